"""The matrices of one deck, assembled by DOLFINx and renumbered as a band.

Numbered along the lattice's shorter side, the matrix is a narrow band, which factors many times
faster than a general sparse matrix. The mass is lumped onto the nodes, which for quadratic
quadrilaterals is Gauss-Lobatto quadrature and keeps their order.
"""

import functools
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...meshes.blocks import STRIP, Topology
from ...meshes.section import Section
from ...model.arrays import Floats, Indices, Mask, Numbers
from ..fenicsx.versions import fem, function_space, matrix_assembler, vector_assembler
from .band import Band
from .forms import SHAPE, forms
from .lattice import build_lattice

# Each live mesh holds up to 12 of MPICH's 2,048 communicators.
KEPT_MESHES = 130
KEPT_UNKNOWNS = 100_000


class BandedSystem:
    """The mesh, forms and matrix pattern of a topology. `assemble` fills them for a deck."""

    def __init__(self, topology: Topology) -> None:
        self.lattice = lattice = build_lattice(topology)
        width, height = 2 * topology.columns + 1, 2 * topology.rows + 1
        self.size = size = width * height
        self._strides = (height, 1) if height <= width else (1, width)
        self._number = number = self.number(*lattice.unknowns.T)

        def lower_half(matrix: Any) -> tuple[Indices, Indices]:
            """DOLFINx's entries on or below the diagonal, sorted, and their row·size + column."""
            rows, columns = np.repeat(number, np.diff(matrix.indptr)), number[matrix.indices]
            entries = np.flatnonzero(rows >= columns)
            keys = (rows * size + columns)[entries]
            order = keys.argsort(kind="stable")
            return entries[order], keys[order]

        self._mass = vector_assembler(forms().lumped_mass(lattice.space, {}, {}))
        self._matrix, self._stiffness = matrix_assembler(forms().stiffness(lattice.space, {}, {}))
        self._lower, keys = lower_half(self._matrix)
        self._band = Band(size, *np.divmod(keys, size))
        #: The mass matrix, which is diagonal.
        self.mass = self._band.diagonal
        if lattice.has_strip:
            matrix, self._strip = matrix_assembler(
                forms().strip(lattice.space, {}, {STRIP: lattice.strip})
            )
            self._strip_lower, strip_keys = lower_half(matrix)
            self._strip_places = keys.searchsorted(strip_keys)
            self.strip_rows, local = np.unique(np.divmod(strip_keys, size), return_inverse=True)
            self._strip_pattern = tuple(local.reshape(2, -1))

    def number(self, i: Numbers, j: Numbers) -> Indices:
        """The row of lattice node (i, j)."""
        return i * self._strides[0] + j * self._strides[1]

    def assemble(self, section: Section) -> None:
        self.lattice.move_to(section)
        self.mass[self._number] = self._mass()
        self._stiffness().take(self._lower, out=self._band.parts[0], mode="clip")
        if self.lattice.has_strip:
            self._band.parts[1, self._strip_places] = self._strip()[self._strip_lower]

    def split_stiffness(
        self, parts: Sequence[Mask], applied: Mask
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The stiffness of each of some sets of cells that make up the mesh, for `blend`.

        With it comes the product of the `applied` ones with a field: part × row.
        """
        (weight, form), matrix = self._weighted, self._matrix
        pieces = np.empty((len(parts), len(matrix.data)))
        whole = matrix.data.copy()
        for piece, cells in zip(pieces[1:], parts[1:], strict=True):
            weight.x.array[:], matrix.data[:] = cells, 0.0
            fem.assemble_matrix(matrix, form)
            piece[:] = matrix.data
        pieces[0] = whole - pieces[1:].sum(axis=0)
        pieces[0, abs(pieces[0]) < 1e-13 * abs(whole)] = 0.0
        order, columns, ends = self._by_rows
        entries = pieces[applied].take(order, axis=1)
        count = len(entries)
        starts = np.append(0, ends + len(order) * np.arange(count)[:, None])
        stacked = sparse.csr_array(
            (entries.ravel(), np.tile(columns, count), starts), (count * self.size, self.size)
        )
        stacked.eliminate_zeros()
        return pieces.take(self._lower, axis=1), lambda w: (stacked @ w).reshape(count, -1)

    @functools.cached_property
    def _by_rows(self) -> tuple[Indices, Indices, Indices]:
        """DOLFINx's entries in the order of the band's rows, their columns, and each row's end."""
        rows = np.repeat(self._number, np.diff(self._matrix.indptr))
        order = rows.argsort(kind="stable")
        return order, self._number[self._matrix.indices][order], np.bincount(rows).cumsum()

    @functools.cached_property
    def _weighted(self) -> tuple[Any, Any]:
        space = self.lattice.space
        weight = fem.Function(function_space(space.mesh, SHAPE, 0))
        return weight, forms().weighted(space, {forms().weight: weight}, {})

    def blend(self, weights: Floats, pieces: Floats) -> None:
        """Make the stiffness a weighted sum of pieces, until the next `assemble`."""
        np.dot(weights, pieces, out=self._band.parts[0])

    def strip_stiffness(self) -> Floats:
        """The strips' stiffness as a dense matrix on `strip_rows`."""
        dense = np.zeros((len(self.strip_rows),) * 2)
        entries = self._band.parts[1, self._strip_places]
        dense[self._strip_pattern] = dense.T[self._strip_pattern] = entries
        return dense

    def factor(self, step: float, contrast: float, held: Indices, grip: Numbers) -> None:
        """Make `solve` invert mass + step·(stiffness + contrast·strip), gripping `held` rows."""
        self._band.factor((step, step * contrast), held, grip)

    def load(self, weights: Floats, values: Floats) -> Floats:
        """Set the right-hand side to a product. It may be changed further before `solve`."""
        return np.multiply(weights, values, out=self._band.vector)

    def solve(self) -> Floats:
        """The solution, which the next `load` overwrites."""
        self._band.solve()
        return self._band.vector


_kept: OrderedDict[Topology, BandedSystem] = OrderedDict()


def assembled(section: Section) -> BandedSystem:
    """The system of `section`, valid until the next call. Recent topologies are not remeshed."""
    system = _kept.pop(section.topology, None)
    if system is None:
        system = BandedSystem(section.topology)
        while len(_kept) >= KEPT_MESHES or sum(s.size for s in _kept.values()) > KEPT_UNKNOWNS:
            _kept.popitem(last=False)
    _kept[section.topology] = system
    system.assemble(section)
    return system
