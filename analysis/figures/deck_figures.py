"""Pictures of the nominal deck along its bar: its drawing, its mesh and its chloride."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ...common.arrays import Floats
from ...common.shown_units import DEPTH, LENGTH
from ...inputs.scenario.realization import bar_covers, nominal_deck, nominal_member
from ...inputs.scenario.scenario import Scenario
from ...meshes.cell_sizes import summit
from ...physics.assumptions import obeys_maximum_principle
from ...physics.features import Row
from ...physics.member import Member
from ...physics.model import THRESHOLD
from ...physics.shapes import Deck, at_bar
from ..labels.wording import by_value, short, unit_label
from . import style
from .converted_axis import convert

MOST_MARKS = 1200
_HOLIDAY = {"color": "white", "markeredgecolor": "black", "linestyle": "", "zorder": 4}


def mark_overlays(ax: Any, deck: Deck, time: float) -> float:
    """Blank what is not there at `time`, draw the joints, and return the depth of the top."""
    if (treatments := deck.treatments) is None:
        return 0.0
    period = treatments.before(time)
    if period.top > treatments.summit:
        ax.axhspan(
            DEPTH.scale * treatments.summit, DEPTH.scale * period.top, color="white", zorder=1.9
        )
    if period.debonded:
        ends = DEPTH.scale * period.face, DEPTH.scale * (period.top + deck.zone)
        look = {"facecolor": "white", "edgecolor": style.GREY, "hatch": "///", "zorder": 1.95}
        ax.axhspan(*ends, **look, label="debonded")
    for layer in period.layers:
        depth = DEPTH.scale * (layer.joint + deck.zone)
        ax.axhline(depth, color=style.COLOURS[4], linewidth=1.3, label="underside of an overlay")
    return DEPTH.scale * period.top


def _open_parts(deck: Deck, time: float) -> list[tuple[float, float]]:
    """The ranges of depth in which a crack, if it goes that deep, is open at `time`."""
    if deck.treatments is None:
        return [(0.0, np.inf)]
    period = deck.treatments.before(time)
    zone = deck.zone
    edges = [period.top - zone, *(layer.joint for layer in period.layers), np.inf]
    spans = (span for span in pairwise(edges) if period.is_cracked_at(span[0]))
    return [(DEPTH.scale * (upper + zone), DEPTH.scale * (lower + zone)) for upper, lower in spans]


def holidays(scenario: Scenario, deck: Deck) -> Iterator[tuple[Floats, float, dict[str, Any]]]:
    """The places of each coated bar's holidays along a deck, their depth, and their marks' look."""
    for index, (name, bar) in enumerate(zip(scenario.tables.bars, deck.bars, strict=True)):
        if bar.holidays:
            places = Row(1 / bar.holidays, bar.holiday_offset).between(0, deck.length)[:MOST_MARKS]
            look = style.series(index) | _HOLIDAY | {"markersize": 6 if len(places) < 30 else 3}
            cover = DEPTH.scale * (at_bar(deck, bar).cover + deck.zone)
            yield places, cover, look | {"label": f"holidays of {short(name, 24)}"}


def labelled_covers(scenario: Scenario, subject: str = "bar") -> dict[float, str]:
    """The nominal cover of each mat, in the unit that is shown, with its label."""
    mats = by_value(bar_covers(scenario, nominal_member(scenario)))
    return {
        DEPTH.scale * cover: f"{subject if len(mats) == 1 else short(names)}, cover "
        f"{DEPTH.scale * cover:.3g} {DEPTH}"
        for cover, names in mats.items()
    }


def _outline(ax: Any, scenario: Scenario, time: float) -> None:
    """Draw the bar with its holidays, the cracks, and the membrane at `time`."""
    deck = nominal_deck(scenario)
    thickness = DEPTH.scale * (deck.thickness + deck.zone)
    for cover, label in labelled_covers(scenario).items():
        ax.axhline(cover, color="black", linewidth=1.6, label=label)
    top = mark_overlays(ax, deck, time)
    if deck.cracks:
        depth = min(DEPTH.scale * (deck.cracks.depth + deck.zone), thickness)
        places = deck.cracks.between(0, deck.length)[:MOST_MARKS]
        label = f"cracks, {depth:.3g} {DEPTH} deep, every {LENGTH.text(deck.cracks.spacing)}"
        for upper, lower in _open_parts(deck, time):
            ends = max(upper, top), min(lower, depth)
            if ends[0] < ends[1]:
                ax.vlines(places, *ends, color=style.COLOURS[1], linewidth=1.8, label=label)
    for places, cover, look in holidays(scenario, deck):
        ax.plot(places, np.full(len(places), cover), **look)
    if membrane := deck.membrane:
        half = min(membrane.speed * time, membrane.spacing / 2)
        defects = membrane.between(-membrane.spacing, deck.length + membrane.spacing)[:MOST_MARKS]
        intact = defects[:-1] + half, defects[1:] - half
        ax.hlines(0 * intact[0], *intact, "black", linewidth=7, label="membrane, where intact")
    ax.set(xlim=(0, deck.length), ylim=(thickness, DEPTH.scale * summit(deck)))
    ax.set_ylabel(f"Depth ({DEPTH})")
    ax.grid(False)


def _sections(count: int) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(6.8, 0.8 + 1.6 * count), layout="constrained")
    axes = list(figure.subplots(count, 1, sharex=True, squeeze=False).flat)
    axes[-1].set_xlabel(f"Position along the bar ({LENGTH})")
    convert(axes[-1].xaxis, LENGTH.scale)
    return figure, axes


def drawn_age(scenario: Scenario) -> float:
    """The age at which a deck is drawn: the first output time or, to show overlays, the last."""
    return float(scenario.times[-1 if scenario.tables.overlays else 0])


def drawing(scenario: Scenario, x: Floats | None = None, y: Floats | None = None) -> Figure:
    """The nominal deck at `drawn_age`, with mesh lines if `x` and `y` are given."""
    figure, (ax,) = _sections(1)
    ax.set_facecolor("#ECE9E2")
    if x is not None and y is not None:
        depths = DEPTH.scale * (y + nominal_deck(scenario).zone)
        ax.vlines(x, depths[0], depths[-1], color="#999999", linewidth=0.4)
        ax.hlines(depths, x[0], x[-1], color="#999999", linewidth=0.4)
    _outline(ax, scenario, drawn_age(scenario))
    style.legend(figure, 3)
    return figure


def threshold_lines(
    scenario: Scenario, highest: float
) -> Iterator[tuple[float, str, dict[str, Any]]]:
    """The level, label and look of each threshold's contour: steel on its salty side corrodes."""
    if scenario.tables.model_gives(THRESHOLD):
        yield np.nan, "the model's own threshold is not drawn", {"linestyle": ""}
        return
    bars = zip(scenario.tables.bars, nominal_member(scenario).bars, strict=True)
    levels = {name: bar.threshold for name, bar in bars}
    halo = [withStroke(linewidth=3.2, foreground="white")]
    for index, (level, names) in enumerate(by_value(levels).items()):
        colour = style.COLOURS[(8, 2, 4, 3)[index % 4]]
        dashes = style.DASHES[1 + index % 3]
        look = {"color": colour, "linestyle": dashes, "linewidth": 1.6, "path_effects": halo}
        label = f"threshold of {short(names)}, {level:.3g}"
        yield level, label + (" (not reached)" if int(level > highest) else ""), look


