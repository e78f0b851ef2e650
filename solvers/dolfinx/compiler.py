"""Compiling forms once, into a cache that jobs can share."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..code_cache import compiled_folder, unloadable
from . import versions
from .versions import CompiledForm, compile_form, dolfinx, ufl


def forms_folder(forms: Sequence[Any]) -> Path:
    """The folder of the compiled forms, named after their signatures and FFCx's options."""
    import ffcx

    def build(folder: Path) -> None:
        silenced = logging.root.manager.disable
        logging.disable(logging.INFO)  # an old FFCx logs each compiler command
        try:
            for form in forms:
                compile_form(form, str(folder))
        finally:
            logging.disable(silenced)

    sources = [dolfinx.__version__, ffcx.__version__, ufl.__version__, dolfinx.__file__]
    sources += [Path(versions.__file__).read_text("utf-8"), *(form.signature() for form in forms)]
    options = vars(ffcx).get("get_options") or vars(ffcx)["get_parameters"]  # as 0.5 names it
    sources.append(repr(sorted(options().items())))  # a user's ffcx_options.json changes them
    return compiled_folder("forms", sources, build)


def compiled(forms: Sequence[Any]) -> list[CompiledForm]:
    folder = forms_folder(forms)
    try:
        return [compile_form(form, str(folder)) for form in forms]
    except (ImportError, OSError) as error:
        raise unloadable(folder, error) from error
