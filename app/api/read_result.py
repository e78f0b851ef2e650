"""Reading a result file back."""

from pathlib import Path

from ..analysis.assessment import AssessResult, summarize_assessment
from ..analysis.summary import RunResult, SweepResult, summarize, summarize_sweep
from ..sampling.store import assessments
from ..sampling.store.reader import open_results
from .load_scenario import Location


def read_result(path: Location) -> RunResult | SweepResult | AssessResult:
    """The result in any command's HDF5 file, whole or partial. Needs no FEniCSx."""
    with open_results(Path(path)) as results:
        if results.cases[0].case.is_pool:
            return summarize_assessment(assessments.read(Path(path)), Path(path))
        return (
            summarize_sweep(results) if results.sweep else summarize(results.cases[0], Path(path))
        )
