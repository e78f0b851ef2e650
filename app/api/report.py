"""The report of a result file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..analysis.assessment import AssessResult, summarize_assessment
from ..analysis.figures import style
from ..analysis.pages import run_page, sweep_page
from ..analysis.pages.comparison_page import comparison_report
from ..analysis.pages.page import Document
from ..analysis.summary import RunResult, SweepResult, summarize, summarize_sweep
from ..model.errors import InputError
from ..model.tasks import task
from ..sampling.store.destinations import make_folder, report_folder
from ..sampling.store.reader import ResultFile, open_results
from .load_scenario import Location


@dataclass(frozen=True)
class Report(Document):
    result: RunResult | SweepResult | AssessResult


def report(
    file: Location,
    output: Location | None = None,
    *,
    at_years: Sequence[float] | None = None,
    age_year: float | None = None,
    force: bool = False,
) -> Report:
    """Write one HTML page, with its figures and tables as files, into the folder `output`.

    `at_years` are the output times of the histograms or, for a sweep, of its table. `age_year` is
    today's age, from which the remaining life is counted, if it is not the scenario's. Needs no
    FEniCSx.
    """
    path = Path(file)
    result: RunResult | SweepResult
    with task("Making the report"), open_results(path) as results, style.drawing():
        folder = Path(output) if output else report_folder(path)
        if results.cases[0].case.is_pool:
            if at_years or age_year is not None:
                raise InputError(
                    "--at and --age do not go with an assessment. Set analysis.age, and repeat its "
                    "`chlordeck assess` with --resume."
                )
            return _of_assessment(results, folder, force)
        scenario = max((case.scenario for case in results.cases), key=lambda s: s.analysis.horizon)
        if age_year is not None and not 0 <= age_year <= scenario.analysis.horizon:
            raise InputError(
                f"--age {age_year:g} must be from 0 to the horizon, {scenario.analysis.horizon:g} "
                "years."
            )
        times = run_page.chosen_times(scenario, at_years)
        result = (
            summarize_sweep(results, age_year)
            if results.sweep
            else summarize(results.cases[0], path, age_year)
        )
        make_folder(folder, force)
        if isinstance(result, SweepResult):
            make = comparison_report if result.is_comparison else sweep_page.sweep_report
            document = make(results, result, folder, sorted(set(at_years or ())))
        else:
            document = run_page.run_report(results, result, folder, times)
    return Report(document.page, document.files, result)


def _of_assessment(results: ResultFile, folder: Path, force: bool) -> Report:
    from ..analysis.pages.assessment_page import assessment_report
    from ..sampling.store import assessments

    stored = assessments.read(results.path)
    result = summarize_assessment(stored, results.path)
    make_folder(folder, force)
    document = assessment_report(results, stored, result, folder)
    return Report(document.page, document.files, result)
