"""Gmsh's start-up, and a scratch model that leaves a calling program's models alone."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from ..common.errors import SetupError
from .signal_handlers import handlers_kept

#: All that our meshes depend on, since a calling program may have set them otherwise.
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Smoothing": 0,
    "Mesh.SubdivisionAlgorithm": 0,
}


def load_gmsh() -> Any:
    """Gmsh, started again if the calling program has finalized it."""
    if hasattr(gmsh := _started(), "isInitialized") and not gmsh.isInitialized():
        _started.cache_clear()
    return _started()


@functools.cache
def _started() -> Any:
    """Gmsh, started without the user's option files and without taking over Ctrl-C."""
    try:
        with handlers_kept():
            import gmsh

            if not (hasattr(gmsh, "isInitialized") and gmsh.isInitialized()):
                gmsh.initialize([], readConfigFiles=False)
    except ImportError:
        raise SetupError(
            "Gmsh is not installed. Run: pip install gmsh (with conda: conda install python-gmsh)"
        ) from None
    except OSError as error:
        raise SetupError(
            f"Gmsh cannot start: {error}. It needs these libraries even without a screen. Run: "
            "sudo apt-get install libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    return gmsh


@contextlib.contextmanager
def scratch_model() -> Iterator[Any]:
    """A model of our own, which leaves those of a calling program as they were."""
    gmsh = load_gmsh()
    saved = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
    saved = {name: value for name, value in saved.items() if value != _OPTIONS[name]}
    for name in saved:
        gmsh.option.setNumber(name, _OPTIONS[name])
    current = gmsh.model.getCurrent()
    gmsh.model.add("chlordeck")
    try:
        yield gmsh.model
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)
        for name, value in saved.items():
            gmsh.option.setNumber(name, value)
