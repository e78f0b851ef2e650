"""Opening an HDF5 file that may be damaged, without its lock and without hanging."""

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from ...common.errors import InputError
from .target import FORCE


class _GuardedFile(io.FileIO):
    """A file that checks HDF5's heaps of texts, as HDF5 loops for ever on a zeroed one."""

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        if bytes(memoryview(buffer)[:5]) == b"GCOL\1" and not self._heap_is_whole(start):
            raise OSError("a heap of texts is damaged")
        return count

    def _heap_is_whole(self, start: int) -> bool:
        """Whether a global heap's objects follow each other as HDF5's specification has them."""

        def header(offset: int) -> tuple[int, int]:
            raw = os.pread(self.fileno(), 16, start + offset)
            return int.from_bytes(raw[:2], "little"), int.from_bytes(raw[8:], "little")

        offset, end = 16, header(0)[1]
        while offset + 16 <= end:
            index, size = header(offset)
            step = 16 + -(-size // 8) * 8 if index else size  # object 0 is the free space
            if step == 0:
                return False
            offset += step
        return offset <= end


@contextlib.contextmanager
def open_file(path: Path, source: Any = None) -> Iterator[Any]:
    """Open `path`, or the open file `source` that had this name."""
    with contextlib.ExitStack() as stack:
        try:
            if source is None and path.exists() and not path.is_file():
                raise InputError(f"{path} is a folder or a device. Name a result file.")
            raw = stack.enter_context(_GuardedFile(os.dup(source.fileno()) if source else path))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        try:
            file = h5py.File(raw, "r")
        except Exception as error:
            if "signature not found" in str(error):
                raise foreign(path) from None
            state = "cut short" if "truncated" in str(error) else "damaged at its start"
            raise unreadable(path, state) from None
        try:
            yield file
        finally:
            with contextlib.suppress(Exception):  # it was only read, and may be too broken to close
                file.close()


def foreign(path: Path) -> InputError:
    return InputError(
        f"{path} is not a chlordeck result file, or its start is lost. `chlordeck run` makes one, "
        f"and with {FORCE} replaces it.",
        FORCE,
    )


def unreadable(path: Path, state: str) -> InputError:
    return InputError(f"{path} is {state}. Copy it again, or solve it anew with {FORCE}.", FORCE)


def attribute(owner: Any, name: str) -> Any:
    _check_type(owner.attrs.get_id(name))
    return owner.attrs[name]


def text(dataset: Any) -> str:
    _check_type(dataset.id)
    return str(dataset.asstr()[()])


def _check_type(item: Any) -> None:
    """Refuse any type but text or integer, as HDF5 crashes on a text damaged into a sequence."""
    if item.get_type().get_class() not in (h5py.h5t.STRING, h5py.h5t.INTEGER):
        raise ValueError("a text or a number has another type")
