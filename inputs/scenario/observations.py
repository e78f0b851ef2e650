"""The rules for what was seen on the structure: surveys, cores and a present profile."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...common.errors import suggestion
from ..chloride import ChlorideUnit
from .member_checks import Rule, kind_of
from .observation_tables import CoreTable, ProfileTable, SurveyTable
from .schema import ScenarioTables

#: A reading may lie this many of its errors below 0.
NEGATIVE = 5.0


def marks(age: float, depths: Iterable[float], chloride: Iterable[float]) -> list[str]:
    """A short mark for each point of a profile, which is the same wherever it is written."""
    points = (
        f"{age:.2g} {depth:.3g} {value:.3g}" for depth, value in zip(depths, chloride, strict=True)
    )
    return [f"{zlib.crc32(point.encode()) >> 8:06x}" for point in points]


def latest_age(tables: ScenarioTables) -> float:
    """Of any survey, core or map; 0 without one."""
    return max(
        (each.age for each in (*tables.surveys, *tables.cores, tables.map) if each), default=0.0
    )


def rules(tables: ScenarioTables) -> Iterator[Rule]:
    for number, survey in enumerate(tables.surveys, 1):
        yield from _survey_rules(f"surveys.{number}", survey, tables)
    for number, core in enumerate(tables.cores, 1):
        key, count = f"cores.{number}", len(core.depths)
        yield from _profile_rules(key, core, tables)
        yield (
            len(core.error) not in (1, count),
            f"{key}.error has {len(core.error)} values. Give one, or one for each of its depths.",
        )
        yield (
            min(core.chloride, default=0) < -NEGATIVE * max(core.error, default=0),
            f"{key}.chloride has a value far below 0. Check it.",
        )
        yield from _place_rules(key, core, tables)
    if profile := tables.present_profile:
        yield from _profile_rules("present_profile", profile, tables)
        yield from _present_rules(profile, tables)


def _survey_rules(key: str, survey: SurveyTable, tables: ScenarioTables) -> Iterator[Rule]:
    names, counted = list(tables.bars), "corroding" if survey.damaged is None else "damaged"
    yield (
        (survey.corroding is None) == (survey.damaged is None),
        f"{key} needs one count: corroding, or else damaged. Add a line such as corroding = 6.",
    )
    yield from _zone_rules(key, survey.zone, tables)
    if isinstance(count := getattr(survey, counted), str) or (survey.error and not survey.spots):
        yield (
            bool(count) and not isinstance(count, str),
            f'{key}.{counted} = {count} is a count. For a share of the area, write "{count} %".',
        )
        yield (
            survey.error is None or survey.spots is not None,
            f'{key}.{counted} is a share, which needs its sd, such as error = "3 %", and no spots.',
        )
    else:
        yield (
            survey.spots is None or survey.error is not None,
            f"{key}.{counted} is a count, which needs the number of spots, such as spots = 120, "
            f'and no error. For a share of the area, write "{count} %".',
        )
        yield (
            (count or 0) > (survey.spots or 0),
            f"{key}.{counted} = {count} is more than its {survey.spots} spots. Check both.",
        )
    yield (
        survey.bar is None and len(names) > 1,
        f'{key}.bar is missing. Add a line such as bar = "{names[0]}".',
    )
    bar = names[0] if survey.bar is None else survey.bar
    yield (
        bar not in names,
        f'{key}.bar = "{bar}" is no bar of the scenario. {suggestion(bar, names)}',
    )
    yield (
        counted == "damaged" and not tables.bars[bar].has_damage,
        f"{key}.damaged needs an age of damage. Add bars.{bar}.propagation.",
    )
    yield from _in_time(key, survey.age, tables)


def _zone_rules(key: str, zone: str | None, tables: ScenarioTables) -> Iterator[Rule]:
    hint = suggestion(zone or "", tables.zones) if tables.zones else "The scenario has no [zones]."
    yield zone not in (None, *tables.zones), f'{key}.zone = "{zone}" is no zone. {hint}'


def _place_rules(key: str, core: CoreTable, tables: ScenarioTables) -> Iterator[Rule]:
    yield from _zone_rules(key, core.zone, tables)
    yield (
        bool(tables.zones) and core.zone is None,
        f'{key}.zone is missing. Add a line such as zone = "{next(iter(tables.zones), "")}".',
    )
    yield (
        core.at is not None and not tables.mesh,
        f"{key}.at is a point in a [mesh], and the scenario has none. Remove it.",
    )
    yield (
        bool(core.on_crack) and not (tables.cracks or core.at or tables.zones),
        f"{key}.on_crack needs [cracks] or, in a [mesh], the crack's mouth as `at`.",
    )
    yield (
        bool(core.on_crack) and core.diameter is None,
        f"{key}.on_crack needs the core's diameter, over which each slice is a mean. Add a line "
        'such as diameter = "45 mm".',
    )


def _in_time(key: str, age: float, tables: ScenarioTables) -> Iterator[Rule]:
    yield (
        age > tables.analysis.horizon,
        f"{key}.age = {age:g} year is past analysis.horizon. Check it, or lengthen the horizon.",
    )


def _profile_rules(
    key: str, table: CoreTable | ProfileTable, tables: ScenarioTables
) -> Iterator[Rule]:
    yield (
        len(table.depths) != len(table.chloride),
        f"{key} has {len(table.depths)} depths and {len(table.chloride)} values of chloride. Give "
        "one for each.",
    )
    unit, highest = ChlorideUnit.parse(tables.concentration_unit), max(table.chloride)
    if unit:
        yield highest > unit.most, f"{key}.chloride: {unit.impossible(highest)} Check its unit."
    yield from _in_time(key, table.age, tables)


def _present_rules(profile: ProfileTable, tables: ScenarioTables) -> Iterator[Rule]:
    kind = kind_of(tables)
    others = {
        f"[{kind}]": kind != "deck",
        "[cracks]": tables.cracks,
        "[membrane]": tables.membrane,
        "[concrete.binding]": tables.concrete.binding,
    }
    for other, given in others.items():
        yield bool(given), f"[present_profile] together with {other} is not modelled. Remove one."
    yield (
        profile.age >= tables.analysis.horizon,
        "present_profile.age leaves no time before analysis.horizon. Lengthen the horizon.",
    )
    yield (
        any(deeper <= depth for depth, deeper in pairwise(profile.depths)),
        "present_profile.depths must rise from one to the next. Sort them, with their chloride.",
    )
