"""Reading a result file of any format, whole or partial. Needs neither FEniCSx nor MPI."""

import contextlib
import functools
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.messages import warn
from ...common.tasks import counted
from . import checksums, hdf5, layout, mesh_copies
from .stored_case import Span, StoredCase
from .target import RESUME


class ResultFile:
    def __init__(self, file: Any, path: Path) -> None:
        self.path, self._meshes = path, mesh_copies.stored_in(file)
        try:
            count = self._read_description(file)
        except InputError:
            raise
        except Exception:  # HDF5 reports damage by all kinds of exception
            raise self._beyond_repair() from None
        #: Every case in its place, with None for one whose description is damaged.
        self.slots = [self._case(file, k) for k in counted(range(count), "Reading", "cases")]
        keys = Counter(tuple(case.settings) for case in self.slots if case)
        if len(keys) > 1:  # every case of a sweep has the same, and format 1 has no checksum
            usual = keys.most_common(1)[0][0]
            self.slots = [
                case if case and tuple(case.settings) == usual else None for case in self.slots
            ]
        self.cases = [case for case in self.slots if case]
        if not self.cases:
            raise self._beyond_repair()

    def _read_description(self, file: Any) -> int:
        """Read and check the file's header, and return the number of its cases."""
        attribute = functools.partial(hdf5.attribute, file)
        if "format" not in file.attrs or attribute("format") != layout.FORMAT:
            raise self._beyond_repair() if "run_id" in file.attrs else hdf5.foreign(self.path)
        self.version = int(attribute("format_version"))
        if self.version > layout.FORMAT_VERSION:
            raise InputError(f"{self.path} was written by a newer chlordeck. Update this one.")
        texts = [attribute(name) for name in ("run_id", "created", "versions")]
        self.run_id, self.created = texts[:2]
        self.versions: dict[str, str] = json.loads(texts[2])
        if self.version == 1:
            count = len(file["cases"]) if "cases" in file else 0
        else:
            count = int(attribute("cases"))
            if attribute("header_checksum") != checksums.of_texts(*texts, count):
                raise self._beyond_repair()
        self.sweep = count > 0
        #: Whether the file says that it is finished, and where it says so.
        self.complete, self.complete_offset, self._has_flag = False, None, False
        with contextlib.suppress(Exception):
            flag = file["complete"]
            self.complete, self.complete_offset = bool(flag[()]), flag.id.get_offset()
            self._has_flag = True
        return count or 1

    def _case(self, file: Any, index: int) -> StoredCase | None:
        try:
            group = file[layout.case_path(index, self.sweep)]
            place = self.run_id, index
            return StoredCase(group, self.version, self.complete, self._meshes, place)
        except Exception:
            return None

    def _beyond_repair(self) -> InputError:
        return hdf5.unreadable(self.path, "damaged: its description is unreadable")

    @property
    def routes(self) -> list[str]:
        """The names of the routes that solved any of the file's cases."""
        taken = {name for case in self.cases for name in case.routes}
        return [name for name in layout.ROUTES if name in taken]

    def damage(self) -> list[str]:
        """What is lost, in words. This reads every sample."""
        found = [] if self._has_flag else ["the dataset complete"]
        for index, case in enumerate(counted(self.slots, "Checking", "cases")):
            where = f" of case {index}" if self.sweep else ""
            if case is None:
                found.append(f"the description{where}")
            elif case.broken_datasets:
                found.append(f"the dataset {', '.join(case.broken_datasets[:3])}{where}")
            elif case.census.lost:
                found.append(_samples(case.census.lost) + where)
        return found

    def has_every_dataset(self) -> bool:
        return self._has_flag and all(case and not case.broken_datasets for case in self.slots)

    def check_identity(self, run_id: str) -> None:
        if self.run_id != run_id:
            raise InputError(f"Another job has replaced {self.path}. Give each job its own output.")


def _samples(spans: Sequence[Span]) -> str:
    count = sum(stop - start for start, stop in spans)
    shown = [f"{a:,}" if b == a + 1 else f"{a:,} to {b - 1:,}" for a, b in spans[:4]]
    if len(spans) > 4:
        shown = [*shown, "…"]
    return f"{count:,} sample{'s' if count > 1 else ''} ({'; '.join(shown)})"


def describe_damage(path: Path, damage: Sequence[str]) -> str:
    more = f", and parts of {len(damage) - 4:,} more cases" if len(damage) > 4 else ""
    return f"{path} is damaged. It has lost {', and '.join(damage[:4])}{more}."


@contextlib.contextmanager
def open_unchecked(path: Path, source: Any = None) -> Iterator[ResultFile]:
    """Open a file that may be damaged, for the writer. `source` is the file if it is open."""
    with hdf5.open_file(path, source) as file:
        yield ResultFile(file, path)


@contextlib.contextmanager
def open_results(path: Path) -> Iterator[ResultFile]:
    """A file whose samples can be trusted. One that was finished must still be whole."""
    with open_unchecked(path) as results:
        if damage := results.damage():
            remedy = f"Repeat its command with {RESUME} to solve that again."
            message = f"{describe_damage(path, damage)} {remedy}"
            if results.complete or not results.has_every_dataset():
                raise InputError(message, RESUME)
            warn(f"{message} Only the samples before the first gap are used.", RESUME)
        yield results
