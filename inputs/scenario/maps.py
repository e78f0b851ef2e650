"""The table [map]: its files, its places as one text, and its rules."""

import functools
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError, suggestion
from ...common.messages import warn
from ..text import named_file
from .documents import table_in
from .file_keys import FILE_KEYS, as_list, file_options, reading_file
from .inputs import read_option
from .observation_tables import LARGEST_POTENTIAL, MapTable
from .quantities import SPACING
from .refusals import missing, no_bar
from .schema import ScenarioTables

if TYPE_CHECKING:
    from ..measured.map_file import Readings

MAX_PLACES = 500_000
#: Places times output times, which is the size of each map of a result.
MAX_VALUES = 20_000_000
#: The range of covers (m) that a median reading may have.
POSSIBLE_COVER = (0.005, 0.3)
_UNITS = ("position_unit", "cover_unit", "potential_unit")
MAP_FILE_KEYS = ("columns", *_UNITS, "readings", "spacing", "zone")
_HEADER = "x (m),y (m),cover (m),potential (mV),zone"


class Places(NamedTuple):
    """The places of a map in the order of its file, in metres and mV. A blank reading is NaN."""

    x: Floats
    y: Floats
    cover: Floats
    potential: Floats
    #: The index of each place's zone among the scenario's, from 0.
    zone: Indices


@functools.lru_cache(maxsize=2)
def places_in(text: str) -> Places:
    try:
        x, y, cover, potential, zone = np.loadtxt(
            io.StringIO(text), delimiter=",", skiprows=1, ndmin=2, unpack=True
        )
    except ValueError:
        raise InputError("map.places is written by chlordeck. Give a map.file instead.") from None
    return Places(x, y, cover, potential, zone.astype(int))


def with_map(document: dict[str, Any], folder: Path) -> None:
    """Replace the files of [map] by the text `places`, in `document` itself."""
    if not isinstance(table := document.get("map"), dict) or "places" in table:
        return
    if "file" not in table:
        raise missing("map.file", '"survey.csv"')
    from ..measured.map_file import joined

    shared = {name: table.pop(name) for name in (*FILE_KEYS, *MAP_FILE_KEYS) if name in table}
    files = as_list(shared.pop("file"))
    given = [shared | (each if isinstance(each, dict) else {"file": each}) for each in files]
    zones = list(table_in(document, "zones"))
    with reading_file("map.file"):
        if not given or not all("file" in each for each in given):
            raise InputError("Each of its entries must name a file.")
        read = _aligned([_read(each, folder) for each in given])
        table["places"] = _as_text(joined(read), zones)


def _read(table: Mapping[str, Any], folder: Path) -> "Readings":
    from ..measured.map_file import NAMES, MapOptions, read_map

    columns = table.get("columns", {})
    readings = table.get("readings")
    if not isinstance(columns, Mapping) or columns.keys() - NAMES.keys():
        raise InputError(
            f'`columns` names some of {", ".join(NAMES)}, as in columns.x = "Station".'
        )
    if readings not in (None, "cover", "potential"):
        raise InputError('`readings` must be "cover" or "potential".')
    options = MapOptions(
        file_options("map", table, MAP_FILE_KEYS),
        {role: str(heading) for role, heading in columns.items()},
        {key: str(table[key]) for key in _UNITS if key in table},
        readings,
        read_option("map.spacing", table["spacing"], SPACING) if "spacing" in table else None,
    )
    path = named_file(folder, str(table["file"]))
    found = read_map(path, options)
    if len(found.x) > MAX_PLACES:
        raise InputError(f"{path} is past the limit of {MAX_PLACES:,} places. Thin it out.")
    _check_readings(path, found, str(table.get("potential_unit", "")))
    _, first, place = _by_position(found)
    for index in np.flatnonzero(first[place] != np.arange(len(place)))[:1]:
        raise InputError(
            f"{found.origins[index]} has the same position as {found.origins[first[place[index]]]}."
            " Keep one reading for each place. If x starts again in each span, count it on."
        )
    if "zone" in table and all(found.zone):
        warn(f"map.zone has no effect, as {path} gives each place its zone.")
    return found._replace(zone=[zone or str(table.get("zone", "")) for zone in found.zone])


def _check_readings(path: Path, found: "Readings", unit: str) -> None:
    covers, volts = (each[~np.isnan(each)] for each in (found.cover, found.potential))
    if len(covers) and not POSSIBLE_COVER[0] <= np.median(covers) <= POSSIBLE_COVER[1]:
        raise InputError(
            f"{path} has a median cover of {1000 * np.median(covers):.3g} mm. Check its unit."
        )
    if len(volts) and abs(volts).max() < 2:
        raise InputError(f"The potentials of {path} look like volts. Change its heading to (V).")
    if len(volts) and np.median(volts) > 0 and unit.startswith(("-", "−", "–")):
        raise InputError(f"The potentials of {path} have their sign. Remove potential_unit's.")
    if len(volts) and np.median(volts) > 0 and volts.min() >= 0:
        raise InputError(
            f"No potential of {path} is negative. If their sign was left off, add potential_unit "
            f'= "-mV" or "-V".'
        )
    is_odd = (found.cover <= 0) | (found.cover > 0.5) | (abs(found.potential) > LARGEST_POTENTIAL)
    is_odd |= np.isin(found.potential, _missing_value_codes(volts))
    for index in np.flatnonzero(is_odd)[:1]:
        raise InputError(
            f"{found.origins[index]} has a reading that no deck gives. Check its unit; if it "
            "stands for a missing one, leave it blank."
        )


