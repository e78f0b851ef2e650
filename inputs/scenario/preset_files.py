"""The library of presets: the bundled files, and those in the folders of CHLORDECK_PRESETS."""

import functools
import os
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field, StrictBool, ValidationError

from ...common.errors import InputError, suggestion
from ..chloride import CHLORIDE, ChlorideUnit
from ..text import named_file, read_text
from ..units import split_quantity
from . import documents
from .keys import key_of, quantity_of, table_at
from .table import Table

BUNDLED = Path(__file__).with_name("preset_library")
FOLDERS = "CHLORDECK_PRESETS"
#: The tables that take a preset.
KINDS = ("exposure", "concrete", "bars", "carbonation")
_PARAMETERS = ("mean", "sd", "min", "max", "mode", "nominal")


class Source(Table):
    citation: str = Field(min_length=1)
    #: Where its values were read, if they are second-hand.
    by_way_of: str = ""


class Value(Table):
    #: As a scenario would state it.
    value: Any
    source: str
    note: str = ""
    assumed: StrictBool = False


class _Entry(Table):
    """A preset as its file has it. Every key but these is one of its values."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Value]

    title: str
    #: An earlier preset of the same kind and file, which this one adds to.
    like: str | None = None
    holds_for: dict[str, str] = Field(default={})
    excludes: list[str] = Field(default=[])


class _File(Table):
    holds_for: dict[str, str] = Field(default={})
    sources: dict[str, Source]
    exposure: dict[str, _Entry] = Field(default={})
    concrete: dict[str, _Entry] = Field(default={})
    bars: dict[str, _Entry] = Field(default={})
    carbonation: dict[str, _Entry] = Field(default={})


class Preset(NamedTuple):
    #: As "duracrete/splash".
    name: str
    title: str
    #: Such as {"chloride model": "DuraCrete"}. Presets that differ in one do not go together.
    holds_for: dict[str, str]
    #: The keys that a scenario must not have beside it.
    excludes: list[str]
    #: By their key within the preset's table, or by their whole key if they lie in another.
    values: dict[str, Value]
    sources: dict[str, Source]


def files() -> dict[str, Path]:
    """Every file of presets, by the first part of their names."""
    found: dict[str, Path] = {}
    for folder in [BUNDLED, *map(Path, filter(None, os.getenv(FOLDERS, "").split(os.pathsep)))]:
        if not folder.is_dir():
            raise InputError(f"{FOLDERS} names {folder}, which is no folder. Correct it.")
        for path in sorted(folder.glob("*.toml")):
            if (first := found.setdefault(path.stem, path)) != path:
                raise InputError(f"{path} and {first} give presets of one name. Rename the first.")
    return found


def library(kind: str) -> dict[str, Preset]:
    """Every preset for one kind of table, by its name."""
    read = (_read(path, path.stat().st_mtime_ns)[kind] for path in files().values())
    return {preset.name: preset for presets in read for preset in presets}


def find(kind: str, name: Any, key: str) -> Preset:
    """The preset that a scenario names in `key`."""
    known = library(kind)
    if not isinstance(name, str) or name not in known:
        raise InputError(
            f"{key} = {documents.show(name)} is no preset for [{kind}]. "
            f"{suggestion(str(name), known)} `chlordeck examples presets` lists them all."
        )
    return known[name]


def path_of(key: str, table: tuple[str, ...]) -> tuple[str, ...]:
    """Where a value of a preset goes, if the preset is named in `table`."""
    parts = tuple(key.split("."))
    return parts if parts[0] in KINDS and parts[1:] else (*table, *parts)


@functools.cache
def _read(path: Path, _modified: int) -> dict[str, list[Preset]]:
    document = documents.parse(read_text(path, remedy="Save it as UTF-8."), str(path))
    try:
        file = _File.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}: {key_of(first['loc'])} is wrong ({first['msg'].lower()}). `chlordeck "
            "examples presets/fib34` prints a file to follow."
        ) from None
    return {kind: _presets(path, file, kind) for kind in KINDS}


def _presets(path: Path, file: _File, kind: str) -> list[Preset]:
    found: dict[str, Preset] = {}
    for name, entry in getattr(file, kind).items():
        place = f"{path}: {kind}.{name}"
        if entry.like is not None and entry.like not in found:
            raise InputError(f"{place} is like {entry.like}, which must come before it.")
        values = {}
        for key, value in entry.model_extra.items():
            where = path_of(key, (kind, name) if kind == "bars" else (kind,))
            own = _portable(f"{place}.{key}", where, value.value, path.parent)
            values[key] = value.model_copy(update={"value": own})
            if value.source not in file.sources:
                hint = suggestion(value.source, file.sources)
                raise InputError(f"{place}.{key} has a source that is not in [sources]. {hint}")
        base = found.get(entry.like, Preset("", "", file.holds_for, [], {}, file.sources))
        found[name] = Preset(
            f"{path.stem}/{name}",
            entry.title,
            base.holds_for | entry.holds_for,
            base.excludes + entry.excludes,
            base.values | values,
            file.sources,
        )
    return list(found.values())


def _portable(place: str, path: tuple[str, ...], raw: Any, folder: Path) -> Any:
    """A preset's value in a form that means the same in any scenario, whatever that restates.

    Each parameter of a distribution gets the unit. A chloride keeps no other, so a plain number
    that a scenario gives for one of them is in the scenario's unit, as everywhere else.
    """
    table = table_at(path[:-1])
    quantity = quantity_of(table, path[-1]) if table and path[-1] in table.model_fields else None
    is_chloride = bool(quantity and quantity.unit == CHLORIDE)
    if is_chloride and not _has_basis(raw):
        raise InputError(f'{place} needs its unit, such as "% binder" or "% concrete".')
    if not isinstance(raw, dict):
        return raw
    if "file" in raw:
        return raw | {"file": str(named_file(folder, str(raw["file"])).absolute())}
    if "unit" not in raw or raw.keys() & {"values", "edges"}:
        return raw
    plain = [name for name in _PARAMETERS if isinstance(raw.get(name), int | float)]
    raw = raw | {name: f"{raw[name]!r} {raw['unit']}" for name in plain}
    return documents.without(raw, "unit") if is_chloride else raw


def _has_basis(raw: Any) -> bool:
    """Whether a chloride has a unit that says of what it is a share."""
    try:
        written = raw.get("unit", "") if isinstance(raw, dict) else split_quantity(str(raw))[1]
    except ValueError:
        return False
    unit = ChlorideUnit.parse(str(written)) if written else None
    return unit is not None and unit.is_complete
