"""The form of a scenario, which follows from the schema and from the keys that it has."""

import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..analysis.labels.names import capital, name_of
from ..inputs.measured.map_file import NAMES as MAP_COLUMNS
from ..inputs.scenario.distributions import FAMILIES, SCOPES
from ..inputs.scenario.documents import Document
from ..inputs.scenario.inputs import Quantity, SameAs
from ..inputs.scenario.keys import Path, quantity_of, table_at
from ..inputs.scenario.maps import MAP_FILE_KEYS
from ..inputs.scenario.preset_files import KINDS, library
from ..inputs.scenario.table import Table
from ..inputs.scenario.works_tables import WORKS
from .editing import CONSTANT, as_typed, quoted_key

#: These have no field. Some are written by chlordeck, and the others belong to a model or a mesh.
_WITHOUT_FIELD = (
    *("assumed", "caveats", "cited", "posterior", "places", "fitted", "fitted_to"),
    *("mesh", "materials", "model", "parameters", "series", "surface_resistivity"),
)
#: These have a field even where the scenario leaves them at their defaults.
_ALWAYS: dict[Path, tuple[str, ...]] = {
    (): ("title", "analysis"),
    ("analysis",): ("horizon", "target_probability", "samples"),
    ("map",): ("age", "cover_error", "columns", "position_unit"),
}
#: The tables whose entries restate other tables of the scenario.
_PARTS = ("zones", "options")


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    text: str
    example: str = ""
    #: By value, the label of each choice. Without any, it is typed.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: Whether what is typed stays text, even if it looks like a number.
    is_text: bool = False


@dataclass(frozen=True)
class Row:
    key: str
    label: str
    fields: list[Field]
    #: For an input that may be random: its distribution, or CONSTANT.
    family: str | None = None


@dataclass(frozen=True)
class Addition:
    """What a section can be given."""

    name: str
    label: str
    #: "key", "table", "named key", "named table", or "list" of tables.
    kind: str


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    rows: list[Row]
    sections: list["Section"]
    additions: list[Addition]


def form(document: Document) -> Section:
    return _section(document, ())


def _in_schema(path: Path) -> Path:
    """A path without the zone, the option or the replacement that restates it."""
    if path[:1] in [(part,) for part in _PARTS] and len(path) > 1:
        return _in_schema(path[2:])
    is_restated = path[:1] == ("replacement",) and path[1:] and table_at(path[1:2])
    return path[1:] if is_restated else path


def _kind(own: Path) -> str | None:
    """The kind of `Addition` that the schema has at a path, or None if it has nothing there."""
    table = table_at(own[:-1])
    if table is None or own[-1] not in table.model_fields:
        return None
    own = _in_schema(own)
    container = typing.get_origin(_annotation(table, str(own[-1])))
    is_table = own[0] in _PARTS or (table_at(own) and own[-1] != "temperature")
    if container is dict:
        return "named table" if is_table else "named key"
    return "key" if not is_table else "list" if container is list else "table"


def _annotation(table: type[Table], name: str) -> Any:
    return table.model_fields[name].annotation


def _section(values: Mapping[str, Any], path: Path) -> Section:
    own = _in_schema(path)
    table = table_at(own)
    names = list(table.model_fields) if table else []
    if path and not own:  # a zone or an option
        names = ["area", *names] if path[-2] == "zones" else [*WORKS, "costs", "zones"]
    # What is required may instead come from a file, a preset, or the tables that this restates.
    is_whole = own == path and not values.keys() & {"file", "preset"}
    required = [n for n in names if is_whole and table and table.model_fields[n].is_required()]
    required += _ALWAYS.get(path, ())
    names += MAP_FILE_KEYS if path == ("map",) else ()
    hidden = _WITHOUT_FIELD if path == ("map",) else (*_WITHOUT_FIELD, "readings")
    names = list(dict.fromkeys(names))
    takes_preset = own[:1] in [(kind,) for kind in KINDS] and len(own) == 1 + (own[0] == "bars")
    shown = [*["preset"] * takes_preset, *(n for n in names if n in values or n in required)]
    rows: list[Row] = []
    sections: list[Section] = []
    for name in dict.fromkeys([*shown, *values]):
        if name not in hidden:
            for part in _parts(values.get(name), (*path, name)):
                rows.append(part) if isinstance(part, Row) else sections.append(part)
    additions = [
        Addition(name, _label((*own, name)), kind)
        for name in names
        for kind in [_kind((*own, name)) or "key"]
        if name not in hidden and (name not in shown or kind not in ("key", "table"))
        if not (path and not own and kind == "key" and name != "area")
    ]
    return Section(quoted_key(path), _title(path), rows, sections, additions)


