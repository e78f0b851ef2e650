"""From a file of measured profiles to fitted parameters, a page and scenarios."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..analysis.documents import document_of
from ..analysis.documents.fit import FitSource
from ..analysis.fitting.profile_fits import FitOptions, FitResult, ProfileFits, common_unit
from ..analysis.fitting.scenario_files import scenario_files, unit_doubts
from ..common.errors import InputError
from ..common.messages import collected_warnings, log
from ..common.options import Option
from ..common.shown_units import SYSTEMS, showing
from ..common.tasks import task
from ..inputs.chloride import ChlorideBasis, ChlorideUnit
from ..inputs.measured.profiles.column_units import UNITS
from ..inputs.measured.profiles.profile_file import read_profiles
from ..inputs.measured.profiles.profile_options import ProfileOptions
from ..inputs.measured.sheets import sheet_of
from ..inputs.scenario.inputs import Context, read_constant, read_option
from ..inputs.scenario.quantities import AGE, CONTENT, COVER
from ..sampling.store.destinations import make_folder
from .locations import Location, as_path


@task("Fitting")
def fit(
    file: Location | Mapping[str, Any] | None = None,
    age: str | None = None,
    *,
    depths: Any = None,
    chloride: Any = None,
    initial: float | str | None = None,
    skip: int = 0,
    error: float | None = None,
    cover: str | None = None,
    threshold: float | str | None = None,
    unit: str | None = None,
    output: Location | None = None,
    word: bool = False,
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
    group: str | None = None,
    units: str | None = None,
) -> FitResult:
    """Fit erfc to each profile in a CSV or text file, or in a workbook.

    In place of a file, give a dict of columns or a DataFrame, with headings as a file would have.
    Or give `depths` (with `depth_unit`, or as "15 mm") and `chloride`: one array, one for each
    profile, or a dict of them by name.

    `age` is the time of exposure, as "32.5 year", unless the file has it. `skip` drops that many
    of the shallowest points, and `error` is the standard deviation of a measurement. The fits are
    checked at the depth `cover` against `threshold`. That and `initial` are in the file's unit,
    or have their own, as "0.05 % concrete". The folder `output` gets a page with plots, and
    scenarios that are ready to run. Each profile's `problem` and `notes` also go to the logger
    "chlordeck", as warnings. `group` names a column, whose entries become a scenario's zones.
    With `units` = "US", the page, the notes and the scenarios' reports are in inches. `word` writes
    the page as a Word file too.

    The arguments after `force` answer what a file leaves open. `roles` sets any column's role, as
    {"Moisture": "ignore"} or ["Moisture=ignore"]; docs/files.md describes the others.
    """
    if units not in (None, *SYSTEMS):
        raise InputError(f"{Option('units', units)} must be SI or US.", Option("units", units))
    depth = (
        None if cover is None else read_option(Option("cover"), cover, replace(COVER, limit=2.0))
    )
    if word and output is None:
        wanted = Option("word", True)
        raise InputError(f"{wanted} needs a folder. Add {Option('output')}.", wanted)
    if force and output is None:
        log.warning(f"{Option('force', True)} has no effect without {Option('output')}.")
    table = _table(file, depths, chloride)
    if depths is not None and table:
        roles = ["1=depth", *(f"{number}=chloride" for number in range(2, len(table) + 1))]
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
        age=None if age is None else read_option(Option("age"), age, AGE),
        age_from=age_from,
        group=group,
    )
    given = sheet_of("profiles", table) if table else None
    path = given.path if given else as_path(cast(Location, file))
    with collected_warnings() as remarks:
        measured = read_profiles(path, options, given)
    own_unit = common_unit(measured.profiles)
    initial = _chloride("initial", initial, own_unit)
    fitting = FitOptions(initial, skip, error, depth, _chloride("threshold", threshold, own_unit))
    with showing(units):
        found = ProfileFits.of(measured.profiles, path.stem, fitting)
    _warn(found)
    shown_unit = str(found.unit) if found.unit else unit
    result = FitResult(
        found.fits,
        found.ageing,
        shown_unit,
        reading=measured.reading,
        surface_growth=found.growth,
        unit_system=units,
    )
    if output is None:
        return result
    highest = max(float(each.chloride.max()) for each in found.fits)
    if shown_unit is None and highest > 20:
        raise InputError(
            f"{path} does not say what its chloride, up to {highest:,g}, is measured in, and a "
            f"scenario needs that. Add {Option('unit')} with {UNITS}.",
            Option("unit"),
        )
    make_folder(as_path(output), force)
    with showing(units):
        has_scenarios = found.unit is not None or not shown_unit
        files = scenario_files(found, path.stem) if has_scenarios else None
    return _with_page(result, FitSource(path.name, found, remarks, files), as_path(output), word)


def _with_page(result: FitResult, source: FitSource, folder: Path, word: bool) -> FitResult:
    """Write the page and the scenarios of a fit, and return the result with their paths."""
    from ..analysis.media.page import write_page

    for doubt in unit_doubts(source.found) if source.scenarios is not None else ():
        log.warning(doubt)
    write_page(document_of(result, source), folder / "fit.html", word)
    files = source.scenarios or ()
    return replace(
        result,
        page=folder / "fit.html",
        scenarios=[folder / each.name for each in files if not each.is_measured],
        profile_scenarios=[folder / each.name for each in files if each.is_measured],
    )


def _chloride(name: str, given: float | str | None, unit: ChlorideUnit | None) -> float | None:
    """A number in the file's unit, or with its own unit, as in a scenario."""
    if not isinstance(given, str):
        return given
    with contextlib.suppress(ValueError):
        return float(given)
    option = Option(name, given)
    try:
        return read_constant(given, CONTENT, Context(ChlorideBasis(str(unit or "")), Path()))
    except ValueError as problem:
        needs_mix = "concrete.density" in str(problem) or "binder_content" in str(problem)
        if unit and unit.is_complete and not needs_mix:
            raise InputError(f"{option} {problem}", option) from None
    if unit is None or not unit.is_complete:
        raise InputError(
            f"{option} cannot be converted, as the file does not give its whole unit. Add "
            f"{Option('unit')} with {UNITS}, or give a plain number.",
            option,
        )
    raise InputError(
        f"{option} does not convert to the file's {unit}. Give it in that unit, or in another of "
        "the same basis: between binder and concrete it depends on the mix.",
        option,
    )


