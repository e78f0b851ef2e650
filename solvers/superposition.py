"""From the response to a unit step at the surface to histories, on whole batches at once."""

from collections.abc import Callable

import numpy as np

from ..model.arrays import Floats
from ..model.physics.member import Member

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)

#: The share at the steel of each member (rows), some τ (columns) after a unit step.
Step = Callable[[Floats], Floats]


def share_at(members: Member, time: Floats, step: Step) -> Floats:
    """For a batch of members (rows) at some times (columns)."""
    tau = members.clock.tau(time)
    if members.build_up is None:
        return step(tau)
    # Duhamel's integral over the ramp. The substitution crowds the nodes towards both ends,
    # where τ and the response have steep starts.
    ramp = np.minimum(time, members.build_up)
    total = 0.0
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        lag = tau - members.clock.tau(ramp * (1 + np.sin(node * np.pi / 2)) / 2)
        weight = weight * np.pi / 4 * np.cos(node * np.pi / 2)
        total = total + weight * step(lag)
    return total * members.surface_share(time)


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
