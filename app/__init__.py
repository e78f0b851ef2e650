"""When the steel in a salted concrete deck starts to corrode, and how likely that is each year.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
`import chlordeck` loads neither NumPy nor FEniCSx.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .common.errors import ChlordeckError, InputError, Interrupted, SetupError, SolveError
from .common.version import VERSION as __version__

if TYPE_CHECKING:
    from .analysis.fitting.least_squares import AgeingFit, ProfileFit
    from .analysis.statistics.assessment import AssessResult
    from .analysis.statistics.calibration import CalibrationResult
    from .analysis.statistics.decision import OptionsResult
    from .analysis.statistics.evidence import EvidenceResult
    from .analysis.statistics.histories import BarHistory, Evaluation, SolveResult
    from .analysis.statistics.indices import SensitivityResult
    from .analysis.statistics.reliability import ReliabilityResult
    from .analysis.statistics.reproduction import Comparison, Study
    from .analysis.statistics.specification import Compliance, DesignResult, Specification
    from .analysis.statistics.summary import AccuracyCheck, BarResult, Curve, RunResult, SweepCase
    from .analysis.statistics.sweep_summary import SweepResult
    from .api.assess import assess
    from .api.calibrate import calibrate
    from .api.compare import compare
    from .api.design import design
    from .api.distributions import Distributions, distributions
    from .api.doctor import Finding, doctor
    from .api.evaluate import evaluate
    from .api.examples import example, examples
    from .api.fit import FitResult, fit
    from .api.load_scenario import load_scenario
    from .api.nomogram import Nomogram, nomogram
    from .api.read_result import read_result
    from .api.reliability import reliability
    from .api.report import Report, report
    from .api.reproduce import reproduce
    from .api.run import run
    from .api.sensitivity import sensitivity
    from .api.solve import solve
    from .api.sweep import sweep
    from .inputs.scenario.scenario import Scenario
    from .physics.model import Model

#: Where the public names are defined. A name that is not listed has its own module in `api`.
_HOMES = {
    "analysis.fitting.least_squares": ("AgeingFit", "ProfileFit"),
    "analysis.statistics.summary": (
        "AccuracyCheck",
        "BarResult",
        "Curve",
        "RunResult",
        "SweepCase",
    ),
    "analysis.statistics.sweep_summary": ("SweepResult",),
    "analysis.statistics.assessment": ("AssessResult",),
    "analysis.statistics.calibration": ("CalibrationResult",),
    "analysis.statistics.evidence": ("EvidenceResult",),
    "analysis.statistics.decision": ("OptionsResult",),
    "analysis.statistics.specification": ("Compliance", "DesignResult", "Specification"),
    "physics.model": ("Model",),
    "api.nomogram": ("Nomogram",),
    "api.doctor": ("Finding",),
    "api.fit": ("FitResult",),
    "api.examples": ("example",),
    "inputs.scenario.scenario": ("Scenario",),
    "api.distributions": ("Distributions",),
    "analysis.statistics.reliability": ("ReliabilityResult",),
    "api.report": ("Report",),
    "analysis.statistics.histories": ("BarHistory", "Evaluation", "SolveResult"),
    "analysis.statistics.indices": ("SensitivityResult",),
    "analysis.statistics.reproduction": ("Comparison", "Study"),
}

__all__ = [
    "AccuracyCheck",
    "AgeingFit",
    "AssessResult",
    "BarHistory",
    "BarResult",
    "CalibrationResult",
    "ChlordeckError",
    "Comparison",
    "Compliance",
    "Curve",
    "DesignResult",
    "Distributions",
    "Evaluation",
    "EvidenceResult",
    "Finding",
    "FitResult",
    "InputError",
    "Interrupted",
    "Model",
    "Nomogram",
    "OptionsResult",
    "ProfileFit",
    "ReliabilityResult",
    "Report",
    "RunResult",
    "Scenario",
    "SensitivityResult",
    "SetupError",
    "SolveError",
    "SolveResult",
    "Specification",
    "Study",
    "SweepCase",
    "SweepResult",
    "__version__",
    "assess",
    "calibrate",
    "compare",
    "design",
    "distributions",
    "doctor",
    "evaluate",
    "example",
    "examples",
    "fit",
    "load_scenario",
    "nomogram",
    "read_result",
    "reliability",
    "report",
    "reproduce",
    "run",
    "sensitivity",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = next((home for home, names in _HOMES.items() if name in names), f"api.{name}")
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
