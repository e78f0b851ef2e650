"""The document of a run. `run_details.py` has what needs its samples."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.shown_units import LENGTH
from ...physics.outputs import limit_states, quantities
from .. import figures
from ..labels import cautions
from ..labels.wording import listed, per_area, target_text
from ..statistics.bands import Probabilities
from ..statistics.consequences import SPREAD_SAMPLES
from ..statistics.summary import AccuracyCheck, BarResult, Collapse, RunResult, events_of
from . import carbonation, collapse, notes, outputs
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Rows, Table, Verdict
from .costs import cost_parts
from .inputs import describe
from .outline import Document, Note, Rank
from .phrases import closure_parts, early_corrosion, life, mean_cost, pf, pf_at, variants
from .source import Source

#: The most output times that a page lists. Its CSV file has all of them.
MOST_TIMES = 100


def document(result: RunResult, source: Source | None = None) -> Document:
    def details() -> Blocks:
        if source:
            from . import run_details  # which loads the solvers and Matplotlib

            yield from run_details.details(result, source)

    return Document(
        result.title,
        _scope(result, source),
        [_verdict(name, bar, result) for name, bar in result.bars.items()],
        list(_notes(result, source)),
        notes.limits(result.is_random),
        Figure(
            "probability",
            "The probability Pf that corrosion has started. A star marks the service life, where "
            "Pf reaches the target. The scaled target spreads the risk that is allowed at the "
            "horizon T evenly over the years: 1 − (1 − target)^(t/T) (Konečný 2007, equation 12).",
            lambda: figures.curve_figures.over_time(result, scaled=True),
        ),
        data=CsvFile("probability", lambda: probabilities(result)),
        evidence=lambda: _evidence(result, source),
        details=details,
    )


def _scope(result: RunResult, source: Source | None) -> str:
    text = f"{carbonation.subject(result)} over {result.times_year[-1]:g} years"
    if not result.is_random:
        return f"{text}. Nothing is random."
    text += f", from {result.samples:,} random samples."
    if source is None:
        return text
    scenario = source.results.cases[0].scenario
    if scenario.kind != "deck":
        return f"{text} Probabilities refer to the worst point of one bar."
    length = describe(scenario, "deck.length")
    return f"{text} Probabilities refer to a length of bar of {length} {LENGTH}."


def _notes(result: RunResult, source: Source | None) -> Iterator[Note]:
    case = source.results.cases[0] if source else None
    if not result.complete:
        requested = f" of {case.requested:,}" if case else ""
        yield notes.unfinished(f"{result.samples:,}{requested} samples are done")
    if result.check:
        yield _check(result.check)
        yield from _check_of_outputs(result.check)
    yield notes.assumed(result.assumed)
    yield from outputs.notes([result])
    yield from carbonation.notes(result)
    yield from collapse.notes(result.bars.values())
    if case:
        widest = result.widest_interval()
        missed = cautions.missed_precision(result.samples, widest, case.case.precision)
        yield from notes.ranked(Rank.DOUBT, missed)
        yield from notes.on_run(case.scenario)


def _check(check: AccuracyCheck) -> Note:
    is_within = check.concentration_difference <= check.tolerance
    shared = "; ".join(check.shared) or "nothing: it has its own mesh and time steps"
    return Note(
        f"Worst difference from {check.decks} sample{'s' * (check.decks != 1)} solved again by "
        f"DOLFINx at refinement {check.refinement:g}: in concentration "
        f"{check.concentration_difference:.2g} of (surface - initial) in sample "
        f"{check.worst_sample}, {'within' if is_within else 'OUTSIDE'} the stated "
        f"{check.tolerance}, and in initiation {check.initiation_difference_year:.2g} years. The "
        f"second solve shares {shared}.",
        Rank.REMARK if is_within else Rank.CONFLICT,
    )


def _check_of_outputs(check: AccuracyCheck) -> Iterator[Note]:
    if differences := check.output_differences:
        is_within = max(differences.values()) <= check.output_tolerance
        each = listed([f"{difference:.2g} in {name}" for name, difference in differences.items()])
        yield Note(
            f"The check's worst difference in each output, as a fraction of its range: {each}. "
            f"That is {'within' if is_within else 'OUTSIDE'} the stated {check.output_tolerance}.",
            Rank.REMARK if is_within else Rank.CONFLICT,
        )


def _verdict(name: str, bar: BarResult, result: RunResult) -> Verdict:
    horizon = result.times_year[-1]
    goal = f"the target of {target_text(result.target_probability, result.target_beta)}"
    standing = bar.standing(result.target_probability)
    finding = {
        "met": f"Pf stays under {goal} for all {horizon:g} years.",
        "missed": f"Pf does not stay under {goal} for {horizon:g} years.",
        "close": f"Too close to call: the interval of Pf includes {goal}. More samples will "
        "settle it.",
    }[standing]
    finding += f" At {horizon:g} years it is {pf(bar)} %."
    if result.age_year is not None and result.age_year <= horizon:
        finding += f" Today it is {pf_at(bar, result.age_year)} %."
    lines = [
        finding,
        *carbonation.cause_of(bar, result),
        *early_corrosion(bar, result.target_probability),
    ]
    if result.cracked and (sound := bar.uncracked):
        lines.append(
            f"Without cracks, the service life would be {life(sound, horizon, result.age_year)}. "
            f"Pf would reach {pf(sound)} %."
        )
    lines += _consequences(bar, result)
    headline = f"Service life: {life(bar, horizon, result.age_year)}"
    return Verdict(f"Bar {name}", headline, lines, standing)


def _consequences(bar: BarResult, result: RunResult) -> list[str]:
    """Sentences on a bar's later events, the means of its other outputs, and its cost."""
    horizon = result.times_year[-1]
    found = []
    for output in limit_states():
        if not output.has_section and (curve := getattr(bar, output.key)):
            after = life(curve, horizon, result.age_year)
            found.append(f"{output.label.capitalize()} reaches the same probability after {after}.")
    for output in quantities():
        if not output.has_section and (mean := getattr(bar, f"{output.key}_mean")) is not None:
            unit = output.unit.format(chloride=result.concentration_unit, currency=result.currency)
            when = f" at {horizon:g} years" if np.ndim(mean) else ""
            value = f"{np.ravel(mean)[-1]:.4g} {unit}"
            found.append(f"Mean {output.label}{when}: {value.removesuffix(' 1')}.")
    if bar.collapse:
        by_then = collapse.probability(_of_collapse(bar.collapse)[0], -1)
        found.append(f"The probability of collapse by {horizon:g} years is {by_then}.")
        found.append(collapse.against_targets(*bar.collapse.checked))
    if bar.cost:
        found.append(f"Mean present cost: {mean_cost(bar.cost)} {per_area(result.currency)}.")
        parts = bar.cost.parts
        found += closure_parts(parts.get("traffic_control"), parts.get("user_delay"), bar.cost.mean)
    return found


