"""The fits of a file's profiles, with all that a page or a scenario needs to know of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.options import Option
from ...inputs.chloride import ChlorideUnit
from ...inputs.measured.profiles.profile_table import Profile
from ...inputs.measured.profiles.reading import TableReading
from ..statistics.records import Record
from .fitted_scenario import USUAL_COVER, usual_threshold
from .least_squares import AgeingFit, ProfileFit, fit_profile
from .misfit import Steel, with_doubts
from .series import Series
from .surface_growth import GrowthFit


@dataclass(frozen=True)
class FitResult(Record):
    """The fits of a file's profiles, and the files that were written of them."""

    DOCUMENT = "fit"

    profiles: list[ProfileFit]
    #: One for each series of profiles that has several ages.
    ageing: list[AgeingFit]
    #: As far as the file or the caller states it.
    concentration_unit: str | None
    #: What was written, if there was a folder to write to.
    page: Path | None = None
    scenarios: Sequence[Path] = ()
    #: The scenarios that start from the measured chloride, where erfc fits badly.
    profile_scenarios: Sequence[Path] = ()
    #: For each table of the file, what its columns and rows were taken for.
    reading: Sequence[TableReading] = ()
    #: One for each series whose scenario has a rising surface value.
    surface_growth: Sequence[GrowthFit] = ()
    unit_system: str | None = None


@dataclass(frozen=True)
class FitOptions:
    initial: float | None = None
    skip: int = 0
    error: float | None = None
    #: In metres.
    cover: float | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            may_be_zero = name in ("initial", "skip")
            if value is not None and not (0 < value < math.inf or (value == 0 and may_be_zero)):
                least = "from 0 up" if may_be_zero else "above 0"
                option = Option(name, value)
                raise InputError(f"{option} must be a number {least}.", option)


@dataclass(frozen=True)
class ProfileFits:
    fits: list[ProfileFit]
    #: The profiles that could be fitted, by concrete.
    series: list[Series]
    unit: ChlorideUnit | None
    steel: Steel
    options: FitOptions
    #: Whether each series is a zone of one structure.
    is_zoned: bool = False

    @classmethod
    def of(cls, profiles: Sequence[Profile], name: str, options: FitOptions) -> "ProfileFits":
        unit = common_unit(profiles)
        for option in (Option("initial"), Option("threshold")):
            if unit and (value := getattr(options, option.keyword) or 0) > unit.most:
                raise InputError(f"{option}: {unit.impossible(value)}", option)
        usual = usual_threshold(unit).value if unit and unit.is_complete else None
        steel = Steel(options.cover or USUAL_COVER, options.threshold or usual, bool(options.cover))
        fits = [_fit(profile, options, steel) for profile in profiles]
        series = [Series.of(*named) for named in _series(profiles, fits, name).items()]
        return cls(fits, series, unit, steel, options, any(each.group for each in profiles))

    @property
    def ageing(self) -> list[AgeingFit]:
        return [each.ageing for each in self.series if each.ageing]

    @property
    def growth(self) -> list[GrowthFit]:
        return [each.growth for each in self.series if each.growth]


def _fit(profile: Profile, options: FitOptions, steel: Steel) -> ProfileFit:
    depth, chloride, errors = np.array(profile.points, dtype=float).T
    errors = errors if options.error is None else np.full(len(depth), options.error)
    if not (errors > 0).all() and not np.isnan(errors).all():
        raise InputError(
            f"{profile.name} has a measurement error that is empty or not above 0. Fill it in, or "
            f"add {Option('error')}.",
            Option("error"),
        )
    start = (profile.initial or 0.0) if options.initial is None else options.initial
    weights = errors if (errors > 0).all() else None
    fit = fit_profile(profile.name, depth, chloride, profile.age, start, options.skip, weights)
    return with_doubts(fit, steel)


def _series(
    profiles: Sequence[Profile], fits: Sequence[ProfileFit], name: str
) -> dict[str, list[ProfileFit]]:
    """The fits of one concrete: those of a zone, those that share a name if names recur, or all."""
    lacking = [each.name for each in profiles if not each.group]
    if 0 < len(lacking) < len(profiles):
        group = Option("group")
        raise InputError(f"{lacking[0]} has no entry in the column of {group}. Fill it in.", group)
    recurring = len({profile.series for profile in profiles}) < len(profiles)
    groups: dict[str, list[ProfileFit]] = {}
    for profile, found in zip(profiles, fits, strict=True):
        if not found.problem:
            concrete = profile.group or (recurring and profile.series) or name
            groups.setdefault(concrete, []).append(found)
    return groups


def common_unit(profiles: Sequence[Profile]) -> ChlorideUnit | None:
    stated = sorted({profile.unit for profile in profiles if profile.unit}, key=str)
    if any(first.contradicts(second) for first in stated for second in stated):
        raise InputError(
            f"The chloride is in {' and in '.join(map(str, stated))}. Fit one kind at a time, with "
            f"{Option('columns')} or {Option('sheet')}.",
            Option("columns"),
            Option("sheet"),
        )
    return max(stated, key=lambda unit: unit.is_complete, default=None)
