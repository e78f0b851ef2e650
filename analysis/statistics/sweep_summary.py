"""What a sweep or a comparison says about each of its cases."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...common.shown_units import Sentence, showing
from ...common.tasks import counted
from ...inputs.scenario.case_table import COLUMNS, NAME
from ...inputs.scenario.scenario import Scenario
from ...sampling.store.reader import ResultFile
from ...sampling.store.stored_case import StoredCase
from ..labels.cautions import unused_observations
from ..labels.names import setting_with_unit
from .ranking import ALTERNATIVE, Option, rank, recommend
from .records import Origin, Sampled, plain
from .summary import SweepCase, summarize
from .urgency import Urgency, by_urgency, doubts

IGNORES_OBSERVATIONS = "This ignores the surveys and cores, which can change the order."


@dataclass(frozen=True)
class SweepResult(Sampled):
    """The cases of a sweep, or the alternatives of a comparison."""

    DOCUMENT = "sweep"

    file: Path
    complete: bool
    #: A partial sweep has only the cases that have begun.
    cases: list[SweepCase]
    #: Every case's bars, the best first: for a comparison, or for a sweep with costs.
    ranking: list[Option] = field(default_factory=list)
    recommendation: str = ""
    #: The rows of a table of cases, the most urgent first.
    urgency: list[Urgency] = field(default_factory=list)

    @property
    def is_comparison(self) -> bool:
        return list(self.cases[0].settings) == [ALTERNATIVE]

    def in_order(self) -> list[tuple[str, int, str]]:
        """The name, case and bar of each alternative. One that has only begun has no ranking."""
        first = self.cases[0]
        alone = [(str(*first.settings.values()), 0, bar) for bar in first.result.bars]
        return [(option.name, option.case, option.bar) for option in self.ranking] or alone

    def assumed(self) -> list[str]:
        """The keys that are placeholders in any case."""
        return list(dict.fromkeys(key for case in self.cases for key in case.result.assumed))


def summarize_sweep(results: ResultFile, age: float | None = None) -> SweepResult:
    begun = [case for case in results.cases if case.samples] or results.cases[:1]
    cases = [_sweep_case(case, results.path, age) for case in counted(begun, "Summing up", "cases")]
    is_table = COLUMNS in cases[0].settings
    options = [] if is_table else rank(begun, cases)  # its rows are no alternatives
    doubt = ""
    if options and any(unused_observations(case.scenario) for case in begun):
        doubt = f" {IGNORES_OBSERVATIONS}"
    advice = Sentence.of(lambda: recommend(options, cases[0].result) + doubt) if options else ""
    return SweepResult(
        results.path,
        results.complete,
        cases,
        options,
        advice,
        by_urgency(cases) if is_table else [],
        origin=Origin(results.run_id),
        route=results.routes,
        unit_system=cases[0].result.unit_system,
    )


def _sweep_case(case: StoredCase, path: Path, age: float | None) -> SweepCase:
    scenario = case.scenario
    swept = {
        name for key in case.settings for name in (key.removesuffix(" x"), key.rpartition(".")[0])
    }
    notes: list[str] = [
        Sentence.of(partial(_averages, scenario, key))
        for key in scenario.moved_means
        if key in swept
    ]
    with showing(scenario.analysis.units):
        shown = {
            key: setting_with_unit(scenario, key, value)
            for key, value in case.settings.items()
            if key != COLUMNS
        }
    name = case.settings[NAME] if COLUMNS in case.settings else ""
    return SweepCase(case.settings, summarize(case, path, age), notes, shown, name)


def _averages(scenario: Scenario, key: str) -> str:
    return f"{key} averages {scenario.shown(key, scenario.moved_means[key])}"


def idle_warnings(result: SweepResult) -> list[str]:
    """A warning for each swept key that changes nothing, or the doubts of a table's ranking."""
    if result.urgency:
        return doubts(result.urgency, result.cases)
    runs = (case.result for case in result.cases)
    outcomes = [repr(plain([run.times_year, run.bars, run.outputs])) for run in runs]

    def is_idle(key: str) -> bool:
        others = [repr(case.settings | {key: None}) for case in result.cases]
        return len(set(zip(others, outcomes, strict=True))) == len(set(others)) < len(others)

    return [f"Varying {key} changed no result." for key in result.cases[0].settings if is_idle(key)]