def _missing_value_codes(volts: Floats) -> list[float]:
    """The values that seem to be written for "no reading": 999, or an end that stands out."""
    values, counts = np.unique(volts, return_counts=True)
    found = [-999.0, 999.0]
    for index in np.flatnonzero((counts > 2) & ((values == 0) | (abs(values) >= 900))):
        near = counts[(abs(values - values[index]) <= 25) & (values != values[index])]
        if not len(near) or counts[index] > 10 * near.mean():
            found.append(values[index])
    return found


def _aligned(files: list["Readings"]) -> list["Readings"]:
    """Snap each position to one in an earlier file that is within a tenth of the grid's step."""
    from scipy.spatial import KDTree

    known = np.column_stack([files[0].x, files[0].y])
    aligned = files[:1]
    for each in files[1:]:
        tree = KDTree(known)
        own = np.column_stack([each.x, each.y])
        steps = [np.median(KDTree(p).query(p[:2000], 2)[0][:, 1]) for p in (known, own)]
        distances, nearest = tree.query(own)
        is_same = distances <= min(*steps, 1.0) / 10
        own[is_same] = known[nearest[is_same]]
        aligned.append(each._replace(x=own[:, 0], y=own[:, 1]))
        known = np.vstack([known, own[~is_same]])
    return aligned


def _by_position(found: "Readings") -> tuple[Any, Indices, Indices]:
    """The distinct positions to 0.1 mm, the first reading of each, and each reading's position."""
    return np.unique((found.x + 1j * found.y).round(4), return_index=True, return_inverse=True)


def _as_text(found: "Readings", zones: list[str]) -> str:
    """The places as CSV, in which readings of one position from several files become one row."""
    _, first, place = _by_position(found)
    numbers = {name: _zone_number(name, zones, found) for name in dict.fromkeys(found.zone)}
    zone = np.array([numbers[name] for name in found.zone], float)
    table = np.full((len(first), 3), np.nan)
    for column, values in zip(table.T, (found.cover, found.potential, zone), strict=True):
        given = np.flatnonzero(~np.isnan(values))
        column[place[given]] = values[given]
        for index in given[column[place[given]] != values[given]][:1]:
            raise InputError(f"Another file differs from {found.origins[index]} at that position.")
    for index in first[np.isnan(table[:, 2])][: 1 if zones else 0]:
        raise InputError(
            f"{found.origins[index]} has no zone. Give the file a column zone, or add "
            f'zone = "{zones[0]}" if all of it is in one.'
        )
    table[:, 2] = np.nan_to_num(table[:, 2])
    text = io.StringIO()
    rows = np.column_stack([found.x[first], found.y[first], table])[first.argsort()]
    np.savetxt(text, rows, "%.10g", ",", header=_HEADER, comments="")
    return text.getvalue()


def _zone_number(name: str, zones: list[str], found: "Readings") -> float:
    alike = [zone for zone in zones if zone.casefold() == name.casefold()]
    if name in zones or len(alike) == 1:
        return zones.index(name if name in zones else alike[0])
    if name:
        hint = suggestion(name, zones) if zones else "Add [zones], or rename that column."
        raise InputError(f'{found.origins[found.zone.index(name)]}: "{name}" is no zone. {hint}')
    return np.nan


def check(tables: ScenarioTables) -> None:
    if (table := tables.map) is None:
        return
    places = places_in(table.places)
    bars = list(tables.bars)
    has_covers, has_volts = (not np.isnan(v).all() for v in (places.cover, places.potential))
    if not tables.deck:
        raise InputError("[map] is the plan of a [deck]. Remove it.")
    if not (has_covers or has_volts):
        raise InputError("map.file has no reading.")
    if places.zone.max() >= max(len(tables.zones), 1):
        raise InputError("map.places has more zones than [zones].")
    if table.age > tables.analysis.horizon:
        raise InputError("map.age is past analysis.horizon. Lengthen the horizon.")
    if has_covers and table.cover_error is None:
        raise missing("map.cover_error", '"4 mm", for the sd of a reading')
    if has_covers and "deck.cover" not in tables.cover_keys.values():
        raise InputError(
            f"The covers of [map] take the place of deck.cover, which no bar has. Remove "
            f"bars.{bars[0]}.cover, or that of the mat which the meter found."
        )
    if (table.active is None) != (table.passive is None):
        raise InputError("map.active and map.passive go together. Give both, or neither.")
    if table.active and table.passive and table.active.mean >= table.passive.mean:
        raise InputError(
            "map.active.mean must be below map.passive.mean, as in -400 and -200. Check their "
            "signs."
        )
    if has_volts and table.bar is None and len(bars) > 1:
        raise missing("map.bar", f'"{bars[0]}", for the steel whose potentials these are')
    if table.bar is not None and table.bar not in bars:
        raise no_bar("map.bar", table.bar, bars)
    if len(places.x) * tables.analysis.horizon / tables.analysis.step > MAX_VALUES:
        raise InputError(
            f"The map's places times the output times are past the limit of {MAX_VALUES:,}. "
            "Lengthen analysis.step."
        )


def idle_keys(table: MapTable) -> Iterator[str]:
    places = places_in(table.places)
    if np.isnan(places.cover).all() and table.cover_error:
        yield "map.cover_error has no effect, as the map has no cover."
    for name in ("active", "passive", "independent_spots", "bar"):
        if np.isnan(places.potential).all() and getattr(table, name):
            yield f"map.{name} has no effect, as the map has no potential."
