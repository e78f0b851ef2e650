"""A mesh and its tags, as DOLFINx writes them with `write_mesh` and `write_meshtags`.

The entities that have the number 3 in the tags "facets" are in the groups "facets:3", "3" and
"facets".
"""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..common.arrays import Floats
from .cells import GMSH_TYPES, Shape
from .msh import Block, Msh, Unsupported

_SHAPES = {"polyvertex": "point", "polyline": "line", "edge": "line"}
MOST_TAGS = 100_000


def parse(content: bytes) -> Msh:
    """Read XDMF with inline arrays. A ValueError's text follows the file's name in a sentence."""
    grids = ElementTree.fromstring(content).findall("Domain/Grid")
    geometries = [item for grid in grids for item in grid.findall("Geometry/DataItem")]
    if not geometries:
        raise ValueError("has no mesh. Write it with write_mesh, and its tags into the same file.")
    if len(geometries) > 1:
        raise ValueError("holds more than one mesh. Write one, with its tags.")
    try:
        points = _numbers(geometries[0])
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        blocks = [block for number, grid in enumerate(grids) for block in _blocks(grid, number)]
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
        "tetrahedra or hexahedra, of order 1 or 2."
    )