def colour_levels(member: Member, values: Floats) -> Floats:
    low, high = member.concentration_range()
    if not obeys_maximum_principle(member):
        low = max(min(low, values.min()), 0.0)
        high = max(high, values.max())
    return np.asarray(MaxNLocator(12).tick_values(low, max(high, low + 1e-6)))


def _thresholds(axes: list[Any], scenario: Scenario, x: Floats, y: Floats, values: Floats) -> None:
    for level, label, look in threshold_lines(scenario, values.max()):
        for ax, frame in zip(axes, values, strict=True):
            if frame.min() < level < frame.max():
                for segment in ax.contour(x, y, frame, [level], linewidths=0).allsegs[0]:
                    ax.plot(*segment.T, **look)
        axes[-1].plot([], [], label=label, **look)


def contours(
    scenario: Scenario, x: Floats, y: Floats, times: Floats, values: Floats, lines: bool = False
) -> Figure:
    """The chloride (time × y × x) in the section, one panel per time, with the thresholds."""
    figure, axes = _sections(len(times))
    deck = nominal_deck(scenario)
    levels = colour_levels(deck, values)
    if deck.zone:
        y = np.append(y[0], y + deck.zone)
        values = np.concatenate([values[:, :1], values], axis=1)
    for ax, time, frame in zip(axes, times, values, strict=True):
        frame = frame.clip(levels[0], levels[-1])
        filled = ax.contourf(x, DEPTH.scale * y, frame, levels, cmap="Blues")
        if lines:
            ax.contour(x, DEPTH.scale * y, frame, levels[1:-1], colors="black", linewidths=0.5)
        _outline(ax, scenario, time)
        ax.set_title(f"{time:g} years", loc="left")
    _thresholds(axes, scenario, x, DEPTH.scale * y, values)
    unit = unit_label(scenario.tables.concentration_unit)
    figure.colorbar(filled, ax=axes, label=f"Chloride ({unit})", aspect=10 * len(times))
    style.title(figure, scenario.title)
    style.legend(figure, 3)
    return figure
