"""The elements of a structure: each one's cover as it is drawn, its concrete, and its check."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

from ..analysis.labels.names import name_of
from ..analysis.statistics.specification import Acceptance, DesignResult, ElementCheck, safely
from ..common.errors import InputError
from ..common.options import Option
from ..common.shown_units import showing
from ..inputs.scenario.case_table import COLUMNS, NAME
from ..inputs.scenario.inputs import SameAs, read_option
from ..inputs.scenario.quantities import COVER
from ..inputs.scenario.scenario import Scenario
from ..inputs.units import tidy
from ..sampling.execution import Execution
from ..sampling.store.layout import Case
from .design_statement import FRACTILE, criterion
from .design_task import Task, designed, searched
from .design_trials import Judged, trial_file
from .design_variable import DesignVariable

#: The step of a cover (m) unless one is given, by the unit system: 1 mm, or an eighth of an inch.
FINEST_STEP = {"SI": 0.001, "US": 0.003175}
#: How far an acceptance limit may lie from the concrete whose ageing and scatter it rests on.
FURTHEST = 2.0
#: What a concrete is accepted by: the first of these that the scenario has.
_ACCEPTED_BY = (
    "concrete.test.migration",
    "concrete.test.charge",
    "concrete.test.resistivity",
    "concrete.diffusion",
    "concrete.mix.water_cement",
    "carbonation.inverse_resistance",
)


def is_cover(key: str | None) -> bool:
    return bool(re.fullmatch(r"(deck|column|bars\..+)\.cover(\.mean)?", key or ""))


class Detailing(NamedTuple):
    """The user's rules for a cover (m): it is a multiple of `step`, and at least `minimum`."""

    step: float | None
    minimum: float | None

    @classmethod
    def read(cls, key: str | None, step: Any, minimum: Any) -> "Detailing":
        lengths = []
        for option in (Option("step", step), Option("minimum", minimum)):
            if option.value is not None and not is_cover(key):
                cover = "deck.cover.mean"
                raise InputError(f"{option} is a rule for a cover. Vary one, as {cover}.", option)
            name = Option(option.keyword)
            lengths.append(None if option.value is None else read_option(name, option.value, COVER))
        return cls(*lengths)

    def with_minimum(self, cell: Any) -> "Detailing":
        """The rules for a row that has a minimum of its own. The larger one holds."""
        if cell is None:
            return self
        return self._replace(minimum=max(self.minimum or 0.0, read_option("minimum", cell, COVER)))

    def step_in(self, scenario: Scenario) -> float:
        return self.step or FINEST_STEP[scenario.analysis.units or "SI"]

    def rounded(self, cover: float, scenario: Scenario) -> float:
        step = self.step_in(scenario)
        return tidy(step * math.ceil(max(cover, self.minimum or 0.0) / step - 1e-9))


def checked(element: Judged, execution: Execution) -> tuple[ElementCheck, list[str]]:
    """Whether an element meets its target as it stands, and the routes that solved it."""
    case, failure, is_rare = element
    scenario = case.scenario
    analysis = scenario.analysis
    with trial_file(execution) as file:
        if is_rare:
            trial = file.rare(scenario, failure)
        else:
            trial, _ = file.sampled(scenario, failure, analysis.samples)
    outcome = "pass" if trial.pf_high <= analysis.target_probability else "too close to call"
    check = ElementCheck(
        name=case.settings.get(NAME, ""),
        outcome="fail" if trial.pf_low > analysis.target_probability else outcome,
        pf=trial.pf,
        pf_low=trial.pf_low,
        pf_high=trial.pf_high,
        uncracked_pf=trial.uncracked_pf if scenario.tables.cracks and not is_rare else None,
        life_year=analysis.horizon,
        target_probability=analysis.target_probability,
        columns=case.settings.get(COLUMNS, {}),
        assumed=scenario.assumed,
        is_random=bool(scenario.random),
        criterion=criterion(scenario, failure),
        is_rare=is_rare,
    )
    return check, file.routes


def detailed(task: Task, rules: Detailing, execution: Execution) -> DesignResult:
    """The design of a cover, with the cover to draw and the concrete that it then allows."""
    base = task.case.scenario
    variable = task.variable
    found = designed(task, execution, specifies=False)
    has_rules = rules != (None, None)
    found = replace(found, step=rules.step_in(base), minimum=rules.minimum, has_rules=has_rules)
    needed = variable.low if found.outcome == "all" else found.specified
    if needed is None or found.bound == "maximum":
        return found
    cover = rules.rounded(needed, base)
    drawn = Case(variable.applied(base, cover), task.case.settings)
    law = drawn.scenario.random.get(variable.input)
    check, _ = checked(Judged(drawn, task.failure, task.is_rare), execution)
    return replace(
        found,
        adopted=cover,
        adopted_fractile=float(law.quantile(1 - FRACTILE)) if law else None,
        check=replace(check, columns={}, assumed=found.assumed),
        acceptance=_acceptance(task._replace(case=drawn), has_rules, execution),
    )


def _acceptance(task: Task, has_slack: bool, execution: Execution) -> Acceptance | None:
    """The poorest concrete that meets the target. Without slack, it is that of the design."""
    scenario = task.case.scenario
    key = next((key for key in _ACCEPTED_BY if key in scenario.inputs), None)
    if key is None or isinstance(scenario.inputs[key], SameAs):
        return None
    is_minimum = key.endswith("resistivity")
    variable = DesignVariable.of(scenario, key, None)
    limit = variable.present
    end = (
        max(variable.low, limit / FURTHEST) if is_minimum else min(variable.high, limit * FURTHEST)
    )
    if has_slack and end != limit:
        variable = replace(variable, low=min(limit, end), high=max(limit, end))
        search, _ = searched(task._replace(variable=variable), execution)
        limit = end if search.outcome == "all" else search.specified or limit
    with showing(scenario.analysis.units):
        scale, unit = scenario.display(key)
    mean = safely(scale * limit, is_minimum) / scale
    law = variable.applied(scenario, mean).random.get(key)
    nominal = scenario.nominal()
    age = nominal.get("concrete.test.age", nominal.get("concrete.reference_age"))
    is_tested = key.startswith(("concrete.test.", "concrete.diffusion"))
    return Acceptance(
        key=key,
        unit=scenario.unit_of(key),
        bound="minimum" if is_minimum else "maximum",
        mean=mean,
        fractile=float(law.quantile(1 - FRACTILE if is_minimum else FRACTILE)) if law else None,
        test_age_year=age.item() if is_tested and age is not None else None,
        ends_range=has_slack and limit == end,
        display=(scale, unit),
        variable=name_of(key),
    )
