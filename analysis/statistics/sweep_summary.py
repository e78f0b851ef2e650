"""What a sweep or a comparison says about each of its cases."""

from dataclasses import dataclass, field
from pathlib import Path

from ...common.tasks import counted
from ...sampling.store.reader import ResultFile
from ...sampling.store.stored_case import StoredCase
from ..labels.cautions import unused_observations
from ..labels.names import setting_with_unit
from .ranking import ALTERNATIVE, Option, rank, recommend
from .records import Origin, Sampled, plain
from .summary import SweepCase, summarize


@dataclass(frozen=True)
class SweepResult(Sampled):
    """The cases of a sweep, or the alternatives of a comparison."""

    file: Path
    complete: bool
    #: Of a partial sweep, the cases that have begun.
    cases: list[SweepCase]
    #: Every case's bars, the best first: for a comparison, or for a sweep with costs.
    ranking: list[Option] = field(default_factory=list)
    recommendation: str = ""

    @property
    def is_comparison(self) -> bool:
        return list(self.cases[0].settings) == [ALTERNATIVE]

    def assumed(self) -> list[str]:
        """The keys that are placeholders in any case."""
        return list(dict.fromkeys(key for case in self.cases for key in case.result.assumed))


def summarize_sweep(results: ResultFile, age: float | None = None) -> SweepResult:
    begun = [case for case in results.cases if case.samples] or results.cases[:1]
    cases = [_sweep_case(case, results.path, age) for case in counted(begun, "Summing up", "cases")]
    options = rank(begun, cases)
    advice = recommend(options, cases[0].result) if options else ""
    if advice and any(unused_observations(case.scenario) for case in begun):
        advice += " This ignores the surveys and cores, which can change the order."
    return SweepResult(
        results.path,
        results.complete,
        cases,
        options,
        advice,
        origin=Origin(results.run_id),
        route=results.routes,
    )


def _sweep_case(case: StoredCase, path: Path, age: float | None) -> SweepCase:
    scenario = case.scenario
    swept = {
        name for key in case.settings for name in (key.removesuffix(" x"), key.rpartition(".")[0])
    }
    notes = [
        f"{key} averages {scenario.shown(key, mean)}"
        for key, mean in scenario.moved_means.items()
        if key in swept
    ]
    shown = {key: setting_with_unit(scenario, key, value) for key, value in case.settings.items()}
    return SweepCase(case.settings, summarize(case, path, age), notes, shown)


def idle_warnings(result: SweepResult) -> list[str]:
    """Of each swept key along which every case has the same outcome."""
    outcomes = [repr(plain([case.result.times_year, case.result.bars])) for case in result.cases]

    def is_idle(key: str) -> bool:
        others = [repr(case.settings | {key: None}) for case in result.cases]
        return len(set(zip(others, outcomes, strict=True))) == len(set(others)) < len(others)

    return [f"Varying {key} changed no result." for key in result.cases[0].settings if is_idle(key)]
