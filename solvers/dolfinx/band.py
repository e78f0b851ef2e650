"""The band of `band.c` for a mesh, with its nodes in an order that keeps it narrow."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...common.arrays import Floats, Indices
from ..c_library import Struct, aligned, doubles, ints
from .assembly import CompiledWeakForm, of_unknowns
from .domain import Domain

#: A band of more entries is slower than PETSc's sparse factors, and takes more memory.
LARGEST = 6_000_000
_ROUNDING = 1e-12  # m


def band_rows(form: CompiledWeakForm) -> Indices | None:
    """The row of the band for each place in a vector of values, unless it would be too large."""
    rows = of_unknowns(_node_rows(form.domain, form.problem.is_by_depth), len(form.unknowns))
    entries = 2 * _width(rows[form.places(form.space)]) * int(rows.max())
    return rows if entries <= LARGEST else None


def _node_rows(domain: Domain, is_by_depth: bool) -> Indices:
    """The place of each node in the band. If `is_by_depth`, the nodes at one depth share theirs."""
    nodes = domain.nodes
    if is_by_depth:
        return _lines(domain.coordinates[:, 1])
    if domain.tagged.shape.name == "quadrilateral":  # line by line, in one direction or the other
        lines = [_lines(each) for each in domain.coordinates.T]
        orders = [np.lexsort(lines), np.lexsort(lines[::-1])]
    else:
        cells = np.arange(nodes.size) // nodes.shape[1]
        of_cells = sparse.csr_matrix((np.ones(nodes.size), (cells, nodes.ravel())))
        orders = [reverse_cuthill_mckee((of_cells.T @ of_cells).tocsr(), symmetric_mode=True)]
    return min((order.argsort() for order in orders), key=lambda rows: _width(rows[nodes]))


def _lines(coordinate: Floats) -> Indices:
    """The number of each node's mesh line. The nodes of one line differ by rounding alone."""
    levels, level = np.unique(coordinate, return_inverse=True)
    return np.append(0, np.cumsum(np.diff(levels) > _ROUNDING))[level]


def _width(rows: Indices) -> int:
    """The farthest that an entry lies from the diagonal, given each cell's `rows`."""
    return int(np.ptp(rows, axis=1).max())


def band_of(rows: Indices) -> Struct:
    """An empty band with room for the entries between each cell's `rows`, and for their factors."""
    blocks = rows // 4
    count = blocks.max() + 1
    first = np.arange(count)
    np.minimum.at(first, blocks.ravel(), blocks.min(axis=1).repeat(blocks.shape[1]))
    reaching = np.minimum.accumulate(first[::-1])[::-1]
    end = reaching.searchsorted(np.arange(count), side="right")
    stride = 4 * (end - first).max()
    return Struct(
        "GeneralBand",
        size=4 * count,
        stride=stride,
        first=ints(4 * first),
        end=ints(4 * end),
        entries=doubles(aligned(4 * count * (stride + 1))),
        vector=doubles(aligned(4 * count)),
    )
