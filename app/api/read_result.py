"""Reading a result file back."""

from pathlib import Path

from ..analysis.summary import RunResult, SweepResult, summarize, summarize_sweep
from ..sampling.store.reader import open_results
from .load_scenario import Location


def read_result(path: Location) -> RunResult | SweepResult:
    """The result in a file of `run`, `sweep` or `compare`, whole or partial. Needs no FEniCSx."""
    with open_results(Path(path)) as results:
        return (
            summarize_sweep(results) if results.sweep else summarize(results.cases[0], Path(path))
        )
