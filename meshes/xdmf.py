"""A mesh and its tags as DOLFINx or meshio writes them, from one file or from joined ones.

The entities that have the number 3 in the tags "facets" are in the groups "facets:3", "3" and
"facets".
"""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..common.arrays import Floats, Indices
from ..inputs.xdmf_arrays import FILE
from .cells import GMSH_TYPES, Shape
from .msh import Block, Msh, Unsupported

_SHAPES = {"polyvertex": "point", "polyline": "line", "edge": "line"}
MOST_TAGS = 100_000
#: Points of two files are the same if every other point is this many times farther away.
CLEARANCE = 1000


def parse(content: bytes) -> Msh:
    """Read XDMF with inline arrays. A ValueError's text follows the file's name in a sentence."""
    files: dict[str | None, dict[int, Element]] = {}
    for number, grid in enumerate(ElementTree.fromstring(content).iterfind("Domain/Grid")):
        files.setdefault(grid.get(FILE), {})[number] = grid
    mesh, *others = sorted(map(_of_file, files.values()), key=_size, reverse=True)
    blocks = [block for other in others for block in _renumbered(other, mesh)]
    return mesh._replace(blocks=mesh.blocks + blocks)


def _size(msh: Msh) -> tuple[int, int]:
    """The highest dimension of a file's elements, and their number."""
    return max(((block.shape.dimension, len(block.nodes)) for block in msh.blocks), default=(0, 0))


def _renumbered(other: Msh, mesh: Msh) -> list[Block]:
    """The tagged elements of another file, on the points of the `mesh`."""
    tagged = [block for block in other.blocks if block.groups]
    if not tagged:
        raise ValueError("has a file with no tags in it. Write them as cell data, or leave it out.")
    used = np.unique(np.concatenate([block.nodes.ravel() for block in tagged]))
    numbers = np.arange(len(other.points))
    # Numbers that agree are kept, since only they tell the two sides of a slit apart.
    if not np.array_equal(other.points, mesh.points):
        numbers[used] = _matching(other.points[used], mesh.points)
    blocks = [block._replace(nodes=numbers[block.nodes]) for block in tagged]
    cells = [block for block in blocks if block.shape.dimension == _size(mesh)[0]]
    if cells and not _elements(cells) <= _elements(mesh.blocks):
        raise ValueError("holds two meshes with different cells. Write both files from one.")
    return blocks


def _elements(blocks: list[Block]) -> set[frozenset[int]]:
    return {frozenset(nodes) for block in blocks for nodes in block.nodes.tolist()}


def _matching(points: Floats, among: Floats) -> Indices:
    """The number that each of some points has `among` those of the cells."""
    from scipy.spatial import KDTree

    distances, numbers = KDTree(among).query(points, 2)
    for row in np.flatnonzero(CLEARANCE * distances[:, 0] >= distances[:, 1])[:1]:
        place = ", ".join(f"{each:.7g}" for each in points[row])
        is_double = distances[row, 1] <= 1e-6 * np.ptp(among, axis=0).max()
        raise ValueError(
            f"has a tagged point at ({place}), where the file of the cells has "
            f"{'several' if is_double else 'none'}. Write both files from one mesh, with the same "
            "points in the same unit."
        )
    return np.asarray(numbers[:, 0])


def _of_file(grids: dict[int, Element]) -> Msh:
    """The points and the elements of one file, from its grids by their numbers."""
    geometries = [item for grid in grids.values() for item in grid.findall("Geometry/DataItem")]
    if len(geometries) > 1:
        raise ValueError("holds more than one mesh. Write one, with its tags.")
    try:
        points = _numbers(geometries[0])
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        blocks = [block for number, grid in grids.items() for block in _blocks(grid, number)]
    except Unsupported as problem:
        raise ValueError(str(problem)) from None
    except (ValueError, IndexError, AssertionError):
        raise ValueError("is damaged: its arrays do not have the sizes that it states.") from None
    is_known = all(block.nodes.min() >= 0 and block.nodes.max() < len(points) for block in blocks)
    if not (is_known and np.isfinite(points).all()):
        raise ValueError("is damaged: a cell has a node that has no place.")
    return Msh(points, blocks, names=[], is_periodic=False, is_gmsh=False)


def _numbers(item: Element | None) -> Floats:
    """The numbers of a DataItem, with a row for each node or cell."""
    assert item is not None
    sizes = [int(size) for size in item.get("Dimensions", "").split()]
    values = np.array((item.text or "").split(), float).reshape(sizes)
    return values if values.ndim == 2 else values[:, None]


def _blocks(grid: Element, number: int) -> Iterator[Block]:
    topology = grid.find("Topology")
    assert topology is not None
    nodes = _numbers(topology.find("DataItem")).astype(np.int64)
    if not len(nodes):
        return
    shape = _shape(topology.get("TopologyType") or topology.get("Type", ""), nodes.shape[1])
    nodes, rows = nodes[:, np.argsort(shape.vtk_order)], np.arange(len(nodes))
    if grid.find("Geometry") is not None:
        yield Block(shape, nodes, rows, number, ())
    for attribute in grid.iterfind("Attribute"):
        name, values = attribute.get("Name", ""), _numbers(attribute.find("DataItem"))
        if values.shape != (len(nodes), 1) or (values % 1).any():  # a field, and no tags
            continue
        order = values[:, 0].argsort(kind="stable")
        tags, starts = np.unique(values[order, 0].astype(np.int64), return_index=True)
        if len(tags) > MOST_TAGS:
            raise Unsupported(f"has over {MOST_TAGS:,} different numbers in its tags {name}.")
        for tag, chosen in zip(tags.tolist(), np.split(order, starts[1:]), strict=True):
            yield Block(shape, nodes[chosen], chosen, number, (f"{name}:{tag}", str(tag), name))


def _shape(kind: str, nodes: int) -> Shape:
    name = kind.lower().partition("_")[0]
    for shape in GMSH_TYPES.values():
        if shape.name == _SHAPES.get(name, name) and len(shape.parents) == nodes:
            return shape
    raise Unsupported(
        f"has cells of the type {kind}, which is not read. Use triangles, quadrilaterals, "
        "tetrahedra or hexahedra, of order 1 or 2, and another file for their facets."
    )
