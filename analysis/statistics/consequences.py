"""What corrosion leads to in a run's samples: the steel that is left, and the cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.new_deck import new_deck_values
from ...inputs.scenario.realization import realize_bar, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import realize_costs
from ...physics.backdating import corrosion_start
from ...physics.costs import Parts, Spell
from ...physics.member import Bar
from ...physics.model import STEEL_LOSS
from ...physics.steel_loss import ConstantRate
from ...sampling.store.layout import bar_path
from ...sampling.store.stored_case import StoredCase, blocks
from ...solvers.outcome import DAMAGE, INITIATION, LIVES, by_life, ends_of
from .bands import LEVELS, Spread
from .probability import mean_estimate
from .records import Record

#: Quantiles and curves over time use at most this many samples. A cost's mean uses all.
SPREAD_SAMPLES = 50_000


@dataclass(frozen=True)
class PresentCost(Record):
    """The present cost of a bar over a run's samples, per m² and at today's prices."""

    #: With its 95 % interval.
    mean: float
    mean_low: float
    mean_high: float
    #: The spread over the samples.
    sd: float
    p05: float
    p50: float
    p95: float
    #: The means of construction, steel, treatments and repairs. Empty for a nomogram.
    parts: dict[str, float]


def remaining_area(case: StoredCase, name: str, uncracked: bool) -> Spread | None:
    """The share of a bar's area that is left."""
    scenario = case.scenario
    count = min(case.samples, SPREAD_SAMPLES)
    if case.case.ages_only or not (
        scenario.tables.has_rate(name) and scenario.tables.has_bar_diameter
    ):
        return None
    path = bar_path(name, uncracked)
    leaves = (INITIATION, by_life(INITIATION), LIVES, STEEL_LOSS)
    arrays = {leaf: case.head(path + leaf, count) for leaf in leaves if case.has(path + leaf)}
    areas = areas_left(scenario, name, case.inputs(slice(0, count)), arrays)
    return Spread(*np.array([[a.mean(), *np.quantile(a, LEVELS)] for a in areas]).T)


def areas_left(
    scenario: Scenario, name: str, inputs: Mapping[str, Floats], arrays: Mapping[str, Floats]
) -> Iterator[Floats]:
    """For each output time, the share of a bar's area that is left in each member.

    `arrays` are the bar's, by their names in a result file. A removal to below the bar stops the
    loss, and a new deck undoes it.
    """
    old = realize_bar(scenario, name, inputs)
    lives = arrays.get(LIVES)
    starts = np.column_stack([arrays[INITIATION if lives is None else by_life(INITIATION)]])
    if scenario.tables.present_profile:
        starts[:, :1] = corrosion_start(realize_batch(scenario, inputs), old, starts[:, :1])

    def left(bar: Bar, column: int, chosen: slice) -> Floats:
        assert bar.section is not None
        if STEEL_LOSS in arrays:
            return np.ravel(bar.section.remaining(arrays[STEEL_LOSS][:, column, None]))
        assert bar.corrosion_rate is not None
        spells = starts[:, chosen], ends_of(lives)[:, chosen]
        loss = ConstantRate(bar.corrosion_rate).loss(*spells, scenario.times[column])
        return np.ravel(bar.section.remaining(loss))

    if scenario.new_deck is None or lives is None:
        yield from (left(old, column, slice(None)) for column in range(len(scenario.times)))
        return
    new = realize_bar(scenario.new_deck, name, new_deck_values(scenario, inputs))
    for column, time in enumerate(scenario.times):
        after = left(new if new.section else old, column, slice(-1, None))
        yield np.where(time > lives[:, -1], after, left(old, column, slice(-1)))


def present_cost(case: StoredCase, name: str, uncracked: bool) -> PresentCost | None:
    if not case.has(path := bar_path(name, uncracked) + "present_cost"):
        return None
    mean, half, sd = mean_estimate(case.read(path), case.scenario.analysis.sampler != "random")
    low, middle, high = np.quantile(case.head(path, SPREAD_SAMPLES), LEVELS).tolist()
    parts = {}
    if not case.case.ages_only:
        sums = sum(_sums(case, name, uncracked, case.scenario.times[-1:]))
        parts = dict(zip(Parts._fields, (np.ravel(sums) / case.samples).tolist(), strict=True))
    return PresentCost(mean, mean - half, mean + half, sd, low, middle, high, parts)


def cost_over_time(case: StoredCase, name: str, ages: Floats) -> Floats:
    """The mean present cost of what is paid before each age."""
    case = case.first(min(case.samples, SPREAD_SAMPLES))
    return np.sum(sum(_sums(case, name, False, ages)), axis=0) / case.samples


def _sums(case: StoredCase, name: str, uncracked: bool, ages: Floats) -> Iterator[Floats]:
    """The present cost paid before each age (part × age), summed over each block of samples."""
    scenario = case.scenario
    path = bar_path(name, uncracked)
    for rows in blocks(case.samples, max(len(ages), len(scenario.inputs))):
        spells = case.spells(path, DAMAGE, rows) if case.has(path + DAMAGE) else []
        damaged = [Spell(start[:, None], np.reshape(end, (-1, 1))) for start, end in spells]
        costs = realize_costs(scenario, case.inputs(rows))
        parts = costs.parts(list(scenario.tables.bars).index(name), damaged, ages)
        shape = (rows.stop - rows.start, len(ages))
        yield np.array([np.broadcast_to(part, shape).sum(axis=0) for part in parts])
