"""What a result means, in sentences that the terminal and the pages share."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..labels.wording import listed, percent

if TYPE_CHECKING:
    from ..statistics.summary import BarResult, Curve, RunResult

NOISE_ONLY = (
    "The intervals (95 %) are sampling noise only: more samples narrow them. They do not cover "
    "errors in the inputs or in the model, which can be far larger."
)
NOTHING_RANDOM = (
    "No input is random, so every sample is the same member, and a probability is either 0 or 100 "
    "%. That is no certainty: for a probability, give the inputs that scatter a distribution."
)
#: What cracks add in the first year is worth a sentence from this share of the target on.
_NOTABLE = 0.02


def standing(curve: "Curve", target: float) -> str:
    """Whether the target is "met" or "missed" at the horizon, or too "close" to call."""
    if curve.pf_high[-1] < target:
        return "met"
    return "missed" if curve.pf_low[-1] > target else "close"


def of_intervals(results: Iterable["RunResult"]) -> str:
    """What the intervals of some runs cover, or why they have none."""
    return NOISE_ONLY if any(result.is_random for result in results) else NOTHING_RANDOM


def assumed_text(names: Sequence[str]) -> str:
    if not names:
        return ""
    return (
        f"ASSUMED, not measured: {listed(names)}. The results hold only as far as "
        f"{'these placeholders do' if len(names) > 1 else 'this placeholder does'}."
    )


def early_corrosion(bar: "BarResult", target: float) -> list[str]:
    """The share that corrodes at once, and why. The uncracked reference tells the cracks' part."""
    uncracked, found = bar.uncracked or bar, []

    def share(curve: "Curve", age: float) -> str:
        assert curve.trace
        return percent(*curve.trace.at(age))

    if uncracked.pf_at_once:
        found.append(
            f"{share(uncracked, 0)} % of the samples corrode at once in sound concrete, as the "
            "chloride at the steel is at the threshold from the start."
        )
    at_once = bar.pf_at_once - uncracked.pf_at_once
    if at_once > 0:
        found.append(
            f"With the cracks that reach the bar, {share(bar, 0)} % do."
            if found
            else f"{share(bar, 0)} % of the decks corrode at once, because cracks reach the bar."
        )
    first_year = (bar.pf_first_year or 0) - (uncracked.pf_first_year or 0)
    if first_year >= max(_NOTABLE * target, 1.5 * at_once):
        sound = f"; without cracks, {share(uncracked, 1)} % do" if uncracked.pf_first_year else ""
        found.append(
            f"{share(bar, 1)} % of the decks corrode within the first year, because cracks reach "
            f"the bar or end close to it{sound}."
        )
    return found
