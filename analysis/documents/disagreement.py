"""What is said of observations that conflict, and of what each kind of them says alone."""

from collections.abc import Iterator

from ...common.shown_units import as_shown
from ..statistics.assessment import AssessResult
from ..statistics.bands import Band
from ..statistics.disagreement import remedy
from ..statistics.observations import Alone
from .blocks import Blocks, Table
from .shares import share_band


def conflict_texts(result: AssessResult) -> Iterator[str]:
    """The conflicts, what each kind says alone of the first bar, and what could reconcile them."""
    yield from map(as_shown, result.conflicts)
    if result.conflicts and result.alone:
        bar = next(iter(result.bars))
        each = (f"the {kind}, {_said(own, bar, result)}" for kind, own in result.alone.items())
        yield f"The share of bar {bar} that corrodes today, by each kind alone: {'; '.join(each)}."
    yield remedy(result.reconciling_inputs)


def untested(result: AssessResult) -> Iterator[str]:
    """A warning of each kind of observation whose own weights are too few to test the others."""
    for kind, own in result.alone.items():
        if not own.share_today:
            yield (
                f"The {kind} alone leave an effective sample size of "
                f"{own.effective_structures:.0f} structures. That is too few to show what they "
                "say, or whether the other observations agree with them."
            )


def alone_table(result: AssessResult, bar: str) -> Blocks:
    """The share of a bar that corrodes today by each kind of observation, if there are several."""
    together = result.bars[bar].share_today
    if not (result.alone and together):
        return
    rows = [
        [f"The {kind} alone", _said(own, bar, result), f"{own.effective_structures:,.0f}"]
        for kind, own in result.alone.items()
    ]
    rows.append(["All", _band(together, result), f"{result.sampling.effective_structures:,.0f}"])
    header = ["Observations", "Corroding today", "Effective sample size"]
    yield Table(f"Bar {bar}: what each kind of observation says, with the inputs.", header, rows)


def _said(alone: Alone, bar: str, result: AssessResult) -> str:
    band = alone.share_today.get(bar)
    return _band(band, result) if band else "not known"


def _band(band: Band, result: AssessResult) -> str:
    return share_band((band.low, band.median, band.high), result)
