"""What can be wrong with a user's mesh.

Each check raises ValueError with the end of a sentence that starts with the file's name.
"""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..common.arrays import Floats, Indices
from .locating import locate
from .mesh_advice import Cover, place
from .tagged import EXPOSED, TaggedMesh, rows_among

MAX_UNKNOWNS = 20_000_000
SMALLEST, LARGEST = 0.005, 100.0  # m across
DEEPEST_BAR = 1.0  # m from the exposed surface
FLAT = 1e-9  # a cell's measure, as a share of that of a cube with its longest side
_JOIN = "Join them in Gmsh with BooleanFragments or Coherence."


def count_unknowns(mesh: TaggedMesh) -> int:
    """A mesh's unknowns: exact at second order, else by Euler's formula to a few percent."""
    points, cells, name = len(mesh.points), len(mesh.cells), mesh.shape.name
    if mesh.shape.order == 2:
        return points
    return {
        "triangle": 2 * points + cells,
        "quadrilateral": 2 * points + 2 * cells,
        "tetrahedron": 2 * points + cells + len(mesh.boundaries[EXPOSED]) // 2,
        "hexahedron": 4 * points + 4 * cells,
    }[name]


def check_size(mesh: TaggedMesh, unit: float, unknowns: int) -> None:
    if not SMALLEST <= (size := np.ptp(mesh.points, axis=0).max()) <= LARGEST:
        raise ValueError(
            f"would be {size:.3g} m wide, outside the range of {SMALLEST:g} to {LARGEST:g} m. Its "
            f"coordinates span {size / unit:.4g}: check mesh.unit."
        )
    if unknowns > MAX_UNKNOWNS:
        raise ValueError(
            f"gives about {unknowns:,} unknowns, past the limit of {MAX_UNKNOWNS:,}. Make it "
            "coarser away from the steel, or use its symmetry."
        )


def check_cells(mesh: TaggedMesh, numbers: Indices, entities: Indices, unit: float) -> None:
    """Refuse flat cells, and those that turn the other way than the rest of their entity."""
    jacobians, (low, high) = mesh.jacobians(), mesh.boxes
    flat = abs(jacobians).max(axis=1) <= FLAT * (high - low).max(axis=1) ** mesh.shape.dimension
    entity = np.unique(entities, return_inverse=True)[1]
    turn = np.where(np.bincount(entity, np.sign(jacobians.sum(axis=1))) < 0, -1, 1)[entity]
    inverted = (jacobians * turn[:, None]).min(axis=1) <= 0
    for broken, what in ((flat, "flat"), (inverted, "inverted")):
        if count := int(broken.sum()):
            cell = broken.argmax()
            raise ValueError(
                f"has {count:,} {what} cell{'s' if count > 1 else ''}: element {numbers[cell]} at "
                f"{place((low[cell] + high[cell]) / 2, unit)}"
                f"{' is the first' if count > 1 else ''}. Mesh "
                "it again, finer where it is curved, or with Mesh.HighOrderOptimize = 1."
            )


def check_groups(mesh: TaggedMesh, materials: Iterable[str]) -> None:
    exposed = mesh.boundaries[EXPOSED]
    touched = np.zeros(len(mesh.points), bool)
    touched[exposed] = True
    cells = mesh.cells[touched[mesh.cells[:, : mesh.shape.corners]].sum(axis=1) >= exposed.shape[1]]
    if not rows_among(exposed, cells[:, mesh.shape.facets].reshape(-1, exposed.shape[1])).all():
        raise ValueError(
            f'has parts of "{EXPOSED}" that are not sides of its cells. Embed them in the '
            "concrete, "
            "and give all of the concrete a physical group."
        )
    for first, second in itertools.combinations(materials, 2):
        if len(np.intersect1d(mesh.regions[first], mesh.regions[second], assume_unique=True)):
            raise ValueError(f'has cells that are both "{first}" and "{second}". Keep them apart.')


