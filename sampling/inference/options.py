"""Each option of a scenario, taken on from today with the structures of its assessment."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.tasks import counted
from ...inputs.scenario.repair_options import age_choices
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import realize_costs, renewals
from ...solvers.accuracy import solve_key
from ..draws.input_map import Draws
from ..store.layout import bar_path, escape
from .inspection import Inspection
from .sources import Decks
from .structures import Assessor, Table, resampled, zone_path
from .waiting import first_works, highest_shares
from .zones import zone_scenarios

SOME_STRUCTURES = 64  # on which ages are compared
FEW_STRUCTURES = 12  # in their place, if the spots must be solved
FEW_SOLVES = 128  # for each of those few
FIRST_AGES = 5
BUDGET_YEARS = 10.0


def option_path(name: str) -> str:
    return f"options/{escape(name)}/"


class Trial(NamedTuple):
    """An option at one age: its mean cost, and its worst bar's highest share from its works on."""

    age: float
    cost: float
    share: float
    #: The cost on each of the structures that `resampled` gives.
    costs: Sequence[float] = ()
    #: The highest mean share before the works. None if they are done today.
    waiting: float | None = None

    @property
    def highest(self) -> float:
        """The highest mean share from today on."""
        return max(self.share, self.waiting or 0.0)


def take_options(inspection: Inspection, table: Table) -> tuple[Table, dict[str, Any]]:
    """The columns of all options, and what a result notes of each. Every rank must call it."""
    scenario = inspection.scenario
    notes: dict[str, Any] = {}
    taken = {}
    for name, option in scenario.tables.options.items():
        trials = _trials(inspection, table, name, *age_choices(name, option))
        age = best_age(trials, scenario) if trials else None
        taken[name] = _take(inspection, table, scenario.option(name, age))
        notes[name] = {"age": age, "trials": trials}
    if inspection.is_observed:
        inspection.sources.hold_for(list(taken.values()), table["weight"])
    else:
        inspection.sources.prepare([deck for decks, _ in taken.values() for deck in decks])
    columns = Table()
    for name, (decks, structures) in taken.items():
        assessor = inspection.assessor(decks)
        own = table
        if scenario.tables.options[name]:
            every = np.arange(len(table["weight"]))
            own = _predicted(inspection, assessor, structures, every, f"Option {name}")
            columns |= {option_path(name) + path: column for path, column in own.items()}
            columns[option_path(name) + "ages"] = assessor.ages
        notes[name]["solver_error"] = _solver_error(inspection, assessor, structures, table)
        if scenario.tables.costs:
            costs = own[bar_path(next(iter(scenario.tables.bars))) + "present_cost"]
            notes[name] |= _patching(inspection, assessor, structures, table, costs)
    return columns, notes


def _take(inspection: Inspection, table: Table, option: Scenario) -> tuple[Decks, Draws]:
    return inspection.plan.decks(option), inspection.structures_of(option, table)


def _predicted(
    inspection: Inspection, assessor: Assessor, structures: Draws, rows: Indices, label: str
) -> Table:
    def batch(some: slice) -> Table:
        own = {key: column[rows[some]] for key, column in structures.items()}
        return assessor.predictions(own, some.stop - some.start)

    return inspection.in_batches(assessor, batch, len(rows), label)


def _solver_error(
    inspection: Inspection, assessor: Assessor, structures: Draws, table: Table
) -> dict[str, list[dict[str, float]]]:
    """Each bar's changes in the mean cost, the median life and the last share, by solve.

    They are those of a few structures, if the chloride were lower by the solvers' stated accuracy.
    """
    if not (solved := [each.zone for each in assessor.zones if each.solved]):
        return {}
    lowered = replace(assessor, zones=[each.with_solver_error() for each in assessor.zones])
    rows = resampled(table, FEW_STRUCTURES if assessor.solves else SOME_STRUCTURES)
    before = _predicted(inspection, assessor, structures, rows, "The solvers' error")
    after = _predicted(inspection, lowered, structures, rows, "The solvers' error")
    horizon = assessor.scenario.analysis.horizon
    whole = " ".join(solve_key(zone.scenario) for zone in solved)
    found = {}
    for bar in assessor.scenario.tables.bars:
        cost = {}
        for zone in solved if assessor.scenario.tables.costs else ():
            path = f"{zone_path(zone.name)}{bar_path(bar)}present_cost"
            change = zone.fraction * float(np.mean(after[path] - before[path]))
            cost[f"{zone.name} {solve_key(zone.scenario)}"] = change
        path = f"{bar_path(bar)}initiation/"
        lives = [np.median(each[path + "life_year"].clip(max=horizon)) for each in (after, before)]
        share = np.mean(after[path + "share"][:, -1] - before[path + "share"][:, -1])
        found[bar] = [cost, {whole: float(lives[0] - lives[1])}, {whole: float(share)}]
    return found


def best_age(trials: list[Trial], scenario: Scenario) -> float:
    """The cheapest age. Without costs, the last at which the wait too stays within the target.

    Failing that, it is the first whose works meet the target, or else the first of all.
    """
    if scenario.tables.costs:
        return min(trials, key=lambda trial: trial.cost).age
    target = scenario.analysis.target_probability
    first = next((each for each in trials if each.share <= target), trials[0])
    return max((each.age for each in trials if each.highest <= target), default=first.age)


