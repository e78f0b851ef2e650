"""A field's time series for ParaView: XDMF with its arrays in HDF5, or PVD with a VTU for each age.

DOLFINx's writers are not used. They abort the process or truncate the file when the disk is full,
and VTK's older XDMF reader crashes on their XML.
"""

import base64
import contextlib
import functools
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError
from ...meshes.tagged import TaggedMesh
from .destinations import Drafts, check_output, is_result, writing

#: By name, one number for each node of a mesh, or one for each cell.
Arrays = Mapping[str, Floats | Indices]
#: Takes an age, and that age's arrays at the nodes and in the cells.
AddFrame = Callable[[float, Arrays, Arrays], None]

#: VTK's numbers of each shape, of the first and the second order.
_VTK_TYPES = {
    "triangle": (5, 22),
    "quadrilateral": (9, 28),
    "tetrahedron": (10, 24),
    "hexahedron": (12, 29),
}
_SERIES = "chloride"


def is_xdmf(path: Path) -> bool:
    return path.suffix.lower() == ".xdmf"


def arrays_file(xdmf: Path) -> Path:
    return xdmf.with_suffix(".h5")


def check_series(path: Path, ages: int, force: bool) -> None:
    """Refuse a series that cannot be written, or whose other files would replace the user's."""
    if not path.name.isprintable():
        raise InputError(f"{path.name!r} has an unprintable character. Choose another name.")
    if is_xdmf(path) and re.search(r"^ |[:|\\]", path.name):
        raise InputError(
            f"XDMF's readers cannot find the arrays of {path.name!r}. Choose a name without a "
            "colon, a vertical bar, a backslash or a leading space."
        )
    companions = [arrays_file(path)] if is_xdmf(path) else [_piece(path, k) for k in range(ages)]
    for companion in companions:
        check_output(companion, force=True)
        if companion.exists() and not path.exists():
            raise InputError(
                f"{path} needs the name {companion}, which another file has. Move that file, or "
                "choose another name."
            )
    check_output(path, force)


@contextlib.contextmanager
def open_series(path: Path, mesh: TaggedMesh) -> Iterator[AddFrame]:
    """Open a series for ParaView, whose files take their names once all are whole."""
    write = _write_xdmf if is_xdmf(path) else _write_pvd
    earlier = _listed_pieces(path)
    with Drafts(path) as drafts, write(path, mesh, drafts) as add_frame:
        yield add_frame
    with writing(path):
        for stale in earlier - _listed_pieces(path):
            if not is_result(stale):
                stale.unlink(missing_ok=True)