def check_joints(mesh: TaggedMesh, unit: float) -> list[str]:
    """Refuse parts that share no nodes, as no chloride would pass. Returns any warning."""
    corners, count = mesh.cells[:, : mesh.shape.corners], len(mesh.points)
    links = (np.repeat(corners[:, 0], corners.shape[1] - 1), corners[:, 1:].ravel())
    graph = sparse.coo_array((np.ones(len(links[0]), bool), links), (count, count))
    labels = connected_components(graph, directed=False)[1]
    vertices = np.flatnonzero(np.bincount(corners.ravel(), minlength=count))
    points, labels, wet = mesh.points[vertices], labels[vertices], labels[mesh.boundaries[EXPOSED]]
    hair, pieces = 1e-9 * np.ptp(points, axis=0).max(), np.unique(labels)
    if len(dry := np.setdiff1d(pieces, wet)):
        raise ValueError(
            f"is in {len(pieces):,} pieces that share no nodes, and the one at "
            f'{place(points[labels == dry[0]].mean(axis=0), unit)} has no "{EXPOSED}" side. '
            + _JOIN
        )
    boxes = [
        (points[labels == k].min(axis=0), points[labels == k].max(axis=0)) for k in pieces[:100]
    ]
    for first, second in itertools.combinations(boxes, 2):
        low, high = np.maximum(first[0], second[0]), np.minimum(first[1], second[1])
        if (low <= high + hair).all():
            raise ValueError(
                f"is in {len(pieces):,} pieces that share no nodes, though they meet near "
                f"{place((low + high) / 2, unit)}. {_JOIN}"
            )
    doubles = KDTree(points, balanced_tree=False).query_pairs(hair, output_type="ndarray")
    return [
        f"has two nodes in one place, {len(doubles):,} times, as at "
        f"{place(points[pair[0]], unit)}. No chloride passes between them. If that is not meant: "
        + _JOIN
        for pair in doubles[:1]
    ]


def check_steel(
    mesh: TaggedMesh, steel: Mapping[str, Floats], surface: Floats, unit: float
) -> tuple[float, dict[str, Cover]]:
    """Refuse steel outside the concrete. Returns a bound of the thinnest cover, and each one."""
    tree, (low, high) = KDTree(surface, balanced_tree=False), mesh.boxes
    gaps, covers = [], {}
    for name, points in steel.items():
        distances, nearest = tree.query(points)
        worst = int(distances.argmin())
        cover, way = distances[worst], surface[nearest[worst]] - points[worst]
        found = locate(mesh, np.vstack([points, points[worst] + np.outer([0.2, 0.5, 0.8], way)]))
        if (outside := found.overshoot[:-3] > 0.1).any():
            raise ValueError(
                f'has "{name}" outside the concrete, at {place(points[outside.argmax()], unit)}. '
                "Gmsh saves only the cells that are in a physical group: give all concrete one."
            )
        if cover > DEEPEST_BAR:
            raise ValueError(
                f'would have "{name}" {cover:.3g} m from the exposed surface, past the limit of '
                f"{DEEPEST_BAR:g} m. Check mesh.unit, and the group {EXPOSED}."
            )
        crossed = found.cells[-3:][found.overshoot[-3:] < 0.1]
        along = np.ptp(mesh.points[mesh.cells[crossed]] @ way, axis=1).max(initial=0.0)
        covers[name] = Cover(cover, along / (cover or 1.0), points[worst], way)
        gaps.append(max(cover - (high - low)[crossed].max(initial=0.0) / 2, 0.0))
    return min(gaps), covers


def steel_in_reach(permeable: TaggedMesh, steel: Mapping[str, Floats]) -> list[Floats]:
    """The points of each bar that no impermeable material hides."""
    if not len(permeable.boundaries[EXPOSED]):
        raise ValueError(f'has "{EXPOSED}" only on impermeable materials, so nothing gets in.')
    found = [points[locate(permeable, points).overshoot < 0.01] for points in steel.values()]
    for name in (name for name, points in zip(steel, found, strict=True) if not len(points)):
        raise ValueError(f'has all of "{name}" inside an impermeable material. Check both groups.')
    return found
