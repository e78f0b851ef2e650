"""The document of one solved member, or of the many that `evaluate` was given."""

from collections.abc import Sequence

import numpy as np

from ...common.shown_units import DEPTH, US_INPUTS, is_us
from ...physics.outputs import limit_states, quantities
from ..labels.cautions import ONE_SECTION
from ..labels.wording import money, per_area, years
from ..statistics.bands import Probabilities
from ..statistics.histories import BarHistory, Evaluation, SolveResult
from ..statistics.outputs import outputs_of
from ..statistics.records import reached
from . import carbonation, collapse, notes, outputs
from .blocks import Blocks, Table, Verdict
from .outline import Document, Note, Rank
from .phrases import closure_parts, variants


def document(result: SolveResult | Evaluation, assumed: Sequence[str] | None = None) -> Document:
    """The document of the members. `assumed` are the keys that are marked as placeholders."""
    if isinstance(result, Evaluation):
        return _of_many(result)
    of_collapse = [Note(ONE_SECTION, Rank.DOUBT)] if result.load_unit else []
    return Document(
        result.title,
        "The nominal member." if result.sample is None else f"Sample {result.sample}.",
        [_verdict(name, bar, result) for name, bar in variants(result).items()],
        [
            notes.assumed(assumed or ()),
            *outputs.notes([result]),
            *carbonation.notes(result),
            *of_collapse,
        ],
        summary=_outputs_at_horizon(result),
        evidence=lambda: _by_year(result),
    )


def _verdict(name: str, bar: BarHistory, result: SolveResult) -> Verdict:
    horizon = result.times_year[-1]
    later = {output.label: getattr(bar, output.name) for output in limit_states()}
    events = [f"Corrosion starts after {years(bar.initiation_year, horizon)}"]
    if result.carbonation_depth_m is not None and bar.initiation_year is not None:
        events[0] += ", by carbonation" if bar.by_carbonation else ", by chloride"
    events += [f"{label} at {age:.1f}" for label, age in later.items() if age is not None]
    anew = getattr(bar, "initiation_by_life_year", [])[1:]
    events += [f"again at {age:.1f}, once renewed" for age in anew if age <= horizon]
    unit = result.concentration_unit
    lines = []
    if result.has_chloride:
        lines.append(
            f"Chloride at the steel at {horizon:g} years: {bar.concentration[-1]:.4g} {unit}."
        )
    if (front := result.carbonation_depth_m) is not None:
        lines.append(f"Carbonation depth at {horizon:g} years: {DEPTH.text(front[-1], '.3g')}.")
    if bar.remaining_area is not None:
        lines.append(f"Steel left at {horizon:g} years: {100 * bar.remaining_area[-1]:.1f} %.")
    if bar.live_load_capacity is not None and (load := result.load_unit):
        scale, load = US_INPUTS[load] if is_us() else (1.0, load)
        carried = scale * bar.live_load_capacity[-1]
        lines.append(f"Live load that the section carries by then: {carried:.4g} {load}.")
        by_then = collapse.probability(_of_collapse(bar)[0], -1)
        lines.append(f"Probability of collapse by then, over the live loads alone: {by_then}.")
    if (cost := bar.present_cost) is not None:
        lines.append(f"Present cost: {money(cost, cost)} {per_area(result.currency)}.")
        lines += closure_parts(bar.present_traffic_control, bar.present_user_delay, cost)
    for output in quantities():
        if not output.has_section and (value := getattr(bar, output.name)) is not None:
            own = output.unit.format(chloride=unit, currency=result.currency)
            text = f"{np.ravel(value)[-1]:.4g} {own}".removesuffix(" 1")
            lines.append(f"{output.label.capitalize()}: {text}.")
    return Verdict(f"Bar {name}", "; ".join(events), lines)


def _of_collapse(bar: BarHistory) -> tuple[Probabilities, Probabilities]:
    by_then, rate = bar.collapse_probability, bar.collapse_rate
    assert by_then is not None and rate is not None
    return Probabilities.of(by_then, by_then, by_then), Probabilities.of(rate, rate, rate)


def _by_year(result: SolveResult) -> Blocks:
    bars = variants(result)
    rows = [
        [f"{time:g}", *(f"{bar.concentration[k]:.4f}" for bar in bars.values())]
        for k, time in enumerate(result.times_year)
    ]
    caption = f"Chloride at the steel, in {result.concentration_unit}."
    if result.has_chloride:
        yield Table(caption, ["Age (years)", *bars], rows)
    if (front := result.carbonation_depth_m) is not None:
        depths = zip(result.times_year, DEPTH.scale * front, strict=True)
        rows = [[f"{time:g}", f"{depth:.3g}"] for time, depth in depths]
        yield Table(f"Depth of the carbonation front, in {DEPTH}.", ["Age (years)", "Depth"], rows)
    if result.load_unit:
        method = (
            "Here only the live load is random, so this one member may be far safer than its kind. "
            f"For the scatter of all inputs, use {collapse.reliability_command()}."
        )
        both = {name: _of_collapse(bar) for name, bar in result.bars.items()}
        yield from collapse.section(result.times_year, both, method)
    for output in outputs_of(result):
        curves = outputs.with_uncracked(output)
        rows = [
            [f"{time:g}", *(outputs.number(output, values[k], 4) for values in curves.values())]
            for k, time in enumerate(result.times_year)
        ]
        yield Table(f"{output.label}.", ["Age (years)", *(bar or "value" for bar in curves)], rows)


def _outputs_at_horizon(result: SolveResult) -> list[Table]:
    rows = [
        [output.label, bar, outputs.number(output, values[-1], 4)]
        for output in outputs_of(result)
        for bar, values in outputs.with_uncracked(output).items()
    ]
    caption = f"The model's outputs at {result.times_year[-1]:g} years."
    return [Table(caption, ["Output", "Bar", "Value"], rows, stubs=2)] if rows else []


def _of_many(result: Evaluation) -> Document:
    horizon = result.times_year[-1]
    ages = {name: bar.initiation_year for name, bar in variants(result).items()}
    rows = [
        [name, *(years(reached(pick(own)), horizon) for pick in (np.min, np.median, np.max))]
        for name, own in ages.items()
    ]
    table = Table("The age at initiation.", ["Bar", "Earliest", "Median", "Latest"], rows)
    count = len(next(iter(ages.values())))
    found = [*outputs.notes([result]), *carbonation.notes(result)]
    return Document(result.title, f"{count:,} rows of inputs.", notes=found, summary=[table])
