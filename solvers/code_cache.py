"""A cache of compiled code that is safe to share between jobs.

FFCx's own cache takes a lock that a killed job leaves behind, and ranks race on it. Here code is
compiled in a private folder, which is then renamed into place. A cache folder is therefore either
absent or complete. Loading a truncated library kills the process, so each folder lists the
checksums of its files, and one that fails them is compiled anew.
"""

import contextlib
import errno
import hashlib
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..common.errors import SetupError
from ..common.messages import log
from .c_compiler import DISK_FULL, ROOM_MIB, check_compiler, check_room, compiler_settings

Build = Callable[[Path], object]

_CHECKSUMS = "checksums.json"


def compiled_folder(kind: str, sources: Sequence[str], build: Build) -> Path:
    """A folder that `build` has filled: the first that is intact, or can be made.

    `sources` are all the texts that the compiled code depends on, beside the compiler's settings.
    """
    fingerprint = repr([*sources, *compiler_settings()])
    name = f"{kind}-{hashlib.sha256(fingerprint.encode()).hexdigest()[:16]}"
    faults = []
    for place in _places():
        folder = place / name
        try:
            if _is_noexec(place):
                faults.append(f"{place} is mounted noexec. Mount it with exec.")
                continue
            if not _is_intact(folder):
                _fill(folder, kind, build)
            return folder
        except OSError as error:
            if error.errno in DISK_FULL:
                faults.append(f"{place} is full ({error.strerror}). Free {ROOM_MIB} MiB there.")
                log.warning(f"{place} is full. Trying another folder for the compiled code.")
            else:
                faults.append(f"{place} cannot be written ({error.strerror}).")
    raise SetupError(
        "\n  ".join(["No folder can hold the compiled code.", *faults])
        + "\nOr set CHLORDECK_CACHE to a writable folder from which programs may run."
    )


def unloadable(folder: Path, error: Exception) -> SetupError:
    return SetupError(
        f"The compiled code cannot be loaded: {error}\nIf another system compiled it, delete "
        f"{folder}, and give each system its own CHLORDECK_CACHE."
    )


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("CHLORDECK_CACHE"):
        yield Path(chosen).absolute()
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if home.is_absolute():
        yield home / "chlordeck"
    try:
        shared = Path(tempfile.gettempdir()) / f"chlordeck-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return
    # Compiled code is loaded from here, so a folder that another user made is not trusted.
    if shared.lstat().st_uid == os.getuid():
        yield shared


def _is_noexec(place: Path) -> bool:
    existing = next(folder for folder in (place, *place.parents) if folder.exists())
    return bool(os.statvfs(existing).f_flag & getattr(os, "ST_NOEXEC", 0))  # Linux only


def _checksum(file: Path) -> int:
    return zlib.crc32(file.read_bytes())


def _is_intact(folder: Path) -> bool:
    try:
        listed = json.loads((folder / _CHECKSUMS).read_bytes())
        return all(_checksum(folder / name) == checksum for name, checksum in listed.items())
    except (OSError, ValueError, AttributeError):
        return False


def _fill(folder: Path, kind: str, build: Build) -> None:
    """Compile into `folder`. Raises OSError if the fault lies with that place."""
    if folder.exists() and not _is_intact(folder):
        if not os.access(folder, os.W_OK):
            raise PermissionError(errno.EACCES, f"{folder.name} is damaged, and read-only")
        log.warning(f"The compiled code in {folder} is damaged. Compiling it anew.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    private = Path(tempfile.mkdtemp(prefix="building-", dir=folder.parent))
    try:
        _compile(kind, build, private)
        checksums = {file.name: _checksum(file) for file in private.iterdir() if file.is_file()}
        (private / _CHECKSUMS).write_text(json.dumps(checksums))
        private.chmod(0o755)
        with contextlib.suppress(OSError):  # the folder is there: damaged, or another job's
            private.rename(folder)
        if not _is_intact(folder):
            # File by file, so that a job that is loading from the folder never finds one missing.
            for name in (*checksums, _CHECKSUMS):
                (private / name).replace(folder / name)
    finally:
        shutil.rmtree(private, ignore_errors=True)


def _compile(kind: str, build: Build, folder: Path) -> None:
    """Run `build`. If it fails, find whether the disk, the compiler or the source is to blame."""
    try:
        build(folder)
    except Exception as error:
        check_room(folder)
        check_compiler(folder)
        reason = str(error).strip().rstrip(".") or type(error).__name__
        raise SetupError(
            f"The {kind} could not be compiled, though the C compiler works: {reason}.\nWith a "
            "model of your own, correct its weak form. Otherwise install into a fresh environment."
        ) from error