def _table(file: Any, depths: Any, chloride: Any) -> dict[str, list[str]] | None:
    """The text of a caller's own columns; None for a file."""
    if isinstance(file, tuple | list) and len(file) == 2 and depths is None and chloride is None:
        raise InputError("Give two arrays by name, as fit(age=…, depths=…, chloride=…).")
    if (file is None) == (depths is None) or (depths is None) != (chloride is None):
        raise InputError("Give either `file`, or both `depths` and `chloride`.")
    if file is not None and not hasattr(file, "keys"):
        return None
    if file is None:
        if not hasattr(chloride, "keys") or np.ndim(chloride) == 1:
            rows = np.atleast_2d(np.asarray(chloride, dtype=object))
            chloride = {f"Profile {number}": row for number, row in enumerate(rows, 1)}
        file = {"Depth": depths, **{name: chloride[name] for name in chloride}}
        if len({np.shape(column) for column in file.values()}) > 1 or np.ndim(depths) != 1:
            raise InputError(
                "`chloride` must have one value for each of `depths`, in each profile."
            )
    elif any(getattr(getattr(file, "index", None), "names", ())):
        file = file.reset_index()  # a DataFrame's named index is a column too
    return {
        str(name): [_cell(value) for value in np.ravel(np.asarray(file[name], dtype=object))]
        for name in file
    }


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return "" if value is None else str(value).strip()


def _warn(found: ProfileFits) -> None:
    for profile in found.fits:
        for remark in profile.remarks():
            log.warning(f"{profile.name}: {remark}")
    for series in (each for each in found.series if each.note):
        log.warning(f"{series.name}: {series.note}")
    for exponent in found.ageing:
        if exponent.problem:
            log.warning(f"{exponent.name}: The ageing exponent is not used, as {exponent.problem}.")
