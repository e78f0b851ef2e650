"""From a file of measured profiles to fitted parameters, a page and scenarios."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis.least_squares import AgeingFit, ProfileFit, fit_ageing, fit_profile
from ..analysis.records import Record
from ..model.errors import InputError
from ..model.measured import headings
from ..model.measured.profiles import Profile, ProfileOptions, read_profiles
from ..model.scenario.inputs import read_option
from ..model.scenario.schema import AGE
from ..sampling.store.destinations import make_folder
from .load_scenario import Location

log = logging.getLogger("chlordeck")


@dataclass(frozen=True)
class FitResult(Record):
    profiles: list[ProfileFit]
    #: One for each series of profiles that has several ages.
    ageing: list[AgeingFit]
    #: As far as the file or the caller states it.
    concentration_unit: str | None
    #: What was written, if there was a folder to write to.
    page: Path | None = None
    scenarios: Sequence[Path] = ()


def fit(
    file: Location,
    age: str | None = None,
    *,
    initial: float | None = None,
    skip: int = 0,
    error: float | None = None,
    unit: str | None = None,
    output: Location | None = None,
    force: bool = False,
    depth_unit: str | None = None,
    below_limit: str | None = None,
    drop_rows: Sequence[int] = (),
    columns: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FitResult:
    """Fit erfc to each profile in a CSV, text or xlsx file.

    `age` is the time of exposure, as "32.5 year", unless the file has a column of ages. `skip`
    drops that many of the shallowest points, and `error` is the standard deviation of a
    measurement. The folder `output` gets a page with plots, and scenarios that are ready to run.
    The arguments after `force` settle what a file leaves open; docs/fitting.md describes them.
    """
    years = None if age is None else read_option("--age", age, AGE)
    for name, value, valid in (
        ("initial", initial, lambda v: v >= 0),
        ("skip", skip, lambda v: v >= 0),
        ("error", error, lambda v: v > 0),
    ):
        if value is not None and not (valid(value) and math.isfinite(value)):
            raise InputError(
                f"--{name} {value} must be a number "
                f"{'above 0' if name == 'error' else 'from 0 up'}."
            )
    if unit is not None and headings.chloride_unit(unit) in (None, "%", "ppm"):
        raise InputError(
            f'--unit {unit} is not known. Choose "% binder", "% concrete", kg/m^3 or lb/yd^3.'
        )
    if force and output is None:
        log.warning("--force has no effect without -o.")
    options = ProfileOptions(
        sheet,
        encoding,
        decimal,
        depth_unit=depth_unit,
        below_limit=below_limit,
        drop_rows=drop_rows,
        columns=columns,
    )
    profiles = read_profiles(Path(file), options)
    if years and any(p.age and not math.isclose(p.age, years, rel_tol=1e-3) for p in profiles):
        log.warning(
            f"{file} gives the age of each profile. Those ages are used, and --age {age} is not."
        )
    fits = [_fit(profile, years, initial, skip, error) for profile in profiles]
    series = _series(profiles, fits, Path(file).stem)
    ageing = {
        name: fit_ageing(name, group)
        for name, group in series.items()
        if len({f.age_year for f in group}) > 1
    }
    result = FitResult(fits, list(ageing.values()), _unit(profiles, unit))
    if output is None:
        return result
    from ..analysis.pages.fit_page import write_fit

    make_folder(Path(output), force)
    page, scenarios = write_fit(
        Path(output), Path(file).name, fits, series, ageing, result.concentration_unit
    )
    return replace(result, page=page, scenarios=scenarios)


def _fit(
    profile: Profile, age: float | None, initial: float | None, skip: int, error: float | None
) -> ProfileFit:
    years = profile.age or age
    if years is None:
        raise InputError(
            'The time of exposure is missing. Add --age "32.5 year", or a column "Age (years)".'
        )
    depth, chloride, errors = np.array(profile.points, dtype=float).T
    errors = errors if error is None else np.full(len(depth), error)
    if not (errors > 0).all() and not np.isnan(errors).all():
        raise InputError(
            f"{profile.name} has a measurement error that is empty or not above 0. Fill it in, or "
            "add --error."
        )
    start = (profile.initial or 0.0) if initial is None else initial
    return fit_profile(
        profile.name, depth, chloride, years, start, skip, errors if (errors > 0).all() else None
    )


def _series(
    profiles: Sequence[Profile], fits: Sequence[ProfileFit], name: str
) -> dict[str, list[ProfileFit]]:
    """The fits of one concrete: those that share a name if names recur, and otherwise all."""
    recurring = len({profile.series for profile in profiles}) < len(profiles)
    groups: dict[str, list[ProfileFit]] = {}
    for profile, found in zip(profiles, fits, strict=True):
        if not found.problem:
            groups.setdefault((recurring and profile.series) or name, []).append(found)
    return groups


def _unit(profiles: Sequence[Profile], given: str | None) -> str | None:
    stated = {profile.unit for profile in profiles if profile.unit} | set(
        filter(None, [headings.chloride_unit(given or "")])
    )
    # "%" alone agrees with "% binder".
    stated -= {unit for unit in stated if any(other.startswith(unit + " ") for other in stated)}
    if len(stated) > 1:
        raise InputError(
            f"The chloride is in {' and in '.join(sorted(stated))}. Fit one kind at a time, with "
            "--column, and check --unit."
        )
    return stated.pop() if stated else None
