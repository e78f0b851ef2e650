"""The outcome of a design's search, and the sentences that say it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..analysis.labels.wording import listed
from ..analysis.statistics.specification import safely
from ..analysis.statistics.summary import BarResult
from ..inputs.scenario.scenario import Scenario
from .design_variable import DesignVariable, is_treatment

FRACTILE = 0.95


@dataclass(frozen=True)
class Search:
    """A finished search, whose positions run from 0 to 1 along the range of the variable."""

    base: Scenario
    variable: DesignVariable
    bars: Sequence[str]
    trials: Mapping[float, BarResult]
    #: The positions of the last crossing and of its interval; None where the range has none.
    middle: float | None
    low: float | None
    high: float | None
    #: Whether Pf rises there.
    rising: bool
    #: The crossings before it.
    others: Sequence[float | None]

    @property
    def outcome(self) -> str:
        if self.middle is not None:
            return "found"
        return "all" if self.trials[0.0].pf[-1] <= self.base.analysis.target_probability else "none"

    def value(self, position: float | None) -> float | None:
        return None if position is None else self.variable.at(position)

    @property
    def specified(self) -> float | None:
        return self.value(self.low if self.rising else self.high)

    @property
    def fractile(self) -> float | None:
        name = self.variable.input
        is_mean = name in self.base.random and self.variable.key in (name, f"{name}.mean")
        if self.specified is None or not is_mean:
            return None
        law = self.variable.applied(self.base, self.specified).random[name]
        return float(law.quantile(FRACTILE if self.rising else 1 - FRACTILE))

    def _shown(self, position: float) -> str:
        return self.base.shown(self.variable.input, self.variable.at(position))

    def statement(self, what: str) -> str:
        """The outcome in sentences, which call the variable `what`."""
        analysis = self.base.analysis
        key = self.variable.key
        trials = self.trials
        beta = "" if analysis.target_beta is None else f" (β ≥ {analysis.target_beta:g})"
        goal = (
            f"Pf ≤ {100 * analysis.target_probability:.3g} %{beta} at {analysis.horizon:g} years "
            f"for {' and '.join(self.bars)}"
        )
        # Without a crossing, the answer rests on the trial that came closest to the other outcome.
        extreme = (min if self.outcome == "none" else max)(trials, key=lambda k: trials[k].pf[-1])
        if self.middle is None:
            span = f"{what} from {self._shown(0)} to {self._shown(1)}"
            sentences = self._without_crossing(span, goal, extreme)
        else:
            sentences = [*self._of_crossing(what, goal, self.middle), *self._to_specify()]
        decisive = self.variable.at(extreme if self.middle is None else self.middle)
        sentences.append(self.variable.caveat(self.base, decisive))
        if self.middle is None and is_treatment(key):
            sentences.append(
                f"{len(trials)} values were tried, and a narrow window may lie between them."
            )
        if len({(trial.pf[-1], trial.service_life_year) for trial in trials.values()}) == 1:
            sentences.append(
                "No sample corrodes at either end of the range."
                if trials[extreme].pf[-1] == 0
                else f"Pf is the same at both ends, so {key} may have no effect in this scenario."
            )
        return " ".join(filter(None, sentences))

    def _of_crossing(self, what: str, goal: str, middle: float) -> list[str]:
        low = self.low
        high = self.high
        shown = self._shown
        interval = (
            f"{'below ' if low is None and self.variable.low > 0 else ''}{shown(low or 0)} to "
            f"{'above ' if high is None else ''}{shown(1 if high is None else high)}"
        )
        doubt = f"95 % interval: {interval}" if self.base.random else "nothing is random"
        side = "less" if self.rising else "more"
        sentences = [f"{goal} needs {what} at {shown(middle)} or {side} ({doubt})."]
        if self.others:
            places = listed([shown(place) for place in self.others if place is not None])
            sentences.append(
                f"Pf does not change steadily: it also crosses the target at {places}."
            )
            if self.rising:
                sentences.append(f"So it must also be {shown(self.others[-1] or 0)} or more.")
        return sentences

    def _to_specify(self) -> list[str]:
        if self.specified is None and not is_treatment(self.variable.key):
            return ["The safe end of that interval lies outside the range. Widen the range."]
        if self.specified is None or (fractile := self.fractile) is None:
            return []
        scale = self.base.display(self.variable.input)[0]
        mean, limit = (
            self.base.shown(self.variable.input, safely(scale * value, not self.rising) / scale)
            for value in (self.specified, fractile)
        )
        side = "at most" if self.rising else "at least"
        return [
            f"Specify a mean of {side} {mean}. {100 * FRACTILE:g} % of the site's results must "
            f"then be {side} {limit}."
        ]

    def _without_crossing(self, span: str, goal: str, nearest: float) -> list[str]:
        if self.outcome == "all":
            return [f"Every value of {span} gives {goal}."]
        best = self.trials[nearest]
        target = self.base.analysis.target_probability
        sentences = [
            f"No value of {span} gives {goal}.",
            f"The lowest Pf is {100 * best.pf[-1]:.3g} %, at {self._shown(nearest)}.",
        ]
        if best.pf_low[-1] <= target:
            sentences.append(
                "That is within the Monte Carlo interval of the target; more samples will settle "
                "it."
            )
        elif best.uncracked and best.uncracked.pf[-1] <= target:
            sentences.append(
                f"The cracks govern: without them it would be {100 * best.uncracked.pf[-1]:.3g} %."
            )
        return sentences
