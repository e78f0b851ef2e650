"""The Gmsh mesh of a section: transfinite blocks of quadrilaterals, tagged by physical group.

Gmsh meshes the section on a lattice, with vertex (i, j) at x = i, y = j. A solver then moves the
vertices to their graded places, so that one mesh serves every deck with the same topology.
"""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Indices
from ..model.errors import SetupError
from .signal_handlers import handlers_kept

CONCRETE, STRIP, TOP, CRACK = 1, 2, 3, 4
_GROUPS = {CONCRETE: (2, "concrete"), STRIP: (2, "strip"), TOP: (1, "top"), CRACK: (1, "crack")}
_SHAPES = {1: 1, 2: 3}  # Gmsh's numbers for a segment and a quadrilateral
_OPTIONS = {
    "General.Terminal": 0,
    "Mesh.ElementOrder": 1,
    "Mesh.Smoothing": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,
}


class Topology(NamedTuple):
    columns: int
    rows: int
    #: The vertex row at which the cracks end.
    tip: int
    #: Each crack's first and last vertex column: equal for a line, apart for a strip.
    cracks: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class TaggedMesh:
    vertices: Indices  # (i, j) of each
    #: By physical group: quadrilaterals (counter-clockwise) or segments, as vertex numbers.
    groups: dict[int, Indices]


@functools.cache
def load_gmsh() -> Any:
    """Gmsh, started without the user's option files and without taking over Ctrl-C."""
    try:
        with handlers_kept():
            import gmsh

            if not (hasattr(gmsh, "isInitialized") and gmsh.isInitialized()):
                gmsh.initialize([], readConfigFiles=False)
    except ImportError:
        raise SetupError(
            "Gmsh is not installed. Run: pip install gmsh (with conda: conda install python-gmsh)"
        ) from None
    except OSError as error:
        raise SetupError(
            f"Gmsh cannot start: {error}. It needs these libraries even without a screen. Run: "
            "sudo apt-get install libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    return gmsh


@contextlib.contextmanager
def _scratch_model() -> Iterator[Any]:
    """A model of our own, which leaves those of a calling program as they were."""
    gmsh = load_gmsh()
    saved = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
    for name, value in _OPTIONS.items():
        gmsh.option.setNumber(name, value)
    current = gmsh.model.getCurrent()
    gmsh.model.add("chlordeck")
    try:
        yield gmsh.model
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)
        for name, value in saved.items():
            gmsh.option.setNumber(name, value)


def build_mesh(topology: Topology) -> TaggedMesh:
    with _scratch_model() as model:
        members = _draw(model.geo, topology)
        model.geo.synchronize()
        for tag, entities in members.items():
            if entities:
                dimension, name = _GROUPS[tag]
                model.addPhysicalGroup(dimension, entities, tag)
                model.setPhysicalName(dimension, tag, name)
        model.mesh.generate(2)
        return _read(model)


def _draw(geo: Any, topology: Topology) -> dict[int, list[int]]:
    columns = sorted({0, topology.columns}.union(*topology.cracks))
    rows = sorted({0, topology.tip, topology.rows})
    points = {(i, j): geo.addPoint(i, j, 0) for i, j in product(columns, rows)}

    @functools.cache
    def line(start: tuple[int, int], end: tuple[int, int]) -> int:
        tag: int = geo.addLine(points[start], points[end])
        geo.mesh.setTransfiniteCurve(tag, sum(end) - sum(start) + 1)
        return tag

    members: dict[int, list[int]] = {tag: [] for tag in _GROUPS}
    for (left, right), (top, bottom) in product(pairwise(columns), pairwise(rows)):
        a, b, c, d = (left, top), (right, top), (right, bottom), (left, bottom)
        loop = geo.addCurveLoop([line(a, b), line(b, c), -line(d, c), -line(a, d)])
        block = geo.addPlaneSurface([loop])
        geo.mesh.setTransfiniteSurface(block)
        geo.mesh.setRecombine(2, block)
        in_strip = (left, right) in topology.cracks and bottom <= topology.tip
        members[STRIP if in_strip else CONCRETE].append(block)
    members[TOP] = [line((left, 0), (right, 0)) for left, right in pairwise(columns)]
    members[CRACK] = [line((i, 0), (i, topology.tip)) for i, last in topology.cracks if i == last]
    return members


def _read(model: Any) -> TaggedMesh:
    tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    number = np.empty(int(tags.max()) + 1, dtype=np.int64)
    number[tags] = np.arange(len(tags))
    groups = {
        tag: np.empty((0, 2 * dimension), np.int64) for tag, (dimension, _) in _GROUPS.items()
    }
    for dimension, tag in model.getPhysicalGroups():
        entities = model.getEntitiesForPhysicalGroup(dimension, tag)
        nodes = np.concatenate(
            [model.mesh.getElementsByType(_SHAPES[dimension], e)[1] for e in entities]
        )
        groups[tag] = number[nodes].reshape(-1, 2 * dimension)
    return TaggedMesh(np.rint(coordinates.reshape(-1, 3)[:, :2]).astype(np.int64), groups)
