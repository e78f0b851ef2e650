"""Finding the files that a user names, and decoding their text."""

import codecs
import contextlib
import os
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.messages import warn

MAX_FILE_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_only_folder: ContextVar[Path | None] = ContextVar("only_folder", default=None)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_FILE_BYTES // 10**6} MB for input.")
    return content


def read_text(path: Path, remedy: str, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, remedy, encoding)


def decode(content: bytes, path: Path, remedy: str, encoding: str | None = None) -> str:
    """Decode a file's bytes into text with plain line ends and spaces.

    A file that is not Unicode does not say which code page it is in. Numbers are the same in all of
    them, so it is read as Windows-1252, with a warning that names may be off. The libraries that
    guess instead refuse short files, and misread a name at the end of a long one.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) // 4:
        encoding = (
            "utf-16-be" if content[:2000:2].count(0) > content[1:2000:2].count(0) else "utf-16-le"
        )
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Try cp1250 or cp1252.') from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} text. {remedy}") from None
        text = content.decode("cp1252", errors="replace")
        warn(f"{path} is not UTF-8, and was read as Windows-1252. If names look wrong: {remedy}")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. {remedy}")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")


def with_full_paths(key: str, value: Any, folder: Path, others: Collection[Path]) -> Any:
    """The value of a key, with the full path of each `file` that it names from `folder`.

    `others` are the folders of the scenarios. A file that lies only there keeps its name.
    """
    if isinstance(value, dict):
        return {name: with_full_paths(name, item, folder, others) for name, item in value.items()}
    if isinstance(value, list):
        return [with_full_paths(key, item, folder, others) for item in value]
    if key.rpartition(".")[2] != "file" or not isinstance(value, str) or value == "none":
        return value
    here = named_file(folder, value).absolute()
    beside = {named_file(other, value).absolute() for other in others} - {here}
    found = sorted(filter(os.path.isfile, beside))
    if not beside or (found and not os.path.isfile(here)):  # noqa: PTH113 (it never raises)
        return value
    if found and not here.samefile(found[0]):
        warn(f"{value} is taken from {here.parent}, and not from {found[0].parent}.")
    return str(here)


def named_file(folder: Path, name: str) -> Path:
    """The path of a file that a scenario in `folder` names, perhaps with \\ or from ~.

    A path within the current folder is relative, so that every message spells it alike.
    """
    path = folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (it never raises)
    only = _only_folder.get()
    if only and ("\0" in name or not Path(os.path.realpath(path)).is_relative_to(only)):
        raise InputError(f'"{name}" is not among the files of this page. Add it to them first.')
    is_near = only in (None, Path.cwd()) and path.is_relative_to(Path.cwd())
    return path.relative_to(Path.cwd()) if is_near else path


@contextlib.contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Within the block, a scenario may name only the files in one folder."""
    token = _only_folder.set(folder.resolve())
    try:
        yield
    finally:
        _only_folder.reset(token)
