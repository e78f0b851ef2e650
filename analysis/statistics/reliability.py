"""Small probabilities with their intervals, from weighted samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.shown_units import showing
from ...inputs.scenario.schema import AnalysisTable
from ...sampling.draws.rare_events import Estimate, coefficient_of_variation, has_collapsed
from ...sampling.store.assessments import StoredAssessment
from .bands import Probabilities
from .probability import TAIL, clopper_pearson, reliability_index
from .records import Origin, Record, Stored, reached

#: How far the sampling got: to its aim, short of that, to no estimate, or to no failure at all.
PRECISE, ROUGH, COLLAPSED, NONE_FOUND = "precise", "rough", "collapsed", "no failure found"
#: The name of a result file's note on them.
NOTE = "reliability"
_USUAL_TARGET = AnalysisTable.model_fields["target_probability"].default


@dataclass(frozen=True)
class FailureRegion(Record):
    """A region of failure, by its likeliest point."""

    #: Its part of Pf.
    share: float
    #: From the median inputs to the design point, in standard normal space. This is FORM's β.
    distance: float
    #: By key, the inputs at that point, and their importance factors, which sum to 1.
    design_point: dict[str, float]
    importance: dict[str, float]


@dataclass(frozen=True)
class BarReliability(Record):
    """The probability of an event at one bar. Its numbers are None if the weights collapsed."""

    #: "precise", "rough", "collapsed" or "no failure found".
    outcome: str
    pf: float | None
    pf_low: float | None
    pf_high: float | None
    #: None also if Pf is 0 or 1.
    beta: float | None
    #: The coefficient of variation of `pf`.
    cov: float | None
    #: Those of the likeliest region. They are empty if there is none.
    design_point: dict[str, float]
    importance: dict[str, float]
    regions: list[FailureRegion]
    #: How far a finer mesh and finer steps move that region's distance.
    distance_change: float | None
    #: The probability at age 0, if that is resolved.
    pf_at_once: float | None
    over_time: Probabilities
    #: For collapse: the probability in the year that ends at each time, if it has stood so far.
    yearly_rate: Probabilities | None = None


@dataclass(frozen=True)
class ReliabilityResult(Stored):
    """The probability of an event by one age, however small, and what decides it."""

    DOCUMENT = "reliability"
    UNLISTED = ("displays",)

    title: str
    file: Path
    event: str
    year: float
    solves: int
    #: The coefficient of variation that was asked for.
    cov: float
    times_year: Floats
    #: The scenario's. It is None for the default, which is meant for initiation's service life.
    target_probability: float | None
    bars: dict[str, BarReliability]
    assumed: list[str] = field(default_factory=list)
    #: By key, the factor to the unit that people read, that unit, and the input's median.
    displays: dict[str, tuple[float, str, float]] = field(default_factory=dict)


def intervals(terms: Floats, is_plain: bool) -> Floats:
    """The mean of each column, and the ends of its 95 % interval; NaN if it cannot be trusted."""
    pf = terms.mean(axis=0)
    if is_plain:
        return np.array([pf, *clopper_pearson(terms.sum(axis=0).clip(0, len(terms)), len(terms))])
    is_sound = ~has_collapsed(terms)
    factor = np.exp(
        special.ndtri(1 - TAIL) * np.where(is_sound, coefficient_of_variation(terms), 0)
    )
    return np.where(is_sound, [pf, pf / factor, pf * factor], np.nan).clip(max=1.0)


def outcome_of(found: Estimate, column: int, cov: float) -> str:
    if found.is_plain and not found.terms[:, column].any():
        return NONE_FOUND
    if has_collapsed(found.terms[:, column]):
        return COLLAPSED
    return PRECISE if found.cov[column] <= cov else ROUGH


def curves_of(found: Estimate, ages: Floats, yearly: bool) -> dict[str, Floats]:
    """Pf at some ages and, if asked, the yearly rate: each with its interval, as age × 3."""
    curves = {"pf": intervals(found.terms, found.is_plain).T}
    if yearly:
        before = found.terms[:, ages.searchsorted(np.floor(ages) - 1)]
        standing = (1 - before.mean(axis=0)).clip(1e-12)
        gains = intervals((found.terms - before).clip(0), found.is_plain)
        curves["rate"] = (gains / standing).clip(max=1.0).T
    return curves


def summarize_reliability(
    stored: StoredAssessment, path: Path, run_id: str, route: Sequence[str]
) -> ReliabilityResult:
    scenario, table, notes = stored
    noted = dict(notes[NOTE])
    ages = table["ages"]
    target = scenario.analysis.target_probability
    column = int(ages.searchsorted(noted["year"]))
    bars = {
        name: _of_bar(own, column, table[f"{number}/pf"], table.get(f"{number}/rate"))
        for number, (name, own) in enumerate(noted.pop("bars").items())
    }
    with showing(scenario.analysis.units):
        displays = {
            key: (*scenario.display(key), float(law.quantile(0.5)))
            for key, law in scenario.random.items()
        }
    return ReliabilityResult(
        title=scenario.title,
        file=path,
        times_year=ages[1:],
        target_probability=None if target == _USUAL_TARGET else target,
        bars=bars,
        assumed=scenario.assumed,
        displays=displays,
        route=list(route),
        origin=Origin(run_id),
        unit_system=scenario.analysis.units,
        **noted,
    )


def _of_bar(noted: dict[str, Any], column: int, pf: Floats, rate: Floats | None) -> BarReliability:
    if noted["outcome"] == COLLAPSED:
        pf, rate = np.full_like(pf, np.nan), None
    regions = [FailureRegion(*each) for each in noted["regions"]]
    middle, low, high = map(reached, pf[column])
    return BarReliability(
        outcome=noted["outcome"],
        pf=middle,
        pf_low=low,
        pf_high=high,
        beta=reached(reliability_index(pf[column])[0]),
        cov=reached(noted["cov"]) if middle else None,
        design_point=regions[0].design_point if regions else {},
        importance=regions[0].importance if regions else {},
        regions=regions,
        distance_change=noted["distance_change"],
        pf_at_once=reached(pf[0, 0]),
        over_time=Probabilities.of(*pf[1:].T),
        yearly_rate=None if rate is None else Probabilities.of(*rate[1:].T),
    )
