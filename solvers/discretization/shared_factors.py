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
    factored = np.zeros(conductances.size)
    factored[list(starts)] = list(starts.values())
    in_use = factored[factored > 0][(factored > 0).cumsum() - 1].reshape(-1, 2)
    lagging = sizes[:, None] * (1 - in_use / conductances)
    # How far each stage lies past the last step, in its size. Two steps make an extrapolation.
    ahead = np.zeros_like(lagging)
    ahead[2:] = (sizes[2:] / sizes[1:-1])[:, None] * (GAMMA, 1.0)
    lags = np.zeros((len(sizes), 2, 2))
    lags[1:, :, 0] = (lagging * (1 + ahead))[1:] * conductances[:-1, 1:]
    lags[2:, :, 1] = -(lagging * ahead)[2:] * conductances[:-2, 1:]
    return StripStages(factored.reshape(-1, 2), lags.reshape(-1, 4))
