"""The matrices of one deck, assembled by DOLFINx and renumbered as a band.

Numbered along the lattice's shorter side, the matrix is a narrow band, which factors many times
faster than a general sparse matrix.
"""

from collections import OrderedDict

import numpy as np

from ..meshes.blocks import Topology
from ..meshes.section import Section
from ..model.arrays import Indices, Numbers
from .band import Band, Sparse, load_kernels
from .fenicsx import MPI, assembler
from .forms import cache_folder
from .lattice import build_lattice

# Each live mesh holds up to 12 of MPICH's 2,048 communicators.
KEPT_MESHES = 130
KEPT_UNKNOWNS = 100_000


class BandedSystem:
    """The mesh, forms and matrix pattern of a topology. `assemble` fills them for a deck."""

    def __init__(self, topology: Topology) -> None:
        self.lattice = build_lattice(topology, MPI.COMM_SELF)
        width, height = 2 * topology.columns + 1, 2 * topology.rows + 1
        self.size = size = width * height
        self._strides = (height, 1) if height <= width else (1, width)
        number = self.number(*self.lattice.unknowns.T)
        matrices, self._assemblers = zip(*map(assembler, self.lattice.forms), strict=True)

        def pattern(part: int) -> tuple[Indices, Indices, Indices]:
            """The order that sorts DOLFINx's entries, and their rows and columns once sorted."""
            rows = np.repeat(number, np.diff(matrices[part].indptr))
            columns = number[matrices[part].indices]
            order = np.argsort(rows * size + columns, kind="stable")
            return order, rows[order], columns[order]

        kernels = load_kernels(cache_folder())
        self._order, rows, columns = pattern(0)
        self.mass = Sparse(kernels, size, rows, columns)
        lower = rows >= columns
        self._lower, rows, columns = self._order[lower], rows[lower], columns[lower]
        self._band = Band(kernels, size, rows, columns)
        self.solve = self._band.solve
        self.strip: Sparse | None = None
        if len(matrices) > 2:
            self._strip_order, i, j = pattern(2)
            self.strip = Sparse(kernels, size, i, j)
            self._strip_lower = self._strip_order[i >= j]
            self._strip_places = (rows * size + columns).searchsorted((i * size + j)[i >= j])

    def number(self, i: Numbers, j: Numbers) -> Indices:
        """The row of lattice node (i, j)."""
        return i * self._strides[0] + j * self._strides[1]  # type: ignore[no-any-return]

    def assemble(self, section: Section) -> None:
        self.lattice.move_to(section)
        entries, parts = [assemble() for assemble in self._assemblers], self._band.parts
        self.mass.entries[:] = entries[0].take(self._order)
        parts[0], parts[1] = entries[0].take(self._lower), entries[1].take(self._lower)
        if self.strip:
            self.strip.entries[:] = entries[2][self._strip_order]
            parts[2, self._strip_places] = entries[2][self._strip_lower]

    def factor(self, step: float, contrast: float, held: Indices, grip: Numbers) -> None:
        """Make `solve` invert mass + step·(stiffness + contrast·strip), gripping `held` rows."""
        self._band.factor((1.0, step, step * contrast), held, grip)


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
