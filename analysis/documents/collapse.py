"""What every kind of result says of collapse."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.options import Option
from ...physics.collapse import JCSS_TARGETS
from .. import figures
from ..labels.cautions import ONE_SECTION
from ..labels.wording import listed
from ..statistics.bands import Probabilities
from ..statistics.collapse import rate_by_year, standings
from ..statistics.probability import clopper_pearson, reliability_index
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Table
from .outline import Note, Rank

#: By a bar's name: the probability of collapse by each output time, and its yearly rate.
Curves = Mapping[str, tuple[Probabilities, Probabilities]]
#: A page folds away the rows after these, and the last ones matter most.
MOST_ROWS = 8
_FINDINGS = {"met": "met", "missed": "missed", "close": "within the interval"}


def reliability_command() -> str:
    return f"`reliability` with {Option('event', 'collapse')}"


def notes(bars: Iterable[Any]) -> list[Note]:
    """What collapse is and is not, if any of some bars of a run or an assessment has it."""
    return [Note(ONE_SECTION, Rank.DOUBT)] if any(bar.collapse for bar in bars) else []


def against_targets(times: Floats, rate: Probabilities) -> str:
    """Two sentences on the highest yearly rate, and on the JCSS's targets that it meets."""
    if np.isnan(rate.pf).all():
        return "The yearly rate of collapse is not resolved."
    worst = len(times) - 1 - int(np.nanargmax(rate.pf[::-1]))
    by_standing: dict[str, list[str]] = {}
    for name, standing in standings(np.nanmax(rate.pf_low), np.nanmax(rate.pf_high)).items():
        by_standing.setdefault(standing, []).append(f"{name} ({JCSS_TARGETS[name]})")
    findings = [
        f"{_FINDINGS[standing]} for {listed(names)} consequences"
        for standing, names in by_standing.items()
    ]
    return (
        f"Of the ages checked, {times[worst]:g} years has the highest yearly rate of collapse: "
        f"{probability(rate, worst)}, with β {index(rate, worst)}. The JCSS's target β is "
        f"{', and '.join(findings)}."
    )


def of_shares_against_targets(shares: Any, spots: int) -> str:
    """`against_targets` for an assessment. The ages include the last year before each renewal."""
    return against_targets(*rate_by_year(shares.trace.ages, shares.trace.mean, spots))


def probability(curve: Probabilities, k: int) -> str:
    pf, low, high = curve.pf[k], curve.pf_low[k], curve.pf_high[k]
    if math.isnan(pf):
        return "not resolved"
    if low == high:
        return f"{pf:.2g}"
    return f"{pf:.2g} ({low:.2g} to {high:.2g})" if low else f"under {high:.2g}"


def index(curve: Probabilities, k: int) -> str:
    beta, least = reliability_index(np.array([curve.pf[k], curve.pf_high[k]]))
    if math.isfinite(beta) and curve.pf_low[k]:
        return f"{beta:.2f}"
    if math.isfinite(least):
        return f"above {least:.2f}"
    return "–" if math.isnan(beta) else "∞" if beta > 0 else "−∞"


def section(times: Floats, curves: Curves, method: str, asked: float | None = None) -> Blocks:
    """The figure and the tables, with a row for the age `asked`. `method` tells of intervals."""
    if not curves:
        return
    yield Heading("Collapse")
    targets = listed([f"{beta} for {name}" for name, beta in JCSS_TARGETS.items()])
    yield Paragraph(
        "The yearly rate is the probability of collapse in one year, if the section has stood "
        f"until then. For that, the JCSS (2001) sets a target β of {targets} consequences, at a "
        f"normal cost of safety. {method}"
    )
    yield Figure(
        "collapse",
        "The reliability index β = −Φ⁻¹(Pf) of collapse, where it is resolved.",
        lambda: figures.collapse_figures.indices(times, curves),
    )
    shown = np.arange(len(times) - 1, -1, -math.ceil(len(times) / MOST_ROWS))[::-1]
    if asked is not None:
        shown[abs(times[shown] - asked).argmin()] = times.searchsorted(asked)
    for name, both in curves.items():
        rows = [
            [f"{times[k]:g}", *(text(c, k) for c in both for text in (probability, index))]
            for k in shown
        ]
        header = ["Age (years)", "Pf by then", "β by then", "Yearly rate", "β for one year"]
        yield Table(f"Bar {name}: collapse.", header, rows)
    numbers = [
        [name, kind, *row]
        for name, both in curves.items()
        for kind, own in zip(("by then", "in that year"), both, strict=True)
        for row in zip(times, own.pf, own.pf_low, own.pf_high, own.beta, strict=True)
    ]
    header = ["bar", "probability", "year", "pf", "pf_low", "pf_high", "beta"]
    yield CsvFile.of("collapse", header, numbers)


def of_assessment(result: Any) -> Blocks:
    """The section of an `AssessResult`, whose probabilities are means over its structures."""
    spots = result.sampling.spots
    curves = {
        name: (Probabilities.of(mean, *clopper_pearson(spots * mean, spots)), own.yearly_rate)
        for name, bar in result.bars.items()
        if (own := bar.collapse)
        for mean in [own.share_mean]
    }
    method = (
        f"These are means over what is not known of the structure, with the noise of {spots:,} "
        "spots. They count from construction, and take no credit for the years that it has stood. "
        f"To resolve them, use {reliability_command()}, with this result as {Option('posterior')}."
    )
    yield from section(result.times_year, curves, method)
