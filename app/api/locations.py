"""The paths that a caller gives, and a result file for one who gives none."""

import os
import shutil
import tempfile
import weakref
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..common.errors import InputError
from ..sampling.execution import Execution
from ..sampling.store.target import RESUME

Location = str | os.PathLike[str]
Result = TypeVar("Result")


def as_path(location: Location) -> Path:
    """The path that a caller gives, with ~ expanded to the home folder."""
    if not isinstance(location, str | os.PathLike):
        raise InputError(f"A {type(location).__name__} is no path. Give text, or a Path.")
    return Path(os.path.expanduser(location))  # noqa: PTH111 (it leaves an unknown user as it is)


class Output(NamedTuple):
    path: Path
    #: The same path, if the result is to be resumed.
    resuming: Path | None
    #: A temporary folder, which goes when the last result that holds it does.
    scratch: Any = None

    @classmethod
    def of(cls, output: Location | None, execution: Execution) -> "Output":
        if output is not None:
            return cls(as_path(output), as_path(output) if execution.resume else None)
        if execution.resume:
            raise InputError(f"{RESUME} needs the output to continue. Give its path.", RESUME)
        folder = Scratch() if execution.world.is_root else None
        place = execution.world.on_root(lambda: folder.path if folder else Path())
        return cls(place / "result.h5", None, folder)

    def held_by(self, result: Result) -> Result:
        found: Any = result
        if self.scratch is None:
            return result
        if cases := getattr(found, "cases", None):
            found = replace(found, cases=[replace(c, result=self.held_by(c.result)) for c in cases])
        held: Result = replace(found, scratch=self.scratch)
        return held


class Scratch:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="chlordeck-"))
        weakref.finalize(self, _remove, self.path, os.getpid())

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the folder as None, so that a pickled result has no claim on its file."""
        return type(None), ()


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked child's exit
        shutil.rmtree(folder, ignore_errors=True)
