"""A section of curved quadratic triangles, cut in two at the crack's tip.

Each side is diagonalized once, with the nodes on the cut held at zero (Craig and Bampton 1968).
"""

import functools
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ...common.arrays import Floats, Indices
from ...meshes.cells import Shape
from ...meshes.tagged import CRACK, EXPOSED, TaggedMesh

GAUSS_POINTS = 4  # in each direction


class Subdomain:
    """The part of a section above the tip, or that below it."""

    def __init__(self, mesh: TaggedMesh, cells: Indices, cut: Indices, is_cracked: bool) -> None:
        self.is_cracked = is_cracked
        #: Sparse, on all nodes of the section.
        self.mass, self.stiffness = assemble(mesh, cells)
        #: The subdomain's nodes that lie neither on the cut nor on the top.
        self.inner = inner = np.setdiff1d(mesh.cells[cells], np.append(cut, _top_nodes(mesh)))
        mass, stiffness = self.mass[inner], self.stiffness[inner]
        #: The modes are columns, and orthonormal in the mass.
        self.rates, self.modes = linalg.eigh(
            stiffness[:, inner].toarray(), mass[:, inner].toarray(), check_finite=False
        )
        #: The mass and the stiffness between the modes and the cut, and within the cut.
        self.to_cut = [self.modes.T @ each[:, cut].toarray() for each in (mass, stiffness)]
        self.on_cut = [each[cut][:, cut].toarray() for each in (self.mass, self.stiffness)]


def split_at_tip(mesh: TaggedMesh) -> tuple[list[Subdomain], Indices]:
    """The subdomains above and below the tip, and their shared nodes. There may be only one."""
    upper = mesh.regions.get(CRACK, np.zeros(0, int))
    lower = np.setdiff1d(np.arange(len(mesh.cells)), upper)
    cut = np.intersect1d(mesh.cells[upper], mesh.cells[lower])
    sides = (upper, True), (lower, False)
    return [Subdomain(mesh, cells, cut, cracked) for cells, cracked in sides if len(cells)], cut


def assemble(mesh: TaggedMesh, cells: Indices) -> tuple[Any, Any]:
    """The mass and the stiffness of some cells."""
    weights, values, slopes = _quadrature(mesh.shape)
    nodes = mesh.cells[cells]
    jacobians = slopes @ mesh.points[nodes][:, None]  # cell × point × 2 × 2
    areas = weights * abs(np.linalg.det(jacobians))
    gradients = np.linalg.inv(jacobians) @ slopes
    mass = (values.T * areas[:, None, :]) @ values
    stiffness = np.einsum("cp,cpdi,cpdj->cij", areas, gradients, gradients, optimize=True)
    places = np.repeat(nodes, nodes.shape[1]), np.tile(nodes, nodes.shape[1]).ravel()
    shape = (len(mesh.points),) * 2
    mass_matrix = sparse.csr_array((mass.ravel(), places), shape)
    return mass_matrix, sparse.csr_array((stiffness.ravel(), places), shape)


@functools.cache
def _quadrature(shape: Shape) -> tuple[Floats, Floats, Floats]:
    """Weights, and the shape functions and their gradients at Gauss points.

    The points are those of a square that is collapsed onto the triangle (Duffy 1982).
    """
    points, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    s, t = (each.ravel() for each in np.meshgrid((1 + points) / 2, (1 + points) / 2))
    inside = np.column_stack([s, t * (1 - s)])
    weights = np.outer(weights, weights).ravel() * (1 - s) / 4
    return weights, shape.values(inside), shape.gradients(inside)


def _top_nodes(mesh: TaggedMesh) -> Indices:
    depth = mesh.points[mesh.boundaries[EXPOSED][0, 0], 1]
    sides = mesh.cells[:, mesh.shape.facet_nodes]
    return np.unique(sides[(mesh.points[sides[..., :2], 1] == depth).all(axis=-1)])
