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


def definitions() -> list[Any]:
    space = abstract_space(SHAPE)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.Measure("dx", metadata={"quadrature_degree": 2 * DEGREE})
    gradients = ufl.inner(ufl.grad(u), ufl.grad(v))
    return [ufl.conj(v) * dx, gradients * dx, gradients * dx(STRIP)]


@functools.cache
def forms() -> Forms:
    return Forms(*compiled(definitions()))
