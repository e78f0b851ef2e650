"""The results of an assessment: posterior and prior bands of the corroding fraction."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import OUTPUTS
from ...sampling.draws.importance import GROUPS, effective_size
from ...sampling.inference.core_profiles import Profiles, by_coring, drawn_depths
from ...sampling.inference.rules import patch_lengths
from ...sampling.inference.structures import (
    PRIOR,
    Table,
    all_ages,
    log_likelihood,
    marked_ages,
    outlook,
    today,
    zone_path,
)
from ...sampling.inference.zones import unknowns, zone_keys, zone_scenarios
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import bar_path, input_path
from ...solvers.cores import Coring
from ..labels.wording import listed
from .bands import LEVELS, Band, Probabilities
from .collapse import rate_of_shares
from .observations import Alone, MapResult, Observation, map_result, observations
from .probability import weighted_quantiles
from .ratings import Ratings, ratings_of
from .records import Record, Stored, reached

#: The sampling errors of a share and of a life that get a warning.
NOTABLE_SHARE = 0.03
NOTABLE_LIFE = 0.06


class ShareTrace(NamedTuple):
    ages: Floats
    mean: Floats
    low: Floats
    median: Floats
    high: Floats

    def at(self, age: float) -> tuple[float, float, float]:
        """The low end, the median and the high end of the share at an age."""
        low, median, high = (float(np.interp(age, self.ages, values)) for values in self[2:])
        return low, median, high


@dataclass(frozen=True)
class Shares(Record):
    """The share of the spots at which an event has happened, at each output time, and the age at
    which that reaches the target. Low and high are the 5 and 95 % quantiles over structures."""

    share_mean: Floats
    share_low: Floats
    share_median: Floats
    share_high: Floats
    #: None past the horizon.
    life_low_year: float | None
    life_median_year: float | None
    life_high_year: float | None
    #: These need today's age. A life that is over has 0 left.
    share_today: Band | None
    remaining_life_low_year: float | None
    remaining_life_median_year: float | None
    remaining_life_high_year: float | None
    #: The shares times `analysis.area`: mean, low, median and high.
    area_m2: dict[str, Floats] | None
    trace: ShareTrace = field(repr=False, compare=False)

    UNLISTED = ("trace",)


@dataclass(frozen=True)
class CollapseShares(Shares):
    """The share of the sections that has collapsed, and the yearly rate of its mean."""

    yearly_rate: Probabilities


@dataclass(frozen=True)
class BarShares(Shares):
    """Corrosion initiation at one bar."""

    damage: Shares | None = None
    section_failure: Shares | None = None
    #: Per m², of the whole structure.
    present_cost: Band | None = None
    #: The same without the observations. None within itself.
    prior: "BarShares | None" = None
    #: With [capacity].
    collapse: CollapseShares | None = None
    #: With [carbonation]: the share of all spots in which it starts corrosion, by the horizon.
    by_carbonation: Band | None = None
    #: The parts of the present cost that come from closures, if those have a price.
    present_traffic_control: Band | None = None
    present_user_delay: Band | None = None
    #: None without `analysis.ratings`.
    ratings: Ratings | None = None


@dataclass(frozen=True)
class ZoneShares(Record):
    area_m2: float
    bars: dict[str, BarShares]


@dataclass(frozen=True)
class Learnt(Record):
    """An input of the structure, in the units of a result file."""

    unit: str
    posterior: Band
    prior: Band

    def change(self) -> tuple[float, float]:
        """The width of the posterior band and the shift of its median, over the prior's width."""
        width = self.prior.high - self.prior.low or 1.0
        shift = abs(self.posterior.median - self.prior.median)
        return (self.posterior.high - self.posterior.low) / width, shift / width


@dataclass(frozen=True)
class Sampling(Record):
    structures: int
    effective_structures: float
    spots: int
    #: The members that were solved; 0 if the closed form served.
    solves: int
    #: Standard errors: the largest of any share's mean or quantile, and of any life, relative.
    share_error: float
    life_error: float
    #: The largest error of an interpolated share, over the structures solved to test it.
    interpolation_error: float | None
    tested_structures: int = 1

    def doubts(self) -> list[str]:
        """Warnings if the errors are notable, or were barely tested."""
        found = []
        if self.share_error > NOTABLE_SHARE or self.life_error > NOTABLE_LIFE:
            found.append(
                f"The sampling error is up to {100 * self.share_error:.1f} points of a share, and "
                f"{100 * self.life_error:.0f} % of a life. Raise {Option('samples')} and "
                f"{Option('structures')}."
            )
        if self.tested_structures == 1:
            found.append(
                "This result's surrogate was tested on one structure only, and may be far out. "
                f"Repeat its `assess` with {Option('resume', True)}."
            )
        return found


