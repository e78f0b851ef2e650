"""The equation, in the one place where it stands.

With u = (C − initial)/(surface − initial) and the concrete's own time τ = ∫D dt,

    ∂u/∂τ = ∇·(k ∇φ(u)).

k is a material's coefficient over the concrete's, and φ the share of the chloride that is free:
u itself without binding. A boundary that is not fixed lets nothing through. Each implicit stage of
a time step solves `residual` = 0 for every test function v, and the Jacobian is derived from it.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from ...meshes.cells import Shape
from ...physics.member import Member
from .compiler import Binder, compiled
from .versions import DEGREE, abstract_space, ufl

#: Numbers for further terms, from the member and its age. Lengths are in m and times in years.
PARAMETERS: dict[str, Callable[[Member, float], float]] = {
    "D": lambda member, age: member.diffusivity.at(age),  # dτ/dt
}


class Symbols(NamedTuple):
    u: Any
    #: φ(u), node by node.
    free: Any
    #: What u starts from in this stage.
    before: Any
    k: Any
    #: The stage's length in τ.
    step: Any
    parameters: dict[str, Any]


def residual(s: Symbols, v: Any, dx: Any) -> Any:
    storage = (s.u - s.before) * v
    transport = s.k * ufl.dot(ufl.grad(s.free), ufl.grad(v))
    return (storage + s.step * transport) * dx


class Forms(NamedTuple):
    symbols: Symbols
    residual: Binder
    #: Its derivatives. The Jacobian is by_u + by_free·φ′(u).
    by_u: Binder
    by_free: Binder


@functools.cache
def forms(shape: Shape) -> Forms:
    """Compiled once for every mesh of a shape."""
    symbols, defined = definitions(shape)
    return Forms(symbols, *compiled(defined))


def definitions(shape: Shape) -> tuple[Symbols, list[Any]]:
    space = abstract_space(shape)
    domain = space.ufl_domain()
    symbols = Symbols(  # numbered, since an old FFCx cannot compile a function from the tenth on
        u=ufl.Coefficient(space, 0),
        free=ufl.Coefficient(space, 1),
        before=ufl.Coefficient(space, 2),
        k=ufl.Coefficient(abstract_space(shape, 0, domain), 3),
        step=ufl.Constant(domain),
        parameters={name: ufl.Constant(domain) for name in PARAMETERS},
    )
    # On straight simplices UFL's own choice of quadrature is exact, and otherwise far too high.
    affine = shape.is_simplex and shape.order == 1
    dx = ufl.Measure("dx", metadata={} if affine else {"quadrature_degree": 2 * DEGREE})
    form = residual(symbols, ufl.TestFunction(space), dx)
    trial = ufl.TrialFunction(space)
    derivatives = [ufl.derivative(form, field, trial) for field in (symbols.u, symbols.free)]
    return symbols, [form, *derivatives]
