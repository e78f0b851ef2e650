"""A calibration: an assessment's weighted structures without its forecast, and their evidence."""

import functools
import math
from typing import Any

import numpy as np
from scipy import special, stats

from ...common.arrays import Floats
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.observation_tables import CoreTable
from ..draws.importance import GROUPS, WeightedSample
from ..draws.input_map import Draws
from ..store.layout import Case
from .core_profiles import coring_of
from .inspection import MOST_PASSES, Inspection, Plan
from .pool import placeholder, pool_case
from .sources import first_cases
from .spots import has_exact_spots
from .structures import PRIOR, Assessor, Table, log_likelihood, survey_path
from .zones import Zone


def needs_spots(plan: Plan, zone: Zone) -> bool:
    """Whether a survey or a map's potentials have seen the spots of a zone."""
    is_surveyed = any(each.zone in (None, zone.name) for each in plan.scenario.tables.surveys)
    return is_surveyed or bool(zone.places and zone.places.power)


def opening_cases(plan: Plan) -> list[Case]:
    """The cases by which the job is sized. Without spots, one sample gives the file its form."""
    pairs = zip(plan.zones, plan.spots, strict=True)
    if seen := [(zone, spots) for zone, spots in pairs if needs_spots(plan, zone)]:
        return first_cases([zone for zone, _ in seen], [spots for _, spots in seen])
    first = plan.zones[0].scenario
    return [placeholder(first) if has_exact_spots(first) else pool_case(first, {}, 1, 0)]


class _WithoutSpots(Assessor):
    """The assessor of structures of which only cores have been seen."""

    def predictions(self, structures: Draws, count: int) -> Table:
        return {}


class Calibration(Inspection):
    """The work of one calibration. Every rank must call each method."""

    CLOSING_ROUNDS = 3

    def calibrate(self, count: int) -> tuple[Table, dict[str, Any]]:
        """The weighted structures, of which `count` are from the prior, and the result's notes."""
        every = self.plan.decks(self.scenario)
        decks = [deck for deck in every if needs_spots(self.plan, deck[0])]
        self.sources.prepare(decks)
        target = functools.partial(log_likelihood, self.scenario)
        for remaining in reversed(range(MOST_PASSES)):
            assessor = self.assessor(decks) if decks else _WithoutSpots(self.scenario, [])
            table = self.posterior(assessor, count, target) | {"ages": assessor.ages}
            if not remaining:
                break
            spots_hold = self.sources.hold_for([(decks, self._structures(table))], table["weight"])
            if self._cores_hold(table) and spots_hold:
                break
        if not self.sources.pool.cases:
            self.job.complete(opening_cases(self.plan), sweep=True, at_least=True)
        solves = sum(case.scenario.analysis.samples for case in self.sources.pool.cases)
        errors = (e.largest for each in self.sources.surrogates.values() for e in each.errors)
        notes = {
            "is_settled": bool(remaining),
            "spots": min((len(parts[0].draws.groups) for _, parts in decks), default=0),
            "solves": solves + sum(each.solves for each in self.profiles.values()),
            "interpolation_error": max(errors, default=None),
            "predictions": [self._predicted(core, table) for core in self.scenario.tables.cores],
        }
        return self._without_forecast(table), notes | self._evidence(table)

    def _predicted(self, core: CoreTable, table: Table) -> dict[str, Any]:
        """The posterior's median and spread at a core's depths, and the surrogate's error."""
        profiles = self.profiles[coring_of(core)]
        low, median, high = profiles.quantiles(
            self._structures(table, core.zone or ""),
            table["weight"],
            np.array(core.depths),
            special.ndtr([-1.0, 0.0, 1.0]),
        )
        spread = (high - low) / 2
        return {"median": median.tolist(), "sd": spread.tolist(), "error": profiles.error}

    def _without_forecast(self, table: Table) -> Table:
        """A table with only those shares that a survey has seen."""
        seen = tuple(survey_path(self.scenario, each) for each in self.scenario.tables.surveys)
        return {
            path: column
            for path, column in table.items()
            if not (own := path.removeprefix(PRIOR)).startswith(("bars/", "zones/"))
            or (own.startswith(seen) and not own.endswith("life_year"))
        }

    def _evidence(self, table: Table) -> dict[str, Any]:
        """The log of the evidence, and its standard error from sampling structures and spots."""

        def sample(without: int | None) -> WeightedSample:
            log_weights = table["log_ratio"] + log_likelihood(self.scenario, table, without)
            groups = table["group"].astype(int)
            return WeightedSample(table["scores"], groups, table["log_ratio"], log_weights)

        whole = sample(None)
        jackknife = [sample(group).log_evidence for group in range(GROUPS)]
        of_spots = float(np.std(jackknife)) * math.sqrt(GROUPS - 1)
        potentials = self.plan.potentials
        return {
            "log_evidence": whole.log_evidence + self._log_constant(),
            "log_evidence_se": math.hypot(whole.log_evidence_error, of_spots),
            "map_power": potentials and potentials.independent / potentials.readings,
        }

    def _log_constant(self) -> float:
        """The terms of the log-likelihood that are the same for every structure."""
        tables = self.scenario.tables
        terms: list[Floats] = []
        for core in tables.cores:
            error = np.hypot(core.error, self.profiles[coring_of(core)].error)
            terms.append(stats.norm.logpdf(np.zeros(len(core.depths)), scale=error))
        for survey in tables.surveys:
            if spots := survey.spots:
                found = int(survey.reading)
                terms.append(-np.log(spots + 1) - special.betaln(found + 1, spots - found + 1))
            else:
                terms.append(stats.norm.logpdf(0.0, scale=survey.error))
        if tables.map and (potentials := self.plan.potentials):
            # The places' likelihoods are in proportion to the sum of the two densities.
            volts = places_in(tables.map.places).potential
            means, sds = np.reshape(potentials.populations, (2, 2)).T
            densities = stats.norm.logpdf(volts[~np.isnan(volts), None], means, sds)
            power = potentials.independent / potentials.readings
            terms.append(power * special.logsumexp(densities, axis=1))
        return float(sum(map(np.sum, terms)))
