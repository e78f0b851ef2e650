"""FEniCSx itself, and every difference between DOLFINx 0.5, 0.9 and 0.11."""

import functools
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import SetupError
from ...meshes.cells import Shape
from ...meshes.signal_handlers import handlers_kept
from .elements import DEGREE, abstract_mesh, element
from .installation import HOW_TO_INSTALL, check_version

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

check_version(dolfinx.__version__)
_OLD = not hasattr(fem, "compile_form")  # 0.5
if _OLD:  # its UFL warns of every custom rule of quadrature, and does so on the standard output
    logging.getLogger("UFL").setLevel(logging.ERROR)
#: Unrolling the loop over the points of quadrature makes a vector's kernel a third faster.
_UNROLLED = ("--param", "max-completely-peeled-insns=3000")
#: By tag: cells, or rows of a cell and one of its facets.
Tagged = dict[int, Indices]


@functools.cache
def node_order(shape: Shape) -> Indices:
    """Gmsh's number of each node of a cell, in the order that DOLFINx has them."""
    import basix

    cell, even = getattr(basix.CellType, shape.name), basix.LagrangeVariant.equispaced
    points = basix.create_element(basix.ElementFamily.P, cell, shape.order, even).points
    return abs(points[:, None] - shape.nodes).sum(axis=2).argmin(axis=1)


@functools.cache
def facet_order(shape: Shape) -> Indices:
    """DOLFINx's number of each of `shape.facets`."""
    import basix

    corners = node_order(Shape(shape.name))
    facets = basix.topology(getattr(basix.CellType, shape.name))[shape.dimension - 1]
    theirs = [set(corners[facet].tolist()) for facet in facets]
    return np.array([theirs.index(set(facet)) for facet in shape.facets])


def create_mesh(comm: Any, shape: Shape, cells: Indices, points: Floats) -> Any:
    """A DOLFINx mesh from the rows of all ranks in turn, with the nodes in Gmsh's order."""
    cells = np.ascontiguousarray(cells[:, node_order(shape)], np.int64)
    points = np.ascontiguousarray(points)
    domain = abstract_mesh(shape)
    if _OLD:
        return dolfinx.mesh.create_mesh(comm, cells, points, domain, dolfinx.mesh.GhostMode.none)
    return dolfinx.mesh.create_mesh(comm, cells, x=points, e=domain)


def function_space(
    mesh: Any, shape: Shape, degree: int = DEGREE, components: int = 1, continuous: bool = True
) -> Any:
    own = element(shape.name, degree, components, continuous)
    return (fem.FunctionSpace if _OLD else fem.functionspace)(mesh, own)


def with_index_maps(space: Any, exchange: Callable[[Any, Any], Any]) -> Any:
    """A copy of a scalar function space, on a copy of its mesh that has no edges or facets yet.

    `exchange` gets each index map with the communicator, and returns an equal map for the copy.
    """
    if _OLD:
        return space
    cpp, mesh, comm = dolfinx.cpp, space.mesh._cpp_object, space.mesh.comm
    topology, geometry, dimension = mesh.topology, mesh.geometry, mesh.topology.dim
    vertices, cells = (exchange(topology.index_map(each), comm) for each in (0, dimension))
    links = topology.connectivity(dimension, 0)
    is_0_9 = hasattr(topology, "set_index_map")
    if is_0_9:
        own_topology = cpp.mesh.Topology(comm, topology.cell_type)
        for each, index_map in ((0, vertices), (dimension, cells)):
            own_topology.set_index_map(each, index_map)
        own_topology.set_connectivity(topology.connectivity(0, 0), 0, 0)
        own_topology.set_connectivity(links, dimension, 0)
    else:
        origin = topology.original_cell_index
        own_topology = cpp.mesh.Topology(topology.cell_type, vertices, cells, links, origin)
    is_single = hasattr(geometry, "cmap")
    own_geometry = type(geometry)(
        exchange(geometry.index_map(), comm),
        geometry.dofmap if is_single else geometry.dofmaps[0],
        geometry.cmap if is_single else geometry.cmaps[0],
        np.ascontiguousarray(geometry.x[:, : geometry.dim]),
        np.asarray(geometry.input_global_indices),
    )
    domain = ufl.Mesh(space.mesh.ufl_domain().ufl_coordinate_element())
    own_mesh = dolfinx.mesh.Mesh(type(mesh)(comm, own_topology, own_geometry), domain)

    dofs = cpp.graph.AdjacencyList_int32(np.array(space.dofmap.list))
    nodes = exchange(space.dofmap.index_map, comm)
    dofmap = cpp.fem.DofMap(space.dofmap.dof_layout, nodes, 1, dofs, 1)
    value_shape: list[Any] = [[]] if is_0_9 else []
    given = space._cpp_object
    own_space = type(given)(own_mesh._cpp_object, given.element, dofmap, *value_shape)
    return fem.FunctionSpace(own_mesh, space.ufl_element(), own_space)


def cell_dofs(space: Any, cells: int) -> Indices:
    """The degrees of freedom of the first `cells`, as cell × node."""
    listed = space.dofmap.list
    return np.asarray(listed.array.reshape(listed.num_nodes, -1) if _OLD else listed)[:cells]


def cell_corners(mesh: Any) -> Floats:
    """The three coordinates of each node of each cell's geometry, in the order of the kernels."""
    geometry = mesh.geometry
    nodes = geometry.dofmaps[0] if hasattr(geometry, "cmaps") else geometry.dofmap
    return np.asarray(geometry.x[nodes.array.reshape(nodes.num_nodes, -1) if _OLD else nodes])


