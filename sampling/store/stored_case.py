"""One scenario's samples in a result file, read in bounded memory and checked before use."""

import contextlib
import copy
import functools
import json
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.checked import MeshSource
from ...inputs.scenario.scenario import Scenario
from ...physics.costs import Spell
from ...physics.outputs import OUTPUTS
from ...solvers.outcome import output_units, spells_in
from . import checksums, format_1, hdf5, layout
from .layout import Case
from .older_scenarios import stored_document

BLOCK_VALUES = 1 << 20

#: The first sample of a stretch, and the one after its last.
Span = tuple[int, int]

_remembered = ContextVar[dict[str, Scenario]]("scenarios")


def blocks(count: int, width: int = 1) -> Iterator[slice]:
    rows = max(BLOCK_VALUES // width, 1)
    return (slice(start, min(start + rows, count)) for start in range(0, count, rows))


def sample_blocks(case: Case, count: int) -> Iterator[slice]:
    """Blocks that are small enough to hold all columns at once."""
    return blocks(count, 4 * sum(column.width or 1 for column in layout.columns(case).values()))


@contextlib.contextmanager
def remembering_scenarios() -> Iterator[None]:
    """Check each stored scenario only once in a block that opens its file several times."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def scenario_in(text: str, meshes: MeshSource) -> Scenario:
    remembered = _remembered.get(None)
    if remembered and text in remembered:
        return remembered[text]
    scenario = Scenario.from_document(stored_document(text), stored=True, meshes=meshes)
    if remembered is not None and scenario.mesh_file is None:  # a mesh is checked each time
        remembered[text] = scenario
    return scenario


class Block(NamedTuple):
    #: Empty if no sample of the block is whole.
    columns: dict[str, Floats]
    done: Mask
    whole: Mask


class _Place(NamedTuple):
    dtype: Any
    #: None if the dataset is not in one piece, as after compression.
    offset: int | None


class Census(NamedTuple):
    #: The samples that are still to be solved, for whatever reason.
    missing: list[Span]
    #: The missing samples that had been solved, and are damaged.
    lost: list[Span]


class StoredCase:
    """One case of a result file. An unfinished one gives the samples before the first gap."""

    def __init__(
        self, group: Any, version: int, complete: bool, meshes: MeshSource, place: tuple[str, int]
    ) -> None:
        """Read a case's description. Raises ValueError, or whatever HDF5 does, if it is damaged."""
        self._group, self._version, self._complete = group, version, complete
        self._limit: int | None = None
        #: The file's `run_id`, and the number of this case in it.
        self.place = place
        text, settings = hdf5.text(group["scenario"]), hdf5.attribute(group, "settings")
        kept = hdf5.attribute(group, "kept") if version > 1 else "all"
        expected = checksums.of_texts(text, settings, kept)
        if version > 1 and hdf5.attribute(group, "scenario_checksum") != expected:
            raise ValueError("the description does not match its checksum")
        scenario = scenario_in(text, meshes)

        def optional(name: str, default: Any) -> Any:
            """An attribute that older files lack, or its default."""
            return json.loads(hdf5.attribute(group, name)) if name in group.attrs else default

        if remarks := optional("warnings", ()):
            scenario = scenario.with_remarks(remarks)
        self.settings: dict[str, Any] = dict(json.loads(settings))
        outputs = optional("outputs", [output.name for output in OUTPUTS[:3]])
        precision = optional("precision", None)
        self.case = Case(scenario, self.settings, kept == "ages", tuple(outputs), precision)
        self.scenario = self.case.scenario
        self.requested = self.scenario.analysis.samples
        self._columns, self._links = layout.columns(self.case), layout.links(self.case)

    def first(self, count: int) -> "StoredCase":
        limited = copy.copy(self)
        limited._limit = count
        return limited

    @property
    def has_checksums(self) -> bool:
        return self._version > 1

    @property
    def samples(self) -> int:
        """The number of samples before the first gap. Those that finish first are not typical."""
        missing = self.census.missing
        return min(missing[0][0] if missing else self.requested, self._limit or self.requested)

    @property
    def routes(self) -> list[str]:
        """The routes that solved the samples. An older file, or a damaged list, gives none."""
        with contextlib.suppress(Exception):
            return [name for name in layout.ROUTES if name.encode() in self._written_routes]
        return []

    @functools.cached_property
    def _written_routes(self) -> list[bytes]:
        return list(self._group["route"][()].tolist())

    @functools.cached_property
    def _places(self) -> dict[str, _Place | None]:
        """The place of each dataset with a row per sample; None if absent or of another shape."""
        shapes = {path: column.shape(self.requested) for path, column in self._columns.items()}
        shapes |= dict.fromkeys(layout.MARKS if self.has_checksums else ["done"], (self.requested,))
        places: dict[str, _Place | None] = dict.fromkeys(shapes)
        for path, shape in shapes.items():
            with contextlib.suppress(Exception):  # HDF5 reports damage by all kinds of exception
                dataset = self._group[path].id
                if dataset.shape == shape and dataset.dtype.kind in "fu":
                    places[path] = _Place(dataset.dtype, dataset.get_offset())
        return places

    @functools.cached_property
    def broken_datasets(self) -> list[str]:
        """The datasets that are absent, or cannot be what they should."""
        broken = [path for path, place in self._places.items() if place is None]
        # Older files have neither outputs nor a route.
        if "outputs" in self._group.attrs and not self._is_route_whole():
            broken.append("route")
        with contextlib.suppress(Exception):
            if np.array_equal(self._group["times_year"][()], self.scenario.times):
                return broken
        return [*broken, "times_year"]

    def _is_route_whole(self) -> bool:
        try:
            written = self._written_routes
            expected = [name.encode() if name in self.routes else b"" for name in layout.ROUTES]
            is_whole = written == expected[: max(len(written), layout.FEWEST_ROUTES)]
            return is_whole and bool(self.routes or not self._group["done"][0])
        except Exception:
            return False

    @functools.cached_property
    def census(self) -> Census:
        census = Census([], [])
        for rows in sample_blocks(self.case, self.requested):
            _, done, whole = self.block(rows)
            _extend(census.missing, rows.start, ~whole)
            _extend(census.lost, rows.start, ~whole & (done | self._complete))
        return census

    def block(self, rows: slice) -> Block:
        """Some samples with their state. After a power cut, a mark can be there without data."""
        none = np.zeros(rows.stop - rows.start, bool)
        if None in self._places.values():
            return Block({}, none, none)
        try:
            done = self._group["done"][rows] == 1
            if not done.any():
                return Block({}, none, none)
            columns = {path: self._group[path][rows] for path in self._columns}
            stored = self._group["checksum"][rows] if self.has_checksums else None
        except Exception:
            return Block({}, ~none, none)
        if stored is None:
            is_consistent = format_1.consistent(self.scenario, rows.start, columns)
            return Block(columns, done, done & is_consistent)
        return Block(columns, done, done & (stored == checksums.of_samples(rows.start, columns)))

    def offsets(self) -> dict[str, int] | None:
        """Where each dataset starts in the file, if samples can be written straight there."""
        offsets = {
            path: place.offset
            for path, place in self._places.items()
            if place and place.offset and place.dtype == layout.MARKS.get(path, "<f8")
        }
        current = self._version == layout.FORMAT_VERSION and not self.broken_datasets
        with contextlib.suppress(Exception):
            route = self._group["route"]
            is_usual = route.dtype == layout.ROUTE_TYPE and route.shape == (len(layout.ROUTES),)
            if current and len(offsets) == len(self._places) and is_usual and route.id.get_offset():
                return offsets | {"route": route.id.get_offset()}
        return None

    def has(self, path: str) -> bool:
        return path in self._columns or path in self._links

    def dataset(self, path: str) -> Any:
        return self._group[self._links.get(path, path)]

    def read(self, path: str) -> Iterator[Floats]:
        """The samples of a dataset, block by block."""
        dataset = self.dataset(path)
        width = int(np.prod(dataset.shape[1:]))
        return (dataset[rows] for rows in blocks(self.samples, width))

    def spells(self, bar: str, event: str, rows: slice) -> list[Spell]:
        """When some samples are past an event, such as damage_year, at the bar with this path."""

        def read(leaf: str) -> Floats | None:
            return self.dataset(bar + leaf)[rows] if self.has(bar + leaf) else None

        return spells_in(read, event)

    def head(self, path: str, count: int) -> Floats:
        return self.dataset(path)[: min(count, self.samples)]

    def output_changes(self) -> dict[str, float]:
        """How far each output changed in a finer solve of the nominal member, if one was made."""
        changes = {
            name: max(float(block.max()) for block in self.read(layout.change_path(name)))
            for name in output_units(self.scenario)
        }
        return {name: change for name, change in changes.items() if np.isfinite(change)}

    def values(self, key: str, rows: slice) -> Floats:
        """An input's value in some samples, whether it is random or not."""
        assert not self.case.ages_only
        if self.has(layout.input_path(key)):
            return self.dataset(layout.input_path(key))[rows]
        return np.full(rows.stop - rows.start, self.scenario.nominal()[key][0])

    def inputs(self, rows: slice) -> dict[str, Floats]:
        """All inputs of some samples, as columns."""
        drawn = {key: self.values(key, rows) for key in self.scenario.random}
        values = self.scenario.complete(drawn, rows.stop - rows.start)
        return {key: column[:, None] for key, column in values.items()}


def _extend(spans: list[Span], offset: int, chosen: Mask) -> None:
    edges = offset + np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, stop))
