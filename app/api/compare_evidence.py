"""The side of `compare` that takes calibrations, and ranks them by their evidence."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..analysis.statistics.calibration import CalibrationResult
from ..analysis.statistics.evidence import EvidenceResult, compare_evidence
from ..common.errors import InputError
from ..common.options import Option
from .read_result import read_result


def is_result(source: Any) -> bool:
    """Whether something that is to be compared is a result or its file, and not a scenario."""
    is_file = isinstance(source, str | os.PathLike) and Path(source).suffix == ".h5"
    return is_file or isinstance(source, CalibrationResult)


def by_evidence(sources: Mapping[str, Any], options: Mapping[str, Any]) -> EvidenceResult:
    """Compare calibrations. The `options` of a comparison of scenarios must all be unused."""
    for option in (Option(name) for name, value in options.items() if value not in (None, (), [])):
        raise InputError(f"{option} has no meaning for calibrations. Drop it.", option)
    results = {}
    for name, source in sources.items():
        is_file = is_result(source) and not isinstance(source, CalibrationResult)
        result = read_result(source) if is_file else source
        if not isinstance(result, CalibrationResult):
            raise InputError(
                f"{name} is no result of `calibrate`. Compare scenarios, or else calibrations."
            )
        results[name] = result
    if len(results) < 2:
        raise InputError("A Bayes factor needs two calibrations or more.")
    return compare_evidence(results)
