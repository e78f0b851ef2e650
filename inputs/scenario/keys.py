"""Generic walks over the schema, so that no list of keys has to be kept in step with it."""

import functools
import typing
from collections.abc import Iterator
from typing import Any

from .inputs import Quantity, parameter_quantity, series_quantity, write_input
from .schema import ScenarioTables
from .table import Table
from .weather_table import Weather

Path = tuple[str | int, ...]


def _find(annotation: Any, wanted: type) -> Any:
    """The first instance or subclass of `wanted` anywhere inside a type annotation."""
    if isinstance(annotation, wanted):
        return annotation
    if isinstance(annotation, type) and issubclass(annotation, wanted):
        return annotation
    return next(filter(None, (_find(part, wanted) for part in typing.get_args(annotation))), None)


@functools.cache
def quantity_of(table: type[Table], name: str) -> Quantity | None:
    field = table.model_fields[name]
    found = (_find(part, Quantity) for part in (*field.metadata, field.annotation))
    return next(filter(None, found), None)


def table_at(path: Path) -> type[Table] | None:
    """The kind of table that holds the keys under `path`."""
    table: Any = ScenarioTables
    parts = iter(path)
    for part in parts:
        if table is None or part not in table.model_fields:
            return None
        annotation = table.model_fields[part].annotation
        table = _find(annotation, Table)
        if typing.get_origin(annotation) in (dict, list):
            next(parts, None)
    return table


def known_keys(table: type[Table] = ScenarioTables, prefix: str = "") -> Iterator[str]:
    """Every key of the format, with NAME for a name of the user's choice."""
    for name, field in table.model_fields.items():
        key = prefix + name + (".NAME" if typing.get_origin(field.annotation) is dict else "")
        inner = _find(field.annotation, Table)
        yield from known_keys(inner, key + ".") if inner else [key]


def leaves(
    table: Table, path: Path = (), of_values: Quantity | None = None
) -> Iterator[tuple[Path, Any, Quantity | None]]:
    """Each value that is set, with its path and, if it is physical, its quantity.

    `of_values` is the quantity of a series' values, which only the model knows.
    """
    for name, value in table:
        if value is None:
            continue
        quantity = quantity_of(type(table), name) or (of_values if name == "values" else None)
        items: list[tuple[Path, Any]] = [((*path, name), value)]
        if isinstance(value, dict):
            items = [((*path, name, key), item) for key, item in value.items()]
        elif isinstance(value, list) and (len(value) != 1 or not quantity):
            items = [((*path, name, index), item) for index, item in enumerate(value)]
        elif isinstance(value, list):
            items = [((*path, name), value[0])]
        for place, item in items:
            by_model = _named_by_model(table, place)
            if isinstance(item, Table):
                yield from leaves(item, place, by_model)
            elif isinstance(item, Weather):
                yield place, item, None
            elif item is not None:
                yield place, item, by_model or quantity


def _named_by_model(table: Table, path: Path) -> Quantity | None:
    """The quantity of the parameter or the series at a path, if there is one."""
    if path[0] == "parameters" and isinstance(table, ScenarioTables) and table.model:
        return parameter_quantity(table.model.parameters[str(path[1])])
    if path[0] == "series" and isinstance(table, ScenarioTables) and table.model:
        return series_quantity(table.model.series[str(path[1])])
    return None


def key_of(path: Path) -> str:
    """The dotted key of a path. Lists count from 1, so January is exposure.temperature.1."""
    return ".".join(part if isinstance(part, str) else str(part + 1) for part in path)


def to_document(tables: ScenarioTables) -> dict[str, Any]:
    """The scenario with every default and file filled in, as TOML would give it."""
    document: dict[str, Any] = {}
    for path, value, quantity in leaves(tables):
        place: Any = document
        for part, following in zip(path, (*path[1:], None), strict=True):
            if following is None:
                item = write_input(value, quantity) if quantity else value
                item = list(item) if isinstance(item, tuple) else item
                item = item.model_dump(exclude_none=True) if isinstance(item, Weather) else item
            else:
                item = [] if isinstance(following, int) else {}
            if isinstance(part, int):
                place.extend([item][: part + 1 - len(place)])
            else:
                place.setdefault(part, item)
            place = place[part]
    written = document.get("bars", {})
    document["bars"] = {name: written.get(name, {}) for name in tables.bars}  # one may have no key
    return document