def _trials(
    inspection: Inspection, table: Table, name: str, ages: list[float], is_range: bool
) -> list[Trial]:
    scenario = inspection.scenario
    paths = [bar_path(bar) for bar in scenario.tables.bars]

    def tried(age: float) -> Trial:
        option = scenario.option(name, age)
        decks, structures = _take(inspection, table, option)
        spots = [inspection.sources.trial_spots(*deck, FEW_SOLVES) for deck in decks]
        assessor = Assessor(scenario, spots)
        rows = resampled(table, FEW_STRUCTURES if assessor.solves else SOME_STRUCTURES)
        label = f"Option {name} at {age:g} years"
        found = _predicted(inspection, assessor, structures, rows, label)
        shares = np.max([found[f"{path}initiation/share"].mean(axis=0) for path in paths], axis=0)
        today = assessor.costs_from or 0.0
        after, waiting = highest_shares(assessor.ages, shares, today, first_works(option))
        costs = found.get(f"{paths[0]}present_cost", np.zeros(1))
        return Trial(age, float(costs.mean()), after, costs.tolist(), waiting)

    if not is_range:
        return [tried(age) for age in counted(ages, f"Timing {name}", "ages")] if ages else []
    rounds = _rounds_of_patching(scenario.option(name, ages[0]))
    return searched(tried, ages[0], ages[-1], scenario.analysis.target_probability, rounds)


def _rounds_of_patching(option: Scenario) -> list[float]:
    """The ages at which all that is damaged today is patched again, plus any years forgone.

    A renewal at such an age just saves that round, so its cost has a sharp minimum there.
    """
    ages: list[float] = []
    for zone in zone_scenarios(option).values():
        costs = realize_costs(zone, zone.nominal()) if zone.tables.costs else None
        if costs and costs.repair and renewals(zone, zone.nominal()):
            _, (interval,) = costs.repair
            rounds = np.arange(option.analysis.age or 0, option.analysis.horizon, interval)
            ages += (rounds + costs.forgo_repair).tolist()
    return ages


def searched(
    tried: Callable[[float], Trial],
    first: float,
    last: float,
    target: float,
    likely: Sequence[float] = (),
) -> list[Trial]:
    """Try a few ages with the `likely` ones, in whole years from `first` on, and then bisect.

    The bisection closes in on the least cost, and on the last years that meet the target: from
    the works on, and while waiting too.
    """
    span = last - first
    found: dict[float, Trial] = {}
    wanted = {*np.linspace(0, math.floor(span), FIRST_AGES).round().tolist(), span}
    wanted |= {float(math.floor(age - first + 1e-6)) for age in likely if first <= age <= last}
    while wanted:
        found |= {years: tried(first + years) for years in sorted(wanted)}
        cheapest = min(sorted(found), key=lambda years: found[years].cost)
        latest = max((years for years in found if found[years].share <= target), default=None)
        in_time = max((years for years in found if found[years].highest <= target), default=None)
        wanted = {
            float(math.ceil((low + high) / 2 - 0.5))
            for low, high in pairwise(sorted(found))
            if cheapest in (low, high) or low in (latest, in_time)
        } - found.keys()
    return sorted(found.values())


def budget_ages(scenario: Scenario) -> Floats:
    """The ends of the periods of a budget."""
    now = scenario.analysis.age or 0.0
    horizon = scenario.analysis.horizon
    years = BUDGET_YEARS * math.ceil((horizon - now) / 12 / BUDGET_YEARS + 1e-9)
    return np.append(np.arange(now + years, horizon - 1e-6, years), horizon)


def _patching(
    inspection: Inspection, assessor: Assessor, structures: Draws, table: Table, costs: Floats
) -> dict[str, list[list[float]]]:
    """Each zone's mean cost of repairs: the present one, then that before each budget's end.

    "patching" has all repairs, and "demolished" those of steel that is renewed later. They are
    found on some of the structures, and scaled to agree with the present `costs` of all.
    """
    rows = resampled(table, 2 * SOME_STRUCTURES)
    blocks = list(assessor.blocks({key: v[rows] for key, v in structures.items()}, len(rows)))
    ages = budget_ages(inspection.scenario)
    today = assessor.costs_from or 0.0
    found = []
    for zone in assessor.zones:
        inspection.job.raise_if_stopped()
        sums = [zone.patching(*block, ages, assessor.mapped_bar, today) for block in blocks]
        found.append(np.sum(sums, axis=0) / len(rows))
    present = sum(z.zone.fraction * own[0, 0] for z, own in zip(assessor.zones, found, strict=True))
    missing = float(costs @ table["weight"] - costs[rows].mean())
    # A larger gap comes from a price of the works that is unknown, and not from the patching.
    scale = 1 + missing / present if abs(missing) < 0.1 * present else 1.0
    every, demolished = (scale * np.array(found)).swapaxes(0, 1).tolist()
    return {"patching": every, "demolished": demolished}
