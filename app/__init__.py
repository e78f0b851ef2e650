"""When the steel in a salted concrete deck starts to corrode, and how likely that is each year.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
`import chlordeck` loads neither NumPy nor FEniCSx.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .model.errors import ChlordeckError, InputError, Interrupted, SetupError, SolveError
from .model.version import VERSION as __version__

if TYPE_CHECKING:
    from .analysis.summary import AccuracyCheck, BarResult, Curve, RunResult, SweepCase, SweepResult
    from .model.scenario import Scenario
    from .runs import read_result, run
    from .loading import example, examples, load_scenario
    from .single import BarHistory, SolveResult, solve

_HOMES = {
    "analysis.summary": (
        "AccuracyCheck",
        "BarResult",
        "Curve",
        "RunResult",
        "SweepCase",
        "SweepResult",
    ),
    "model.scenario": ("Scenario",),
    "runs": ("read_result", "run"),
    "loading": ("example", "examples", "load_scenario"),
    "single": ("BarHistory", "SolveResult", "solve"),
}

__all__ = [
    "AccuracyCheck",
    "BarHistory",
    "BarResult",
    "ChlordeckError",
    "Curve",
    "InputError",
    "Interrupted",
    "RunResult",
    "Scenario",
    "SetupError",
    "SolveError",
    "SolveResult",
    "SweepCase",
    "SweepResult",
    "__version__",
    "example",
    "examples",
    "load_scenario",
    "read_result",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
