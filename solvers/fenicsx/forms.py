"""The weak forms, compiled once and bound to any mesh."""

import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ...meshes.blocks import STRIP
from ...model.arrays import Indices
from . import versions
from .cache import compiled_folder, unloadable
from .versions import compile_form, dolfinx, ufl

Binder = Callable[[Any, Indices], Any]


class Forms(NamedTuple):
    mass: Binder
    lumped_mass: Binder
    stiffness: Binder
    strip: Binder


def _compile(folder: Path) -> Forms:
    def gradients(u: Any, v: Any) -> Any:
        return ufl.inner(ufl.grad(u), ufl.grad(v))

    return Forms(
        compile_form(ufl.inner, None, str(folder)),
        compile_form(lambda _, v: ufl.conj(v), None, str(folder)),
        compile_form(gradients, None, str(folder)),
        compile_form(gradients, STRIP, str(folder)),
    )


def _compile_quietly(folder: Path) -> None:
    silenced = logging.root.manager.disable
    logging.disable(logging.INFO)  # an old FFCx logs each compiler command
    try:
        _compile(folder)
    finally:
        logging.disable(silenced)


@functools.cache
def forms_folder() -> Path:
    import ffcx

    sources = [dolfinx.__version__, ffcx.__version__, ufl.__version__, dolfinx.__file__]
    sources += [Path(name).read_text("utf-8") for name in (__file__, versions.__file__)]
    return compiled_folder("forms", sources, _compile_quietly)


@functools.cache
def forms() -> Forms:
    try:
        return _compile(forms_folder())
    except (ImportError, OSError) as error:
        raise unloadable(forms_folder(), error) from error
