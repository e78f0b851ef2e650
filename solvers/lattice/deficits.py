"""SDIRK steps of a linear deck, on the deficit w = g − u.

Here u is the share of (surface − initial) at a point and g the share that the surface has reached.
Held nodes then have w = 0 at every time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.arrays import Floats
from ..discretization.schedule import GAMMA, Schedule

#: (step, stage, r) → w, where (M + h·K) w = M r with that stage's h, K and fixed nodes.
#: The w of a first stage need only last until the next call.
StageSolver = Callable[[int, int, Floats], Floats]
#: (step, w, g) → the w that the step starts from.
Renewal = Callable[[int, Floats, float], Floats]


def march(
    schedule: Schedule, size: int, solve: StageSolver, renew: Renewal | None = None
) -> Iterator[Floats]:
    """The deficit at the end of each step."""
    deficit, reached = np.zeros(size), 0.0
    for step, (early, late) in enumerate(schedule.surface.tolist()):
        deficit = renew(step, deficit, reached) if renew else deficit
        lack = deficit + (early - reached) if early != reached else deficit
        ahead = solve(step, 0, lack) - lack
        ahead *= 1 / GAMMA - 1
        ahead += deficit + (late - reached) if late != reached else deficit
        deficit = solve(step, 1, ahead)
        reached = late
        yield deficit
