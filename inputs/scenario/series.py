"""The series of a user's model: the tables [series.NAME], read in the units that it names."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.options import Option
from ...physics.member import ModelTraits
from ...physics.series import Series
from . import points
from .documents import Document, show, table_in
from .file_keys import as_list
from .inputs import Context, Values, read_input, series_quantity
from .member_tables import SeriesTable
from .schema import ScenarioTables


def with_lists(document: Document) -> None:
    """Replace single ages and values by lists, in `document`."""
    for name in table_in(document, "series"):
        table = table_in(document["series"], name)
        for key in table.keys() & {"ages", "values"}:
            table[key] = as_list(table[key])


def in_models_units(tables: ScenarioTables, context: Context) -> ScenarioTables:
    """The tables with the values of each series read in the unit that the model names."""
    model = tables.model
    if model is None:
        if tables.series:
            option = Option("model")
            raise InputError(
                f"[series] belong to a model of your own. Give it with {option}.", option
            )
        return tables
    for name in tables.series.keys() - model.series.keys():
        hint = suggestion(name, model.series) if model.series else "It has none."
        raise InputError(f"The model {model.name} has no series {name}. {hint}")
    found = {}
    for name, unit in model.series.items():
        if name not in tables.series:
            raise InputError(
                f"The model {model.name} needs [series.{name}]. Add that table, with ages and "
                "values, or with a file."
            )
        found[name] = _read_values(f"series.{name}", tables.series[name], unit, context)
    return tables.model_copy(update={"series": found})


def _read_values(key: str, table: SeriesTable, unit: str, context: Context) -> SeriesTable:
    quantity = series_quantity(unit)
    values = []
    for number, written in enumerate(table.values, 1):
        try:
            raw = _with_unit(written, table.unit)
            values.append(read_input(raw, quantity, replace(context, key=key)))
        except ValueError as problem:
            raise InputError(f"{key}.values.{number} = {show(written)} {problem}") from None
    return table.model_copy(update={"values": values, "unit": None})


def _with_unit(written: Any, unit: str | None) -> Any:
    """A value or a distribution, with the table's unit unless it has its own."""
    if unit in (None, "1", "-"):
        return written
    if isinstance(written, dict):
        return {"unit": unit} | written if "dist" in written else written
    return f"{written!r} {unit}" if type(written) in (int, float) else written


def doubts(tables: ScenarioTables, traits: ModelTraits) -> Iterator[str]:
    for name in tables.series:
        if f"series.{name}" not in traits.uses:
            yield f"The model does not use s.series.{name}, so [series.{name}] has no effect."


def realize_series(tables: ScenarioTables, values: Values) -> dict[str, Series]:
    horizon = tables.analysis.horizon
    return {name: own.realized(values, horizon) for name, own in points.of_series(tables).items()}
