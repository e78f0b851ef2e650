"""A model's series and the temperatures from a file: their units, their rules and their values."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.options import Option
from ...physics.member import ModelTraits
from ...physics.series import Series
from ...physics.weather import Readings
from . import points
from .documents import Document, show, table_in
from .file_keys import as_list
from .inputs import Context, Values, read_input, series_quantity, unit_conversion
from .member_tables import SeriesTable
from .quantities import TEMPERATURE
from .schema import ModelTable, ScenarioTables
from .weather_table import LARGEST_FRACTION, TEMPERATURE_KEY, Weather, is_file

#: The most readings that a model may be given up to the horizon. Each takes a time step.
MAX_READINGS = 1_000_000


def with_numbers(document: Document, folder: Path, model: ModelTable | None) -> None:
    """Replace each `file` by its numbers, and single values by lists, in `document`."""
    units = _models_units(document, model)
    series = table_in(document, "series")
    places = [(table_in(document, "exposure"), "temperature", TEMPERATURE_KEY, TEMPERATURE)]
    places += [(series, name, f"series.{name}", series_quantity(units[name])) for name in series]
    for owner, name, key, quantity in places:
        if is_file(owner.get(name)):
            from .series_files import from_file

            owner[name] = from_file(key, owner[name], folder, quantity)
    for table in (table_in(series, name) for name in series):
        table |= {key: as_list(table[key]) for key in table.keys() & {"ages", "values"}}


def _models_units(document: Mapping[str, Any], given: ModelTable | None) -> dict[str, str]:
    """The unit of each series of the model, which must be those that `document` has."""
    names = table_in(document, "series").keys()
    if given is None:
        recorded = table_in(table_in(document, "model"), "series")
        if names - recorded.keys():
            option = Option("model")
            problem = "[series] belong to a model of your own."
            raise InputError(f"{problem} Give it with {option}.", option)
        return {name: str(unit) for name, unit in recorded.items()}
    for name in names - given.series.keys():
        hint = suggestion(name, given.series) if given.series else "It has none."
        raise InputError(f"The model {given.name} has no series {name}. {hint}")
    for name in given.series.keys() - names:
        raise InputError(
            f"The model {given.name} needs [series.{name}]. Add that table, with ages and values, "
            "or with a file."
        )
    return given.series


def in_models_units(tables: ScenarioTables, context: Context) -> ScenarioTables:
    """The tables with the values of each series read in the unit that the model names."""
    for key, weather in weather_in(tables).items():
        try:
            _conversion(key, weather, tables)
        except ValueError as problem:
            raise InputError(f"{key} is in {weather.unit}, and {problem}.") from None
    if not (tables.model and tables.series):
        return tables
    found = dict(tables.series)
    for name, table in found.items():
        if isinstance(table, SeriesTable):
            found[name] = _read_values(f"series.{name}", table, tables.model.series[name], context)
    return tables.model_copy(update={"series": found})


def _read_values(key: str, table: SeriesTable, unit: str, context: Context) -> SeriesTable:
    quantity = series_quantity(unit)
    values = []
    for number, written in enumerate(table.values, 1):
        try:
            values.append(read_input(_with_unit(written, table.unit), quantity, context))
        except ValueError as problem:
            raise InputError(f"{key}.values.{number} = {show(written)} {problem}") from None
    is_confirmed = unit == "1" and table.unit is not None and _may_be_percent(values)
    return table.model_copy(update={"values": values, "unit": "1" if is_confirmed else None})


def _may_be_percent(values: list[Any]) -> bool:
    largest = max((each for each in values if isinstance(each, float)), default=0.0)
    return LARGEST_FRACTION < largest <= 100


def _with_unit(written: Any, unit: str | None) -> Any:
    """A value or a distribution, with the table's unit unless it has its own."""
    if unit in (None, "1"):
        return written
    if isinstance(written, dict):
        return {"unit": unit} | written if "dist" in written else written
    return f"{written!r} {unit}" if type(written) in (int, float) else written


def weather_in(tables: ScenarioTables) -> dict[str, Weather]:
    """All that came from dated files, by its key."""
    found: dict[str, Any] = {TEMPERATURE_KEY: tables.exposure.temperature}
    found |= {f"series.{name}": table for name, table in tables.series.items()}
    return {key: table for key, table in found.items() if isinstance(table, Weather)}


def _conversion(key: str, weather: Weather, tables: ScenarioTables) -> tuple[float, float]:
    """The scale and the offset from the unit of some readings to that of the equation."""
    quantity = TEMPERATURE
    if tables.model and key != TEMPERATURE_KEY:
        quantity = series_quantity(tables.model.series[key.removeprefix("series.")])
    if weather.unit == "1" and not quantity.dimensional:
        return 1.0, 0.0
    try:
        return unit_conversion(weather.unit, quantity, tables.chloride_basis())
    except ValueError:
        raise ValueError(f"that does not convert to {quantity.unit or 'a plain number'}") from None


def check(tables: ScenarioTables, traits: ModelTraits | None) -> Iterator[str]:
    """Refuse more readings than can be followed. Warn of many, and of what has no effect."""
    uses = traits.uses if traits else frozenset()
    for name in tables.series if traits else ():
        if f"series.{name}" not in uses:
            yield f"The model does not use s.series.{name}, so [series.{name}] has no effect."
    for name, table in tables.series.items():
        is_plain = tables.model and tables.model.series[name] == "1" and table.unit is None
        if is_plain and isinstance(table, SeriesTable) and _may_be_percent(table.values):
            yield f'If series.{name} is in %, add unit = "%". If not, add unit = "1".'
    for key, weather in weather_in(tables).items():
        steps = round(weather.per_year * tables.analysis.horizon)
        if key.removeprefix("exposure.") not in uses:
            if weather.average and key == TEMPERATURE_KEY and (traits or not tables.model):
                yield f"{key}.average has no effect without a model that uses s.temperature."
        elif steps > points.MAX_CORNERS:
            problem = f"{key} has {steps:,} readings up to the horizon, and each takes a time step"
            remedy = f'Set {key}.average = "{"day" if weather.per_year > 400 else "month"}"'
            if steps > MAX_READINGS:
                raise InputError(
                    f"{problem}. That is past the limit of {MAX_READINGS:,}. {remedy}."
                )
            yield f"{problem}. {remedy} if the model can do with such means."


def realize_series(tables: ScenarioTables, values: Values) -> dict[str, Series]:
    horizon = tables.analysis.horizon
    found: dict[str, Series] = {
        name: own.realized(values, horizon) for name, own in points.of_series(tables).items()
    }
    for name, table in tables.series.items():
        if isinstance(table, Weather):
            found[name] = table.for_model(*_conversion(f"series.{name}", table, tables), horizon)
    return found


def temperatures_in(tables: ScenarioTables, for_model: bool = False) -> Readings | None:
    """The temperatures (K) that came from a file, if any did."""
    weather = tables.exposure.temperature
    if not isinstance(weather, Weather):
        return None
    convert = weather.for_model if for_model else weather.converted
    return convert(*_conversion(TEMPERATURE_KEY, weather, tables), tables.analysis.horizon)
