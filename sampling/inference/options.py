"""Each option of a scenario, taken on from today with the structures of its assessment."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.tasks import counted
from ...inputs.scenario import derived
from ...inputs.scenario.realization import renewals
from ...inputs.scenario.scenario import Scenario
from ..store.layout import bar_path, escape
from . import option_errors
from .inspection import Decks, Inspection
from .structures import Assessor, Table, joined, resampled
from .zones import Structures, zone_scenarios

#: Ages are compared on this many structures: if their spots must be solved, with so many solves
#: each, and if not.
FEW_STRUCTURES, FEW_SOLVES, SOME_STRUCTURES = 12, 128, 64
FIRST_AGES = 5
BUDGET_YEARS = 10.0


def option_path(name: str) -> str:
    return f"options/{escape(name)}/"


class Trial(NamedTuple):
    """An option at one age: its mean cost, and the highest mean share from today on."""

    age: float
    cost: float
    share: float
    #: The cost on each of the structures that `resampled` gives.
    costs: Sequence[float] = ()


class _Taken(NamedTuple):
    scenario: Scenario
    decks: Decks
    structures: Structures


def take_options(inspection: Inspection, table: Table) -> tuple[Table, dict[str, Any]]:
    """Collective. The columns of all options, and by option what a result notes of it."""
    scenario, columns, notes, taken = inspection.scenario, Table(), dict[str, Any](), {}
    for name, option in scenario.tables.options.items():
        trials = _trials(inspection, table, name, *derived.age_choices(name, option))
        age = best_age(trials, scenario) if trials else None
        taken[name], notes[name] = (
            _take(inspection, table, name, age),
            {"age": age, "trials": trials},
        )
    inspection.sources.prepare([deck for each in taken.values() for deck in each.decks])
    if inspection.is_observed:
        inspection.sources.hold_for([each[1:] for each in taken.values()], table["weight"])
    for name, each in taken.items():
        assessor, own = inspection.assessor(each.decks), table
        if scenario.tables.options[name]:
            own = _predicted(
                inspection, assessor, each.structures, f"Option {name}", len(table["weight"])
            )
            columns |= {option_path(name) + path: column for path, column in own.items()}
            columns[option_path(name) + "ages"] = assessor.ages
        notes[name]["solver_error"] = _solver_error(inspection, assessor, each.structures, table)
        if scenario.tables.costs:
            costs = own[bar_path(next(iter(scenario.tables.bars))) + "present_cost"]
            notes[name]["patching"] = _patching(inspection, assessor, each.structures, table, costs)
    return columns, notes


def _take(inspection: Inspection, table: Table, name: str, age: float | None) -> _Taken:
    option = inspection.scenario.option(name, age)
    return _Taken(option, inspection.plan.decks(option), inspection.structures_of(option, table))


def _predicted(
    inspection: Inspection, assessor: Assessor, structures: Structures, label: str, count: int
) -> Table:
    def batch(some: slice) -> Table:
        own = {key: column[some] for key, column in structures.items()}
        return assessor.predictions(own, some.stop - some.start)

    return joined(inspection.in_batches(assessor, batch, count, label))


def _solver_error(
    inspection: Inspection, assessor: Assessor, structures: Structures, table: Table
) -> dict[str, Any]:
    """As `option_errors.changes` has it, found on a few of the structures."""
    if (erring := option_errors.with_less_chloride(assessor)) is None:
        return {}
    rows = resampled(table, FEW_STRUCTURES if assessor.solves else SOME_STRUCTURES)
    some = {key: column[rows] for key, column in structures.items()}
    before, after = (
        _predicted(inspection, each, some, "The solvers' error", len(rows))
        for each in (assessor, erring)
    )
    return option_errors.changes(assessor, before, after)


def best_age(trials: list[Trial], scenario: Scenario) -> float:
    """The cheapest. Without costs, the last that meets the target, or else the first."""
    if scenario.tables.costs:
        return min(trials, key=lambda trial: trial.cost).age
    target = scenario.analysis.target_probability
    return max((each.age for each in trials if each.share <= target), default=trials[0].age)


def _trials(
    inspection: Inspection, table: Table, name: str, ages: list[float], is_range: bool
) -> list[Trial]:
    scenario = inspection.scenario
    path = bar_path(next(iter(scenario.tables.bars)))

    def tried(age: float) -> Trial:
        _, decks, structures = _take(inspection, table, name, age)
        spots = [inspection.sources.quick_spots(*deck, FEW_SOLVES) for deck in decks]
        assessor = Assessor(scenario, spots)
        rows = resampled(table, FEW_STRUCTURES if assessor.solves else SOME_STRUCTURES)
        some = {key: column[rows] for key, column in structures.items()}
        found = _predicted(inspection, assessor, some, f"Option {name} at {age:g} years", len(rows))
        ahead = found[f"{path}initiation/share"].mean(axis=0)[assessor.ages >= assessor.costs_from]
        costs = found.get(f"{path}present_cost", np.zeros(1))
        return Trial(age, float(costs.mean()), float(ahead.max()), costs.tolist())

    if not is_range:
        return [tried(age) for age in counted(ages, f"Timing {name}", "ages")] if ages else []
    rounds = _rounds_of_patching(scenario.option(name, ages[0]))
    return searched(tried, ages[0], ages[-1], scenario.analysis.target_probability, rounds)


def _rounds_of_patching(option: Scenario) -> list[float]:
    """The ages at which all that is damaged today is patched again.

    A renewal at such an age just saves that round, so its cost has a sharp minimum there.
    """
    today, horizon, ages = option.analysis.age or 0.0, option.analysis.horizon, list[float]()
    for zone in zone_scenarios(option).values():
        if "costs.repair_interval" in (nominal := zone.nominal()) and renewals(zone, nominal):
            ages += np.arange(today, horizon, nominal["costs.repair_interval"][0]).tolist()
    return ages


def searched(
    tried: Callable[[float], Trial],
    first: float,
    last: float,
    target: float,
    likely: Sequence[float] = (),
) -> list[Trial]:
    """Whole years from `first` on: a few with the `likely` ones, and then those between which the
    least cost lies, or the last year that meets the target."""
    span, found = last - first, dict[float, Trial]()
    wanted = {*np.linspace(0, math.floor(span), FIRST_AGES).round().tolist(), span}
    wanted |= {float(math.floor(age - first + 1e-6)) for age in likely if first <= age <= last}
    while wanted:
        found |= {years: tried(first + years) for years in sorted(wanted)}
        cheapest = min(sorted(found), key=lambda years: found[years].cost)
        latest = max((years for years in found if found[years].share <= target), default=None)
        wanted = {
            float(math.ceil((low + high) / 2 - 0.5))
            for low, high in pairwise(sorted(found))
            if cheapest in (low, high) or low == latest
        } - found.keys()
    return sorted(found.values())


def budget_ages(scenario: Scenario) -> Floats:
    """The ends of the periods of a budget."""
    now, horizon = scenario.analysis.age or 0.0, scenario.analysis.horizon
    years = BUDGET_YEARS * math.ceil((horizon - now) / 12 / BUDGET_YEARS + 1e-9)
    return np.append(np.arange(now + years, horizon - 1e-6, years), horizon)


def _patching(
    inspection: Inspection, assessor: Assessor, structures: Structures, table: Table, costs: Floats
) -> list[list[float]]:
    """For each zone, as `ZoneSpots.patching` has it for one structure.

    It is found on some of the structures, and scaled to agree with the present `costs` of all.
    """
    rows, scenario = resampled(table, 2 * SOME_STRUCTURES), inspection.scenario
    some, ages = {key: column[rows] for key, column in structures.items()}, budget_ages(scenario)
    bar, today, found = assessor.mapped_bar, assessor.costs_from or 0.0, []
    for zone in assessor.zones:
        inspection.job.raise_if_stopped()
        sums = [
            zone.patching(*block, ages, bar, today) for block in assessor.blocks(some, len(rows))
        ]
        found.append(np.sum(sums, axis=0) / len(rows))
    present = sum(each.zone.share * own[0] for each, own in zip(assessor.zones, found, strict=True))
    missing = float(costs @ table["weight"] - costs[rows].mean())
    # A larger gap comes from a price of the works that is unknown, and not from the patching.
    scale = 1 + missing / present if abs(missing) < 0.1 * present else 1.0
    return [(scale * own).tolist() for own in found]
