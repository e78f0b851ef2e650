"""From the response to a unit step at the surface to histories, on whole batches at once."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats
from ...physics.exposure import CONSTANT, BuildUp
from ...physics.member import Member

#: Gauss's rules for a build-up: a steady one, and one with the kinks that a sealer makes.
_SMOOTH, _KINKED = (np.polynomial.legendre.leggauss(count) for count in (32, 128))

#: The normalised concentration at the steel of each member (rows), some τ (columns) after a step.
Step = Callable[[Floats], Floats]


def normalised_at(members: Member, time: Floats, step: Step) -> Floats:
    """The normalised concentration of a batch (rows) at some ages (columns), by Duhamel."""
    tau, exposure = members.diffusivity.tau(time), members.exposure
    if exposure is CONSTANT:
        return step(tau)
    # Duhamel's integral over the rise. The substitution crowds the nodes towards both ends,
    # where τ and the response have steep starts.
    risen, total = exposure.factor(time), 0.0
    for node, weight in zip(*_SMOOTH if type(exposure) is BuildUp else _KINKED, strict=True):
        age = np.minimum(exposure.age_at(risen * (1 + np.sin(node * np.pi / 2)) / 2), time)
        weight = weight * np.pi / 4 * np.cos(node * np.pi / 2)
        total = total + weight * step(tau - members.diffusivity.tau(age))
    return total * risen
