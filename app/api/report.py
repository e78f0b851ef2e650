"""The report of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis.documents import document_of
from ..analysis.documents.source import Source
from ..analysis.labels.wording import slug
from ..analysis.media.page import write_page
from ..analysis.statistics.records import Record
from ..analysis.statistics.summary import RunResult
from ..analysis.statistics.sweep_summary import SweepResult
from ..common.errors import InputError
from ..common.options import Option
from ..common.tasks import task
from ..inputs.scenario.scenario import Scenario
from ..sampling.store.destinations import make_folder, report_folder
from ..sampling.store.reader import open_results
from .locations import Location, as_path
from .read_result import Result, result_of


@dataclass(frozen=True)
class Report(Record):
    """A page, the files that were written with it, and the result that it shows."""

    page: Path
    files: list[Path]
    result: Result


def report(
    file: Location | Result,
    output: Location | None = None,
    *,
    at_years: Sequence[float] | None = None,
    age_year: float | None = None,
    word: bool = False,
    force: bool = False,
) -> Report:
    """Write one HTML page of a result or its file, with its figures and tables, into `output`.

    That folder is by default named after the file. `at_years` are the output times of the
    histograms or, for a sweep, of its table. `age_year` is today's age, from which the remaining
    life is counted, if it is not the scenario's. `word` writes the page as a Word file too. Needs
    no FEniCSx.
    """
    if isinstance(file, Record) and not isinstance(file, Result):
        raise InputError(
            "Only a run, a sweep, a comparison, an assessment or a sensitivity has a report. `fit` "
            "writes its page into `output`."
        )
    at_years = None if at_years is None else np.ravel(at_years).astype(float).tolist()
    given = file if isinstance(file, Result) else None
    path = file.file if isinstance(file, Result) else as_path(file)
    with task("Making the report"), open_results(path) as results:
        folder = as_path(output) if output else report_folder(path)
        scenario = max((case.scenario for case in results.cases), key=lambda s: s.analysis.horizon)
        if given and given.scratch and not output:
            folder = Path(f"{slug(scenario.title) or 'chlordeck'}-report")
        if age_year is not None and not 0 <= age_year <= scenario.analysis.horizon:
            today = Option("age_year", age_year)
            horizon = scenario.analysis.horizon
            raise InputError(f"{today} must be from 0 to the horizon, {horizon:g} years.", today)
        result = result_of(results, age_year)
        ages = sorted(set(at_years or ()))
        if given:
            given.check_file(results)
        if not isinstance(result, RunResult | SweepResult) and (ages or age_year is not None):
            at = Option("at_years")
            age = Option("age_year")
            raise InputError(
                f"{at} and {age} go only with a run, a sweep or a comparison.", at, age
            )
        _check_ages(scenario, ages)
        make_folder(folder, force)
        document = document_of(result, Source(results, ages))
        page = folder / "report.html"
        files = write_page(replace(document, title=document.title or path.stem), page, word)
    return Report(page, files, result)


def _check_ages(scenario: Scenario, ages: Sequence[float]) -> None:
    for age in ages:
        if not np.isclose(scenario.times, age).any():
            at = Option("at_years", [int(age) if age.is_integer() else age])
            raise InputError(
                f"{at} is not an output time. This run has every {scenario.analysis.step:g} years, "
                f"up to {scenario.times[-1]:g}.",
                at,
            )
