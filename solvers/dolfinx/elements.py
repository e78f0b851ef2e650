"""Finite elements and spaces without a mesh. They need UFL and Basix, but no DOLFINx or MPI."""

import functools
from typing import Any

from ...common.errors import SetupError
from ...meshes.cells import Shape
from .installation import HOW_TO_INSTALL

try:
    import ufl
except ImportError as error:
    raise SetupError(f"UFL cannot be imported: {error}. {HOW_TO_INSTALL}") from None

__all__ = ["ufl"]

DEGREE = 2


@functools.cache
def element(cell: str, degree: int, components: int = 1, continuous: bool = True) -> Any:
    family = "Lagrange" if degree and continuous else "DG"
    if hasattr(ufl, "FiniteElement"):  # with DOLFINx 0.5
        if family == "DG" and cell in ("quadrilateral", "hexahedron"):
            family = "DQ"  # or UFL says so on the standard output
        scalar = ufl.FiniteElement(family, ufl.Cell(cell), degree)
        return ufl.VectorElement(scalar, dim=components) if components > 1 else scalar
    import basix.ufl

    made = basix.ufl.element(family, cell, degree, shape=(components,) if components > 1 else None)
    # Basix builds the cell anew whenever it is asked, which is a tenth of a small solve.
    made.__class__ = type(type(made).__name__, (type(made),), {"cell": made.cell})
    return made


def abstract_mesh(shape: Shape) -> Any:
    """A mesh without cells, on which a form is compiled once for all meshes of a shape."""
    return ufl.Mesh(element(shape.name, shape.order, shape.dimension))
