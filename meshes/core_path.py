"""Where a core goes into a user's mesh."""

import numpy as np

from ..common.arrays import Floats
from ..physics.shapes import OwnMesh
from .locating import locate
from .own_mesh import users_mesh
from .tagged import EXPOSED

#: In cells: how far outside the mesh a point may lie, as flat cells cut a curved face short.
OVERSHOOT = 0.1
MOST_TRIED = 200


def core_points(
    member: OwnMesh, at: tuple[float, ...] | None, depths: Floats, across: Floats
) -> Floats:
    """A core's points, slice by slice, with `across` the places within a slice.

    The core is normal to the exposed surface: at `at`, or as near the first bar as it fits.
    Raises ValueError with the end of a sentence about the core.
    """
    own = users_mesh(member)
    mesh = own.permeable[0]
    corners = mesh.points[mesh.boundaries[EXPOSED]]
    centres, dimension = corners.mean(axis=1), mesh.shape.dimension
    if at is not None and len(at) != dimension:
        raise ValueError(f"needs {dimension} coordinates in `at`, as the mesh has")
    # The last right singular vector of a facet is its normal.
    axes = np.linalg.svd(corners - centres[:, None])[2][:, ::-1]
    target = own.covers[member.steel[0]].steel if at is None else member.unit * np.array(at)
    heights = np.einsum("fc,fc->f", target - centres, axes[:, 0])
    feet = target - heights[:, None] * axes[:, 0]
    sizes = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    distances = np.hypot(heights, (np.linalg.norm(feet - centres, axis=1) - sizes).clip(0))
    order = distances.argsort(kind="stable")
    if at is None:
        starts = [(facet, centres[facet]) for facet in order[:MOST_TRIED]]
    elif distances[order[0]] <= max(0.2 * sizes[order[0]], 1e-3):
        starts = [(order[0], feet[order[0]])]
    else:
        raise ValueError(
            f"is {1000 * distances[order[0]]:.3g} mm from the exposed surface. Give `at` a point "
            "on it, in the mesh's unit"
        )
    for facet, start in starts:
        for side in (1, -1):
            inward, along = side * axes[facet, 0], side * axes[facet, 1:]
            points = start + depths[:, None, None] * inward + across @ along
            points = points.reshape(-1, dimension)
            if locate(mesh, points).overshoot.max() < OVERSHOOT:
                return points
    raise ValueError(
        "leaves the concrete, or meets an impermeable part. Check its depths and diameter, and "
        "give the point where it was drilled as `at`"
    )
