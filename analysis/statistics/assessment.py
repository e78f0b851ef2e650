"""The results of an assessment: posterior and prior bands of the corroding fraction."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import OUTPUTS
from ...sampling.inference.core_profiles import Profiles, by_coring, drawn_depths
from ...sampling.inference.scopes import keys_of
from ...sampling.inference.spots import GROUPS
from ...sampling.inference.structures import Table, all_ages, log_likelihood, marked_ages, today
from ...sampling.inference.weighting import effective, normalized
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import bar_path, input_path
from ...solvers.cores import Coring
from .probability import weighted_quantiles
from .records import Record, Stored, reached

LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Band(Record):
    """Over structures: the mean, and the 5, 50 and 95 % quantiles."""

    mean: float
    low: float
    median: float
    high: float

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Band":
        return cls(float(weights @ values), *weighted_quantiles(values, weights, LEVELS).tolist())


class ShareTrace(NamedTuple):
    ages: Floats
    mean: Floats
    low: Floats
    median: Floats
    high: Floats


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
class BarShares(Shares):
    """Corrosion initiation at one bar."""

    damage: Shares | None = None
    section_failure: Shares | None = None
    #: Per m², of the whole structure.
    present_cost: Band | None = None
    #: The same without the observations. None within itself.
    prior: "BarShares | None" = None


@dataclass(frozen=True)
class Learnt(Record):
    """An input of the structure, in the units of a result file."""

    unit: str
    posterior: Band
    prior: Band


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


@dataclass(frozen=True)
class AssessResult(Stored):
    """Shares and lives as bands over structures, after the observations and in `prior` before."""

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


def summarize_assessment(stored: StoredAssessment, path: Path) -> AssessResult:
    scenario, table, notes = stored.scenario, dict(stored.table), stored.notes
    tables, after, before = scenario.tables, table["weight"], table["prior_weight"]
    inputs = {
        key: Learnt(
            scenario.unit_of(key), *(Band.of(table[input_path(key)], w) for w in (after, before))
        )
        for key in keys_of(scenario, "structure")
    }
    sampling = Sampling(
        len(after),
        effective(after),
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
        scenario.analysis.area,
        tables.costs.currency if tables.costs else None,
        len(tables.surveys),
        len(tables.cores),
        {
            name: BarShares.with_outputs(
                **_bar(scenario, table, name, after),
                prior=BarShares.with_outputs(**_bar(scenario, table, name, before)),
            )
            for name in tables.bars
        },
        inputs,
        sampling,
        notes["conflicts"],
        scenario.assumed,
        route=notes.get("route", []),
    )


def core_bands(
    scenario: Scenario, profiles: Mapping[Coring, Profiles], table: Mapping[str, Floats]
) -> list[Any]:
    """For the cores of each coring: before and after the observations × level × drawn depth."""
    bands = []
    for coring, cores in by_coring(scenario).items():
        depths, weights = drawn_depths(scenario, cores), (table["prior_weight"], table["weight"])
        both = [profiles[coring].quantiles(table, w, depths, np.array(LEVELS)) for w in weights]
        bands.append(np.array(both).tolist())
    return bands


def _bar(scenario: Scenario, table: Table, name: str, weights: Floats) -> dict[str, Any]:
    """The members of a `BarShares`."""
    members = dict(vars(_shares(scenario, table, bar_path(name) + "initiation", weights)))
    for output in OUTPUTS:
        path, members[output.key] = bar_path(name) + output.key, None
        if f"{path}/share" in table:
            members[output.key] = _shares(scenario, table, path, weights)
        elif path in table:
            members[output.key] = Band.of(table[path], weights)
    return members


def _shares(scenario: Scenario, table: Table, path: str, weights: Floats) -> Shares:
    ages, share, now = all_ages(scenario), table[f"{path}/share"], today(scenario)
    bands = np.vstack([weights @ share, weighted_quantiles(share, weights, LEVELS)]).clip(0.0, 1.0)
    mean, low, median, high = outputs = bands[:, ages.searchsorted(scenario.times)]
    lives = [*map(reached, weighted_quantiles(table[f"{path}/life_year"], weights, LEVELS))]
    left = [None if life is None or now is None else max(life - now, 0.0) for life in lives]
    area = scenario.analysis.area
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
    """By the jackknife, which leaves out one group of spots and of structures at a time."""
    ages, target = marked_ages(scenario), scenario.analysis.target_probability
    shares, lives = [], []
    for group in range(GROUPS):
        kept = (table["group"] != group) | (len(table["group"]) == 1)
        weights = normalized((table["log_ratio"] + log_likelihood(scenario, table, group))[kept])
        for name in scenario.tables.bars:
            counts = table[bar_path(name) + "initiation/counts"][kept].astype(float)
            counts = counts.sum(axis=1) - counts[:, group]
            share = counts[:, :-1] / counts[:, -1:]
            bands = weighted_quantiles(share, weights, LEVELS)
            shares.append([weights @ share, *bands])
            lives.append([np.interp(target, band + 1e-12 * ages, ages) for band in bands])

    def error(values: Floats) -> Floats:
        return np.reshape(values, (GROUPS, -1)).std(axis=0) * (GROUPS - 1) ** 0.5

    # A life of a few years or less is judged as if it were five.
    relative = error(np.array(lives)) / np.maximum(
        np.reshape(lives, (GROUPS, -1)).mean(axis=0), 5.0
    )
    return float(error(np.array(shares)).max()), float(relative.max())
