"""Putting the arrays and the files of an XDMF mesh into one XML text that is the whole mesh."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..common.errors import InputError
from ..physics.mesh_file import MAX_MESH_BYTES, MeshFile

#: In joined files, the attribute of a grid that tells which of them it is from.
FILE = "File"


def read_mesh(paths: Sequence[Path]) -> MeshFile:
    """The mesh in one file or in several XDMF files, as a content that needs no other file."""
    files = [MeshFile.read(path) for path in paths]
    if len(files) == 1 and not files[0].is_xdmf:
        return files[0]
    parts = list(map(_grids, files))
    if len(parts) > 1:
        # The order in which the files are named must not change the hash.
        parts.sort(key=lambda grids: list(map(ElementTree.tostring, grids)))
        for number, grids in enumerate(parts):
            for grid in grids:
                grid.set(FILE, f"{number}{grid.get(FILE, '')}")
    whole = Element("Xdmf", Version="3.0")
    ElementTree.SubElement(whole, "Domain").extend([grid for grids in parts for grid in grids])
    mesh = MeshFile.of(paths, ElementTree.tostring(whole))
    if len(mesh.content) > MAX_MESH_BYTES:
        limit = MAX_MESH_BYTES // 10**6
        raise InputError(f"mesh.file: {mesh} is past the limit of {limit} MB, as text.")
    return mesh


def _grids(file: MeshFile) -> list[Element]:
    try:
        return _with_arrays(file)
    except ElementTree.ParseError as error:
        raise InputError(f"mesh.file: {file} is damaged: {error}. Write it again.") from None
    except ValueError as problem:
        raise InputError(f"mesh.file: {file} {problem}") from None


def _with_arrays(file: MeshFile) -> list[Element]:
    """The grids of a file, with their points, cells and tags as text."""
    if not file.content:
        raise ValueError("is empty. Write it again.")
    if not file.is_xdmf:
        raise ValueError("is no XDMF file. Only those are joined: a Gmsh file stands alone.")
    root = ElementTree.fromstring(file.content)
    if root.tag != "Xdmf":
        raise ValueError("is XML, but no XDMF file. Give a Gmsh file, or an XDMF file.")
    domain = Element("Domain")
    for grid in root.iterfind("Domain/Grid[Topology]"):
        kept = ElementTree.SubElement(domain, "Grid", grid.attrib)
        for part in grid:
            if part.tag in ("Topology", "Geometry") or part.get("Center") == "Cell":
                kept.append(part)
    if domain.find("Grid/Geometry/DataItem") is None:
        raise ValueError("has no mesh. Write that into it too, as with write_mesh.")
    for item in domain.iter("DataItem"):
        if item.get("Format", "XML") != "XML":
            item.text = " ".join(map(repr, _array(item, file.paths[0].parent).ravel().tolist()))
            item.set("Format", "XML")
    return list(domain)


def _array(item: Element, folder: Path) -> Any:
    import h5py

    if item.get("Format") != "HDF":
        raise ValueError(f"has arrays in the format {item.get('Format')}. Write them as HDF5.")
    name, _, dataset = (item.text or "").strip().rpartition(":")
    try:
        with h5py.File(folder / name, "r", locking=False) as arrays:
            if arrays[dataset].nbytes > MAX_MESH_BYTES:
                raise ValueError(f"is past the limit of {MAX_MESH_BYTES // 10**6} MB.")
            return arrays[dataset][...]
    except (OSError, KeyError, AttributeError):
        raise ValueError(
            f"has its arrays in {folder / name}, where {dataset} cannot be read. Keep that file "
            "beside it, under its first name."
        ) from None
