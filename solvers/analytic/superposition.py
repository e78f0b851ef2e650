"""From the response to a unit step at the surface to histories, on whole batches at once."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats
from ...physics.member import Member

#: Gauss's rules for a build-up: a steady one, and one with the kinks that a sealer makes.
_SMOOTH, _KINKED = (np.polynomial.legendre.leggauss(count) for count in (32, 128))

#: The share at the steel of each member (rows), some τ (columns) after a unit step.
Step = Callable[[Floats], Floats]


def share_at(members: Member, time: Floats, step: Step) -> Floats:
    """For a batch of members (rows) at some times (columns)."""
    tau = members.diffusivity.tau(time)
    if members.build_up is None:
        return step(tau)
    # Duhamel's integral over the ramp. The substitution crowds the nodes towards both ends,
    # where τ and the response have steep starts.
    ramp, risen = np.minimum(time, members.build_up), members.exposure.factor(time)
    total = 0.0
    for node, weight in zip(*_KINKED if members.sealer else _SMOOTH, strict=True):
        part = (1 + np.sin(node * np.pi / 2)) / 2
        age = np.minimum(members.exposure.age_at(risen * part), ramp) if members.sealer else ramp * part
        weight = weight * np.pi / 4 * np.cos(node * np.pi / 2)
        total = total + weight * step(tau - members.diffusivity.tau(age))
    return total * risen


def first_age(share: Callable[[Floats], Floats], level: Floats, horizon: float) -> Floats:
    """When a rising history reaches `level` (a column), or infinity if that is past the horizon."""
    last = share(np.full_like(level, horizon))
    time = horizon * _search(lambda s: share(horizon * s**4), level, last) ** 4
    return np.where(last >= level, time, np.inf)


def _search(rising: Callable[[Floats], Floats], level: Floats, last: Floats) -> Floats:
    """Where on [0, 1] each row of a rising function, from 0 to `last`, reaches `level`.

    It cuts the bracket into fifths five times and then interpolates. Unlike an iteration to a
    tolerance, this gives a member the same answer in any batch.
    """
    start, width = np.zeros_like(level), 1.0
    below, above = np.zeros_like(level), last
    for _ in range(5):
        width /= 5
        inner = rising(start + width * np.arange(1, 5))
        part = (inner < level).sum(axis=1, keepdims=True)
        values = np.hstack([below, inner, above])
        below, above = (np.take_along_axis(values, part + side, axis=1) for side in (0, 1))
        start = start + width * part
    rest = ((level - below) / np.maximum(above - below, 1e-100)).clip(0.0, 1.0)
    return np.where(start > 0, np.minimum(start + width * rest, 1.0), 0.0)
