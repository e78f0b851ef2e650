"""The matrices of one deck, as a band.

On a lattice the stiffness is Kx ⊗ My + Mx ⊗ Ky, from the matrices of two lines; a test holds it to
what DOLFINx assembles on Gmsh's mesh. Numbered along the shorter side, it is a narrow band, which
factors many times faster than a general sparse matrix.
"""

import functools
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...meshes.blocks import Topology
from ...meshes.section import Section
from ..c_library import Struct, doubles, ffi, ints
from ..discretization.fixed_nodes import FULL_PENALTY
from .band import Band
from .kernels import fixed_rows, kernels, struct
from .lattice import fixed_nodes, numbering

KEPT_UNKNOWNS = 150_000


class _Cracking(NamedTuple):
    """What the cracks of a topology make of a lattice. See `BandedSystem.assemble`."""

    fixed: Indices
    fixed_rows: Indices
    fully_fixed: Struct
    strip_cells: tuple[Mask, Mask]
    has_strip: bool


class BandedSystem:
    """The pattern of a lattice of some size. `assemble` fills it for a deck."""

    def __init__(self, columns: int, rows: int) -> None:
        width, height = 2 * columns + 1, 2 * rows + 1
        self.size, self._tall = width * height, height > width
        self.number = numbering(columns, rows)
        slow, fast = (rows, columns) if self._tall else (columns, rows)
        # A line of c cells has 8c + 1 pairs of nodes that share one. The band has the lower half.
        pattern = np.empty((4, ((8 * slow + 1) * (8 * fast + 1) + self.size) // 2), np.intc)
        kernels().lattice_pattern(slow, fast, *map(ints, pattern))
        self._entries = pattern[:2].astype(np.intp)
        self._lines = _line(slow, pattern[2]), _line(fast, pattern[3])
        self.band = Band(self.size, *self._entries)
        #: The mass matrix, which is diagonal.
        self.mass = self.band.diagonal
        self._cracking = functools.lru_cache(maxsize=16)(self._cracking_of)

    def assemble(self, section: Section) -> None:
        cracking = self._cracking(section.topology)
        #: The (i, j) of the nodes that have the surface value, their rows, and those for `factor`.
        self.fixed, self.fixed_rows, self.fully_fixed = cracking[:3]
        #: The columns of cells in which a strip lies, and the rows.
        self.strip_cells, self.has_strip = cracking.strip_cells, cracking.has_strip
        self._vertices = doubles(section.x), doubles(section.y)
        if self.has_strip:
            self._stiffness(self.band.parts[1], *self.strip_cells)
        self._stiffness(self.band.parts[0])
        slow, fast = self._lines
        kernels().lattice_mass(slow.pointer, fast.pointer, doubles(self.mass))

    def _cracking_of(self, topology: Topology) -> _Cracking:
        nodes, columns = fixed_nodes(topology), np.zeros(topology.columns, bool)
        for first, last in topology.cracks:
            columns[first:last] = True
        rows, cells = self.number(*nodes.T), (columns, np.arange(topology.rows) < topology.tip)
        return _Cracking(nodes, rows, fixed_rows(rows, FULL_PENALTY), cells, bool(columns.any()))

    def _stiffness(
        self, entries: Floats, columns: Mask | None = None, rows: Mask | None = None
    ) -> Floats:
        """Fill in the entries of the cells in some columns and rows, or in all."""
        slow, fast = self._lines
        lines = (fast, slow) if self._tall else (slow, fast)
        for line, vertices, cells in zip(lines, self._vertices, (columns, rows), strict=True):
            weights = ffi.NULL if cells is None else doubles(cells.astype(float))
            kernels().line_assemble(line.pointer, vertices, weights)
        kernels().lattice_stiffness(slow.pointer, fast.pointer, len(entries), doubles(entries))
        return entries

    def split_stiffness(
        self, parts: Sequence[Mask], applied: Mask
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The stiffness of each of some sets of cells (column × row), for `blend`.

        With it comes the product of the `applied` ones with a field: part × row. A set must be the
        same in all columns of a strip, and in all others.
        """
        from scipy import sparse

        pieces = np.zeros((len(parts), self.band.parts.shape[1]))
        for piece, cells in zip(pieces, parts, strict=True):
            for columns in (self.strip_cells[0], ~self.strip_cells[0]):
                if cells[columns].any():
                    rows = cells[columns.argmax()]
                    piece += self._stiffness(np.empty_like(piece), columns, rows)
        order, columns, ends = self._by_rows
        entries = pieces[applied].take(order, axis=1)
        count = len(entries)
        starts = np.append(0, ends + len(order) * np.arange(count)[:, None])
        stacked = sparse.csr_array(
            (entries.ravel(), np.tile(columns, count), starts), (count * self.size, self.size)
        )
        stacked.eliminate_zeros()
        return pieces, lambda field: (stacked @ field).reshape(count, -1)

    @functools.cached_property
    def _by_rows(self) -> tuple[Indices, Indices, Indices]:
        """The whole matrix row by row: each entry's number and column, and each row's end."""
        rows, columns = self._entries
        both = np.append(rows * self.size + columns, columns * self.size + rows)
        keys, order = np.unique(both, return_index=True)
        return order % len(rows), keys % self.size, np.bincount(keys // self.size).cumsum()

    def projected(self, basis: Floats) -> list[Floats]:
        """The whole stiffness and that of any strips, projected on the columns of `basis`."""
        from scipy import sparse

        order, columns, ends = self._by_rows
        return [
            basis.T @ (sparse.csr_array((part[order], columns, np.append(0, ends))) @ basis)
            for part in self.band.parts[: 1 + self.has_strip]
        ]

    def blend(self, weights: Floats, pieces: Floats) -> None:
        """Make the stiffness a weighted sum of pieces, until the next `assemble`."""
        np.dot(weights, pieces, out=self.band.parts[0])

    def lattice(self, topology: Topology) -> Any:
        """The `Lattice` of kernels.h, if a crack lies at x = 0. It holds until `assemble`."""
        slow, fast = (line.pointer for line in self._lines)
        lines = (fast, slow) if self._tall else (slow, fast)
        strides = self.number(1, 0), self.number(0, 1)
        strip_columns = topology.cracks[0][1] if topology.cracks else -1
        fields = self.band.pointer, slow, fast, lines, self._vertices, strides
        return ffi.new("Lattice *", [*fields, strip_columns, topology.tip])

    def strip_entries(self) -> Indices:
        """The numbers of the entries that a strip has."""
        return np.flatnonzero(self.band.parts[1] != 0) if self.has_strip else np.zeros(0, int)

    def stiffness_diagonals(self) -> Floats:
        """The diagonal of the whole stiffness, and that of the strips' stiffness."""
        rows, columns = self._entries
        diagonals = np.zeros((2, self.size))
        diagonals[:, rows[rows == columns]] = self.band.parts[:, rows == columns]
        return diagonals

    def factor(self, step: float, contrast: float, fixed: Struct) -> None:
        """Make `solve` invert mass + step·(stiffness + contrast·strip), with some `fixed_rows`."""
        self.band.factor((step, step * contrast * self.has_strip), fixed)

    def load(self, weights: Floats, values: Numbers) -> Floats:
        """Set the right-hand side to a product. It may be changed further before `solve`."""
        return np.multiply(weights, values, out=self.band.vector)

    def solve(self) -> Floats:
        """The solution, which the next `load` overwrites."""
        self.band.solve()
        return self.band.vector


def _line(cells: int, places: Indices) -> Struct:
    """A `Line` for the kernels."""
    stiffness, mass = map(doubles, np.zeros((2, 2 * cells + 1, 5)))
    return struct("Line", cells=cells, stiffness=stiffness, mass=mass, places=ints(places))


_kept: OrderedDict[tuple[int, int], BandedSystem] = OrderedDict()


def assembled(section: Section, *, by_depth: bool = False) -> BandedSystem:
    """The system of `section`, valid until the next call. Recent patterns are kept.

    `by_depth` is for a section of one column, whose field varies with depth alone.
    """
    size = 0 if by_depth else section.topology.columns, section.topology.rows
    system = _kept.pop(size, None)
    if system is None:
        system = BandedSystem(*size)
        while sum(each.size for each in _kept.values()) > KEPT_UNKNOWNS:
            _kept.popitem(last=False)
    _kept[size] = system
    system.assemble(section)
    return system
