"""Many structures as one table: each one's inputs, shares, lives and likelihood."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.realization import renewals
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import SurveyTable
from ...solvers.cores import Coring
from ...solvers.crossing import first_crossing
from ..store.layout import bar_path, escape, input_path
from .core_likelihood import fit_core
from .core_profiles import Profiles, coring_of
from .prediction import ROWS, Prediction, ZoneSpots
from .spots import GROUPS
from .zones import Structures, Unknowns, zone_scenarios

#: Columns by path, with one row for each structure.
Table = dict[str, Floats]
#: Before a path: the same without a map's potentials.
PRIOR = "prior/"
OUTLOOK = (0.0, 10.0, 20.0, 30.0)  # years from today
_TRACED = np.linspace(0, 1, 41) ** 1.5


def _observed_ages(scenario: Scenario) -> list[float]:
    tables = scenario.tables
    profiles = (zone.tables.present_profile for zone in zone_scenarios(scenario).values())
    return [each.age for each in (*tables.surveys, tables.map, *profiles) if each]


def today(scenario: Scenario) -> float | None:
    """`analysis.age`, or else the age of the latest observation."""
    seen = [*_observed_ages(scenario), *(core.age for core in scenario.tables.cores)]
    return scenario.analysis.age or max(seen, default=None)


def outlook(scenario: Scenario) -> list[float]:
    """Today, and the decades from there that lie within the horizon."""
    now = today(scenario)
    ages = [] if now is None else [now + years for years in OUTLOOK]
    return [age for age in ages if age <= scenario.analysis.horizon]


def marked_ages(scenario: Scenario) -> Floats:
    """Enough to draw a curve, with those of the observations."""
    profiles = (zone.tables.present_profile for zone in zone_scenarios(scenario).values())
    jumps = [profile.age * (1 - 1e-4) for profile in profiles if profile]
    seen = [*_observed_ages(scenario), *jumps, today(scenario) or 0.0]
    return np.unique([*(scenario.analysis.horizon * _TRACED), *seen])


def all_ages(scenario: Scenario) -> Floats:
    """Those of the shares. The table of a result has its own as `ages`, unless they are these."""
    return np.union1d(marked_ages(scenario), scenario.times)


def zone_path(name: str | None) -> str:
    return f"zones/{escape(name)}/" if name else ""


def survey_path(scenario: Scenario, survey: SurveyTable) -> str:
    bar = next(iter(scenario.tables.bars)) if survey.bar is None else survey.bar
    return f"{zone_path(survey.zone)}{bar_path(bar)}{survey.event}/"


def survey_shares(
    scenario: Scenario, table: Table, without: int | None = None, prior: bool = False
) -> Floats:
    """Survey × structure, from all spots or `without` one group. It is never quite 0 or 1.

    A `prior` one is without the potentials of a map.
    """
    kept, marked, found = np.arange(GROUPS) != without, marked_ages(scenario), []
    for survey in scenario.tables.surveys:
        path = survey_path(scenario, survey)
        if prior and f"{PRIOR}{path}share" in table:
            found.append(table[f"{PRIOR}{path}share"][:, table["ages"].searchsorted(survey.age)])
            continue
        counts = table[path + "counts"]
        counts = counts[:, :, [int(marked.searchsorted(survey.age)), -1]][:, kept].sum(
            axis=1, dtype=float
        )
        found.append((counts[:, 0] + 0.1) / (counts[:, 1] + 0.2))
    return np.reshape(found, (len(found), len(table["scores"])))


def log_likelihoods(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    """Observation × structure: the surveys, the cores, and then any potentials of a map."""
    found, surveys = [], scenario.tables.surveys
    for survey, share in zip(surveys, survey_shares(scenario, table, without), strict=True):
        if survey.spots:
            count = int(survey.reading)
            found.append(
                special.xlogy(count, share) + special.xlog1py(survey.spots - count, -share)
            )
        else:
            found.append(-(((share - survey.share) / survey.error) ** 2) / 2)
    of_map = [table["map/log_likelihood"]] if "map/log_likelihood" in table else []
    return np.vstack([*found, table["cores/log_likelihood"].T, *of_map])


def log_likelihood(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    return log_likelihoods(scenario, table, without).sum(axis=0)


def joined(tables: Sequence[Table]) -> Table:
    return {path: np.concatenate([table[path] for table in tables]) for path in tables[0]}


def resampled(table: Table, count: int) -> Indices:
    """Rows in proportion to their weight, evenly along the input that is known best."""
    scores, weights = table["scores"], table["weight"]
    spreads = weights @ (scores - weights @ scores) ** 2
    order = scores[:, spreads.argmin()].argsort() if scores.size else np.arange(len(weights))
    count = count if len(weights) > 1 else 1
    return order[weights[order].cumsum().searchsorted((np.arange(count) + 0.5) / count)]


@dataclass(frozen=True)
class Assessor:
    """Of a scenario as it stands, or with the works of one option."""

    #: As it stands.
    scenario: Scenario
    zones: Sequence[ZoneSpots]

    @functools.cached_property
    def ages(self) -> Floats:
        scenario, horizon = self.scenario, self.scenario.analysis.horizon
        given = [each.zone.given for each in self.zones]
        drops = [age[0] for zone in given for age in renewals(zone, zone.nominal())]
        more = [*outlook(scenario), *drops, *(age + 1e-3 for age in drops)]
        if drops or scenario.zones or scenario.tables.map:  # a life is then read off the curve
            more += [*np.linspace(0, horizon, 41)]
        return np.union1d(all_ages(scenario), [age for age in more if age <= horizon])

    @property
    def solves(self) -> bool:
        return any(each.spots.solves or (each.new and each.new.solves) for each in self.zones)

    @property
    def costs_from(self) -> float | None:
        return today(self.scenario) if self.scenario.tables.options else None

    @property
    def mapped_bar(self) -> int:
        table = self.scenario.tables.map
        return list(self.scenario.tables.bars).index(table.bar) if table and table.bar else 0

    def predictions(self, structures: Structures, count: int) -> Table:
        return joined([self._predictions(*some) for some in self.blocks(structures, count)])

    def blocks(self, structures: Structures, count: int) -> Iterator[tuple[Structures, int]]:
        size = max(ROWS // max(zone.size for zone in self.zones), 1)
        for start in range(0, count, size):
            some = {key: column[start : start + size] for key, column in structures.items()}
            yield some, min(size, count - start)

    def _predictions(self, structures: Structures, count: int) -> Table:
        table: Table = {}
        found = [
            each.predict(structures, count, self.ages, self.mapped_bar, self.costs_from)
            for each in self.zones
        ]
        whole = found[0]
        if self.scenario.zones:
            for each, own in zip(self.zones, found, strict=True):
                table |= self._columns(own, each.size, zone_path(each.zone.name))
            whole = _by_area(found, [each.zone.share for each in self.zones])
        if any(each.zone.places and each.zone.places.power for each in self.zones):
            table["map/log_likelihood"] = whole.log_likelihood
        return table | self._columns(whole, sum(each.size for each in self.zones), "")

    def _columns(self, found: Prediction, spots: int, zone: str) -> Table:
        """`counts` are by group and marked age; last comes the size of the group."""
        scenario, analysis, table = self.scenario, self.scenario.analysis, {}
        names, marked = list(scenario.tables.bars), self.ages.searchsorted(marked_ages(scenario))
        surveyed = {survey_path(scenario, survey) for survey in scenario.tables.surveys}
        for (bar, event), states in found.shares.items():
            path = f"{zone}{bar_path(names[bar])}{event}/"
            for state, by_group in zip(("", PRIOR), states, strict=False):
                share = by_group.sum(axis=1)
                if (life := found.lives.get((bar, event))) is None:
                    life = first_crossing(self.ages, share, analysis.target_probability)
                table[f"{state}{path}share"] = share.astype("f4" if zone else "f8")
                table[f"{state}{path}life_year"] = np.where(life <= analysis.horizon, life, np.inf)
            if path in surveyed or (not zone and event == "initiation"):
                counts = np.dstack([states[0][..., marked], found.sizes])
                table[f"{path}counts"] = (spots * counts).astype("f4")
        for (bar, key), states in found.means.items():
            for state, means in zip(("", PRIOR), states, strict=False):
                table[f"{state}{zone}{bar_path(names[bar])}{key}"] = means
        return table


def _by_area(zones: Sequence[Prediction], shares: Sequence[float]) -> Prediction:
    def mean(of: Callable[[Prediction], Floats]) -> Floats:
        """A zone without potentials is the same before and after them."""
        return np.asarray(sum(share * of(zone) for zone, share in zip(zones, shares, strict=True)))

    return Prediction(
        {key: mean(lambda zone, key=key: zone.shares[key]) for key in zones[0].shares},  # type: ignore[misc]
        {key: mean(lambda zone, key=key: zone.means[key]) for key in zones[0].means},  # type: ignore[misc]
        mean(lambda zone: zone.sizes),
        np.sum([zone.log_likelihood for zone in zones], axis=0),
        {},
    )


def rows(
    assessor: Assessor,
    unknowns: Unknowns,
    profiles: Mapping[Coring, Profiles],
    scores: Floats,
    first: int,
) -> Table:
    """Of the structures with these scores, the first of which has the number `first`."""
    structures, cores = unknowns.values(scores), assessor.scenario.tables.cores
    table, zones = (
        assessor.predictions(structures, len(scores)),
        {e.zone.name: e.zone for e in assessor.zones},
    )
    fits = [
        fit_core(
            profiles[coring_of(core)],
            core,
            zones[core.zone or ""].own(structures),
            len(scores),
            first,
        )
        for core in cores
    ]
    columns: Floats = np.reshape(fits, (len(cores), 3, len(scores))).transpose(1, 2, 0)
    for leaf, column in zip(("log_likelihood", "residuals", "oddness"), columns, strict=True):
        table[f"cores/{leaf}"] = column
    table["cores/squared_distance"] = table["cores/oddness"]
    return table | {"scores": scores} | {input_path(k): v for k, v in structures.items()}
