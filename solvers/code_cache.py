"""A cache of compiled code that is safe to share between jobs.

FFCx's own cache takes a lock that a killed job leaves behind, and ranks race on it. Here code is
compiled in a private folder, which is then renamed into place. A cache folder is therefore either
absent or complete, and is only ever read.
"""

import hashlib
import os
import shlex
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..common.errors import SetupError

_REMEDY = "Run: sudo apt-get install gcc python3-dev (on a cluster: module load gcc)"


def compiler() -> list[str]:
    """The command of the C compiler that FFCx uses, or nothing if there is none."""
    command = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    return command if shutil.which(command[0]) else []


def compiled_folder(kind: str, sources: Sequence[str], build: Callable[[Path], object]) -> Path:
    """A folder that `build` has filled: the first that exists, or can be made.

    `sources` are all the texts that the compiled code depends on.
    """
    fingerprint = repr([*sources, *sysconfig.get_config_vars("SOABI", "CFLAGS")])
    name = f"{kind}-{hashlib.sha256(fingerprint.encode()).hexdigest()[:16]}"
    for place in _places():
        folder = place / name
        try:
            if folder.is_dir():
                return folder
            place.mkdir(parents=True, exist_ok=True)
            private = Path(tempfile.mkdtemp(prefix="building-", dir=place))
        except OSError:
            continue
        try:
            _build(kind, build, private)
            private.chmod(0o755)
            private.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another job has just made it
                continue
        finally:
            shutil.rmtree(private, ignore_errors=True)
        return folder
    raise SetupError("No folder can hold the compiled code. Set CHLORDECK_CACHE to a writable one.")


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("CHLORDECK_CACHE"):
        yield Path(chosen).absolute()
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if home.is_absolute():
        yield home / "chlordeck"
    # Compiled code is loaded from here, so a folder that another user made is not trusted.
    shared = Path(tempfile.gettempdir()) / f"chlordeck-{os.getuid()}"
    shared.mkdir(mode=0o700, exist_ok=True)
    if shared.lstat().st_uid == os.getuid():
        yield shared


def _build(kind: str, build: Callable[[Path], object], folder: Path) -> None:
    if not compiler():
        raise SetupError(f"FEniCSx needs a C compiler, and there is none. {_REMEDY}")
    try:
        build(folder)
    except Exception as error:
        reason = str(error).strip() or type(error).__name__
        raise SetupError(f"The {kind} could not be compiled: {reason}. {_REMEDY}") from error


def unloadable(folder: Path, error: Exception) -> SetupError:
    return SetupError(
        f"The compiled code cannot be loaded: {error}\nDelete {folder}, or set CHLORDECK_CACHE to "
        "a folder from which programs may run."
    )
