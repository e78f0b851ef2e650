"""The likeliest point of each region of failure, in standard normal space.

The failing samples show where the regions are. From each, Hasofer and Lind's iteration turns a ray
towards the nearest point of the limit state. A turn counts only if it comes nearer, so a cusp or a
step ends the search at the best point so far, and never makes it diverge.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from .importance import tempered
from .mixtures import fit_mixture
from .rare_events import FARTHEST

#: From point × dimension to the margins, which are 0 or less at failure.
Margins = Callable[[Floats], Floats]

MOST_TURNS = 6
#: The step of the central differences. It is wide, as each member has a mesh of its own.
STEP = 0.1
#: A region with a smaller share of the failing samples' weight is not searched.
LEAST_SHARE = 0.01
#: Two points are in one region unless the limit state lies this much farther out between them.
RIDGE = 1.02
_TURNS = np.array([1.0, 0.4, 0.15, 0.05])[:, None]
_PARTS = 5


class Ray(NamedTuple):
    #: A unit vector.
    direction: Floats
    #: Where it meets the limit state.
    distance: float

    @property
    def point(self) -> Floats:
        return self.distance * self.direction


def design_points(margins: Margins, failing: Floats, log_weights: Floats) -> list[Ray]:
    """The design point of each region of some failing points, the nearest first.

    The origin must be safe.
    """
    mixture = fit_mixture(failing, tempered(log_weights, min(len(failing) / 2, 50)))
    found: list[Ray] = []
    for share, mean in zip(mixture.shares, mixture.means, strict=True):
        size = float(np.linalg.norm(mean))
        if share >= LEAST_SHARE and size:
            direction = mean / size
            distance = float(crossings(margins, direction[None], 0.0, 1.3 * size + 0.5, 3)[0])
            if distance == np.inf:  # failure surrounds the mean, as in a field's worst point
                distance = float(crossings(margins, direction[None], size, FARTHEST, 3)[0])
            found += [_turned(margins, Ray(direction, distance))] if distance < np.inf else []
    distinct: list[Ray] = []
    for ray in sorted(found, key=lambda ray: ray.distance):
        if not any(_are_joined(margins, ray, other) for other in distinct):
            distinct.append(ray)
    return distinct


def crossings(margins: Margins, directions: Floats, near: float, far: float, rounds: int) -> Floats:
    """The distance at which each ray first fails between `near` and `far`, or else infinity."""
    rows = np.arange(len(directions))
    low = np.full(len(directions), near)
    width = far - near
    for number in range(rounds):
        radii = low[:, None] + width * np.arange(_PARTS + 1) / _PARTS
        points = radii[..., None] * directions[:, None]
        values = margins(points.reshape(-1, directions.shape[1])).reshape(radii.shape)
        if number == 0:
            is_found = (values <= 0).any(axis=1)
        before = np.maximum((values <= 0).argmax(axis=1), 1) - 1
        low = radii[rows, before]
        width /= _PARTS
    safe, failed = values[rows, before], values[rows, before + 1]
    share = (safe / np.maximum(safe - failed, 1e-100)).clip(0, 1)
    return np.where(is_found, low + share * width, np.inf)


def _turned(margins: Margins, ray: Ray) -> Ray:
    steps = STEP * np.eye(len(ray.direction))
    for _ in range(MOST_TURNS):
        ahead, behind = margins(ray.point + np.vstack([steps, -steps])).reshape(2, -1)
        descent = behind - ahead
        if not descent.any():
            break
        turn = descent / np.linalg.norm(descent) - ray.direction
        if np.linalg.norm(turn) < 0.01:
            break
        directions = ray.direction + _TURNS * turn
        directions /= np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-12)
        distances = crossings(margins, directions, 0.8 * ray.distance, ray.distance, 2)
        if not distances.min() < ray.distance:
            break
        ray = Ray(directions[distances.argmin()], float(distances.min()))
    # On a step, the estimate may lie on either side of it.
    reach = ray.distance * np.array([1, 1.0003, 1.001, 1.003, 1.01, 1.03])
    fails = margins(reach[:, None] * ray.direction) <= 0
    return ray._replace(distance=float(reach[fails.argmax()]))


def _are_joined(margins: Margins, one: Ray, other: Ray) -> bool:
    between = one.direction + other.direction
    size = np.linalg.norm(between)
    reach = RIDGE * max(one.distance, other.distance)
    return bool(size > 1 and margins((reach / size * between)[None])[0] <= 0)
