"""The matrices of one deck, as a band.

On a lattice the stiffness is Kx ⊗ My + Mx ⊗ Ky, so one small product gives all of its entries.
Numbered along the shorter side, it is a narrow band, which factors many times faster than a general
sparse matrix.
"""

import functools
from collections import OrderedDict
from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...meshes.section import Section
from .band import Band
from .lattice import TIED, fixed_nodes, line, lumped

KEPT_UNKNOWNS = 150_000


class BandedSystem:
    """The pattern of a lattice of some size. `assemble` fills it for a deck.

    With 0 `columns`, the three nodes across a section of one column share an unknown.
    """

    def __init__(self, columns: int, rows: int) -> None:
        width, height = 2 * columns + 1, 2 * rows + 1
        self.size, self._tall, self._tied = width * height, height > width, not columns
        self._strides = (min(columns, 1), width) if self._tall else (height, 1)
        outer, inner = (rows, columns) if self._tall else (columns, rows)
        self._lines = slow, fast = line(outer, True), line(inner, False) if inner else TIED
        ends = [
            (along[:, None] * (2 * inner + 1) + across).ravel()
            for along, across in ((slow.rows, fast.rows), (slow.columns, fast.columns))
        ]
        # The few entries above the diagonal fall on their mirror images, which have their value.
        self._entries = np.maximum(*ends), np.minimum(*ends)
        self._band = Band(self.size, *self._entries)
        #: The mass matrix, which is diagonal.
        self.mass = self._band.diagonal

    def number(self, i: Numbers, j: Numbers) -> Indices:
        """The row of lattice node (i, j)."""
        return i * self._strides[0] + j * self._strides[1]

    def assemble(self, section: Section) -> None:
        x, y, topology = section.x, section.y, section.topology
        self._lengths = x[1:] - x[:-1], y[1:] - y[:-1]
        across, down = map(lumped, self._lengths)
        across = self._lengths[0] if self._tied else across
        slow, fast = (down, across) if self._tall else (across, down)
        np.multiply(slow[:, None], fast, out=self.mass.reshape(len(slow), -1))
        self._band.parts[0] = self._stiffness(None, None)
        #: The (i, j) of the nodes that have the surface value.
        self.fixed = fixed_nodes(topology)
        #: The columns of cells in which a strip lies, and the rows.
        self.strip_cells = np.zeros(topology.columns, bool), np.arange(topology.rows) < topology.tip
        self.has_strip = False
        for first, last in topology.cracks:
            self.strip_cells[0][first:last] = True
            self.has_strip |= last > first
        if self.has_strip:
            self._band.parts[1] = self._stiffness(*self.strip_cells)

    def _stiffness(self, columns: Mask | None, rows: Mask | None) -> Floats:
        """The entries of the cells in some columns and rows, or in all."""
        sides = list(zip(self._lengths, (columns, rows), strict=True))
        slow, fast = sides[::-1] if self._tall else sides
        outer, inner = self._lines[0].matrices(*slow), self._lines[1].matrices(*fast)
        return (np.array(outer).T @ np.array(inner[::-1])).ravel()

    def split_stiffness(
        self, parts: Sequence[Mask], applied: Mask
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """For `blend`, the stiffness of each of some sets of cells (column × row).

        With it comes the product of the `applied` ones with a field: part × row. A set must be the
        same in all columns of a strip, and in all others.
        """
        from scipy import sparse

        pieces = np.zeros((len(parts), self._band.parts.shape[1]))
        for piece, cells in zip(pieces, parts, strict=True):
            for columns in (self.strip_cells[0], ~self.strip_cells[0]):
                if cells[columns].any():
                    piece += self._stiffness(columns, cells[columns.argmax()])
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
        """The whole stiffness and that of any strips, on the space of some columns."""
        from scipy import sparse

        order, columns, ends = self._by_rows
        return [
            basis.T @ (sparse.csr_array((part[order], columns, np.append(0, ends))) @ basis)
            for part in self._band.parts[: 1 + self.has_strip]
        ]

    def blend(self, weights: Floats, pieces: Floats) -> None:
        """Make the stiffness a weighted sum of pieces, until the next `assemble`."""
        np.dot(weights, pieces, out=self._band.parts[0])

    def strip_stiffness(self) -> tuple[Indices, Floats]:
        """The rows of the strips' nodes, and their stiffness as a dense matrix on those."""
        filled = np.flatnonzero(self._band.parts[1])
        ends = [each[filled] for each in self._entries]
        rows = np.flatnonzero(np.bincount(ends[0]))
        dense, (first, second) = np.zeros((len(rows),) * 2), map(rows.searchsorted, ends)
        dense[first, second] = dense[second, first] = self._band.parts[1, filled]
        return rows, dense

    def stiffness_diagonals(self) -> Floats:
        """That of the whole stiffness, and that of the strips'."""
        rows, columns = self._entries
        diagonals = np.zeros((2, self.size))
        diagonals[:, rows[rows == columns]] = self._band.parts[:, rows == columns]
        return diagonals

    def factor(self, step: float, contrast: float, fixed: Indices, penalty: Numbers) -> None:
        """Make `solve` invert mass + step·(stiffness + contrast·strip), penalizing `fixed` rows."""
        self._band.factor((step, step * contrast * self.has_strip), fixed, penalty)

    def load(self, weights: Floats, values: Numbers) -> Floats:
        """Set the right-hand side to a product. It may be changed further before `solve`."""
        return np.multiply(weights, values, out=self._band.vector)

    def solver(self) -> Callable[[], None]:
        """For a tight loop: it turns the vector of `load` into the solution."""
        return self._band.solve

    def solve(self) -> Floats:
        """The solution, which the next `load` overwrites."""
        self._band.solve()
        return self._band.vector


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
