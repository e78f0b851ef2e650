"""The compiled forms, and a cache for them that is safe to share between jobs.

FFCx's own cache takes a lock that a killed job leaves behind, and ranks race on it. Here the
forms are compiled in a private folder, which is then renamed into place. A cache folder is
therefore either absent or complete, and is only ever read.
"""

import functools
import hashlib
import logging
import os
import shlex
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...meshes.blocks import STRIP
from ...model.arrays import Indices
from ...model.errors import SetupError
from ..fast import band
from . import versions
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


def _candidates() -> Iterator[Path]:
    import ffcx

    build = [dolfinx.__version__, ffcx.__version__, ufl.__version__, dolfinx.__file__]
    build += sysconfig.get_config_vars("SOABI", "CFLAGS")
    build += [
        Path(name).read_text("utf-8")
        for name in (__file__, versions.__file__, band.__file__, band.SOURCE)
    ]
    name = "forms-" + hashlib.sha256(repr(build).encode()).hexdigest()[:16]
    if chosen := os.environ.get("CHLORDECK_CACHE"):
        yield Path(chosen).absolute() / name
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if home.is_absolute():
        yield home / "chlordeck" / name
    # Compiled code is loaded from here, so a folder that another user made is not trusted.
    shared = Path(tempfile.gettempdir()) / f"chlordeck-{os.getuid()}"
    shared.mkdir(mode=0o700, exist_ok=True)
    if shared.lstat().st_uid == os.getuid():
        yield shared / name


def compiler() -> list[str]:
    """The command of the C compiler that FFCx uses, or nothing if there is none."""
    command = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    return command if shutil.which(command[0]) else []


@functools.cache
def cache_folder() -> Path:
    """A folder with the compiled forms: the first that exists, or can be made."""
    for folder in _candidates():
        try:
            if folder.is_dir():
                return folder
            folder.parent.mkdir(parents=True, exist_ok=True)
            private = Path(tempfile.mkdtemp(prefix="building-", dir=folder.parent))
        except OSError:
            continue
        try:
            _build(private)
            private.chmod(0o755)
            private.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another job has just made it
                continue
        finally:
            shutil.rmtree(private, ignore_errors=True)
        return folder
    raise SetupError(
        "No folder can hold the compiled forms. Set CHLORDECK_CACHE to a writable one."
    )


def _build(folder: Path) -> None:
    remedy = "Run: sudo apt-get install gcc python3-dev (on a cluster: module load gcc)"
    if not compiler():
        raise SetupError(f"FEniCSx needs a C compiler, and there is none. {remedy}")
    silenced = logging.root.manager.disable
    logging.disable(logging.INFO)  # an old FFCx logs each compiler command
    try:
        band.compile_kernels(compiler(), folder)
        _compile(folder)
    except Exception as error:
        raise SetupError(f"The forms could not be compiled: {error}. {remedy}") from error
    finally:
        logging.disable(silenced)


@functools.cache
def forms() -> Forms:
    try:
        return _compile(cache_folder())
    except (ImportError, OSError) as error:
        raise SetupError(
            f"The compiled forms cannot be loaded: {error}\nDelete {cache_folder()}, or set "
            "CHLORDECK_CACHE to a folder from which programs may run."
        ) from error
