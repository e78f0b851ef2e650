"""FEniCSx itself, and every difference between DOLFINx 0.5, 0.9 and 0.11."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...meshes.signal_handlers import handlers_kept
from ...model.arrays import Floats, Indices
from ...model.errors import SetupError
from .installation import HOW_TO_INSTALL

try:
    with handlers_kept():
        # isort: off
        import h5py  # noqa: F401 (after Debian's DOLFINx, it would bind to that one's HDF5)
        from mpi4py import MPI  # before DOLFINx, so that both use one MPI library
        import dolfinx
        import ufl
        from dolfinx import fem
        # isort: on
except (ImportError, OSError, RuntimeError) as error:
    raise SetupError(f"FEniCSx (DOLFINx) cannot be imported: {error}. {HOW_TO_INSTALL}") from None

__all__ = ["MPI", "dolfinx", "fem", "ufl"]

_OLD = not hasattr(fem, "compile_form")  # before 0.9
DEGREE = 2


@functools.cache
def _element(degree: int, vector: bool = False) -> Any:
    if _OLD:
        return (ufl.VectorElement if vector else ufl.FiniteElement)("Q", ufl.quadrilateral, degree)
    import basix.ufl

    return basix.ufl.element("Lagrange", "quadrilateral", degree, shape=(2,) if vector else None)


def create_mesh(comm: Any, cells: Indices, vertices: Floats) -> Any:
    """`cells` list their vertices counter-clockwise, as Gmsh does."""
    cells, domain = np.ascontiguousarray(cells[:, [0, 1, 3, 2]]), ufl.Mesh(_element(1, True))
    if not _OLD:
        return dolfinx.mesh.create_mesh(comm, cells, x=vertices, e=domain)
    return dolfinx.mesh.create_mesh(comm, cells, vertices, domain)


def function_space(mesh: Any, degree: int = DEGREE) -> Any:
    return (fem.FunctionSpace if _OLD else fem.functionspace)(mesh, _element(degree))


def compile_form(
    integrand: Callable[[Any, Any], Any], tag: int | None, cache: str
) -> Callable[[Any, Indices], Any]:
    """Compile a form once. The result binds it to a space and to the cells of `tag`."""
    options = {"cache_dir": cache, "cffi_extra_compile_args": ["-O3", "-g0"], "timeout": 2}

    def define(space: Any, tags: Any = None) -> Any:
        measure = ufl.Measure("dx", subdomain_data=tags, metadata={"quadrature_degree": 2 * DEGREE})
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        return integrand(u, v) * (measure if tag is None else measure(tag))

    abstract = define(ufl.FunctionSpace(ufl.Mesh(_element(1, True)), _element(DEGREE)))
    if _OLD:
        dolfinx.jit.ffcx_jit(MPI.COMM_SELF, abstract, jit_params=options)

        def bind(space: Any, cells: Indices) -> Any:
            tags = None if tag is None else dolfinx.mesh.meshtags(space.mesh, 2, cells, tag)
            return fem.form(define(space, tags), jit_params=options)

        return bind
    compiled = fem.compile_form(MPI.COMM_SELF, abstract, jit_options=options)
    rank = len(abstract.arguments())
    return lambda space, cells: fem.create_form(
        compiled,
        [space] * rank,
        space.mesh,
        {} if tag is None else {fem.IntegralType.cell: [(tag, cells)]},
        {},
        {},
    )


def matrix_assembler(form: Any) -> tuple[Any, Callable[[], Floats]]:
    """A CSR matrix for `form`, and a function that assembles it anew and returns its entries."""
    matrix = fem.assemble.create_matrix(form)
    return matrix, _refilling(fem.assemble_matrix, matrix, matrix.data, form)


def vector_assembler(form: Any) -> Callable[[], Floats]:
    entries = np.array(fem.assemble_vector(form).array)
    return _refilling(fem.assemble_vector, entries, entries, form)


def _refilling(assemble: Any, target: Any, entries: Floats, form: Any) -> Callable[[], Floats]:
    packed = {
        "constants": dolfinx.cpp.fem.pack_constants(form if _OLD else form._cpp_object),
        "coeffs": dolfinx.cpp.fem.pack_coefficients(form if _OLD else form._cpp_object),
    }

    def refill() -> Floats:
        entries.fill(0.0)
        assemble(target, form, **packed)
        return entries

    return refill
