"""Many structures as one table: each one's inputs, shares, lives and likelihood."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import SurveyTable
from ...physics.outputs import limit_states, quantities
from ...solvers.cores import Coring
from ..store.layout import bar_path, input_path
from .core_likelihood import fit_core
from .core_profiles import Profiles, coring_of
from .scopes import Scope, keys_of
from .spots import GROUPS, Spots, outcome

#: Columns by path, with one row for each structure.
Table = dict[str, Floats]
ROWS = 1 << 17  # spots at a time
_MOMENT = 1e-6  # years, by which the solvers round an age
_TRACED = np.linspace(0, 1, 41) ** 1.5


def today(scenario: Scenario) -> float | None:
    """`analysis.age`, or else the age of the latest observation."""
    tables = scenario.tables
    seen = [each.age for each in (*tables.surveys, *tables.cores, tables.present_profile) if each]
    return scenario.analysis.age or max(seen, default=None)


def marked_ages(scenario: Scenario) -> Floats:
    """Enough to draw a curve, with those of the observations."""
    tables, now = scenario.tables, today(scenario)
    seen = [each.age for each in (*tables.surveys, tables.present_profile) if each]
    seen += [tables.present_profile.age * (1 - 1e-4)] if tables.present_profile else []  # a jump
    return np.unique([*(scenario.analysis.horizon * _TRACED), *seen, now or 0.0])


def all_ages(scenario: Scenario) -> Floats:
    return np.union1d(marked_ages(scenario), scenario.times)


def survey_path(scenario: Scenario, survey: SurveyTable) -> str:
    bar = next(iter(scenario.tables.bars)) if survey.bar is None else survey.bar
    return bar_path(bar) + ("initiation/" if survey.damaged is None else "damage/")


def survey_shares(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    """Survey × structure, from all spots or `without` one group. It is never quite 0 or 1."""
    kept, marked, found = np.arange(GROUPS) != without, marked_ages(scenario), []
    for survey in scenario.tables.surveys:
        counts = table[survey_path(scenario, survey) + "counts"][:, kept].sum(axis=1, dtype=float)
        found.append((counts[:, marked.searchsorted(survey.age)] + 0.1) / (counts[:, -1] + 0.2))
    return np.reshape(found, (len(found), len(table["scores"])))


def log_likelihoods(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    """Observation × structure: the surveys, and then the cores."""
    found, surveys = [], scenario.tables.surveys
    for survey, share in zip(surveys, survey_shares(scenario, table, without), strict=True):
        count = survey.damaged or survey.corroding or 0
        found.append(special.xlogy(count, share) + special.xlog1py(survey.spots - count, -share))
    return np.vstack([*found, table["cores/log_likelihood"].T])


def log_likelihood(scenario: Scenario, table: Table, without: int | None = None) -> Floats:
    return log_likelihoods(scenario, table, without).sum(axis=0)


def joined(tables: Sequence[Table]) -> Table:
    return {path: np.concatenate([table[path] for table in tables]) for path in tables[0]}


@dataclass(frozen=True)
class Assessor:
    scenario: Scenario
    spots: Spots
    profiles: Mapping[Coring, Profiles]

    @property
    def scope(self) -> Scope:
        return Scope(self.scenario, keys_of(self.scenario, "structure"))

    def rows(self, scores: Floats, first: int) -> Table:
        """Of the structures with these scores, the first of which has the number `first`."""
        structures, cores = self.scope.values(scores), self.scenario.tables.cores
        size = max(ROWS // len(self.spots.groups), 1)
        table = joined(
            [
                self.predictions({key: v[start : start + size] for key, v in structures.items()})
                for start in range(0, len(scores), size)
            ]
        )
        fits = np.reshape(
            [fit_core(self.profiles[coring_of(core)], core, structures, first) for core in cores],
            (len(cores), 3, len(scores)),
        )
        for leaf, column in zip(
            ("log_likelihood", "residuals", "oddness"), fits.transpose(1, 2, 0), strict=True
        ):
            table[f"cores/{leaf}"] = column
        return table | {"scores": scores} | {input_path(k): v for k, v in structures.items()}

    def predictions(self, structures: Mapping[str, Floats]) -> Table:
        found, size = outcome(self.scenario, self.spots, structures), len(self.spots.groups)
        table: Table = {}
        for bar, name in enumerate(self.scenario.tables.bars):
            path, arrays = bar_path(name), found.of_bar(bar)
            events = {"initiation": arrays["initiation_year"]}
            events |= {
                each.key: arrays[each.name] for each in limit_states() if each.name in arrays
            }
            for event, ages in events.items():
                columns = self._of_event(ages.reshape(-1, size))
                table |= {f"{path}{event}/{leaf}": values for leaf, values in columns.items()}
            for output in quantities():
                if output.name in arrays and arrays[output.name].ndim == 1:
                    table[path + output.key] = arrays[output.name].reshape(-1, size).mean(axis=1)
        return table

    def _of_event(self, ages: Floats) -> Table:
        """`counts` are by group and marked age; last comes the size of the group."""
        analysis, grid, (count, size) = self.scenario.analysis, all_ages(self.scenario), ages.shape
        cells: Indices = (np.arange(count)[:, None] * GROUPS + self.spots.groups) * (len(grid) + 1)
        counts: Indices = np.bincount(
            (cells + (grid + _MOMENT).searchsorted(ages)).ravel(),
            minlength=count * GROUPS * (len(grid) + 1),
        )
        counts = counts.reshape(count, GROUPS, -1).cumsum(axis=2)
        rank = max(math.ceil(size * analysis.target_probability - 1e-9), 1) - 1
        life = np.partition(ages, rank, axis=1)[:, rank]
        return {
            "share": counts[..., :-1].sum(axis=1) / size,
            "life_year": np.where(life <= analysis.horizon, life, np.inf),
            "counts": counts[..., [*grid.searchsorted(marked_ages(self.scenario)), -1]].astype(
                "u4"
            ),
        }
