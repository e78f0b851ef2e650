"""Checks on the files and folders that a command is about to write."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ...model.errors import InputError


def check_writable(path: Path, force: bool, advice: str = "") -> None:
    """Refuse an output before any work is done for it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        if path.exists() and not force:
            raise InputError(
                f"{path} exists already. Replace it with --force{advice}, or choose another name."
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
        if (
            not force
            and folder.is_dir()
            and any(not path.name.startswith(".page-") for path in folder.iterdir())
        ):
            raise InputError(
                f"{folder} is not empty. Write into it with --force{advice}, or choose another."
            )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be made: {error.strerror}. Choose another."
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written: permission denied. Choose another place.")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None


def side_file(result: Path, ending: str) -> Path:
    return result.parent / (result.name.removesuffix(".h5") + ending)


def report_folder(result: Path) -> Path:
    """Where its report goes by default."""
    return result.with_name(f"{result.stem}-report")
