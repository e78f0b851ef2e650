"""Fick's law on prisms, solved by fast diagonalization (Lynch, Rice and Thomas 1964).

A field is an array: node along the bar × node of the section. Above the crack's tip, and below it,
the matrix M + h·K is a sum of two Kronecker products,

    (Mx + h·Kx) ⊗ M_section + h·Mx′ ⊗ K_section,

where Kx and Mx′ are weighted with a strip's conductance. The modes of the line and those of the
section together make that diagonal. What is left is the Schur complement on the cut between the two
subdomains, which takes a few iterations of conjugate gradients.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, cg

from ...common.arrays import Floats
from ...meshes.barred_deck import SweptSection
from ..discretization.line import dense_matrices
from .section import Subdomain, split_at_tip


class Prisms:
    """The matrices of a swept mesh. A field is a flat deficit, 0 on the Dirichlet boundary."""

    def __init__(self, swept: SweptSection) -> None:
        self._subdomains, self._cut = split_at_tip(swept.section)
        lengths = np.diff(swept.x)
        self._line = dense_matrices(lengths)
        self._strip = dense_matrices(lengths, np.arange(len(lengths)) < swept.strip_layers)
        #: The first node along the bar that is free in the cracked subdomain, and so on the cut.
        self._first_free = 0 if swept.strip_layers else 1
        self._section_mass = sum(each.mass for each in self._subdomains)
        self._shape = 2 * len(lengths) + 1, len(swept.section.points)
        self.size = self._shape[0] * self._shape[1]

    def mass(self, field: Floats) -> Floats:
        return self._product(self._line[1], self._section_mass, field)

    def stiffness(self, field: Floats, contrast: float) -> Floats:
        """The stiffness times a field, with `contrast` a strip's relative conductance less 1."""
        parts = (
            self._flux(each, self._weighted(each, contrast), field) for each in self._subdomains
        )
        return np.asarray(sum(parts))

    def strip_stiffness(self, field: Floats) -> Floats:
        cracked = (each for each in self._subdomains if each.is_cracked)
        return sum((self._flux(each, self._strip, field) for each in cracked), np.zeros(self.size))

    def inverse(self, step: float, contrast: float) -> Callable[[Floats], Floats]:
        """A function that solves (M + step·K)·w = load."""
        sides, free = [], slice(self._first_free, None)
        for each in self._subdomains:
            stiffness, mass = step * self._weighted(each, contrast)
            rows = free if each.is_cracked else slice(None)
            sides.append(_Diagonalized(each, self._line[1] + stiffness, mass, rows, free))
        solve_cut = _cut_solver(*sides) if len(self._cut) else None

        def solve(load: Floats) -> Floats:
            load, found = load.reshape(self._shape), np.zeros(self._shape)
            amplitudes = [side.with_cut_fixed(load) for side in sides]
            if solve_cut:
                reactions = map(_Diagonalized.reaction, sides, amplitudes)
                found[free, self._cut] = solve_cut(load[free, self._cut] - sum(reactions))
            for side, each in zip(sides, amplitudes, strict=True):
                side.fill_in(found, each, found[free, self._cut])
            return found.ravel()

        return solve

    def _weighted(self, subdomain: Subdomain, contrast: float) -> Floats:
        return self._line + contrast * self._strip if subdomain.is_cracked else self._line

    def _flux(self, subdomain: Subdomain, line: Floats, field: Floats) -> Floats:
        along = self._product(line[0], subdomain.mass, field)
        return along + self._product(line[1], subdomain.stiffness, field)

    def _product(self, line: Floats, section: Any, field: Floats) -> Floats:
        return (line @ (section @ field.reshape(self._shape).T).T).ravel()


class _Diagonalized:
    """One subdomain's `with_mass` ⊗ M + `with_stiffness` ⊗ K, on some `rows` of the line.

    For a mode of the line with the eigenvalue μ, that is μ·M + K on the section.
    """

    def __init__(
        self,
        subdomain: Subdomain,
        with_mass: Floats,
        with_stiffness: Floats,
        rows: slice,
        rows_of_cut: slice,
    ) -> None:
        self._subdomain, self._rows = subdomain, rows
        eigenvalues, self.modes = linalg.eigh(with_mass[rows, rows], with_stiffness[rows, rows])
        self._eigenvalues = eigenvalues[:, None]
        self._diagonal = self._eigenvalues + subdomain.rates
        #: Takes values on the cut to the amplitudes of the line's modes.
        self.to_modes = self.modes.T @ with_stiffness[rows, rows_of_cut]

    def schur_complements(self) -> Floats:
        """The Schur complement on the cut, for each mode of the line."""
        eigenvalues = self._eigenvalues[..., None]
        coupling, own = (
            eigenvalues * mass + stiffness
            for mass, stiffness in (self._subdomain.to_cut, self._subdomain.on_cut)
        )
        coupling /= np.sqrt(self._diagonal)[..., None]
        return np.asarray(own - coupling.transpose(0, 2, 1) @ coupling)

    def with_cut_fixed(self, load: Floats) -> Floats:
        """The amplitudes of the solution if it were 0 on the cut."""
        inner = load[self._rows, self._subdomain.inner]
        return self.modes.T @ inner @ self._subdomain.modes / self._diagonal

    def reaction(self, amplitudes: Floats) -> Floats:
        """The load that some amplitudes put on the cut."""
        mass, stiffness = self._subdomain.to_cut
        return self.to_modes.T @ (self._eigenvalues * (amplitudes @ mass) + amplitudes @ stiffness)

    def fill_in(self, field: Floats, amplitudes: Floats, on_cut: Floats) -> None:
        """Set the inner nodes of a field, from `with_cut_fixed` and the true values on the cut."""
        (mass, stiffness), moved = self._subdomain.to_cut, self.to_modes @ on_cut
        load = self._eigenvalues * moved @ mass.T + moved @ stiffness.T
        amplitudes = amplitudes - load / self._diagonal
        field[self._rows, self._subdomain.inner] = self.modes @ amplitudes @ self._subdomain.modes.T


def _cut_solver(upper: _Diagonalized, lower: _Diagonalized) -> Callable[[Floats], Floats]:
    """A function from a load on the cut to the values there.

    In the upper subdomain's modes, its own Schur complement is block diagonal and the lower one's
    nearly so. Those blocks are the preconditioner.
    """
    above, below = upper.schur_complements(), lower.schur_complements()
    to_lower = lower.to_modes @ upper.modes
    inverses = np.linalg.inv(above + np.tensordot(to_lower.T**2, below, 1))
    shape, size = above.shape[:2], above[..., 0].size

    def by_block(blocks: Floats, amplitudes: Floats) -> Floats:
        return (blocks @ amplitudes.reshape(len(blocks), -1, 1))[..., 0]

    def product(amplitudes: Floats) -> Floats:
        from_below = by_block(below, to_lower @ amplitudes.reshape(shape))
        return by_block(above, amplitudes) + to_lower.T @ from_below

    schur = LinearOperator((size, size), product, dtype=float)
    preconditioner = LinearOperator(
        (size, size), functools.partial(by_block, inverses), dtype=float
    )

    def solve(load: Floats) -> Floats:
        amplitudes, failed = cg(schur, (upper.modes.T @ load).ravel(), M=preconditioner, atol=0.0)
        if failed:
            raise ArithmeticError("the conjugate gradients did not converge at the crack's tip")
        return np.asarray(upper.modes @ amplitudes.reshape(shape))

    return solve
