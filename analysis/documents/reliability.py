"""The document of a small probability."""

from collections.abc import Iterator

import numpy as np

from ...common.options import Option
from ...sampling.limit_states import COLLAPSE
from .. import figures
from ..labels.cautions import ONE_SECTION
from ..labels.names import capital, name_of, unit_text
from ..statistics.bands import Probabilities
from ..statistics.probability import reliability_index
from ..statistics.reliability import (
    COLLAPSED,
    NONE_FOUND,
    ROUGH,
    BarReliability,
    ReliabilityResult,
)
from . import collapse, notes
from .blocks import Blocks, Cell, CsvFile, Figure, Heading, Paragraph, Rows, Table, Verdict
from .inputs import inputs_table
from .outline import Document, Note, Rank
from .source import Source, repeating

LIMITS = (
    "The intervals (95 %) are sampling noise only. A small probability rests on the far tails of "
    "the inputs' distributions, which data seldom show: another family with the same mean and "
    "spread can change it by a factor of ten."
)
#: From this many regions on, the sampling may have missed another.
MANY_REGIONS = 4
#: A change of the design point's distance that moves a small Pf by about a tenth.
NOTABLE_CHANGE = 0.03
_STANDINGS = {"met": "is met", "missed": "is missed", "close": "lies within the interval"}


def document(result: ReliabilityResult, source: Source | None = None) -> Document:
    event = result.event.replace("_", " ")
    found = [notes.assumed(result.assumed), *doubts(result), *_remarks(result)]
    if result.event == COLLAPSE:
        found.append(Note(ONE_SECTION, Rank.DOUBT))
    if source:
        scenario = source.results.cases[0].scenario
        found += [*notes.unused_observations(scenario), *notes.on_scenario(scenario)]
    return Document(
        result.title,
        f"The probability of {event} by the age of {result.year:g} years, from "
        f"{result.solves:,} solves.",
        [_verdict(result, name, bar) for name, bar in result.bars.items()],
        found,
        LIMITS,
        Figure(
            "reliability",
            f"The reliability index of {event} with its 95 % interval, at the ages where the "
            "samples resolve it. They were aimed at one age, and far from it they can miss another "
            "way to fail. The importance factors belong to the design point.",
            lambda: figures.reliability_figures.overview(result),
        ),
        [],
        CsvFile("reliability", lambda: _numbers(result)),
        lambda: _evidence(result),
        details=lambda: _details(result, source) if source else (),
    )


def _verdict(result: ReliabilityResult, name: str, bar: BarReliability) -> Verdict:
    subject = f"Bar {name}"
    if bar.pf is None or bar.pf_low is None or bar.pf_high is None:
        return Verdict(subject, "No estimate")
    if bar.outcome == NONE_FOUND:
        return Verdict(subject, "No failure was found")
    digits = 2 if bar.pf_high > 1.2 * bar.pf_low else 3
    lines = [
        "Pf is {1:.{0}g} ({2:.{0}g} to {3:.{0}g}).".format(digits, bar.pf, bar.pf_low, bar.pf_high)
    ]
    if bar.beta is None:
        return Verdict(subject, "Every sample fails", [f"Pf is above {bar.pf_low:.3g}."])
    low, high = reliability_index(np.array([bar.pf_high, bar.pf_low]))
    if bar.pf_at_once and bar.pf_at_once > bar.pf / 20:
        lines.append(f"Of that, {bar.pf_at_once:.2g} is there from age 0 on.")
    if len(bar.regions) > 1:
        lines.append(f"Failure has {len(bar.regions)} separate regions, and Pf covers them all.")
    if rate := bar.yearly_rate:
        is_asked = result.times_year <= result.year
        until = Probabilities(*(values[is_asked] for values in vars(rate).values()))
        lines.append(collapse.against_targets(result.times_year[is_asked], until))
    standing = ""
    if (target := result.target_probability) is not None:
        standing = "met" if bar.pf_high < target else "missed" if bar.pf_low > target else "close"
        lines.append(f"The target of {target:.2g} {_STANDINGS[standing]}.")
    return Verdict(subject, f"β = {bar.beta:.2f} ({low:.2f} to {high:.2f})", lines, standing)


