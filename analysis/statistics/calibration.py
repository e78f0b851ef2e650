"""The results of a calibration: the joint posterior, the residuals and the evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ...sampling.draws.importance import effective_size
from ...sampling.inference.rules import core_name
from ...sampling.inference.structures import Table, resampled, survey_shares
from ...sampling.inference.zones import unknowns
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import input_path
from ..labels.names import name_of
from ..labels.wording import listed
from .assessment import Learnt
from .bands import Band
from .observations import Observation, observations
from .records import Origin, Record, Stored

#: The note by which a stored table is known as a calibration's.
NOTE = "log_evidence"
#: An effective sample size below this, or an error of the log evidence above this, gets a warning.
FEW_EFFECTIVE = 200
NOTABLE_ERROR = 0.5
#: The normal score of the prior past which an input's values are no longer resolved.
FURTHEST_SCORE = 7.8
#: A survey's share is not resolved by fewer spots than this on its rarer side.
FEWEST_SPOTS = 5


@dataclass(frozen=True)
class CoreResiduals(Record):
    """One core beside the posterior's prediction, in the scenario's unit of chloride."""

    name: str
    age_year: float
    depths_m: Floats
    measured: Floats
    #: The median over the posterior and the spots.
    predicted: Floats
    #: Measured − predicted, over the joint sd of the reading and the prediction.
    standardised: Floats


@dataclass(frozen=True)
class CalibrationResult(Stored):
    """The joint posterior of a structure's inputs, and the evidence for its scenario.

    `to_xarray` and `to_pandas` give draws from the posterior, and `plot` draws the residuals.
    """

    DOCUMENT = "calibration"
    UNLISTED = ("stored",)

    title: str
    file: Path
    concentration_unit: str
    #: The observations that were used, in words.
    observed: str
    inputs: dict[str, Learnt]
    #: Pearson's coefficient in the posterior. It is None for an input that has one value left.
    correlation: dict[str, dict[str, float]]
    #: The natural log of the marginal likelihood, and its standard error from sampling.
    log_evidence: float
    log_evidence_se: float
    #: How far the error of solved cores may move it. It is 0 for closed forms.
    log_evidence_solver_error: float
    #: False if a map's potentials are tempered, or their populations are fitted to them.
    is_true_evidence: bool
    residuals: list[CoreResiduals]
    observations: list[Observation]
    structures: int
    effective_structures: float
    #: The spots of each structure, which only a survey or a map needs, and all solves.
    spots: int
    solves: int
    conflicts: list[str]
    #: Why the numbers themselves may be wrong.
    doubts: list[str]
    assumed: list[str]
    stored: StoredAssessment = field(repr=False, compare=False)

    def draws(self) -> dict[str, Floats]:
        """Equally weighted draws of each input, as chain × draw with one chain, for ArviZ.

        They are resampled, and as many as the effective sample size.
        """
        table = dict(self.stored.table)
        rows = resampled(table, round(self.effective_structures))
        rows = np.random.default_rng(0).permutation(rows)
        return {key: table[input_path(key)][None, rows] for key in self.inputs}


def summarize_calibration(
    stored: StoredAssessment, path: Path, run_id: str, routes: list[str]
) -> CalibrationResult:
    scenario = stored.scenario
    table = dict(stored.table)
    notes = stored.notes
    weights = table["weight"]
    values = {key: table[input_path(key)] for key in unknowns(scenario)}
    inputs = {
        key: Learnt(scenario.unit_of(key), Band.of(v, weights), Band.of(v, table["prior_weight"]))
        for key, v in values.items()
    }
    solver_error = _solver_error(scenario, table, notes["predictions"])
    power = notes["map_power"]
    has_populations = bool(scenario.tables.map and scenario.tables.map.active)
    return CalibrationResult(
        scenario.title,
        path,
        scenario.tables.concentration_unit,
        observed(scenario, table),
        inputs,
        _correlation(values, weights),
        notes["log_evidence"],
        notes["log_evidence_se"],
        solver_error,
        power is None or (power == 1 and has_populations),
        list(_residuals(scenario, notes["predictions"])),
        observations(scenario, table),
        len(weights),
        effective_size(weights),
        notes["spots"],
        notes["solves"],
        notes["conflicts"],
        [*posterior_doubts(stored), *_evidence_doubts(notes["log_evidence_se"], solver_error)],
        scenario.assumed,
        stored,
        route=routes if notes["spots"] else [],
        unit_system=scenario.analysis.units,
        origin=Origin(run_id),
    )


def observed(scenario: Scenario, table: Table) -> str:
    """The observations that have weighed a table's structures, in words."""
    counts = {"survey": len(scenario.tables.surveys), "core": len(scenario.tables.cores)}
    names = [f"{n} {name}{'s' if n > 1 else ''}" for name, n in counts.items() if n]
    return listed([*names, *["a map of potentials"] * ("map/log_likelihood" in table)])