def _evidence(result: RunResult, source: Source | None) -> Blocks:
    last = len(result.times_year) - 1
    step = math.ceil((last + 1) / MOST_TIMES) if source else 1
    times = range(last, -1, -step)[::-1]
    yield Heading("Probability over time")
    yield from _by_year(result, "initiation", times)
    yield Figure(
        "beta",
        "The reliability index β = −Φ⁻¹(Pf). It is left out where no sample, or every sample, "
        "corrodes.",
        lambda: figures.curve_figures.over_time(result, beta=True, scaled=True),
    )
    for output in limit_states():
        if not output.has_section and any(getattr(b, output.key) for b in result.bars.values()):
            yield _event_figure(result, output.key, str(output.state))
            yield from _by_year(result, output.key, times)
    for name, bar in result.bars.items():
        if result.cracked and bar.uncracked and (lines := _consequences(bar.uncracked, result)):
            yield Paragraph(" ".join([f"Bar {name}, without cracks:", *lines]))
    yield CsvFile("service-life", lambda: _lives(result))
    yield from carbonation.of_run(result, source.results.cases[0].scenario if source else None)
    yield from _areas(result)
    curves = {name: _of_collapse(bar.collapse) for name, bar in result.bars.items() if bar.collapse}
    method = f"Plain samples seldom resolve that, but {collapse.reliability_command()} does."
    yield from collapse.section(result.times_year, curves, method)
    yield from outputs.of_run(result)
    if costs := {name: bar.cost for name, bar in variants(result).items() if bar.cost}:
        yield from cost_parts(costs, {name: name for name in result.bars}, result.currency)


