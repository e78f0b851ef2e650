"""The fastest peer that we could write on scikit-fem, for boundary cracks without ageing.

It gets every advantage that is a matter of method: the half cell, chlordeck's own graded mesh,
quadratic elements, one sparse factorization, and shift-and-invert Lanczos for all times at once.
It leaves out the initiation time, the uncracked reference and the result file.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import splu
from skfem import Basis, ElementQuad2, MeshQuad
from skfem.models.poisson import laplace, mass

from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.grading import node_positions
from chlordeck.meshes.section import lay_out
from chlordeck.solvers.discretization.bar_points import exposed_points
from chlordeck.solvers.discretization.line import interpolation

VECTORS = 14


def solve(deck, times):
    """Each bar's share of the surface value at `times`."""
    section = lay_out(deck, Scales.of(deck, times), 1.0)
    basis = Basis(MeshQuad.init_tensor(section.x, section.y), ElementQuad2(), intorder=4)
    x, y = basis.doflocs
    free = np.flatnonzero((y > 1e-12) & ((x > 1e-12) | (y > deck.cracks.depth + 1e-12)))
    whole_mass = mass.assemble(basis)
    m, k = whole_mass[free][:, free], laplace.assemble(basis)[free][:, free]
    tau = deck.diffusivity.tau(times)
    shift = np.sqrt(tau[0] * tau[-1]) / 10
    options = {"SymmetricMode": True}
    factor = splu((m + shift * k).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    vector = factor.solve((whole_mass @ np.ones(basis.N))[free])
    weighted = m @ vector
    start = size = np.sqrt(vector @ weighted)
    vectors, diagonal, beside = np.zeros((VECTORS + 1, len(free))), [], []
    for j in range(VECTORS):
        vectors[j], weighted = vector / size, weighted / size
        vector = factor.solve(weighted)
        diagonal.append(vector @ weighted)
        vector -= diagonal[-1] * vectors[j] + size * vectors[j - 1]
        weighted = m @ vector
        beside.append(size := np.sqrt(vector @ weighted))
    values, modes = eigh_tridiagonal(diagonal, beside[:-1])
    amplitudes = np.exp(-np.outer(tau, (1 / values - 1) / shift)) * (start * modes[0] / values)

    # scikit-fem's own probes search the mesh, which would cost as much as the solve.
    i, j = (
        node_positions(line).searchsorted(at[free] - 1e-13)
        for line, at in ((section.x, x), (section.y, y))
    )
    lattice = np.zeros((2 * len(section.x), 2 * len(section.y), VECTORS))
    lattice[i, j] = vectors[:-1].T
    columns, across = interpolation(section.x, np.concatenate(exposed_points(deck, section)))
    rows, down = interpolation(section.y, np.array([deck.cover]))
    probes = np.einsum("pabv,pa,b->pv", lattice[columns[..., None], rows[0]], across, down[0])
    return 1 - probes @ modes @ amplitudes.T
