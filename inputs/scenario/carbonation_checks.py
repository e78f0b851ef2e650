"""What goes with [carbonation], what does not, and what leaves its front as it is."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...physics.model import RATE, THRESHOLD
from .carbonation_table import WITHOUT_CHLORIDE
from .distributions import Distribution
from .documents import Document, table_in
from .inputs import Input
from .ranges import Ranges
from .refusals import needs, not_modelled
from .schema import ScenarioTables
from .weather_table import is_file

#: The tables that may come beside the front, and act on the chloride alone.
_OF_CHLORIDE = ("cracks", "membrane", "sealer", "model")
#: The usual range of an input's median, in its inner unit and in words.
_USUAL = {
    "inverse_resistance": (30.0, 100_000.0, "30 to 100,000 (mm^2/year)/(kg/m^3)"),
    "humidity": (0.4, 1.0, "0.4 to 1"),
    "curing": (0.9 / 365.25, 0.25, "1 to 90 days"),
    "co2": (0.0004, 0.01, "0.0004 to 0.01 kg/m^3"),
}


def with_climate(document: Document, folder: Path) -> None:
    """Take the humidity and the time of wetness in `document` from files of weather.

    One that is needed and not given comes from the file of exposure.temperature, if there is one.
    """
    table = table_in(document, "carbonation")
    weather = table_in(document, "exposure").get("temperature")
    needed = ["humidity", *["time_of_wetness"] * (table.get("driving_rain") != 0)]
    for name in ("humidity", "time_of_wetness") if table else ():
        is_borrowed = name in needed and name not in table and is_file(weather)
        if is_borrowed or is_file(table.get(name)):
            from .climate_files import climate, file_only

            given = file_only(weather) if is_borrowed else table[name]
            table[name] = climate(name, given, folder, is_borrowed)


def empty_tables(document: Mapping[str, Any]) -> dict[str, Any]:
    """The tables that stand in for [concrete] and [exposure], if [carbonation] comes alone."""
    is_alone = "carbonation" in document and not document.keys() & WITHOUT_CHLORIDE.keys()
    return WITHOUT_CHLORIDE if is_alone else {}


def _of_chloride(tables: ScenarioTables) -> list[str]:
    """The tables of the scenario that only the chloride feels."""
    works = [key for key in tables.works if key != "replacement"]
    return [
        f"[{name}]" for name in (*_OF_CHLORIDE, *works) if name in works or getattr(tables, name)
    ]


def check(tables: ScenarioTables) -> None:
    if (table := tables.carbonation) is None:
        return
    for name in ("mesh", "overlays", "present_profile"):
        if getattr(tables, name):
            raise not_modelled("[carbonation]", f"[{name}]")
    for name in filter(tables.model_gives, (THRESHOLD, RATE)):
        raise not_modelled("[carbonation]", f"a model's own {name}")
    if table.time_of_wetness is None and table.driving_rain != 0:
        example = '0.27, or { file = "weather.csv" }'
        raise needs("carbonation.driving_rain", "carbonation.time_of_wetness", example)
    if not tables.has_chloride:
        for other in [*_of_chloride(tables), *["[[cores]]"] * bool(tables.cores)]:
            raise InputError(
                f"{other} bears only on chloride, and [carbonation] comes without any. Remove it, "
                "or add [concrete] and [exposure]."
            )


def check_signs(inputs: Mapping[str, Input]) -> None:
    """Refuse a negative value of an input whose distribution may have a tail below 0."""
    for name in ("inverse_resistance", "test_factor", "test_error"):
        value = inputs.get(f"carbonation.{name}")
        typical = value.typical() if isinstance(value, Distribution) else value
        if isinstance(typical, float) and typical < 0:
            raise InputError(f"carbonation.{name} is out of range: it must be at least 0.")


def doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    if not tables.carbonation:
        return
    for name, (low, high, usual) in _USUAL.items():
        if not low <= ranges.median(f"carbonation.{name}") <= high:
            yield f"carbonation.{name} is outside the usual {usual}. Check it and its unit."
    for other in _of_chloride(tables):
        yield (
            f"{other} acts only on the chloride. The front of [carbonation] advances as in sound, "
            "bare concrete"
            + (", though it is deeper along a crack." if other == "[cracks]" else ".")
        )
    if tables.has_chloride:
        return
    idle = [f"bars.{name}.threshold" for name, bar in tables.bars.items() if bar.threshold]
    idle += ["analysis.solver"] * (tables.analysis.solver == "dolfinx")
    idle += ["analysis.refinement"] * (tables.analysis.refinement != 1)
    idle += [f"{tables.kind}.bar_obstructs"] * getattr(tables, tables.kind).bar_obstructs
    yield from (f"{key} has no effect with [carbonation] alone." for key in idle)
