"""The report of a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..analysis.figures import style
from ..analysis.pages import run_page
from ..analysis.pages.assessment_page import assessment_report
from ..analysis.pages.comparison_page import comparison_report
from ..analysis.pages.inventory_page import inventory_report
from ..analysis.pages.options_page import options_report
from ..analysis.pages.page import Document, slug
from ..analysis.pages.sensitivity_page import sensitivity_report
from ..analysis.pages.sweep_page import sweep_report
from ..analysis.statistics.assessment import AssessResult
from ..analysis.statistics.decision import OptionsResult
from ..analysis.statistics.indices import SensitivityResult
from ..analysis.statistics.records import Record
from ..analysis.statistics.summary import RunResult
from ..analysis.statistics.sweep_summary import SweepResult
from ..common.errors import InputError
from ..common.shown_units import showing
from ..common.tasks import task
from ..sampling.store import assessments
from ..sampling.store.destinations import make_folder, report_folder
from ..sampling.store.reader import ResultFile, open_results
from .keywords import for_python
from .locations import Location, as_path
from .read_result import Result, result_of


@dataclass(frozen=True)
class Report(Document):
    result: Result


@for_python()
def report(
    file: Location | Result,
    output: Location | None = None,
    *,
    at_years: Sequence[float] | None = None,
    age_year: float | None = None,
    force: bool = False,
) -> Report:
    """Write one HTML page of a result or its file, with its figures and tables, into `output`.

    That folder is by default named after the file. `at_years` are the output times of the
    histograms or, for a sweep, of its table. `age_year` is today's age, from which the remaining
    life is counted, if it is not the scenario's. Needs no FEniCSx.
    """
    if isinstance(file, Record) and not isinstance(file, Result):
        raise InputError(
            "Only a run, a sweep, a comparison, an assessment or a sensitivity has a report. `fit` "
            "writes its page into `output`."
        )
    at_years = None if at_years is None else np.ravel(at_years).astype(float).tolist()
    given = file if isinstance(file, Result) else None
    path = file.file if isinstance(file, Result) else as_path(file)
    with task("Making the report"), open_results(path) as results, style.drawing():
        folder = as_path(output) if output else report_folder(path)
        scenario = max((case.scenario for case in results.cases), key=lambda s: s.analysis.horizon)
        if given and given.scratch and not output:
            folder = Path(f"{slug(scenario.title) or 'chlordeck'}-report")
        if age_year is not None and not 0 <= age_year <= scenario.analysis.horizon:
            raise InputError(
                f"Today's age, {age_year:g}, must be from 0 to the horizon, "
                f"{scenario.analysis.horizon:g} years."
            )
        result, ages = result_of(results, age_year), sorted(set(at_years or ()))
        if given:
            given.check_file(results)
        if not isinstance(result, RunResult | SweepResult) and (ages or age_year is not None):
            raise InputError("--at and --age go only with a run, a sweep or a comparison.")
        times = run_page.chosen_times(scenario, at_years)
        make_folder(folder, force)
        with showing(result.unit_system):
            document = _page(results, result, folder, ages, times)
    return Report(document.page, document.files, result)


def _page(
    results: ResultFile, result: Result, folder: Path, ages: list[float], times: list[int]
) -> Document:
    if isinstance(result, AssessResult):
        return assessment_report(results, assessments.read(results.path), result, folder)
    if isinstance(result, OptionsResult):
        return options_report(results, assessments.read(results.path), result, folder)
    if isinstance(result, SensitivityResult):
        return sensitivity_report(results, result, folder)
    if isinstance(result, SweepResult):
        if result.urgency:
            return inventory_report(results, result, folder, ages)
        make = comparison_report if result.is_comparison else sweep_report
        return make(results, result, folder, ages)
    return run_page.run_report(results, result, folder, times)
