"""The document of an assessment. `assessment_details.py` has what needs its file."""

from collections.abc import Iterator

from ...physics.outputs import limit_states, quantities
from ...sampling.store import assessments
from .. import figures
from ..labels.wording import per_area, target_text
from ..statistics.assessment import AssessResult, BarShares, Shares
from ..statistics.bands import Band
from . import collapse, notes, ratings, shares
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Table, Verdict
from .disagreement import alone_table, conflict_texts, untested
from .outline import Document, Note, Rank
from .source import Source


def document(result: AssessResult, source: Source | None = None) -> Document:
    stored = assessments.read(result.file) if source else None

    def details() -> Blocks:
        if source and stored:
            from . import assessment_details  # which loads Matplotlib

            yield from assessment_details.maps(stored, result)
            yield from assessment_details.grounds(source, stored, result, {})

    found = [*notes_on(result), *(notes.on_scenario(stored.scenario) if stored else ())]
    scope = f"An assessment of one structure, from {result.observed() or 'its inputs alone'}."
    if not result.is_random:
        scope += " Nothing is random."
    if result.map:
        scope += f" Its report draws the {len(result.map.x_m):,} places of the map."
    return Document(
        result.title,
        scope,
        [_verdict(name, bar, result) for name, bar in result.bars.items()],
        found,
        shares.limits(result),
        share_figure(result, "initiation", "corroding"),
        evidence=lambda: [
            Heading("The outlook"),
            *condition(result),
            *ratings.section({"": result}),
        ],
        details=details,
    )


def notes_on(result: AssessResult) -> Iterator[Note]:
    yield from notes.ranked(Rank.DISAGREEMENT, conflict_texts(result))
    yield from notes.ranked(Rank.CONFLICT, untested(result))
    yield notes.assumed(result.assumed)
    yield from collapse.notes(result.bars.values())
    yield from notes.ranked(Rank.DOUBT, result.sampling.doubts(), is_logged=True)
    found = result.sampling
    text = (
        f"From {found.structures:,} structures "
        f"(effective sample size {found.effective_structures:,.0f}) of "
        f"{found.spots:,} spots each. The standard error of sampling is at most "
        f"{100 * found.share_error:.1f} points of a share, and {100 * found.life_error:.1f} % of a "
        "life."
    )
    if found.interpolation_error is not None:
        text += (
            f" They are interpolated from {found.solves:,} solves. In {found.tested_structures} "
            "solved for a test, that moved no share by more than "
            f"{100 * found.interpolation_error:.1f} points."
        )
    if result.is_random:
        yield Note(text, Rank.REMARK)


def share_figure(result: AssessResult, event: str, state: str) -> Figure:
    caption = f"The share of the spots that is {state}: the median and the band."
    if any(each.kind == state for each in result.observations):
        caption += " A survey has its own 95 % interval."
    return Figure(
        f"share-{event}".replace("_", "-"),
        caption,
        lambda: figures.assessment_figures.shares(
            result, assessments.read(result.file).scenario, event
        ),
    )


def _findings(bar: BarShares, result: AssessResult) -> dict[str, str]:
    """What is known of a bar, by heading, the most telling first."""

    def today(found: Band) -> str:
        band = found.low, found.median, found.high
        area = f", or {shares.area_band(band, result.area_m2, result)}" if result.area_m2 else ""
        return shares.share_band(band, result) + area

    goal = target_text(result.target_probability, result.target_beta)
    found = {}
    if bar.share_today:
        found[f"Corroding today, at {result.age_year:g} years"] = today(bar.share_today)
        found["Remaining life"] = shares.remaining_band(bar, result)
    found[f"Life, until {goal} corrodes"] = shares.life_band(bar, result)
    for output in limit_states():
        if not output.has_section and (later := getattr(bar, output.key)):
            if later.share_today:
                found[f"{str(output.state).capitalize()} today"] = today(later.share_today)
            found[f"Age at which {goal} is {output.state}"] = shares.life_band(later, result)
    for output in quantities():
        if not output.has_section and (band := getattr(bar, output.key)):
            found[f"Mean {output.label}"] = f"{band.mean:.4g} ({band.low:.4g} to {band.high:.4g})"
    if band := bar.by_carbonation:
        label = f"Started by carbonation, after {result.times_year[-1]:g} years"
        found[label] = f"{100 * band.mean:.1f} % ({100 * band.low:.1f} to {100 * band.high:.1f})"
    if cost := bar.present_cost:
        start = " from today" if result.costs_from_year else ""
        label = f"Mean present cost{start}, {per_area(result.currency)}"
        found[label] = shares.cost_band(cost, result)
    if bar.present_traffic_control and bar.present_user_delay:
        found["Of that, traffic control"] = shares.cost_band(bar.present_traffic_control, result)
        found["Of that, users' delay"] = shares.cost_band(bar.present_user_delay, result)
    return found


def _verdict(name: str, bar: BarShares, result: AssessResult) -> Verdict:
    sentences = [f"{what}: {text}." for what, text in _findings(bar, result).items()]
    if bar.collapse:
        sentences.append(collapse.of_shares_against_targets(bar.collapse, result.sampling.spots))
    leading = 2 if bar.share_today else 1
    standing = "close"
    if bar.life_low_year is None:
        standing = "met"
    elif bar.life_high_year is not None and bar.life_high_year < result.times_year[-1]:
        standing = "missed"
    return Verdict(f"Bar {name}", " ".join(sentences[:leading]), sentences[leading:], standing)


def condition(result: AssessResult) -> Blocks:
    """How much of each bar corrodes and is damaged: by zone, by year, and as the prior had it."""
    for name, bar in result.bars.items():
        if result.age_year is not None:
            caption = f"Bar {name}: the median and the band. Today is the age of "
            yield from shares.outlook(result, name, f"{caption}{result.age_year:g} years.")
        if result.zones:
            band = shares.remaining_band if result.age_year else shares.life_band
            lives = (f"{z}, {band(zone.bars[name], result)}" for z, zone in result.zones.items())
            kind = "Remaining life" if result.age_year else "Life"
            yield Paragraph(f"{kind} by zone: {'; '.join(lives)}.")
        curves: dict[str, Shares | None] = {"Corroding": bar}
        if result.observed() and bar.prior:
            curves["Corroding, before"] = bar.prior
            before = _findings(bar.prior, result)
            rows = [[what, text, before[what]] for what, text in _findings(bar, result).items()]
            header = ["Finding", "After the observations", "Before"]
            yield Table(f"Bar {name}: what the observations changed.", header, rows)
        yield from alone_table(result, name)
        known = {label: c for label, c in (curves | {"Damaged": bar.damage}).items() if c}
        rows = [
            [f"{time:g}", *(shares.share_band(c.trace.at(time), result) for c in known.values())]
            for time in result.times_year
        ]
        yield Table(f"Bar {name}: the share by year.", ["Age (years)", *known], rows)
    yield from collapse.of_assessment(result)
    yield CsvFile("share", lambda: shares.share_numbers(result))
