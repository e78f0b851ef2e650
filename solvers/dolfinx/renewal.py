"""Laying an overlay: the field with a step in it, projected onto the elements.

The projection keeps the integral of the field, so no chloride is made or lost but the milled.
"""

import contextlib
import functools
from typing import Any

import numpy as np
from dolfinx.fem import petsc
from petsc4py import PETSc

from ...common.arrays import Floats, Mask
from ...meshes.cells import Shape
from .compiler import Binder, compiled
from .domain import Domain
from .versions import DEGREE, abstract_space, add_ghosts, fem, function_space, ufl


@functools.cache
def forms(shape: Shape) -> tuple[list[Any], list[Binder]]:
    space = abstract_space(shape)
    field = ufl.Coefficient(space, 0)
    kept = ufl.Coefficient(abstract_space(shape, 0, space.ufl_domain()), 1)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.Measure("dx", metadata={"quadrature_degree": 2 * DEGREE})
    return [field, kept], compiled([u * v * dx, kept * field * v * dx])


def restricted(domain: Domain, values: Floats, kept: Mask) -> Floats:
    """The field that is nearest to `values` in the `kept` cells, and to 0 in the others."""
    shape, space = domain.tagged.shape, domain.space
    symbols, (mass, load) = forms(shape)
    field, weight = fem.Function(space), fem.Function(function_space(domain.mesh, shape, 0))
    field.x.array[:], weight.x.array[: len(kept)] = domain.with_ghosts(values), kept
    total = fem.Function(space)
    fem.assemble_vector(
        total.x.array, load(space, dict(zip(symbols, (field, weight), strict=True)), {})
    )
    add_ghosts(total)
    with contextlib.ExitStack() as stack:
        matrix, ksp = petsc.assemble_matrix(mass(space, {}, {})), PETSc.KSP().create(domain.comm)
        matrix.assemble()
        solution, given = matrix.createVecs()
        for thing in (matrix, ksp, solution, given):
            stack.callback(thing.destroy)
        given.array[:] = total.x.array[: domain.size]
        ksp.setOperators(matrix)
        ksp.setType("cg")
        ksp.getPC().setType("jacobi")  # which suits a mass matrix on any mesh
        ksp.setTolerances(rtol=1e-10, atol=0.0)
        ksp.solve(given, solution)
        if ksp.getConvergedReason() < 0:
            raise ArithmeticError("PETSc could not project the field onto an overlay")
        return np.array(solution.array_r)
