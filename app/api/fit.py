"""From a file of measured profiles to fitted parameters, a page and scenarios."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..analysis.least_squares import AgeingFit, ProfileFit
from ..analysis.profile_fits import FitOptions, ProfileFits
from ..analysis.records import Record
from ..model.errors import InputError
from ..model.measured.profiles.column_units import UNITS
from ..model.measured.profiles.profile_file import read_profiles
from ..model.measured.profiles.profile_options import ProfileOptions
from ..model.measured.profiles.reading import TableReading
from ..model.scenario.inputs import read_option
from ..model.scenario.schema import AGE, COVER
from ..model.tasks import task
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
    #: For each table of the file, what its columns and rows were taken for.
    reading: Sequence[TableReading] = ()


@task("Fitting")
def fit(
    file: Location,
    age: str | None = None,
    *,
    initial: float | None = None,
    skip: int = 0,
    error: float | None = None,
    cover: str | None = None,
    threshold: float | None = None,
    unit: str | None = None,
    output: Location | None = None,
    force: bool = False,
    roles: Mapping[str | int, str] | Sequence[str] = (),
    columns: Sequence[str] = (),
    depth_unit: str | None = None,
    age_from: str | None = None,
    below_limit: str | None = None,
    drop_rows: Sequence[int | str] = (),
    keep_rows: Sequence[int | str] = (),
    repeats: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FitResult:
    """Fit erfc to each profile in a CSV or text file, or in a workbook.

    `age` is the time of exposure, as "32.5 year", unless the file has it. `skip` drops that many
    of the shallowest points, and `error` is the standard deviation of a measurement. The fits are
    checked at the depth `cover` against `threshold`. The folder `output` gets a page with plots,
    and scenarios that are ready to run. Each profile's `problem` and `notes` also go to the logger
    "chlordeck", as warnings.

    The arguments after `force` answer what a file leaves open. `roles` sets any column's role, as
    {"Moisture": "ignore"} or ["Moisture=ignore"]; docs/files.md describes the others.
    """
    depth = None if cover is None else read_option("--cover", cover, replace(COVER, limit=2.0))
    fitting = FitOptions(initial, skip, error, depth, threshold)
    if force and output is None:
        log.warning("--force has no effect without -o.")
    if isinstance(roles, Mapping):
        roles = [f"{column}={role}" for column, role in roles.items()]
    options = ProfileOptions(
        sheet,
        encoding,
        decimal,
        drop_rows,
        keep_rows,
        roles=[roles] if isinstance(roles, str) else roles,
        columns=[columns] if isinstance(columns, str) else columns,
        unit=unit,
        depth_unit=depth_unit,
        below_limit=below_limit,
        repeats=repeats,
        layout=layout,
        age=None if age is None else read_option("--age", age, AGE),
        age_from=age_from,
    )
    path = Path(file)
    measured = read_profiles(path, options)
    found = ProfileFits.of(measured.profiles, path.stem, fitting)
    _warn(found)
    shown_unit = str(found.unit) if found.unit else unit
    result = FitResult(
        found.fits, list(found.ageing.values()), shown_unit, reading=measured.reading
    )
    if output is None:
        return result
    from ..analysis.pages.fit_page import write_fit

    highest = max(float(each.chloride.max()) for each in found.fits)
    if shown_unit is None and highest > 20:
        raise InputError(
            f"{path} does not say what its chloride, up to {highest:,g}, is measured in, and a "
            f"scenario needs that. Add --unit with {UNITS}."
        )
    make_folder(Path(output), force)
    page, scenarios = write_fit(Path(output), path.name, found, measured.reading, shown_unit)
    return replace(result, page=page, scenarios=scenarios)


def _warn(found: ProfileFits) -> None:
    for profile in found.fits:
        for remark in profile.remarks():
            log.warning(f"{profile.name}: {remark}")
    for exponent in found.ageing.values():
        if exponent.problem:
            log.warning(f"{exponent.name}: The ageing exponent is not used, as {exponent.problem}.")
