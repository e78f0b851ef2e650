"""Putting the arrays of an XDMF mesh into its XML, so that one text is the whole mesh."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..common.errors import InputError
from ..physics.mesh_file import MAX_MESH_BYTES, MeshFile


def self_contained(file: MeshFile) -> MeshFile:
    """A mesh file that needs no other: an XDMF file gets the arrays of its mesh and its tags."""
    if not file.is_xdmf:
        return file
    try:
        return MeshFile.of(file.path, _with_arrays(file))
    except ElementTree.ParseError as error:
        raise InputError(f"mesh.file: {file.path} is damaged: {error}. Write it again.") from None
    except ValueError as problem:
        raise InputError(f"mesh.file: {file.path} {problem}") from None


def _with_arrays(file: MeshFile) -> bytes:
    root = ElementTree.fromstring(file.content)
    whole = Element("Xdmf", Version="3.0")
    if root.tag != "Xdmf":
        raise ValueError("is XML, but no XDMF file. Give a Gmsh file, or an XDMF file.")
    domain = ElementTree.SubElement(whole, "Domain")
    for grid in root.iterfind("Domain/Grid[Topology]"):
        kept = ElementTree.SubElement(domain, "Grid", grid.attrib)
        for part in grid:
            if part.tag in ("Topology", "Geometry") or part.get("Center") == "Cell":
                kept.append(part)
    for item in whole.iter("DataItem"):
        if item.get("Format", "XML") != "XML":
            item.text = " ".join(map(repr, _array(item, file.path.parent).ravel().tolist()))
            item.set("Format", "XML")
    content: bytes = ElementTree.tostring(whole)
    if len(content) > MAX_MESH_BYTES:
        raise ValueError(f"is past the limit of {MAX_MESH_BYTES // 10**6} MB, as text.")
    return content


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
