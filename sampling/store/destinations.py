"""The files and folders that a command writes: the checks before, and writing without a loss."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Self

from ...common.errors import InputError
from .target import FORCE, draft_name

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: The endings of the files that a page puts into its folder.
_PAGE_ENDINGS = (".html", ".docx", ".png", ".pdf", ".csv", ".toml", ".msh")


def check_output(path: Path, force: bool) -> None:
    """Refuse a picture, a table or a field before any work is done for it."""
    _protect_result(path)
    check_writable(path, force)


def check_writable(path: Path, force: bool, advice: str = "") -> None:
    """Refuse a result file that cannot be written. Only such a file may replace another."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        if path.exists() and not force:
            raise InputError(
                f"{path} exists already. Replace it with {FORCE}{advice}, or choose another name.",
                FORCE,
            )
        if not path.parent.is_dir():
            raise InputError(
                f"{path} cannot be written: there is no folder {path.parent}. Create it."
            )
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another name."
        ) from None
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path} cannot be written: permission denied. Choose another place.")


def make_folder(folder: Path, force: bool, advice: str = "") -> None:
    """Create a folder for output. One that holds anything is used only with `force`."""
    try:
        held = folder.iterdir() if folder.is_dir() else ()
        if not force and any(not path.name.startswith(".page-") for path in held):
            raise InputError(
                f"{folder} is not empty. Write into it with {FORCE}{advice}, or choose another.",
                FORCE,
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path in folder.iterdir():
            if path.suffix.lower() in _PAGE_ENDINGS:
                _protect_result(path)
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be made: {error.strerror}. Choose another."
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written: permission denied. Choose another place.")


def _protect_result(path: Path) -> None:
    with writing(path):
        if is_result(path):
            raise InputError(
                f"{path} is a result file, and this output could replace it. Not even {FORCE} "
                "does that. Choose another name, or move the result."
            )


def is_result(path: Path) -> bool:
    """Whether a file is a result by its content, even an unfinished or a damaged one."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1 << 16)
    if not start.startswith(_HDF5_SIGNATURE):
        return False
    from . import hdf5, layout  # h5py is slow to load, and most outputs have no need of it

    if layout.FORMAT.encode() in start:
        return True
    try:  # a tool such as h5repack may have moved that text
        with hdf5.open_file(path) as file:
            return "format_version" in file.attrs and "run_id" in file.attrs
    except Exception:  # HDF5 reports damage by all kinds of exception
        return False


class Drafts:
    """The files of one output, which are no results. They are written under hidden names.

    If the `with` block ends well, they take their own names, in the order of their writing.
    Otherwise they are removed, and whatever has those names is untouched.
    """

    def __init__(self, output: Path) -> None:
        self._output = real_path(output)
        self._drafts: dict[Path, Path] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None:
                self._publish()
        finally:
            for draft in self._drafts.values():
                with contextlib.suppress(OSError):
                    draft.unlink()

    @contextlib.contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        real = real_path(path)
        # Named after the output, so that the next claim on it removes what a kill has left.
        draft = draft_name(real.with_name(self._output.name), uuid.uuid4().hex)
        self._drafts[real] = draft
        with writing(path), draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def write(self, path: Path, content: bytes) -> None:
        with self.open(path) as file:
            file.write(content)

    def _publish(self) -> None:
        for path in self._drafts:  # a result may have appeared since the first check
            _protect_result(path)
        for path, draft in self._drafts.items():
            with writing(path):
                if path.exists():
                    shutil.copymode(path, draft)
                draft.replace(path)


def write_output(path: Path, content: bytes) -> None:
    """Write a single file that is no result: all of it, or nothing."""
    with Drafts(path) as drafts:
        drafts.write(path, content)


def real_path(path: Path) -> Path:
    """The file that a link leads to, so that replacing the file keeps the link."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None


def side_file(result: Path, ending: str) -> Path:
    """The path of a result's plot or table. Refused if another result has that name."""
    path = side_name(result, ending)
    _protect_result(path)
    return path


def side_name(result: Path, ending: str) -> Path:
    return result.parent / (result.name.removesuffix(".h5") + ending)


def report_folder(result: Path) -> Path:
    """The folder that a result's report goes to by default."""
    return result.with_name(f"{result.stem}-report")