def _parts(value: Any, path: Path) -> Iterator[Row | Section]:
    """The rows or the sections of one key."""
    kind = _kind((*_in_schema(path[:-1]), path[-1]))
    if kind == "table" and (value is None or isinstance(value, dict)):
        yield _section(value or {}, path)
    elif kind == "named table" and (value is None or _all_tables(value, dict)):
        yield from (_section(each, (*path, name)) for name, each in (value or {}).items())
    elif kind == "list" and _all_tables(value, list):
        yield from (_section(each, (*path, number)) for number, each in enumerate(value))
    elif kind == "named key" and isinstance(value, dict):
        yield from (_row(each, (*path, name), path) for name, each in value.items())
    elif path == ("map", "columns") and isinstance(value, dict | None):
        headings = dict.fromkeys(MAP_COLUMNS) | (value or {})
        fields = [
            Field(quoted_key((*path, name)), name, as_typed(heading), is_text=True)
            for name, heading in headings.items()
        ]
        yield Row(quoted_key(path), "Headings of its columns", fields)
    else:
        yield _row(value, path, path)


def _all_tables(value: Any, container: type) -> bool:
    entries = value.values() if isinstance(value, dict) else value
    return isinstance(value, container) and all(isinstance(each, dict) for each in entries)


def _row(value: Any, path: Path, declared: Path) -> Row:
    """The row of a value, whose type the schema declares at a path of its own."""
    own = _in_schema(declared)
    table = table_at(own[:-1])
    name = str(own[-1])
    is_known = table is not None and name in table.model_fields
    types = list(_types(_annotation(table, name))) if table and is_known else []
    quantity = quantity_of(table, name) if table and is_known else None
    label = _label(_in_schema(path))
    default = table.model_fields[name].default if table and is_known else None
    example = as_typed(default) if isinstance(default, str | int | float) else ""
    if quantity:  # an empty field must not seem to hold the example
        example = "e.g. " + quantity.example.strip('"')
    if quantity and isinstance(default, float):
        example = quantity.show(default)
    key = quoted_key(path)
    if quantity and SameAs in types and isinstance(value, dict) and "dist" in value:
        return Row(key, label, list(_parameters(value, path, quantity)), str(value["dist"]))
    choices = {str(each).lower() if isinstance(each, bool) else each: each for each in types}
    choices = {text: text for text, each in choices.items() if isinstance(each, str | bool)}
    if name == "preset":
        choices = {text: f"{text}: {each.title}" for text, each in library(str(own[0])).items()}
    is_text = isinstance(value, str | None) and set(types) - {type(None)} == {str}
    one = Field(key, label, as_typed(value), example, choices, is_text)
    may_vary = SameAs in types and not isinstance(value, dict | list)
    return Row(key, label, [one], CONSTANT if may_vary else None)


def _types(annotation: Any) -> Iterator[Any]:
    """Each class and each literal value within an annotation, and both values of a bool."""
    if annotation is bool:
        yield from (True, False)
    elif arguments := typing.get_args(annotation):
        yield from filter(None, [typing.get_origin(annotation) is list and list])
        is_annotated = typing.get_origin(annotation) is typing.Annotated
        for each in arguments[:1] if is_annotated else arguments:
            yield from _types(each)
    else:
        yield annotation


def _parameters(table: Mapping[str, Any], path: Path, quantity: Quantity) -> Iterator[Field]:
    family = table["dist"] if isinstance(table["dist"], str) else ""
    needed = ["file", "column"] if "file" in table else list(FAMILIES.get(family, ()))
    names = [*needed, *["cov"] * ("sd" in needed), "min", "max", *["unit"] * quantity.dimensional]
    for name in dict.fromkeys([*names, "scope", *table]):
        if name != "dist":
            choices = {each: each for each in SCOPES} if name == "scope" else {}
            is_text = name in ("unit", "file", "column")
            example = f"e.g. {quantity.usual_unit}" if name == "unit" else ""
            key = quoted_key((*path, name))
            yield Field(key, name, as_typed(table.get(name)), example, choices, is_text)


def _label(own: Path) -> str:
    if len(own) == 1 or _kind(own) not in (None, "key"):
        return capital(str(own[-1]).replace("_", " "))
    return capital(name_of(".".join(map(str, own)), with_bar=False))


def _title(path: Path) -> str:
    last = path[-1] if path else ""
    if isinstance(last, int):
        return f"{_title(path[:-1])} {last + 1}"
    if len(path) > 1 and _kind((*_in_schema(path[:-2]), path[-2])) == "named table":
        return f"{_title(path[:-1])}: {last}"
    return capital(last.replace("_", " "))