def doubts(result: ReliabilityResult) -> Iterator[Note]:
    """The notes on the sampling and the solves, which the command also logs."""
    more = f"Repeat it with {Option('resume', True)} and more {Option('solves')}"
    for name, bar in result.bars.items():
        texts = []
        if bar.outcome == COLLAPSED:
            texts.append(
                "The weights have collapsed: a few samples make up nearly all of the estimate, so "
                "it is not given. That happens if failure has very many regions, or a very narrow "
                f"one. {more}, fix the inputs that matter little, or take a later {Option('year')}."
            )
        if bar.outcome == NONE_FOUND:
            texts.append(
                "No sample failed, not even far out in the inputs' tails. Pf may be 0, or too "
                f"small to find; the plain samples prove only that it is under {bar.pf_high:.2g}."
            )
        if bar.outcome == ROUGH:
            texts.append(
                f"The coefficient of variation is {bar.cov:.2g}, not {result.cov:g}. {more}."
            )
        if len(bar.regions) >= MANY_REGIONS:
            texts.append(
                "With so many regions of failure, one may have been missed, and Pf be too low. "
                f"Compare it with another {Option('seed')}."
            )
        if abs(bar.distance_change or 0) > NOTABLE_CHANGE:
            texts.append(
                f"A finer solve moves β by about {bar.distance_change:+.2f}, which the interval "
                "does not cover. Raise analysis.refinement."
            )
        yield from (Note(text, Rank.CONFLICT, name, is_logged=True) for text in texts)


def _remarks(result: ReliabilityResult) -> Iterator[Note]:
    for name, bar in result.bars.items():
        if bar.regions and bar.regions[0].distance < 0:
            text = (
                "The median inputs fail, so the design point is the likeliest that just survives."
            )
            yield Note(text, Rank.REMARK, name)
        if bar.beta is not None and not bar.regions:
            yield Note("No design point was found. Pf does not depend on one.", Rank.REMARK, name)


def _evidence(result: ReliabilityResult) -> Blocks:
    curves = {n: (b.over_time, b.yearly_rate) for n, b in result.bars.items() if b.yearly_rate}
    yield from collapse.section(result.times_year, curves, "The intervals are 95 %.", result.year)
    yield from _design_points(result)
    if curves:
        yield Paragraph(
            "At the design point, the live load is not the one that breaks the section. It is the "
            "load that one year exceeds as seldom as any of the years exceeds the breaking one."
        )


def _design_points(result: ReliabilityResult) -> Blocks:
    if any(bar.regions for bar in result.bars.values()):
        yield Heading("The likeliest way to fail")
        yield Paragraph(
            "The design point has the likeliest inputs that fail. An importance factor is an "
            "input's share of the distance to it. That distance is no estimate of Pf: it gives β "
            "only if failure has one region, with a flat boundary."
        )
    for name, bar in result.bars.items():
        for number, region in enumerate(bar.regions, 1):
            subject = f"Bar {name}"
            if len(bar.regions) > 1:
                subject += f", region {number}, with about {100 * region.share:.0f} % of Pf"
            rows: list[list[Cell]] = []
            for key in sorted(region.importance, key=lambda key: -region.importance[key]):
                scale, unit, median = result.displays[key]
                values = scale * median, scale * region.design_point[key]
                share = f"{region.importance[key]:.2f}"
                rows.append([capital(name_of(key)), unit_text(key, unit), *values, share])
            yield Table(
                f"{subject}: the design point, at a distance of {region.distance:.2f}.",
                ["Input", "Unit", "Median", "At the design point", "Importance"],
                rows,
            )


def _numbers(result: ReliabilityResult) -> Rows:
    rows = [
        [name, *numbers]
        for name, bar in result.bars.items()
        for numbers in zip(result.times_year, *vars(bar.over_time).values(), strict=True)
    ]
    return ["bar", "year", "pf", "pf_low", "pf_high", "beta"], rows


def _details(result: ReliabilityResult, source: Source) -> Blocks:
    scenario = source.results.cases[0].scenario
    yield Heading("Inputs")
    yield from inputs_table(scenario, "The inputs, as they were given.")
    options = [Option(name, getattr(result, name)) for name in ("event", "year", "cov")]
    command = " ".join(["chlordeck reliability scenario.toml", *(o.as_flag() for o in options)])
    yield from repeating(source.results, command, scenario)
