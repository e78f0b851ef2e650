"""Many structures as one table: each one's inputs, shares, lives and likelihood."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.observation_tables import SurveyTable
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import renewals
from ...solvers.crossing import first_crossing
from ..draws.importance import GROUPS
from ..draws.input_map import Draws
from ..store.layout import bar_path, escape
from .prediction import ROWS, Prediction, ZoneSpots
from .zones import zone_scenarios

#: Columns by path, with one row for each structure.
Table = dict[str, Floats]
#: The prefix of a column that leaves out a map's potentials.
PRIOR = "prior/"
OUTLOOK = (0.0, 10.0, 20.0, 30.0)  # years from today
_TRACED = np.linspace(0, 1, 41) ** 1.5


def _observed_ages(scenario: Scenario) -> list[float]:
    tables = scenario.tables
    profiles = (zone.tables.present_profile for zone in zone_scenarios(scenario).values())
    return [each.age for each in (*tables.surveys, tables.map, *profiles) if each]


def today(scenario: Scenario) -> float | None:
    """The structure's present age: `analysis.age`, or else that of the latest observation."""
    seen = [*_observed_ages(scenario), *(core.age for core in scenario.tables.cores)]
    return scenario.analysis.age or max(seen, default=None)


def outlook(scenario: Scenario) -> list[float]:
    """Today, and the decades from there that lie within the horizon."""
    now = today(scenario)
    ages = [] if now is None else [now + years for years in OUTLOOK]
    return [age for age in ages if age <= scenario.analysis.horizon]


def marked_ages(scenario: Scenario) -> Floats:
    """The ages at which spots are counted by group: enough for a curve, and the observed ones."""
    profiles = (zone.tables.present_profile for zone in zone_scenarios(scenario).values())
    jumps = [profile.age * (1 - 1e-4) for profile in profiles if profile]
    seen = [*_observed_ages(scenario), *jumps, today(scenario) or 0.0]
    return np.unique([*(scenario.analysis.horizon * _TRACED), *seen])


def all_ages(scenario: Scenario) -> Floats:
    """The ages of the shares, in a stored table that has no column `ages`."""
    return np.union1d(marked_ages(scenario), scenario.times)


def zone_path(name: str | None) -> str:
    return f"zones/{escape(name)}/" if name else ""


def survey_path(scenario: Scenario, survey: SurveyTable) -> str:
    bar = next(iter(scenario.tables.bars)) if survey.bar is None else survey.bar
    return f"{zone_path(survey.zone)}{bar_path(bar)}{survey.event}/"


def survey_shares(
    scenario: Scenario, table: Table, without: int | None = None, prior: bool = False
) -> Floats:
    """The predicted shares as survey × structure, which are never quite 0 or 1.

    `without` leaves out one group of spots, and `prior` the potentials of a map.
    """
    marked = marked_ages(scenario)
    found = []
    for survey in scenario.tables.surveys:
        path = survey_path(scenario, survey)
        if prior and f"{PRIOR}{path}share" in table:
            found.append(table[f"{PRIOR}{path}share"][:, table["ages"].searchsorted(survey.age)])
            continue
        by_group = table[path + "counts"][:, :, [int(marked.searchsorted(survey.age)), -1]]
        counts = by_group[:, np.arange(GROUPS) != without].sum(axis=1, dtype=float)
        found.append((counts[:, 0] + 0.1) / (counts[:, 1] + 0.2))
    return np.reshape(found, (len(found), len(table["scores"])))


def survey_log_likelihoods(scenario: Scenario, shares: Floats) -> Floats:
    """The log-likelihoods as survey × structure, from the predicted shares in the same shape."""
    found = []
    for survey, share in zip(scenario.tables.surveys, shares, strict=True):
        if spots := survey.spots:
            count = int(survey.reading)
            found.append(special.xlogy(count, share) + special.xlog1py(spots - count, -share))
        else:
            found.append(-(((share - survey.share) / survey.error) ** 2) / 2)
    return np.reshape(found, shares.shape)


