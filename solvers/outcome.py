"""From the inputs of some samples to all that is stored of each bar."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..inputs.scenario.realization import realize_costs
from ..inputs.scenario.scenario import Scenario
from ..physics.assumptions import obeys_maximum_principle
from ..physics.outputs import OUTPUTS, SolvedBar
from ..physics.shapes import Deck
from . import routes
from .batch import FAST, Batch, Method

CRACKED, UNCRACKED = 0, 1


@dataclass(frozen=True)
class Outcome:
    #: CRACKED or UNCRACKED × bar × member × output time.
    concentration: Floats
    #: The same without the time. In years; infinity if it is past the horizon.
    initiation: Floats
    #: For each bar, the outputs that it has, by name: CRACKED or UNCRACKED × member (× time).
    outputs: list[dict[str, Floats]]
    #: The names of those that were taken.
    routes: tuple[str, ...] = ()

    def of_bar(self, bar: int, reference: int = CRACKED) -> dict[str, Floats]:
        """Every array of one bar, by its name in a result file."""
        return {
            "concentration": self.concentration[reference, bar],
            "initiation_year": self.initiation[reference, bar],
            **{name: values[reference] for name, values in self.outputs[bar].items()},
        }


def solve_batch(
    scenario: Scenario,
    values: Mapping[str, Floats],
    method: Method = FAST,
    *,
    first: int = 0,
    between: Callable[[], None] = lambda: None,
) -> Outcome:
    """Solve samples `first`, `first` + 1, … and call `between` after each one with a mesh."""
    count = len(next(iter(values.values())))
    batch = Batch(scenario, values, first + np.arange(count), method, between)
    concentration = np.empty((2, len(scenario.tables.bars), count, len(batch.times)))
    ages, taken = np.empty(concentration.shape[:3]), []
    for route, chosen in routes.assign(batch):
        some = batch.subset(chosen)
        with some.naming_failures():
            solution = route.solve(some)
        for reference, histories in enumerate(solution):
            concentration[reference][:, chosen], ages[reference][:, chosen] = histories
        taken.append(route.name)
    broken = ~np.isfinite(concentration).all(axis=(0, 1, 3)) | np.isnan(ages).any(axis=(0, 1))
    if broken.any():
        raise batch.failure(int(broken.argmax()), "the result is not a number")
    return with_outputs(batch, concentration, ages, tuple(dict.fromkeys(taken)))


def with_outputs(
    batch: Batch, concentration: Floats, ages: Floats, taken: tuple[str, ...] = ()
) -> Outcome:
    """Apply the rules that need no solver, such as no holiday, and add what follows initiation."""
    scenario, members, outputs = batch.scenario, batch.members, []
    columns = {key: values[:, None] for key, values in batch.values.items()}
    costs = realize_costs(scenario, columns) if scenario.tables.costs else None
    for number, bar in enumerate(members.bars):
        if members.profile:
            ages[:, number] = np.maximum(ages[:, number], members.profile.age)
        elif obeys_maximum_principle(members):
            ages[:, number, (bar.threshold <= members.initial)[:, 0]] = 0.0
        if isinstance(members, Deck) and bar.holidays is not None:
            coated = ~bar.exposed(members.length)[:, 0]
            ages[:, number, coated], concentration[:, number, coated] = np.inf, 0.0
        solved = [
            SolvedBar(members, number, costs, scenario.analysis.horizon, chloride, age[:, None])
            for chloride, age in zip(concentration[:, number], ages[:, number], strict=True)
        ]
        outputs.append(_outputs(solved))
    return Outcome(concentration, ages, outputs, taken)


def _outputs(solved: list[SolvedBar]) -> dict[str, Floats]:
    found = {}
    for output in OUTPUTS:
        values = [output.compute(each) for each in solved]
        if values[0] is not None and values[0].size:
            stacked, (count, times) = np.array(values), solved[0].concentration.shape
            if stacked.shape[1:] not in ((count, 1), (count, times)):
                raise ValueError(f"{output.name} must be a column, or member × output time")
            found[output.name] = stacked[..., 0] if stacked.shape[-1] == 1 else stacked
    return found


@functools.lru_cache(maxsize=64)
def output_shapes(scenario: Scenario) -> list[dict[str, tuple[int, ...]]]:
    """For each bar, the outputs that it has, by name, with the shape of one sample's."""
    shape = (1, len(scenario.tables.bars), 1)
    batch = Batch(scenario, scenario.nominal(), np.arange(1))
    found = with_outputs(batch, np.zeros((*shape, len(scenario.times))), np.full(shape, np.inf))
    return [{name: values.shape[2:] for name, values in bar.items()} for bar in found.outputs]
