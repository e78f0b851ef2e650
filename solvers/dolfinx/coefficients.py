"""The functions and constants on a real mesh that stand for a model's symbols."""

from typing import Any

import numpy as np

from ...common.arrays import Floats, Numbers
from ...physics.member import Member
from ...physics.random_field import product_at
from ...physics.shapes import Deck, is_plain_deck
from .boundary_value_problem import BoundaryValueProblem
from .domain import Domain
from .forms import Forms
from .versions import fem, function_space

_FAR = 1e30  # m


def coefficients_for(forms: Forms, member: Member, domain: Domain, space: Any) -> dict[Any, Any]:
    """By symbol. Those that change with the age or the solution are left for the caller to set."""
    s, mesh, shape = forms.symbols, domain.mesh, forms.shape
    fields = member.fields.symbols if member.fields else frozenset()
    cellwise = function_space(mesh, shape, degree=0)
    spaces = {forms.u: space, forms.counted: cellwise, s.diffusion: cellwise}
    spaces |= {forms.uncovered: domain.space, s.initial: domain.space}
    if "diffusion" in fields:
        spaces[s.diffusion] = function_space(mesh, shape, continuous=False)
    if "surface" in fields:
        spaces[s.surface] = domain.space

    values = {forms.counted: 1.0, forms.uncovered: 1.0, s.initial: member.initial}
    values |= {forms.step: 0.0, s.surface: member.surface, s.age: 0.0, s.temperature: 0.0}
    values |= {each: member.parameters[name] for name, each in vars(s.parameters).items()}
    for name, field in member.fields.parameters if member.fields else ():
        symbol = getattr(s.parameters, name)
        spaces[symbol], values[symbol] = domain.space, field.at(domain.coordinates)
    values |= {forms.least_x: -_FAR, forms.greatest_x: _FAR, forms.zone: 0.0}
    if isinstance(member, Deck):
        values[forms.zone] = member.zone
        if is_plain_deck(member):
            values |= {forms.least_x: 0.0, forms.greatest_x: member.length}

    real = {symbol: fem.Function(own) for symbol, own in spaces.items()}
    for symbol, value in values.items():
        if symbol in real:
            assign(real[symbol], value)
        else:
            real[symbol] = fem.Constant(mesh, float(value))
    return real


def assign(real: Any, value: Numbers) -> None:
    """To a function, with its ghosts, or to a constant."""
    if hasattr(real, "x"):
        real.x.array[:] = value
    else:
        real.value = value


def diffusion_factor(problem: BoundaryValueProblem, domain: Domain, broken: Any) -> Floats:
    """Cell × node of the discontinuous space: the concrete's random field, or 1 in a material."""
    assert problem.member.fields is not None
    points = broken.tabulate_dof_coordinates()[:, : problem.mesh.shape.dimension]
    factor = product_at(problem.member.fields.diffusion, points).reshape(len(domain.origin), -1)
    for name in problem.materials.keys() - problem.of_concrete:
        factor[domain.cells_of(name)] = 1.0
    return np.asarray(factor)