def _correlation(values: dict[str, Floats], weights: Floats) -> dict[str, dict[str, float]]:
    centred = np.array([column - weights @ column for column in values.values()])
    covariance = centred * weights @ centred.T
    is_fixed = [np.ptp(column[weights > 1e-12]) == 0 for column in values.values()]
    sds = np.where(is_fixed, np.nan, np.sqrt(np.diag(covariance)))
    matrix = (covariance / np.outer(sds, sds)).round(12).tolist()
    rows = (dict(zip(values, row, strict=True)) for row in matrix)
    return dict(zip(values, rows, strict=True))


def _residuals(scenario: Scenario, predictions: list[Any]) -> Iterator[CoreResiduals]:
    for number, (core, found) in enumerate(zip(scenario.tables.cores, predictions, strict=True), 1):
        measured = np.array(core.chloride)
        median = np.array(found["median"])
        sd = np.hypot(np.hypot(core.error, found["error"]), found["sd"])
        name = core_name(number, core)
        depths = np.array(core.depths)
        yield CoreResiduals(name, core.age, depths, measured, median, (measured - median) / sd)


def _solver_error(scenario: Scenario, table: Table, predictions: list[Any]) -> float:
    """The change of the log-likelihood, to first order, if each point errs by itself."""
    pairs = zip(scenario.tables.cores, predictions, strict=True)
    relative = np.array([found["error"] / min(core.error) for core, found in pairs])
    return float(np.sqrt(table["weight"] @ table["cores/residuals"] @ relative**2))


def posterior_doubts(stored: StoredAssessment) -> Iterator[str]:
    """The reasons why a calibration's or an assessment's posterior may be wrong."""
    scenario = stored.scenario
    table = dict(stored.table)
    weights = table["weight"]
    if (count := effective_size(weights)) < FEW_EFFECTIVE:
        yield (
            f"The effective sample size is only {count:.0f}, so the posterior, the evidence and "
            f"its error are all unsure. Raise {Option('structures')}."
        )
    beyond = weights @ (abs(table["scores"]) > FURTHEST_SCORE)
    for key in np.array(unknowns(scenario))[beyond > 0.01]:
        yield (
            f"The posterior and the evidence are NOT RIGHT: the {name_of(key)} has run into the "
            f"end of what is computed, 8 standard deviations out in its prior. Widen {key}."
        )
    if not stored.notes.get("is_settled", True):
        yield (
            "The posterior and the evidence may be far out: the posterior kept moving to where no "
            "solves had been made. Widen the priors towards it."
        )
    shares = survey_shares(scenario, table) @ weights
    for number, (survey, share) in enumerate(zip(scenario.tables.surveys, shares, strict=True), 1):
        sides = ((share, survey.share), (1 - share, 1 - survey.share))
        if any(ours * stored.notes["spots"] < FEWEST_SPOTS and seen > 0 for ours, seen in sides):
            yield (
                f"Too few of the spots are like those that survey {number} found, so its "
                f"likelihood and the evidence are not resolved. Raise {Option('samples')}."
            )


def _evidence_doubts(sampling: float, solver: float) -> Iterator[str]:
    if sampling > NOTABLE_ERROR:
        yield (
            f"The log evidence has a standard error of {sampling:.2g}. Raise "
            f"{Option('structures')} and, with a survey, {Option('samples')}."
        )
    if solver > 2 * NOTABLE_ERROR:
        yield f"The error of the solved cores may move the log evidence by {solver:.2g}."
