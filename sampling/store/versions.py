"""The versions that a result records, since its last digits depend on them."""

import contextlib
import importlib.metadata
import importlib.util
import platform
import re
from pathlib import Path

from ...common.version import VERSION
from ...physics.edits import edits

#: Has an entry only if the built-in equation has been edited.
EDITS = "edited equation"
_LIBRARIES = {
    "numpy": ("numpy",),
    "scipy": ("scipy",),
    "h5py": ("h5py",),
    "gmsh": ("gmsh",),
    "dolfinx": ("dolfinx-solver-real", "fenics-dolfinx"),
    "ffcx": ("fenics-ffcx",),
    "mpi4py": ("mpi4py",),
}


def versions() -> dict[str, str]:
    found = {"chlordeck": VERSION, "python": platform.python_version()}
    for name, distributions in _LIBRARIES.items():
        for distribution in distributions:
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                found.setdefault(name, importlib.metadata.version(distribution))
    if "gmsh" not in found and (gmsh := _gmsh_in_its_source()):
        found["gmsh"] = gmsh
    return found | ({EDITS: edits()} if edits() else {})


def _gmsh_in_its_source() -> str | None:
    """conda's Gmsh is one file without metadata. An import would load the whole library."""
    spec = importlib.util.find_spec("gmsh")
    if spec is None or spec.origin is None:
        return None
    stated = re.search(rb'^GMSH_API_VERSION = "(.+)"', Path(spec.origin).read_bytes(), re.MULTILINE)
    return stated[1].decode() if stated else None
