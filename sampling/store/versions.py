"""The versions that a result records, since its last digits depend on them."""

import contextlib
import importlib.metadata
import platform

from ...model.version import VERSION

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
    return found