def log_likelihoods(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    """The log-likelihoods as observation × structure: surveys, cores, and a map's potentials."""
    found = survey_log_likelihoods(scenario, survey_shares(scenario, table, without))
    of_map = [table["map/log_likelihood"]] if "map/log_likelihood" in table else []
    return np.vstack([*found, table["cores/log_likelihood"].T, *of_map])


def log_likelihood(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    return log_likelihoods(scenario, table, without).sum(axis=0)


def joined(tables: Sequence[Table]) -> Table:
    return {path: np.concatenate([table[path] for table in tables]) for path in tables[0]}


def resampled(table: Table, count: int) -> Indices:
    """Resample a table's rows systematically, along the input that is known best."""
    scores = table["scores"]
    weights = table["weight"]
    spreads = weights @ (scores - weights @ scores) ** 2
    order = scores[:, spreads.argmin()].argsort() if scores.size else np.arange(len(weights))
    count = count if len(weights) > 1 else 1
    return order[weights[order].cumsum().searchsorted((np.arange(count) + 0.5) / count)]


@dataclass(frozen=True)
class Assessor:
    """A predictor of structures' shares and lives, as they stand or after an option's works."""

    #: The scenario without any option's works.
    scenario: Scenario
    zones: Sequence[ZoneSpots]

    @functools.cached_property
    def ages(self) -> Floats:
        scenario = self.scenario
        horizon = scenario.analysis.horizon
        given = [each.zone.given for each in self.zones]
        drops = [age[0] for zone in given for age in renewals(zone, zone.nominal())]
        for zone in (zone for zone in given if zone.tables.has_debonding):  # an overlay ends that
            laid = [zone.nominal()[f"overlays.{name}.age"][0] for name in zone.tables.overlays]
            drops += sorted(laid)[1:]
        more = [*outlook(scenario), *drops, *(age + 1e-3 for age in drops)]
        if scenario.tables.capacity:  # for the yearly rate of collapse
            years = np.floor([*scenario.times, *drops])
            more += [*years, *(years - 1).clip(0)]
        if drops or scenario.zones or scenario.tables.map:  # a life is then read off the curve
            more += [*np.linspace(0, horizon, 41)]
        return np.union1d(all_ages(scenario), [age for age in more if age <= horizon])

    @property
    def solves(self) -> bool:
        return any(spots.solves for zone in self.zones for spots in zone.solved)

    @property
    def costs_from(self) -> float | None:
        return today(self.scenario) if self.scenario.tables.options else None

    @property
    def mapped_bar(self) -> int:
        table = self.scenario.tables.map
        return list(self.scenario.tables.bars).index(table.bar) if table and table.bar else 0

    def predictions(self, structures: Draws, count: int) -> Table:
        return joined([self._predictions(*some) for some in self.blocks(structures, count)])

    def blocks(self, structures: Draws, count: int) -> Iterator[tuple[Draws, int]]:
        size = max(ROWS // max(zone.size for zone in self.zones), 1)
        for start in range(0, count, size):
            some = {key: column[start : start + size] for key, column in structures.items()}
            yield some, min(size, count - start)

    def _predictions(self, structures: Draws, count: int) -> Table:
        table: Table = {}
        found = [
            each.predict(structures, count, self.ages, self.mapped_bar, self.costs_from)
            for each in self.zones
        ]
        whole = found[0]
        if self.scenario.zones:
            for each, own in zip(self.zones, found, strict=True):
                table |= self._columns(own, each.size, zone_path(each.zone.name))
            whole = _by_area(found, [each.zone.fraction for each in self.zones])
        if any(each.zone.places and each.zone.places.power for each in self.zones):
            table["map/log_likelihood"] = whole.log_likelihood
        return table | self._columns(whole, sum(each.size for each in self.zones), "")

    def _columns(self, found: Prediction, spots: int, zone: str) -> Table:
        """A prediction's columns. `counts` are by group and marked age, then the group's size."""
        analysis = self.scenario.analysis
        names = list(self.scenario.tables.bars)
        marked = self.ages.searchsorted(marked_ages(self.scenario))
        surveyed = {survey_path(self.scenario, each) for each in self.scenario.tables.surveys}
        table = {}
        for (bar, event), states in found.shares.items():
            path = f"{zone}{bar_path(names[bar])}{event}/"
            for state, by_group in zip(("", PRIOR), states, strict=False):
                share = by_group.sum(axis=1)
                if (life := found.lives.get((bar, event))) is None:
                    life = first_crossing(self.ages, share, analysis.target_probability)
                table[f"{state}{path}share"] = share.astype("f4" if zone else "f8")
                table[f"{state}{path}life_year"] = np.where(life <= analysis.horizon, life, np.inf)
            if path in surveyed or (not zone and event in ("initiation", "damage")):
                counts = np.dstack([states[0][..., marked], found.sizes])
                table[f"{path}counts"] = (spots * counts).astype("f4")
        for (bar, key), states in found.means.items():
            for state, means in zip(("", PRIOR), states, strict=False):
                table[f"{state}{zone}{bar_path(names[bar])}{key}"] = means
        return table


def _by_area(zones: Sequence[Prediction], fractions: Sequence[float]) -> Prediction:
    def mean(values: Sequence[Floats]) -> Floats:
        """Weigh by area. A zone without potentials is broadcast to before and after them."""
        return np.asarray(sum(map(np.multiply, np.array(fractions), values)))

    means = {key: values for zone in zones for key, values in zone.means.items()}
    return Prediction(
        {key: mean([zone.shares[key] for zone in zones]) for key in zones[0].shares},
        {key: mean([z.means.get(key, 0 * like) for z in zones]) for key, like in means.items()},
        mean([zone.sizes for zone in zones]),
        np.sum([zone.log_likelihood for zone in zones], axis=0),
        {},
    )
