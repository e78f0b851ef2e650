"""The functions and constants on a real mesh that stand for a model's symbols."""

from typing import Any

import numpy as np

from ...common.arrays import Floats, Numbers
from ...physics.member import Bar, Member
from ...physics.random_field import product_at
from ...physics.shapes import Deck, is_plain_deck
from .boundary_value_problem import BoundaryValueProblem
from .domain import Domain
from .forms import Forms
from .versions import fem, function_space

_FAR = 1e30  # m


class Coefficients(dict[Any, Any]):
    """The DOLFINx function or constant of each symbol of some `Forms`."""

    def __init__(
        self, forms: Forms, problem: BoundaryValueProblem, domain: Domain, space: Any
    ) -> None:
        """Make the functions and constants. `space` is the function space of the unknowns."""
        super().__init__(_first_values(forms, problem.member, domain, space))
        self._forms = forms
        self._member = problem.member
        self._materials = problem.materials.values()
        self._material_cells = [domain.cells_of(name) for name in problem.materials]
        self._cell_count = len(domain.origin)
        self._full_surface = self._member.surface
        self._diffusion_factor: Floats = np.ones(1)
        fields = self._member.fields
        if fields and fields.surface:
            self._full_surface = self._full_surface * product_at(fields.surface, domain.coordinates)
        if fields and fields.diffusion:
            broken = self[forms.symbols.diffusion].function_space
            points = broken.tabulate_dof_coordinates()[:, : forms.shape.dimension]
            at_nodes = product_at(fields.diffusion, points)
            self._diffusion_factor = at_nodes.reshape(self._cell_count, -1)
            for name in problem.materials.keys() - problem.of_concrete:
                self._diffusion_factor[domain.cells_of(name)] = 1.0
        self.set_bar(self._member.bars[problem.judged])

    def set_bar(self, bar: Bar) -> None:
        """Set the symbols of the bar that is being judged."""
        for name, symbol in self._forms.of_bar.items():
            self[symbol].value = getattr(bar, name) or 0.0

    def set_age(self, age: float) -> None:
        """Set the age, and the surface value, the temperature and the series at that age."""
        s = self._forms.symbols
        member = self._member
        _assign(self[s.surface], member.exposure.surface(age, member.initial, self._full_surface))
        self[s.age].value = age
        for name, symbol in self._forms.series.items():
            self[symbol].value = member.series[name](age)
        if member.temperature:
            self[s.temperature].value = member.temperature(age)

    def relative_diffusivities(self, age: float) -> Floats:
        """The diffusivity of the concrete and of each other material, over the concrete's."""
        return np.array([1.0, *(ratio(age) for ratio in self._materials)])

    def diffusivities(self, age: float) -> Floats:
        """The diffusivity (m²/year) of each material. With binding, it is that of the pores."""
        binding = self._member.binding
        concrete = self._member.diffusivity.at(age) / (binding.free_fraction if binding else 1.0)
        return float(concrete) * self.relative_diffusivities(age)

    def set_transport(self, years: float, diffusivities: Floats) -> None:
        """Set the length of a stage, and the diffusivity of each material."""
        self[self._forms.step].value = years
        by_cell = np.full((self._cell_count, 1), diffusivities[0])
        for cells, own in zip(self._material_cells, diffusivities[1:], strict=True):
            by_cell[cells] = own
        _assign(self[self._forms.symbols.diffusion], (by_cell * self._diffusion_factor).ravel())


def _first_values(forms: Forms, member: Member, domain: Domain, space: Any) -> dict[Any, Any]:
    s = forms.symbols
    mesh = domain.mesh
    shape = forms.shape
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
    values |= dict.fromkeys([*forms.of_bar.values(), *forms.series.values()], 0.0)
    values[forms.steel_surface] = getattr(member, "steel_surface", None) or 1.0
    values |= {forms.least_x: -_FAR, forms.greatest_x: _FAR, forms.zone: 0.0}
    if isinstance(member, Deck):
        values[forms.zone] = member.zone
        if is_plain_deck(member):
            values |= {forms.least_x: 0.0, forms.greatest_x: member.length}

    real = {symbol: fem.Function(own) for symbol, own in spaces.items()}
    for symbol, value in values.items():
        if symbol in real:
            _assign(real[symbol], value)
        else:
            real[symbol] = fem.Constant(mesh, float(value))
    return real


def _assign(real: Any, value: Numbers) -> None:
    """Set a function, with its ghosts, or a constant."""
    if hasattr(real, "x"):
        real.x.array[:] = value
    else:
        real.value = value
