"""Time steps that share factorizations, for a deck whose strip changes in τ.

The schedule comes in blocks of equal steps. Within one, only the strip's conductance changes the
matrix. It is factored with a middle conductance, and the flux that the difference carries along
the strip is extrapolated from the last two steps, which keeps the second order.
"""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from .schedule import GAMMA, Schedule

#: The range of conductance that one factor serves. The extrapolation is stable below 1.78.
SHARED_RANGE = 1.5
LONGEST_REACH = 5.0  # in previous steps


def factorizations(
    sizes: Floats, stages: Floats, shared_range: float, moved: Container[int] = ()
) -> dict[int, float]:
    """The stages (two per step) that start a new factor, each with its middle conductance.

    Those in which the fixed nodes have `moved` are among them.
    """
    steps, conductances = np.repeat(sizes, 2).tolist(), stages.ravel().tolist()
    starts, first, low, high, informed = {}, 0, math.inf, 0.0, False
    for stage, (step, value) in enumerate(zip(steps, conductances, strict=True)):
        low, high = value if value < low else low, value if value > high else high
        is_other_matrix = stage in moved or abs(step - steps[first]) > 1e-9 * step
        if is_other_matrix or not informed or high > shared_range * low:
            first, low, high = stage, value, value
            # The first step has nothing to extrapolate from, one after far shorter ones too little.
            informed = stage >= 2 and step < LONGEST_REACH * steps[stage - 2]
        starts[first] = math.sqrt(low * high)
    return starts


class StripStages(NamedTuple):
    """The plan of shared factorizations, with a row for each step and its two stages."""

    #: The strip's conductance in the factor that the stage starts; 0 if it keeps the last one.
    factored: Floats
    #: The weights with which the strip's stiffness, applied to the deficit after the last step and
    #: after the one before, is taken off the stage's load.
    lags: Floats


def strip_stages(
    schedule: Schedule, shared_range: float, moved: Container[int] = ()
) -> StripStages:
    sizes, conductances = schedule.steps, 1 + schedule.contrast
    starts = factorizations(sizes, conductances, shared_range, moved)
    factored: list[float] = []
    lags: list[float] = []
    in_use = 0.0
    # The strip's conductance after the last two steps, and the last one's size.
    last, earlier, last_size = 0.0, 0.0, math.inf
    for step, (size, pair) in enumerate(zip(sizes.tolist(), conductances.tolist(), strict=True)):
        for stage, true in enumerate(pair):
            factored.append(starts.get(2 * step + stage, 0.0))
            in_use = factored[-1] or in_use
            lagging = size * (1 - in_use / true)
            ahead = (1.0 if stage else GAMMA) * size / last_size if earlier else 0.0
            lags += lagging * (1 + ahead) * last, -lagging * ahead * earlier
        last, earlier, last_size = pair[1], last, size
    return StripStages(np.array(factored).reshape(-1, 2), np.array(lags).reshape(-1, 4))