@dataclass(frozen=True)
class AssessResult(Stored):
    """Shares and lives as bands over structures, after the observations and in `prior` before."""

    DOCUMENT = "assessment"
    UNLISTED = ("is_random",)

    title: str
    file: Path
    times_year: Floats
    age_year: float | None
    target_probability: float
    area_m2: float | None
    currency: str | None
    #: How many surveys and cores were used.
    surveys: int
    cores: int
    bars: dict[str, BarShares]
    inputs: dict[str, Learnt]
    sampling: Sampling
    conflicts: list[str]
    assumed: list[str]
    #: With zones, `bars` is their mean by area.
    zones: dict[str, ZoneShares] = field(default_factory=dict)
    map: MapResult | None = None
    observations: list[Observation] = field(default_factory=list)
    #: The length of bar in a spot, in each deck whose share depends on that.
    patch_lengths_m: list[float] = field(default_factory=list)
    #: The age to which costs are discounted: today's if the scenario has options, and else 0.
    costs_from_year: float = 0.0
    #: Today, and each of the next three decades that lies within the horizon.
    outlook_year: list[float] = field(default_factory=list)
    target_beta: float | None = None
    #: False if no input is random, in any zone or option. No band then has a width.
    is_random: bool = True
    #: What each kind of observation says without the others, if there are several kinds.
    alone: dict[str, Alone] = field(default_factory=dict)
    #: The keys of the fixed inputs that could reconcile kinds of observation that disagree.
    reconciling_inputs: list[str] = field(default_factory=list)

    def observed(self) -> str:
        """The observations that were used, in words. It is empty if there are none."""
        counts = {"survey": self.surveys, "core": self.cores}
        names = [f"{n} {name}{'s' if n > 1 else ''}" for name, n in counts.items() if n]
        return listed([*names, *(["a map of potentials"] if self.map and self.map.active else [])])


def summarize_assessment(stored: StoredAssessment, path: Path) -> AssessResult:
    scenario = stored.scenario
    table = dict(stored.table)
    notes = stored.notes
    tables = scenario.tables
    after = table["weight"]
    before = table["prior_weight"]
    inputs = {
        key: Learnt(
            scenario.unit_of(key), *(Band.of(table[input_path(key)], w) for w in (after, before))
        )
        for key in unknowns(scenario)
    }
    options = (scenario.option(name, own["age"]) for name, own in notes.get("taken", {}).items())
    zones = (zone for each in chain([scenario], options) for zone in zone_scenarios(each).values())
    sampling = Sampling(
        len(after),
        effective_size(after),
        notes["spots"],
        notes["solves"],
        *_errors(scenario, table),
        notes["interpolation_error"],
        # A file without this note had one test, if any.
        notes.get("tested_structures", int(notes["interpolation_error"] is not None)),
    )
    return AssessResult(
        scenario.title,
        path,
        scenario.times,
        today(scenario),
        scenario.analysis.target_probability,
        scenario.area,
        tables.costs.currency if tables.costs else None,
        len(tables.surveys),
        len(tables.cores),
        _bars(scenario, table, None, notes["spots"]),
        inputs,
        sampling,
        [*notes.get("disagreements", ()), *notes["conflicts"]],
        scenario.assumed,
        {
            name: ZoneShares(area, _bars(scenario, table, name, notes["spots"]))
            for name, area in scenario.areas.items()
        },
        map_result(scenario, table, notes.get("potentials")),
        observations(scenario, table),
        patch_lengths(scenario),
        (scenario.analysis.age or 0.0) if tables.options else 0.0,
        outlook(scenario),
        route=notes.get("route", []),
        unit_system=scenario.analysis.units,
        target_beta=scenario.analysis.target_beta,
        is_random=tables.map is not None or any(zone.random for zone in zones),
        alone={kind: Alone.of(**own) for kind, own in notes.get("alone", {}).items()},
        reconciling_inputs=notes.get("reconciling_inputs", []),
    )


def core_bands(
    scenario: Scenario, profiles: Mapping[Coring, Profiles], table: Mapping[str, Floats]
) -> list[Any]:
    """The chloride for each coring's figure, as (before, after) × quantile × drawn depth."""
    bands = []
    for coring, cores in by_coring(scenario).items():
        depths = drawn_depths(scenario, cores)
        weights = (table["prior_weight"], table["weight"])
        keys = zone_keys(coring.zone, zone_scenarios(scenario)[coring.zone])
        own = {key: table[input_path(whole)] for key, whole in keys.items()}
        both = [profiles[coring].quantiles(own, w, depths, np.array(LEVELS)) for w in weights]
        bands.append(np.array(both).tolist())
    return bands


