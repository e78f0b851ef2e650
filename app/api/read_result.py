"""Reading a result file back."""

from ..analysis.statistics.assessment import AssessResult, summarize_assessment
from ..analysis.statistics.calibration import NOTE, CalibrationResult, summarize_calibration
from ..analysis.statistics.decision import OptionsResult, summarize_options
from ..analysis.statistics.indices import SensitivityResult, summarize_indices
from ..analysis.statistics.reliability import ReliabilityResult, summarize_reliability
from ..analysis.statistics.summary import RunResult, summarize
from ..analysis.statistics.sweep_summary import SweepResult, summarize_sweep
from ..sampling.store import assessments
from ..sampling.store.layout import MATRIX, PROPOSAL
from ..sampling.store.reader import ResultFile, open_results
from .locations import Location, as_path

Result = (
    RunResult
    | SweepResult
    | AssessResult
    | OptionsResult
    | SensitivityResult
    | ReliabilityResult
    | CalibrationResult
)


def read_result(path: Location) -> Result:
    """The result in any command's HDF5 file, whole or partial. Needs no FEniCSx."""
    with open_results(as_path(path)) as results:
        return result_of(results)


def result_of(results: ResultFile, age: float | None = None) -> Result:
    first = results.cases[0]
    if first.case.is_pool:
        stored = assessments.read(results.path)
        if PROPOSAL in first.settings:
            return summarize_reliability(stored, results.path, results.run_id, results.routes)
        if NOTE in stored.notes:
            return summarize_calibration(stored, results.path, results.run_id, results.routes)
        summary = summarize_options if "taken" in stored.notes else summarize_assessment
        return summary(stored, results.path)
    if MATRIX in first.settings:
        return summarize_indices(results)
    return summarize_sweep(results, age) if results.sweep else summarize(first, results.path, age)
