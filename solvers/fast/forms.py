"""The fast path's forms: plain diffusion on quadrilaterals, with a lumped mass."""

import functools
from typing import Any, NamedTuple

from ...meshes.blocks import STRIP
from ...meshes.cells import Shape
from ..fenicsx.forms import Binder, compiled
from ..fenicsx.versions import DEGREE, abstract_space, ufl

SHAPE = Shape("quadrilateral")


class Forms(NamedTuple):
    lumped_mass: Binder
    stiffness: Binder
    strip: Binder
    #: The stiffness of the cells in which the function `weight` is 1.
    weighted: Binder
    weight: Any


def definitions() -> list[Any]:
    space = abstract_space(SHAPE)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.Measure("dx", metadata={"quadrature_degree": 2 * DEGREE})
    weight = ufl.Coefficient(abstract_space(SHAPE, 0, space.ufl_domain()), 0)
    gradients = ufl.inner(ufl.grad(u), ufl.grad(v))
    return [ufl.conj(v) * dx, gradients * dx, gradients * dx(STRIP), weight * gradients * dx]


@functools.cache
def forms() -> Forms:
    defined = definitions()
    mass, stiffness, strip, weighted = compiled(defined)
    return Forms(mass, stiffness, strip, weighted, defined[-1].coefficients()[0])