def _bars(scenario: Scenario, table: Table, zone: str | None, spots: int) -> dict[str, BarShares]:
    """The shares of each bar, in a zone or in the whole structure."""
    area = scenario.areas[zone] if zone else scenario.area
    prior = table | {
        path.removeprefix(PRIOR): v for path, v in table.items() if path.startswith(PRIOR)
    }

    def members(own: Table, start: str, weights: Floats) -> dict[str, Any]:
        found = dict(vars(_shares(scenario, own, f"{start}initiation", weights, area)))
        for output in OUTPUTS:
            path = start + output.key
            found[output.key] = None
            if f"{path}/share" in own:
                found[output.key] = _shares(scenario, own, path, weights, area)
            elif path in own:
                found[output.key] = Band.of(own[path], weights)
        if fallen := found["collapse"]:
            rate = rate_of_shares(fallen.trace.ages, fallen.trace.mean, scenario.times, spots)
            found["collapse"] = CollapseShares(**vars(fallen), yearly_rate=rate)
        if limits := scenario.analysis.ratings:
            listed_ages = np.union1d(scenario.times, outlook(scenario))
            damaged = own[f"{start}damage/share"]
            found["ratings"] = ratings_of(limits, own["ages"], damaged, weights, listed_ages)
        return found

    return {
        name: BarShares.with_outputs(
            **members(table, start, table["weight"]),
            prior=BarShares.with_outputs(**members(prior, start, table["prior_weight"])),
        )
        for name in scenario.tables.bars
        for start in [zone_path(zone) + bar_path(name)]
    }


def _shares(
    scenario: Scenario, table: Table, path: str, weights: Floats, area: float | None
) -> Shares:
    ages = table.get("ages", all_ages(scenario))
    now = today(scenario)
    used = weights > 1e-12
    weights = weights[used]
    share = table[f"{path}/share"][used]
    bands = np.vstack([weights @ share, weighted_quantiles(share, weights, LEVELS)]).clip(0.0, 1.0)
    mean, low, median, high = outputs = bands[:, ages.searchsorted(scenario.times)]
    lives = [*map(reached, weighted_quantiles(table[f"{path}/life_year"][used], weights, LEVELS))]
    left = [None if life is None or now is None else max(life - now, 0.0) for life in lives]
    return Shares(
        mean,
        low,
        median,
        high,
        lives[0],
        lives[1],
        lives[2],
        None if now is None else Band(*bands[:, ages.searchsorted(now)].tolist()),
        left[0],
        left[1],
        left[2],
        dict(zip(ShareTrace._fields[1:], area * outputs, strict=True)) if area else None,
        ShareTrace(ages, *bands),
    )


def _errors(scenario: Scenario, table: Table) -> tuple[float, float]:
    """The largest standard errors of a share and of a life, by the jackknife over the groups."""
    ages = marked_ages(scenario)
    target = scenario.analysis.target_probability
    events = ("initiation", "damage")
    paths = [f"{bar_path(bar)}{event}/counts" for bar in scenario.tables.bars for event in events]
    totals = {path: table[path].sum(axis=1, dtype=float) for path in paths if path in table}
    shares = []
    lives = []
    for group in range(GROUPS):
        kept = (table["group"] != group) | (len(table["group"]) == 1)
        weights = special.softmax(
            (table["log_ratio"] + log_likelihood(scenario, table, group))[kept]
        )
        for path in totals:
            counts = (totals[path] - table[path][:, group])[kept]
            share = counts[:, :-1] / counts[:, -1:]
            bands = weighted_quantiles(share, weights, LEVELS)
            shares.append([weights @ share, *bands])
            rising = np.maximum.accumulate(bands, axis=1) + 1e-12 * ages
            lives.append([np.interp(target, band, ages) for band in rising])

    def error(by_group: Floats) -> Floats:
        return by_group.std(axis=0) * (GROUPS - 1) ** 0.5

    lives_by_group = np.reshape(lives, (GROUPS, -1))
    # A life of a few years or less is judged as if it were five.
    relative = error(lives_by_group) / np.maximum(lives_by_group.mean(axis=0), 5.0)
    return float(error(np.reshape(shares, (GROUPS, -1))).max()), float(relative.max())