class _FailingLate(contextlib.AbstractContextManager["_FailingLate"]):
    """A file that raises an error of writing only when it is left, as an old h5py crashes on it."""

    def __init__(self, raw: BinaryIO) -> None:
        self._errors: list[OSError] = []
        for name in ("read", "readinto", "write", "seek", "tell", "truncate", "flush"):
            setattr(self, name, functools.partial(self._attempt, getattr(raw, name)))

    def _attempt(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return method(*arguments)
        except OSError as error:
            self._errors.append(error.with_traceback(None))
            return 0

    def __exit__(self, *_: object) -> None:
        if self._errors:
            raise self._errors[0]


@contextlib.contextmanager
def _write_xdmf(path: Path, mesh: TaggedMesh, drafts: Drafts) -> Iterator[AddFrame]:
    """Write XDMF in DOLFINx's layout, which scripts that read the arrays rely on."""
    arrays = arrays_file(path)
    root = Element("Xdmf", {"Version": "3.0", "xmlns:xi": "http://www.w3.org/2001/XInclude"})
    domain = _child(root, "Domain")
    grid = _child(domain, "Grid", Name="mesh", GridType="Uniform")
    series = _child(domain, "Grid", Name=_SERIES, GridType="Collection", CollectionType="Temporal")
    mesh_again = "xpointer(/Xdmf/Domain/Grid[@Name='mesh']/*[self::Topology or self::Geometry])"

    def add_array(parent: Element, dataset: str, values: Floats | Indices) -> None:
        values = _widened(values)
        if dataset not in file:
            file[dataset] = values
        item = _child(
            parent,
            "DataItem",
            Dimensions=" ".join(map(str, values.shape)),
            NumberType="Float" if values.dtype.kind == "f" else "Int",
            Precision=values.itemsize,
            Format="HDF",
        )
        item.text = f"{arrays.name}:{dataset}"

    def add_frame(age: float, node_arrays: Arrays, cell_arrays: Arrays) -> None:
        frame = _child(series, "Grid", Name=_SERIES, GridType="Uniform")
        _child(frame, "xi:include", xpointer=mesh_again)
        _child(frame, "Time", Value=age)
        step = f"{age:.17g}".replace(".", "_")
        with writing(arrays):
            for name, values in node_arrays.items():
                field = _child(frame, "Attribute", Name=name, AttributeType="Scalar", Center="Node")
                add_array(field, f"/Function/{quote(name, safe='')}/{step}", values[:, None])
            for name, values in cell_arrays.items():
                field = _child(frame, "Attribute", Name=name, AttributeType="Scalar", Center="Cell")
                add_array(field, f"/Cells/{quote(name, safe='')}/{step}", values[:, None])

    count, nodes = mesh.cells.shape
    kind = mesh.shape.name.capitalize()
    if mesh.shape.order == 2:
        kind += f"_{nodes}"
    with drafts.open(arrays) as raw, _FailingLate(raw) as late, h5py.File(late, "w") as file:
        topology = _child(
            grid, "Topology", TopologyType=kind, NumberOfElements=count, NodesPerElement=nodes
        )
        add_array(topology, "/Mesh/mesh/topology", mesh.cells[:, mesh.shape.vtk_order])
        geometry = _child(grid, "Geometry", GeometryType="XYZ"[: mesh.shape.dimension])
        add_array(geometry, "/Mesh/mesh/geometry", mesh.points)
        yield add_frame
    drafts.write(path, _xml(root))


@contextlib.contextmanager
def _write_pvd(path: Path, mesh: TaggedMesh, drafts: Drafts) -> Iterator[AddFrame]:
    index = Element("VTKFile", type="Collection", version="1.0")
    collection = _child(index, "Collection")
    grid, at_nodes, in_cells = _unstructured_grid(mesh)

    def add_frame(age: float, node_arrays: Arrays, cell_arrays: Arrays) -> None:
        at_nodes.clear()
        for name, values in node_arrays.items():
            at_nodes.attrib.setdefault("Scalars", name)  # the one that is shown first
            _data_array(at_nodes, _widened(values), Name=name)
        in_cells.clear()
        for name, values in cell_arrays.items():
            _data_array(in_cells, _widened(values), Name=name)
        piece = _piece(path, len(collection))
        drafts.write(piece, _xml(grid))
        _child(collection, "DataSet", timestep=age, part=0, file=piece.name)

    yield add_frame
    drafts.write(path, _xml(index))


def _piece(pvd: Path, index: int) -> Path:
    return pvd.with_name(f"{pvd.stem}_{index:06d}.vtu")


def _listed_pieces(path: Path) -> set[Path]:
    """The VTU files that `path` lists, if it is a PVD file and they are named after it."""
    try:
        names = [entry.get("file", "") for entry in ElementTree.parse(path).iter("DataSet")]
    except (OSError, ElementTree.ParseError, ValueError, LookupError):
        return set()
    ours = re.compile(re.escape(path.stem) + r"_\d{6}\.vtu")
    return {path.with_name(name) for name in names if ours.fullmatch(name)}


def _unstructured_grid(mesh: TaggedMesh) -> tuple[Element, Element, Element]:
    """A VTU document, and its elements for the arrays at the nodes and in the cells."""
    root = Element(
        "VTKFile",
        type="UnstructuredGrid",
        version="1.0",
        byte_order="LittleEndian",
        header_type="UInt64",
        compressor="vtkZLibDataCompressor",
    )
    (count, nodes), shape = mesh.cells.shape, mesh.shape
    grid = _child(root, "UnstructuredGrid")
    piece = _child(grid, "Piece", NumberOfPoints=len(mesh.points), NumberOfCells=count)
    points = np.pad(mesh.points, [(0, 0), (0, 3 - shape.dimension)])
    _data_array(_child(piece, "Points"), _widened(points), NumberOfComponents=3)
    cells, kind = _child(piece, "Cells"), _VTK_TYPES[shape.name][shape.order - 1]
    _data_array(cells, _widened(mesh.cells[:, mesh.shape.vtk_order]), Name="connectivity")
    _data_array(cells, _widened(nodes * np.arange(1, count + 1)), Name="offsets")
    _data_array(cells, np.full(count, kind, np.uint8), Name="types")
    return root, _child(piece, "PointData"), _child(piece, "CellData")


def _widened(values: Any) -> Any:
    return np.asarray(values, "<f8" if values.dtype.kind == "f" else "<i8")


def _data_array(parent: Element, values: Any, **attributes: object) -> None:
    """Add an array as one compressed block, after a header with the blocks' number and sizes."""
    kind = {"f": "Float64", "i": "Int64", "u": "UInt8"}[values.dtype.kind]
    packed = zlib.compress(values.tobytes(), level=1)
    header = np.array([1, values.nbytes, values.nbytes, len(packed)], "<u8").tobytes()
    array = _child(parent, "DataArray", type=kind, format="binary", **attributes)
    array.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()


def _child(parent: Element, tag: str, **attributes: object) -> Element:
    return ElementTree.SubElement(parent, tag, {k: str(value) for k, value in attributes.items()})


def _xml(root: Element) -> bytes:
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n'.encode()
