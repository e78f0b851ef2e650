"""When the steel in a salted concrete deck starts to corrode, and how likely that is each year.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
`import chlordeck` loads neither NumPy nor FEniCSx.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .model.errors import ChlordeckError, InputError, Interrupted, SetupError, SolveError
from .model.version import VERSION as __version__

if TYPE_CHECKING:
    from .analysis.fitting import AgeingFit, ProfileFit
    from .analysis.summary import AccuracyCheck, BarResult, Curve, RunResult, SweepCase, SweepResult
    from .designing import DesignResult, Nomogram, design, nomogram
    from .diagnosis import Finding, doctor
    from .fits import FitResult, fit
    from .loading import example, examples, load_scenario
    from .model.scenario import Scenario
    from .reports import Report, report
    from .reproduction import reproduce
    from .runs import read_result, run
    from .single import BarHistory, SolveResult, solve
    from .studies.workbench import Comparison, Study
    from .sweeps import sweep

_HOMES = {
    "analysis.fitting": ("AgeingFit", "ProfileFit"),
    "analysis.summary": (
        "AccuracyCheck",
        "BarResult",
        "Curve",
        "RunResult",
        "SweepCase",
        "SweepResult",
    ),
    "designing": ("DesignResult", "Nomogram", "design", "nomogram"),
    "diagnosis": ("Finding", "doctor"),
    "fits": ("FitResult", "fit"),
    "loading": ("example", "examples", "load_scenario"),
    "model.scenario": ("Scenario",),
    "reports": ("Report", "report"),
    "reproduction": ("reproduce",),
    "runs": ("read_result", "run"),
    "single": ("BarHistory", "SolveResult", "solve"),
    "studies.workbench": ("Comparison", "Study"),
    "sweeps": ("sweep",),
}

__all__ = [
    "AccuracyCheck",
    "AgeingFit",
    "BarHistory",
    "BarResult",
    "ChlordeckError",
    "Comparison",
    "Curve",
    "DesignResult",
    "Finding",
    "FitResult",
    "InputError",
    "Interrupted",
    "Nomogram",
    "ProfileFit",
    "Report",
    "RunResult",
    "Scenario",
    "SetupError",
    "SolveError",
    "SolveResult",
    "Study",
    "SweepCase",
    "SweepResult",
    "__version__",
    "design",
    "doctor",
    "example",
    "examples",
    "fit",
    "load_scenario",
    "nomogram",
    "read_result",
    "report",
    "reproduce",
    "run",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
