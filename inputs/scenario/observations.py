"""The rules for what was seen on the structure: surveys, cores and a present profile."""

import zlib
from collections.abc import Iterable
from itertools import pairwise

from ...common.errors import InputError, suggestion
from ..chloride import ChlorideUnit
from .observation_tables import CoreTable, ProfileTable, SurveyTable
from .refusals import missing, no_bar, not_modelled
from .schema import ScenarioTables

#: A reading may lie this many of its errors below 0.
NEGATIVE = 5.0


def marks(age: float, depths: Iterable[float], chloride: Iterable[float]) -> list[str]:
    """A short hash of each point of a profile, which is the same wherever the point is written."""
    points = (
        f"{age:.2g} {depth:.3g} {value:.3g}" for depth, value in zip(depths, chloride, strict=True)
    )
    return [f"{zlib.crc32(point.encode()) >> 8:06x}" for point in points]


def latest_age(tables: ScenarioTables) -> float:
    """The age of the latest survey, core or map, or 0 if there is none."""
    return max(
        (each.age for each in (*tables.surveys, *tables.cores, tables.map) if each), default=0.0
    )


def check(tables: ScenarioTables) -> None:
    for number, survey in enumerate(tables.surveys, 1):
        _check_survey(f"surveys.{number}", survey, tables)
    for number, core in enumerate(tables.cores, 1):
        _check_core(f"cores.{number}", core, tables)
    if tables.present_profile:
        _check_present_profile(tables.present_profile, tables)


def _check_survey(key: str, survey: SurveyTable, tables: ScenarioTables) -> None:
    if (survey.corroding is None) == (survey.damaged is None):
        raise InputError(
            f"{key} needs one count: corroding, or else damaged. Add a line such as corroding = 6."
        )
    _check_zone(key, survey.zone, tables)
    _check_count(f"{key}.{'corroding' if survey.damaged is None else 'damaged'}", survey)
    names = list(tables.bars)
    if survey.bar is None and len(names) > 1:
        raise missing(f"{key}.bar", f'"{names[0]}"')
    bar = names[0] if survey.bar is None else survey.bar
    if bar not in names:
        raise no_bar(f"{key}.bar", bar, names)
    if survey.damaged is not None and not tables.bars[bar].has_damage:
        raise InputError(f"{key}.damaged needs an age of damage. Add bars.{bar}.propagation.")
    _check_age(key, survey.age, tables)


def _check_count(key: str, survey: SurveyTable) -> None:
    """Refuse a count without its number of spots, and a share of the area without its error."""
    count = survey.reading
    as_share = f'For a share of the area, write "{count} %".'
    if isinstance(count, str):
        if survey.error is None or survey.spots is not None:
            raise InputError(
                f'{key} is a share, which needs its sd, such as error = "3 %", and no spots.'
            )
    elif survey.error and not survey.spots:
        if count:
            raise InputError(f"{key} = {count} is a count. {as_share}")
    elif survey.spots is None or survey.error is not None:
        raise InputError(
            f"{key} is a count, which needs the number of spots, such as spots = 120, and no "
            f"error. {as_share}"
        )
    elif count > survey.spots:
        raise InputError(f"{key} = {count} is more than its {survey.spots} spots. Check both.")


def _check_core(key: str, core: CoreTable, tables: ScenarioTables) -> None:
    _check_profile(key, core, tables)
    if len(core.error) not in (1, len(core.depths)):
        raise InputError(
            f"{key}.error has {len(core.error)} values. Give one, or one for each of its depths."
        )
    if min(core.chloride) < -NEGATIVE * max(core.error):
        raise InputError(f"{key}.chloride has a value far below 0. Check it.")
    _check_zone(key, core.zone, tables)
    if tables.zones and core.zone is None:
        raise missing(f"{key}.zone", f'"{next(iter(tables.zones))}"')
    if core.at is not None and not tables.mesh:
        raise InputError(f"{key}.at is a point in a [mesh], and the scenario has none. Remove it.")
    if core.on_crack and not (tables.cracks or core.at or tables.zones):
        raise InputError(
            f"{key}.on_crack needs [cracks] or, in a [mesh], the crack's mouth as `at`."
        )
    if core.on_crack and core.diameter is None:
        subject = "the core's diameter, over which each slice is a mean"
        raise InputError(f'{key}.on_crack needs {subject}. Add a line such as diameter = "45 mm".')


def _check_present_profile(profile: ProfileTable, tables: ScenarioTables) -> None:
    _check_profile("present_profile", profile, tables)
    for name in ("column", "mesh", "cracks", "membrane"):
        if getattr(tables, name):
            raise not_modelled("[present_profile]", f"[{name}]")
    if tables.concrete.binding:
        raise not_modelled("[present_profile]", "[concrete.binding]")
    if profile.age >= tables.analysis.horizon:
        raise InputError(
            "present_profile.age leaves no time before analysis.horizon. Lengthen the horizon."
        )
    if any(deeper <= depth for depth, deeper in pairwise(profile.depths)):
        raise InputError(
            "present_profile.depths must rise from one to the next. Sort them, with their chloride."
        )


def _check_profile(key: str, table: CoreTable | ProfileTable, tables: ScenarioTables) -> None:
    if len(table.depths) != len(table.chloride):
        raise InputError(
            f"{key} has {len(table.depths)} depths and {len(table.chloride)} values of chloride. "
            "Give one for each."
        )
    unit = ChlorideUnit.parse(tables.concentration_unit)
    if unit and (highest := max(table.chloride)) > unit.most:
        raise InputError(f"{key}.chloride: {unit.impossible(highest)} Check its unit.")
    _check_age(key, table.age, tables)


def _check_zone(key: str, zone: str | None, tables: ScenarioTables) -> None:
    if zone is not None and zone not in tables.zones:
        hint = suggestion(zone, tables.zones) if tables.zones else "The scenario has no [zones]."
        raise InputError(f'{key}.zone = "{zone}" is no zone. {hint}')


def _check_age(key: str, age: float, tables: ScenarioTables) -> None:
    if age > tables.analysis.horizon:
        raise InputError(
            f"{key}.age = {age:g} year is past analysis.horizon. Check it, or lengthen the horizon."
        )
