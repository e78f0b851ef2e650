"""Figures of an assessment: before and after the observations, with those on top."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ...common.shown_units import AREA, DEPTH
from ...inputs.scenario.observation_tables import CoreTable
from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import limit_states
from ...sampling.inference.core_profiles import coring_of
from ...solvers.cores import Coring
from ..labels.names import axis_label
from ..labels.wording import short, unit_label
from ..statistics.assessment import AssessResult, Shares
from ..statistics.probability import clopper_pearson, weighted_quantiles
from ..statistics.summary import events_of
from . import style

BEFORE = style.COLOURS[7]
AFTER = style.COLOURS[0]
MOST_NAMED = 6
MOST_ZONES = 11


def _band(ax: Any, x: Floats, curves: Iterable[Floats], colour: str, label: str) -> None:
    low, median, high = curves
    look = {"color": colour, "linestyle": "--" if colour == BEFORE else "-"}
    style.band(ax, x, (median, low, high), label, look, 0.22)


def _share_band(ax: Any, found: Shares, colour: str, label: str) -> None:
    _band(ax, found.trace.ages, 100 * np.array(found.trace[2:]), colour, label)


def shares(result: AssessResult, scenario: Scenario, event: str = "initiation") -> Figure:
    """The share that has an event over time, in a panel for each bar of the whole and the zones."""
    words = {output.key: output.state for output in limit_states()}
    parts = {None: result.bars} | {name: zone.bars for name, zone in result.zones.items()}
    states = {
        (zone, name): (events_of(bar.prior).get(event), events_of(bar)[event])
        for zone, bars in list(parts.items())[: 1 + MOST_ZONES]
        for name, bar in bars.items()
        if event in events_of(bar)
    }
    figure, axes = style.panels(len(states), columns=2, height=3.2, sharey=True)
    seen = result.observed()
    for ax, ((zone, name), (before, after)) in zip(axes, states.items(), strict=True):
        if seen and before:
            _share_band(ax, before, BEFORE, "before the observations")
        _share_band(ax, after, AFTER, "after them" if seen else "median")
        _mark_target(ax, after, result)
        _mark_surveys(ax, scenario, zone, name, event)
        titles = [(zone or "whole") if result.zones else "", name if len(result.bars) > 1 else ""]
        ax.set(
            title=short(", ".join(filter(None, titles))),
            xlabel=style.AGE,
            xlim=(0, 1.01 * result.times_year[-1]),
            ylim=(0, 100),
        )
        if result.area_m2 and ax is axes[-1] and not result.zones:
            _area_axis(ax, result.area_m2)
    for ax in axes[::2]:
        ax.set_ylabel(f"Share that is {words.get(event, 'corroding')} (%)")
    style.title(figure, result.title)
    style.name_placeholders(figure.suptitle, result.assumed)
    style.legend(figure, 3)
    return figure


def draw_bars(ax: Any, result: AssessResult) -> None:
    """Draw each bar's corroding share after the observations, and a lone bar's before them."""
    for index, (name, bar) in enumerate(result.bars.items()):
        if bar.prior and len(result.bars) == 1 and result.observed():
            _share_band(ax, bar.prior, BEFORE, "before the observations")
        _share_band(ax, bar, style.series(index)["color"], short(name))
    style.mark_target(ax, result.target_probability)
    ax.set(xlabel=style.AGE, ylabel="Share that corrodes (%)", xlim=(0, None), ylim=(0, 100))


def _area_axis(ax: Any, area_m2: float) -> None:
    scale = area_m2 / 100 * AREA.scale
    right = ax.secondary_yaxis("right", functions=(lambda s: s * scale, lambda a: a / scale))
    right.set_ylabel(f"Area ({AREA})")


def _mark_target(ax: Any, found: Shares, result: AssessResult) -> None:
    style.mark_target(ax, result.target_probability)
    if (start := found.life_low_year) is not None:
        end = result.times_year[-1] if found.life_high_year is None else found.life_high_year
        level = 100 * result.target_probability
        ax.hlines(level, start, end, color=AFTER, linewidth=4, label="band of the life")
    style.mark_today(ax, result.age_year)


def _mark_surveys(ax: Any, scenario: Scenario, zone: str | None, bar: str, event: str) -> None:
    for survey in scenario.tables.surveys:
        if (survey.event, survey.zone) == (event, zone) and survey.bar in (None, bar):
            ends = 100 * (survey.share + 1.96 * (survey.error or 0.0) * np.array([-1, 1]))
            if survey.spots:
                ends = 100 * np.array(clopper_pearson(survey.reading, survey.spots))
            ax.vlines(survey.age, *ends, color=style.COLOURS[1], linewidth=2, zorder=5)
            look = {"color": style.COLOURS[1], "markersize": 6, "zorder": 5, "clip_on": False}
            ax.plot(survey.age, 100 * survey.share, "o", label="survey", **look)


def profiles(
    bands: Mapping[Coring, Sequence[Floats]], cores: Sequence[CoreTable], unit: str
) -> Figure:
    """The cores of each coring, on one spot's quantiles before and after the observations."""
    figure, axes = style.panels(len(bands), columns=2, height=3.2, sharey=True)
    for ax, (coring, (depths, before, after)) in zip(axes, bands.items(), strict=True):
        _band(ax, DEPTH.scale * depths, before, BEFORE, "a spot, before the observations")
        _band(ax, DEPTH.scale * depths, after, AFTER, "after them")
        for index, core in enumerate(cores):
            if coring_of(core) == coring:
                named = len(cores) <= MOST_NAMED
                look = style.series(index + 1 if named else 1) | {"linestyle": "", "markevery": 1}
                label = short(core.name or f"core {index + 1}") if named else "cores"
                ax.plot(DEPTH.scale * np.array(core.depths), core.chloride, label=label, **look)
        title = f"{coring.age:g} years" + (", on a crack" if coring.on_crack else "")
        title += f", {short(coring.zone, 20)}" if coring.zone else ""
        title += f", at {list(coring.at)}" if coring.at else ""
        ax.set(title=title, xlabel=f"Depth ({DEPTH})", xlim=(0, DEPTH.scale * depths[-1]))
    for ax in axes[::2]:
        ax.set_ylabel(f"Chloride ({unit_label(unit)})")
    style.legend(figure)
    return figure


def learnt(
    scenario: Scenario, values: Mapping[str, Floats], before: Floats, after: Floats
) -> Figure:
    """A histogram of each input of the structure, before and after the observations."""
    figure, axes = style.panels(len(values), columns=2)
    for ax, (key, column) in zip(axes, values.items(), strict=True):
        column = scenario.display(key)[0] * column
        for weights, colour, label in ((before, BEFORE, "before"), (after, AFTER, "after")):
            low, high = weighted_quantiles(column, weights, (0.001, 0.998))
            edges = np.linspace(low, max(high, low * (1 + 1e-6) + 1e-12), 25)
            heights = np.histogram(column, edges, weights=weights)[0] / np.diff(edges)
            look = {"color": colour, "alpha": 0.55, "label": f"{label} the observations"}
            ax.stairs(heights, edges, fill=True, **look)
        ax.set(xlabel=axis_label(scenario, key), ylabel="Density")
    style.legend(figure)
    return figure
