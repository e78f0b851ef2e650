"""A model's equation in symbols that know their names, and the hash that identifies it.

UFL's own signature will not do for that. It does not say which constant is which, and it changes
with UFL's counters and version. The hash here is made of the operations, the numbers and the
symbols' names alone.
"""

import contextlib
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...meshes.cells import Shape
from ...physics.model import Model, units_of
from .elements import abstract_mesh, element, ufl
from .measures import Measures
from .model_calls import BAR_METHODS, Symbols, equation_of, nodes

PLANE, SOLID = Shape("quadrilateral"), Shape("tetrahedron", 2)
_GIVEN = ("diffusion", "surface", "initial", "temperature", "age", "free")
#: UFL orders the operands of these by its counters, as it does those of a sum.
_COMMUTATIVE = ("Product", "Inner")
#: These change no real number.
_WRAPPERS = ("Conj", "Real", "Variable")


class NamedEquation:
    """A model's equation with a coefficient for each symbol, so that its use can be seen."""

    def __init__(self, model: Model, shape: Shape) -> None:
        """Call the model's methods. Raises InputError for one that fails."""
        mesh = abstract_mesh(shape)
        space = ufl.FunctionSpace(mesh, element(shape.name, 2))
        #: The name of each symbol, as it follows `s.`. Those of the bar start with "bar.".
        self.names: dict[Any, str] = {}
        self.measures = Measures(mesh, {})

        def coefficients(names: Any, prefix: str = "") -> dict[str, Any]:
            made = {name: ufl.Coefficient(space) for name in names}
            self.names |= {symbol: prefix + name for name, symbol in made.items()}
            return made

        given = {
            **coefficients(_GIVEN),
            **coefficients(BAR_METHODS, "bar."),
            **self.measures.symbols,
            "test": Symbols(**coefficients(model.unknowns, "test.")),
            "parameters": Symbols(**coefficients(model.parameters, "parameters.")),
            "series": Symbols(**coefficients(units_of(model, "series"), "series.")),
            "x": ufl.SpatialCoordinate(mesh),
        }
        self.equation = equation_of(model, Symbols(**given | coefficients(model.unknowns)))
        self._hashed: dict[tuple[int, tuple[int, ...]], tuple[Any, Any]] = {}

    def used_by(self, value: Any) -> set[str]:
        """The names of the symbols in what a method has returned."""
        return {self.names[node] for node in nodes(value) if node in self.names}

    def sha256(self) -> str:
        """The hash of what the methods return."""
        return _hash(*map(self._of_value, self.equation))

    def _of_value(self, value: Any) -> str:
        if isinstance(value, Mapping):
            return _hash(*sorted(_hash(name, self._of_value(each)) for name, each in value.items()))
        if isinstance(value, ufl.Form):
            return _hash(*sorted(map(self._of_integral, value.integrals())))
        return str(self._components(ufl.as_ufl(value), {}))

    def _of_integral(self, integral: Any) -> str:
        rule = {key: np.asarray(value).tolist() for key, value in integral.metadata().items()}
        integrand = self._of_value(integral.integrand())
        return _hash(self.measures.part_of(integral), sorted(rule.items()), integrand)

    def _components(self, node: Any, indices: dict[int, int]) -> Any:
        """An array of the node's shape, with a hash for each component.

        `indices` has the value of each free index, by its counter. As the indices are written out,
        their counters do not enter the hash.
        """
        free = () if isinstance(node, ufl.classes.Condition) else node.ufl_free_indices
        key = id(node), tuple(indices[count] for count in free)
        if key not in self._hashed:  # keeping the node stops another from getting its id
            self._hashed[key] = node, np.asarray(self._written_out(node, indices))
        return self._hashed[key][1]

    def _written_out(self, node: Any, indices: dict[int, int]) -> Any:
        kind = type(node).__name__
        operands = node.ufl_operands
        shape = () if isinstance(node, ufl.classes.Condition) else node.ufl_shape
        if kind in _WRAPPERS:
            return self._components(operands[0], indices)
        if kind == "Indexed":
            place = [
                indices[index.count()] if isinstance(index, ufl.Index) else int(index)
                for index in operands[1]
            ]
            return self._components(operands[0], indices)[tuple(place)]
        if kind in ("ComponentTensor", "IndexSum"):
            counts = [index.count() for index in operands[1]]
            places = np.ndindex(shape if kind == "ComponentTensor" else node.dimension())
            parts = [
                self._components(operands[0], indices | dict(zip(counts, place, strict=True)))
                for place in places
            ]
            return np.reshape(parts, shape) if kind == "ComponentTensor" else _summed(parts)
        parts = [self._components(operand, indices) for operand in operands]
        if kind == "ListTensor":
            return parts
        if kind == "Sum":
            return _summed(parts)
        if isinstance(node, ufl.classes.ScalarValue | ufl.classes.Zero):
            return np.full(shape, _hash(0.0 if kind == "Zero" else float(node.value())))
        if node in self.names:
            return _hash(self.names[node])
        listed = [part.tolist() for part in parts]
        whole = _hash(kind, sorted(listed) if kind in _COMMUTATIVE else listed)
        return np.reshape([_hash(whole, place) for place in np.ndindex(shape)], shape)


def identity(model: Model) -> str:
    """The hash of what a model computes: its units, its longest step, and its 2-D and 3-D forms."""
    equations = []
    for shape in (PLANE, SOLID):
        # It may be written for only one of them. UFL lets an index of another length pass.
        with contextlib.suppress(InputError, IndexError):
            equations.append((shape.dimension, NamedEquation(model, shape).sha256()))
    tables = model.parameters, units_of(model, "series"), units_of(model, "outputs")
    units = [sorted(table.items()) for table in tables]
    return _hash(list(model.unknowns), units, float(model.longest_step or 0), equations)


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _summed(terms: list[Any]) -> Any:
    """The hash of each component of a sum, whatever the order of its terms."""
    by_component = np.sort(terms, axis=0).reshape(len(terms), -1).T.tolist()
    return np.reshape([_hash("Sum", each) for each in by_component], terms[0].shape)