def _of_collapse(found: Collapse) -> tuple[Probabilities, Probabilities]:
    return Probabilities.of(found.pf, found.pf_low, found.pf_high), found.yearly_rate


def _event_figure(result: RunResult, event: str, state: str) -> Figure:
    return Figure(
        event.replace("_", "-"),
        f"The probability that the member is {state}.",
        lambda: figures.curve_figures.over_time(result, event=event),
    )


def _by_year(result: RunResult, event: str, times: range) -> Blocks:
    if not result.is_random:  # the verdict's age says it all
        return
    curves = {name: events_of(bar).get(event) for name, bar in variants(result).items()}
    known = {name: curve for name, curve in curves.items() if curve}
    rows = [[f"{result.times_year[k]:g}", *(pf(c, k) for c in known.values())] for k in times]
    words = "corrosion initiation" if event == "initiation" else event.replace("_", " ")
    caption = f"Probability Pf of {words} in %, with its 95 % interval."
    if times.step > 1:
        caption += " probability.csv has every output time."
    yield Table(caption, ["Age (years)", *known], rows)


def _areas(result: RunResult) -> Blocks:
    times = result.times_year
    areas = {name: bar.remaining_area for name, bar in result.bars.items() if bar.remaining_area}
    if not areas:
        return
    yield Heading("The steel that is left")
    yield Figure(
        "remaining-area",
        "The share of the bar's area that is left. The band holds the middle 90 % of the first "
        f"{min(result.samples, SPREAD_SAMPLES):,} samples.",
        lambda: figures.consequence_figures.areas(times, areas),
    )
    rows = [
        [name, *(f"{100 * values[-1]:.1f}" for values in vars(bar.remaining_area).values())]
        for name, bar in variants(result).items()
        if bar.remaining_area
    ]
    caption = f"Steel left at {times[-1]:g} years, in %."
    yield Table(caption, ["Bar", "Mean", "5 %", "Median", "95 %"], rows)
    numbers = [
        [name, *row]
        for name, area in areas.items()
        for row in zip(times, *vars(area).values(), strict=True)
    ]
    yield CsvFile.of("remaining-area", ["bar", "year", "mean", "p05", "p50", "p95"], numbers)


def _lives(result: RunResult) -> Rows:
    members = ("service_life", "service_life_low", "service_life_high", "remaining_life")
    rows = [
        [name, *(getattr(bar, f"{member}_year") for member in members)]
        for name, bar in variants(result).items()
    ]
    return ["bar", "service_life_year", "low_year", "high_year", "remaining_life_year"], rows


def probabilities(result: RunResult) -> Rows:
    """The curves of a run, with one row per bar, deck, event and output time."""
    names = ("pf", "pf_low", "pf_high", "beta")
    rows = []
    for name, bar in result.bars.items():
        decks = {"cracked": bar} if result.cracked else {}
        for deck, own in (decks | {"uncracked": bar.uncracked or bar}).items():
            for event, curve in events_of(own).items():
                curves = (getattr(curve, each) for each in names)
                numbers = zip(result.times_year, *curves, own.concentration_mean, strict=True)
                rows += [[name, deck, event, *row] for row in numbers]
    return ["bar", "deck", "event", "year", *names, "concentration_mean"], rows
