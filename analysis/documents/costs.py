"""The sections on the present cost, which a run and a comparison share."""

from collections.abc import Mapping

import numpy as np

from ...common.shown_units import is_us
from ...inputs.scenario.works_tables import DAILY_COSTS
from ...sampling.store.stored_case import StoredCase
from .. import figures
from ..labels.wording import money, part_name, per_area
from ..statistics.consequences import PresentCost, cost_over_time
from .blocks import Blocks, CsvFile, Figure, Heading, Table
from .phrases import cost_spread, mean_cost

#: The name that each label has in a CSV file. One without a name is left out of it.
Names = Mapping[str, str]
COST_AGES = 400
MOST_DRAWN = 24
COST_COLUMNS = ("mean", "mean_low", "mean_high", "sd", "p05", "p50", "p95")
WHAT_COUNTS = (
    "A present cost is per unit of area and at today's prices. It counts construction, the steel, "
    "the treatments with any closures, and the repairs that recur from the age of damage to the "
    "horizon."
)


def _per_m2(heading: str) -> str:
    """The heading of a cost in a CSV file, which stays per m² beside a page that is per ft²."""
    return f"{heading}_per_m2" if is_us() else heading


def cost_parts(costs: Mapping[str, PresentCost], names: Names, currency: str | None) -> Blocks:
    """The section on the parts of some costs, which are given by their labels."""
    unit = per_area(currency)
    has_closures = any(cost.parts.get(part) for cost in costs.values() for part in DAILY_COSTS)
    parts = [p for p in next(iter(costs.values())).parts if has_closures or p not in DAILY_COSTS]
    drawn = dict(list(costs.items())[:MOST_DRAWN])
    yield Heading("Present cost")
    yield Figure(
        "cost-parts",
        "The mean of each part. The spread is that between samples, each of which is one spot; a "
        "whole structure averages over many.",
        lambda: figures.consequence_figures.cost_parts(drawn, unit),
    )
    rows = [
        [
            label,
            mean_cost(cost),
            money(cost.sd, cost.mean),
            cost_spread(cost),
            *(money(cost.parts[part], cost.mean) for part in parts),
        ]
        for label, cost in costs.items()
    ]
    header = ["Of", "Mean", "Sd", "Middle 90 %", *(part_name(p).capitalize() for p in parts)]
    yield Table(f"Present costs ({unit}). The mean has its 95 % interval.", header, rows)
    numbers = [
        [name, *map(costs[label].parts.get, parts)]
        + [getattr(costs[label], column) for column in COST_COLUMNS]
        for label, name in names.items()
    ]
    yield CsvFile.of("cost", ["option", *map(_per_m2, (*parts, *COST_COLUMNS))], numbers)


def costs_over_time(
    bars: Mapping[str, tuple[StoredCase, str]], names: Names, currency: str | None
) -> Blocks:
    """What has been paid by each age. `bars` has a case and the name of a bar for each label."""
    drawn = list(bars.items())[:MOST_DRAWN]
    first_case, _ = drawn[0][1]
    ages = np.linspace(0, first_case.scenario.analysis.horizon, COST_AGES + 1)
    curves = {label: cost_over_time(case, bar, ages) for label, (case, bar) in drawn}
    crossing = " Where two lines cross, the dearer start has paid for itself." * (len(bars) > 1)
    yield Heading("Cost over time")
    figure = figures.consequence_figures.costs_over_time(ages, curves, per_area(currency))
    yield Figure.drawn("cost-over-time", figure, WHAT_COUNTS + crossing)
    rows = list(zip(ages, *curves.values(), strict=True))
    yield CsvFile.of("cost-over-time", ["year", *(_per_m2(names[label]) for label in curves)], rows)
