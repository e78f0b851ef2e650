"""Calibrations of the same observations side by side, by their Bayes factors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ...common.errors import InputError
from ...inputs.scenario.scenario import Scenario
from .calibration import CalibrationResult
from .records import Record

#: Two readings are the same if they differ by less than this share of their error.
SAME_READING = 0.03


@dataclass(frozen=True)
class Evidence(Record):
    """The evidence for one calibration, and its Bayes factor over the best, in natural logs."""

    file: Path
    log_evidence: float
    log_evidence_se: float
    log_bayes_factor: float
    #: It has the sampling error and the solver's error of both.
    log_bayes_factor_se: float
    #: Its probability, if one of those compared is true and all were equally likely.
    probability: float
    is_true_evidence: bool
    conflicts: list[str]
    doubts: list[str]


@dataclass(frozen=True)
class EvidenceResult(Record):
    """Several calibrations by their evidence, the best first."""

    DOCUMENT = "evidence"

    observed: str
    #: The first one's unit of chloride, to which every evidence is converted.
    concentration_unit: str
    models: dict[str, Evidence]


def compare_evidence(results: Mapping[str, CalibrationResult]) -> EvidenceResult:
    leader, first = next(iter(results.items()))
    logs = {}
    for name, result in results.items():
        try:
            logs[name] = result.log_evidence + _log_jacobian(first, result)
        except ValueError as what:
            raise InputError(
                f"{leader} and {name} differ in their {what}. Evidence can be compared only for "
                "the same observations."
            ) from None
    ranked = sorted(logs, key=lambda name: -logs[name])
    best = results[ranked[0]]
    total = special.logsumexp(list(logs.values()))
    models = {}
    for name in ranked:
        own = results[name]
        errors = [e for r in (own, best) for e in (r.log_evidence_se, r.log_evidence_solver_error)]
        models[name] = Evidence(
            own.file,
            logs[name],
            own.log_evidence_se,
            logs[name] - logs[ranked[0]],
            0.0 if name == ranked[0] else math.hypot(*errors),
            math.exp(logs[name] - total),
            own.is_true_evidence,
            own.conflicts,
            own.doubts,
        )
    return EvidenceResult(first.observed, first.concentration_unit, models)


def _log_jacobian(first: CalibrationResult, other: CalibrationResult) -> float:
    """What the other's log evidence gains in the first one's unit of chloride.

    Raises ValueError with the kind of observation in which they differ.
    """
    for what, own in _besides_cores(first).items():
        if own != _besides_cores(other)[what]:
            raise ValueError(what)
    ours, theirs = (_readings(each.stored.scenario) for each in (first, other))
    if ours.shape != theirs.shape or not np.allclose(ours[:2], theirs[:2], rtol=1e-3):
        raise ValueError("cores")
    scale = 1.0
    if first.concentration_unit != other.concentration_unit and ours.size:
        if not (ours[2].any() and theirs[2].any()):
            raise ValueError("units of chloride")
        scale = abs(theirs[2]).sum() / abs(ours[2]).sum()
    if (abs(theirs[2] / scale - ours[2]) > SAME_READING * ours[3]).any():
        raise ValueError("cores")
    return ours.shape[1] * math.log(scale)


def _readings(scenario: Scenario) -> Any:
    """The age, the depth, the chloride and the error of all points of the cores, as four rows."""
    points = (
        np.broadcast_arrays(core.age, core.depths, core.chloride, core.error)
        for core in scenario.tables.cores
    )
    found = np.hstack([np.empty((4, 0)), *points])
    return found[:, np.lexsort(found[2::-1])]


def _besides_cores(result: CalibrationResult) -> dict[str, Any]:
    """The other observations of a calibration, by what a message calls them."""
    tables = result.stored.scenario.tables
    power = result.stored.notes["map_power"]
    return {
        "surveys": sorted((s.age, s.event, s.share, s.spots or 0) for s in tables.surveys),
        "earlier observations, from a posterior": tables.posterior and tables.posterior.marks,
        "maps": tables.map and power and (tables.map.age, tables.map.places, round(power, 9)),
    }
