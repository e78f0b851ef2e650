"""The sections of a report on the steel that is left, and on the cost."""

from collections.abc import Sequence

import numpy as np

from ...common.shown_units import is_us
from ...physics.costs import Parts
from ...sampling.store.stored_case import StoredCase
from ..figures import consequence_figures
from ..labels.wording import money, per_area
from ..statistics.consequences import SPREAD_SAMPLES, PresentCost, cost_over_time
from ..statistics.summary import RunResult
from ..text.phrases import cost_spread, mean_cost
from .page import Page

COST_AGES = 400
MOST_DRAWN = 24
WHAT_COUNTS = (
    "A present cost is per unit of area and at today's prices. It counts construction, the steel, "
    "the treatments, and the repairs that recur from the age of damage to the horizon."
)


def add_areas(page: Page, result: RunResult) -> None:
    areas = {name: bar.remaining_area for name, bar in result.bars.items() if bar.remaining_area}
    if not areas:
        return
    page.heading("The steel that is left")
    page.figure(
        "remaining-area",
        consequence_figures.areas(result.times_year, areas),
        "The share of the bar's area that is left. The band holds the middle 90 % of the first "
        f"{min(result.samples, SPREAD_SAMPLES):,} samples.",
    )
    rows = [
        [name, *numbers]
        for name, area in areas.items()
        for numbers in zip(result.times_year, *vars(area).values(), strict=True)
    ]
    page.data("remaining-area", ["bar", "year", "mean", "p05", "p50", "p95"], rows)


def add_costs(
    page: Page, options: Sequence[tuple[str, StoredCase, str, PresentCost]], currency: str | None
) -> None:
    """Each option is a label, a case, the name of one of its bars, and that bar's cost."""
    unit, horizon = per_area(currency), options[0][1].scenario.analysis.horizon
    ages, drawn = np.linspace(0, horizon, COST_AGES + 1), options[:MOST_DRAWN]
    curves = {label: cost_over_time(case, bar, ages) for label, case, bar, _ in drawn}
    per_m2 = "_per_m2" if is_us() else ""
    page.heading("Cost over time")
    page.figure(
        "cost-over-time",
        consequence_figures.costs_over_time(ages, curves, unit),
        f"{WHAT_COUNTS} Where two lines cross, the dearer start has paid for itself."
        if len(options) > 1
        else WHAT_COUNTS,
    )
    page.data(
        "cost-over-time",
        ["year", *(label + per_m2 for label in curves)],
        zip(ages, *curves.values(), strict=True),
    )
    page.heading("The parts of the cost")
    page.figure(
        "cost-parts",
        consequence_figures.cost_parts({label: cost for label, _, _, cost in drawn}, unit),
        "The mean of each part. The spread is that between samples, each of which is one spot; a "
        "whole structure averages over many.",
    )
    rows = [
        [
            label,
            *(money(value, cost.mean) for value in cost.parts.values()),
            mean_cost(cost),
            cost_spread(cost),
        ]
        for label, _, _, cost in options
    ]
    headings = ["", *map(str.capitalize, Parts._fields), "Mean", "Middle 90 %"]
    page.table(None, headings, rows, f"Present costs ({unit}). The mean has its 95 % interval.")
    columns = ["mean", "mean_low", "mean_high", "sd", "p05", "p50", "p95"]
    page.data(
        "cost",
        ["option", *(name + per_m2 for name in (*Parts._fields, *columns))],
        [
            [label, *cost.parts.values(), *(getattr(cost, name) for name in columns)]
            for label, _, _, cost in options
        ],
    )