def add_ghosts(function: Any) -> None:
    """Add what each rank has put into its ghosts to their owners."""
    function.x.scatter_reverse((dolfinx.la.ScatterMode if _OLD else dolfinx.la.InsertMode).add)


def require_inner_facets(measure: str) -> None:
    """Refuse a measure that lies inside the mesh, where DOLFINx 0.5 would leave it out."""
    if _OLD:
        raise SetupError(f"{measure} lies inside the concrete, which needs DOLFINx 0.9 or later.")


class CompiledForm(NamedTuple):
    #: Binds it to a real space. It also takes the real function or constant for each abstract
    #: one, and the cells and the facets of each tag of the form's integrals.
    bind: Callable[..., Any]
    #: The tag of each integral, with the address of its kernel. That of all cells is −1.
    kernels: list[tuple[int, int]]
    #: The abstract functions and constants, in the order in which a kernel takes them.
    coefficients: list[Any]
    constants: list[Any]


def compile_form(form: Any, cache: str) -> CompiledForm:
    """Compile a form of abstract spaces."""
    rank = len(form.arguments())
    flags = ["-O3", "-g0", "-fno-math-errno", *(_UNROLLED if rank == 1 else ())]
    options = {"cache_dir": cache, "cffi_extra_compile_args": flags, "timeout": 2}
    if _OLD:
        compiled = dolfinx.jit.ffcx_jit(MPI.COMM_SELF, form, jit_params=options)
        return _compiled_old(form, *compiled)
    # 0.9 binds the wrong functions, without a word, if the compiler drops any that the form names.
    form = ufl.algorithms.expand_derivatives(form)
    compiled = fem.compile_form(MPI.COMM_SELF, form, jit_options=options)
    if compiled.ufcx_form.num_coefficients != len(form.coefficients()):
        raise ValueError("a function of the weak form has no effect on it. Leave it out")

    def bind(space: Any, real: dict[Any, Any], cells: Tagged, facets: Tagged) -> Any:
        kinds = {fem.IntegralType.cell: cells, fem.IntegralType.exterior_facet: facets}
        parts = {
            kind: [(tag, each.ravel()) for tag, each in tagged.items()]
            for kind, tagged in kinds.items()
            if tagged
        }
        # 0.9 refuses what the form does not use.
        used = (
            {key: real[key] for key in keys} for keys in (form.coefficients(), form.constants())
        )
        return fem.create_form(compiled, [space] * rank, space.mesh, parts, *used)

    made = compiled.ufcx_form
    count = made.form_integral_offsets[2]  # those of cells and of exterior facets
    kernels = _kernels(compiled.module, made.form_integral_ids, made.form_integrals, count)
    return CompiledForm(bind, kernels, list(form.coefficients()), list(form.constants()))


def _kernels(module: Any, tags: Any, integrals: Any, count: int) -> list[tuple[int, int]]:
    return [
        (tags[k], int(module.ffi.cast("intptr_t", integrals[k].tabulate_tensor_float64)))
        for k in range(count)
    ]


def _compiled_old(form: Any, made: Any, module: Any, code: Any) -> CompiledForm:
    kernels = []
    for kind in (0, 1):  # cells, and exterior facets
        listed = made.integral_ids(kind), made.integrals(kind), made.num_integrals(kind)
        kernels += _kernels(module, *listed)
    given, places = form.coefficients(), made.original_coefficient_position
    coefficients = [given[places[k]] for k in range(made.num_coefficients)]
    bind = functools.partial(_bind_old, coefficients, form, made, module, code)
    return CompiledForm(bind, kernels, coefficients, list(form.constants()))


def _bind_old(
    coefficients: list[Any],
    form: Any,
    compiled: Any,
    module: Any,
    code: Any,
    space: Any,
    real: dict[Any, Any],
    cells: Tagged,
    facets: Tagged,
) -> Any:
    """What `fem.form` of DOLFINx 0.5 does once it has compiled a form."""
    mesh = space.mesh
    functions = [real[each]._cpp_object for each in coefficients]
    constants = [real[constant]._cpp_object for constant in form.constants()]
    kinds, plain = dolfinx.cpp.fem.IntegralType, mesh.ufl_domain().ufl_cargo()
    dimension = mesh.topology.dim
    if facets:
        mesh.topology.create_connectivity(dimension - 1, dimension)
        of_cells = mesh.topology.connectivity(dimension, dimension - 1)
        numbers = of_cells.array.reshape(of_cells.num_nodes, -1)
        facets = {tag: numbers[tuple(pairs.T)] for tag, pairs in facets.items()}
    domains = {
        kinds.cell: _meshtags(mesh, dimension, cells),
        kinds.exterior_facet: _meshtags(mesh, dimension - 1, facets),
        kinds.interior_facet: None,
        kinds.vertex: None,
    }
    bases = (fem.FormMetaClass, dolfinx.cpp.fem.Form_float64)
    spaces = [space._cpp_object] * len(form.arguments())
    arguments = spaces, functions, constants, domains, plain, module.ffi, code
    return type("Form", bases, {})(compiled, *arguments)


def _meshtags(mesh: Any, dimension: int, tagged: Tagged) -> Any:
    if not tagged:
        return None
    entities = np.concatenate(list(tagged.values()))
    tags = np.repeat(list(tagged), [len(each) for each in tagged.values()]).astype(np.int32)
    if len(np.unique(entities)) < len(entities):
        raise SetupError("Regions that overlap need DOLFINx 0.9 or later.")
    order = entities.argsort()
    return dolfinx.mesh.meshtags(mesh, dimension, entities[order], tags[order])
