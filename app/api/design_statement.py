"""The outcome of a design's search, and the sentences that say it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..analysis.labels.cautions import ONE_SECTION
from ..analysis.labels.wording import listed
from ..analysis.statistics.specification import safely
from ..inputs.scenario.scenario import Scenario
from ..sampling.limit_states import COLLAPSE
from .design_failure import Exceedance, Failure, Trial
from .design_variable import DesignVariable, is_treatment

FRACTILE = 0.95


def criterion(scenario: Scenario, failure: Failure) -> str:
    """The target in words, as "Pf ≤ 10 % at 50 years for black"."""
    analysis = scenario.analysis
    beta = "" if analysis.target_beta is None else f" (β ≥ {analysis.target_beta:g})"
    return (
        f"Pf ≤ {100 * analysis.target_probability:.3g} %{beta} at {analysis.horizon:g} years "
        f"for {failure.subject}"
    )


@dataclass(frozen=True)
class Search:
    """A finished search, whose positions run from 0 to 1 along the range of the variable."""

    base: Scenario
    variable: DesignVariable
    failure: Failure
    trials: Mapping[float, Trial]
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
        return "all" if self.trials[0.0].pf <= self.base.analysis.target_probability else "none"

    @property
    def decisive(self) -> float:
        """The crossing or, without one, the trial that came closest to the other outcome."""
        if self.middle is not None:
            return self.middle
        return (min if self.outcome == "none" else max)(
            self.trials, key=lambda k: self.trials[k].pf
        )

    def value(self, position: float | None) -> float | None:
        return None if position is None else self.variable.at(position)

    @property
    def specified(self) -> float | None:
        return self.value(self.low if self.rising else self.high)

    @property
    def fractile(self) -> float | None:
        name = self.variable.input
        is_mean = name in self.base.random and self.variable.key in (name, f"{name}.mean")
        # No site tests a section's resistance or its loads.
        if self.specified is None or not is_mean or name.startswith("capacity."):
            return None
        law = self.variable.applied(self.base, self.specified).random[name]
        return float(law.quantile(FRACTILE if self.rising else 1 - FRACTILE))

    def _shown(self, position: float) -> str:
        return self.base.shown(self.variable.input, self.variable.at(position))

    def statement(self, what: str, specifies: bool = True) -> str:
        """The outcome in sentences, which call the variable `what`, and may say what to specify."""
        key = self.variable.key
        trials = self.trials
        goal = criterion(self.base, self.failure)
        if self.middle is None:
            span = f"{what} from {self._shown(0)} to {self._shown(1)}"
            sentences = self._without_crossing(span, goal, self.decisive)
        else:
            sentences = self._of_crossing(what, goal, self.middle)
            sentences += self._to_specify() if specifies or self.specified is None else []
        sentences.append(self.variable.caveat(self.base, self.variable.at(self.decisive)))
        if self.middle is None and is_treatment(key):
            sentences.append(
                f"{len(trials)} values were tried, and a narrow window may lie between them."
            )
        verb = "corrodes"
        if isinstance(self.failure, Exceedance):
            verb = "fails"
            sentences.append(self._definition(self.failure))
        elif self.failure.event == COLLAPSE:
            verb = "collapses"
            sentences.append(f"Pf covers all of those years, and is no yearly rate. {ONE_SECTION}")
        if len({(trial.pf, trial.life) for trial in trials.values()}) == 1:
            sentences.append(
                f"No sample {verb} at either end of the range."
                if not any(trial.pf for trial in trials.values())
                else f"Pf is the same at both ends, so {key} may have no effect in this scenario."
            )
        return " ".join(filter(None, sentences))

    def _definition(self, failure: Exceedance) -> str:
        analysis = self.base.analysis
        when = f"at {analysis.horizon:g} years"
        if len(self.base.times) > 1:
            when = f"at any output time up to then. Those are {analysis.step:g} years apart"
        return f"Here Pf is the probability that {failure.in_words} {when}."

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
            f"The lowest Pf is {100 * best.pf:.3g} %, at {self._shown(nearest)}.",
        ]
        if best.pf_low <= target:
            sentences.append(
                "That is within the Monte Carlo interval of the target; more samples will settle "
                "it."
            )
        elif best.uncracked_pf <= target:
            sentences.append(
                f"The cracks govern: without them it would be {100 * best.uncracked_pf:.3g} %."
            )
        return sentences
