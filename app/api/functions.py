"""`SolveResult.field`: the unknowns of a solve as DOLFINx functions, found when first wanted."""

from typing import Any

import numpy as np

from ..common.errors import InputError, suggestion
from ..inputs.scenario.scenario import Scenario
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.world import World
from ..solvers.batch import Method
from .command import command
from .fields import check_member, field_solve

#: In bytes. Past this, an output time is solved for again whenever it is asked for.
MOST_KEPT = 500e6


class Functions:
    def __init__(self, scenario: Scenario, comm: Any = None) -> None:
        self._scenario, self._comm = scenario, comm
        self._space: Any = None
        self._frames: dict[int, Any] = {}

    @command("Solving for the field")
    def __call__(self, name: str, age: float | None) -> Any:
        scenario, times = self._scenario, self._scenario.times
        wanted = len(times) - 1 if age is None else int(abs(times - age).argmin())
        if age is not None and not np.isclose(times[wanted], age):
            raise InputError(
                f"{age:g} years is not an output time. There is one every "
                f"{scenario.analysis.step:g} years, up to {times[-1]:g}."
            )
        if wanted not in self._frames:
            self._find(wanted)
        frame = self._frames[wanted]
        frame = {"total chloride": next(iter(frame.values())), **frame}
        if name not in frame:
            raise InputError(f"There is no field {name!r}. {suggestion(str(name), frame)}")
        return self._space.function(name, frame[name])

    def _find(self, wanted: int) -> None:
        world = World.find(self._comm)
        check_member(self._scenario)
        warm_up(world, [self._scenario], Method(dolfinx_on=world.mpi()))
        with world.aborting():
            solve = field_solve(self._scenario, world)
            self._space = self._space or solve.field_space()
            self._frames = {}
            for number, (frame, _) in enumerate(solve.frames()):
                size = sum(values.nbytes for values in frame.values())
                if number == wanted or (number + 1) * size < MOST_KEPT:
                    self._frames[number] = frame

    def __reduce__(self) -> tuple[Any, ...]:
        return Functions, (self._scenario,)
