"""A section's mesh and quadratic space in DOLFINx, with its unknowns numbered as a lattice.

Node (i, j) of the lattice is vertex (i/2, j/2) of the mesh: even indices are vertices, odd ones
lie between them. Knowing this replaces point searches, which can miss.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...meshes.blocks import CONCRETE, CRACK, STRIP, TOP, Topology, build_mesh
from ...meshes.section import Section
from ...model.arrays import Floats, Indices, Mask
from ..fenicsx.versions import MPI, create_mesh, function_space
from .forms import SHAPE


@dataclass(frozen=True)
class Lattice:
    space: Any
    #: The (i, j) of each mesh vertex, and of each unknown.
    vertices: Indices
    unknowns: Indices
    #: The (i, j) of the nodes on the physical groups TOP and CRACK.
    held: Indices
    #: The cells in the physical group STRIP.
    strip: Indices
    #: The row of each cell.
    rows: Indices

    @property
    def in_strip(self) -> Mask:
        return np.bincount(self.strip, minlength=len(self.rows)) > 0

    @property
    def has_strip(self) -> bool:
        return len(self.strip) > 0

    def move_to(self, section: Section) -> None:
        coordinates = self.space.mesh.geometry.x
        coordinates[:, 0] = section.x[self.vertices[:, 0]]
        coordinates[:, 1] = section.y[self.vertices[:, 1]]


def build_lattice(topology: Topology) -> Lattice:
    made = build_mesh(topology)
    cells = np.concatenate([made.groups[STRIP], made.groups[CONCRETE]])
    top, crack = (_nodes(made.vertices[made.groups[tag]], topology) for tag in (TOP, CRACK))
    mesh = create_mesh(MPI.COMM_SELF, SHAPE, cells, made.vertices.astype(float))
    space = function_space(mesh, SHAPE)
    origin = np.asarray(mesh.topology.original_cell_index)
    return Lattice(
        space,
        np.rint(mesh.geometry.x[:, :2]).astype(np.int64),
        np.rint(2 * space.tabulate_dof_coordinates()[:, :2]).astype(np.int64),
        np.concatenate([top, crack[crack[:, 1] > 0]]),
        np.flatnonzero(origin < len(made.groups[STRIP])).astype(np.int32),
        made.vertices[cells[origin], 1].min(axis=1),
    )


def _nodes(segments: Indices, topology: Topology) -> Indices:
    """The ends and middles of segments, sorted by i and then j."""
    nodes = np.concatenate([2 * segments.reshape(-1, 2), segments.sum(axis=1)])
    height = 2 * topology.rows + 1
    return np.column_stack(np.divmod(np.unique(nodes @ (height, 1)), height))


def interpolation(vertices: Floats, points: Floats) -> tuple[Indices, Floats]:
    """For each point on a line of quadratic cells, its three nodes and their weights."""
    cell = vertices[1:-1].searchsorted(points)
    s = ((points - vertices[cell]) / (vertices[cell + 1] - vertices[cell]))[:, None]
    return 2 * cell[:, None] + (0, 1, 2), (1.0, 0.0, 0.0) + s * ((-3, 4, -1) + s * (2, -4, 2))


def at_points(vertices: Floats, values: Floats, points: Floats) -> Floats:
    """Rows of values on the nodes of a line of quadratic cells, taken to `points`."""
    nodes, weights = interpolation(vertices, points)
    return (values[:, nodes] * weights).sum(axis=2)
