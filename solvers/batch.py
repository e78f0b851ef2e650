"""Samples that are solved together, as each route gets them."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..common.arrays import Floats, Indices, Mask
from ..common.errors import ChlordeckError, SolveError
from ..inputs.scenario.realization import each_member, realize_batch
from ..inputs.scenario.scenario import Scenario
from ..physics.member import Member
from .cost import Cost, member_cost, require_fit
from .discretization.problem import Problem

Item = TypeVar("Item")


@dataclass(frozen=True)
class Method:
    """What a caller asks of the solvers. By default, the fastest route that applies."""

    #: A communicator over which DOLFINx splits each mesh. No other route is then taken.
    dolfinx_on: Any = None
    #: A refinement in place of the scenario's.
    refinement: float | None = None
    #: The memory in bytes. A member that needs more is refused.
    memory: float = math.inf
    #: Whether one solve may serve many samples.
    sharing: bool = False
    #: Whether to avoid the mesh and the time steps of a run, as far as that can be afforded.
    independent: bool = False

    def admit(self, problem: Problem, by_dolfinx: bool) -> None:
        """Refuse a problem that does not fit into the memory."""
        if not Cost.of(problem, by_dolfinx).fits(self.memory):
            member, times = problem.member, problem.times
            cost_at = functools.partial(member_cost, member, times, by_dolfinx=by_dolfinx)
            require_fit(cost_at, problem.refinement, self.memory, "One of the samples")


FAST = Method()


@dataclass
class Batch:
    scenario: Scenario
    #: Every input, with a value for each sample. An assessment gives a constant once.
    values: Mapping[str, Floats]
    #: The samples' numbers in their run; None for the nominal member.
    numbers: Indices | None
    method: Method = FAST
    #: Called after each member that is solved on a mesh.
    between: Callable[[], None] = lambda: None
    #: If it is given, costs count from this age.
    today: float | None = None
    #: What an error calls a member that has no number.
    subject: str = "The nominal member"
    #: The row that an error names.
    _row: int = 0

    def __len__(self) -> int:
        return max(map(len, self.values.values()))

    @functools.cached_property
    def members(self) -> Member:
        """The whole batch as one member whose numbers are columns."""
        return realize_batch(self.scenario, self.values)

    @property
    def times(self) -> Floats:
        return self.scenario.times

    @property
    def refinement(self) -> float:
        return self.method.refinement or self.scenario.analysis.refinement

    def subset(self, chosen: Mask) -> "Batch":
        if chosen.all():
            return self
        values = {key: column[chosen] for key, column in self.values.items()}
        numbers = None if self.numbers is None else self.numbers[chosen]
        return replace(self, values=values, numbers=numbers, _row=0)

    def each(self) -> Iterator[Member]:
        return self.in_turn(each_member(self.scenario, self.values))

    def in_turn(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield one item for each sample, so that an error names the sample in hand."""
        for row, item in enumerate(items):
            self._row = row
            yield item
            self.between()

    @contextlib.contextmanager
    def naming_failures(self) -> Iterator[None]:
        try:
            yield
        except ChlordeckError:
            raise
        except Exception as error:
            raise self.failure(self._row, str(error) or repr(error)) from error

    def failure(self, row: int, cause: str) -> SolveError:
        inputs = "".join(
            f"\n  {key} = {float(column[row])!r} {self.scenario.unit_of(key)}".removesuffix(" 1")
            for key, column in self.values.items()
            if key in self.scenario.inputs
        )
        name = self.subject if self.numbers is None else f"Realization {self.numbers[row]}"
        return SolveError(f"{name} failed: {cause}. Its inputs:{inputs}")


def every_sample(batch: Batch) -> Mask:
    return np.ones(len(batch), bool)
