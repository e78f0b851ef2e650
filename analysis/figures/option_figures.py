"""Figures of a structure's options: their costs, their damage, and their timing."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import AREA
from ...physics.outputs import limit_states
from ..labels.wording import per_area, short
from ..statistics.decision import OptionsResult
from ..statistics.recommendation import titled
from ..statistics.summary import events_of
from . import style
from .converted_axis import convert

MOST_PANELS = 12


def draw_shares(
    ax: Any, result: OptionsResult, event: str = "initiation", bar: str | None = None
) -> None:
    for index, (name, option) in enumerate(result.options.items()):
        trace = events_of(option.bars[bar] if bar else result.bar_of(name))[event].trace
        curves = 100 * np.array([trace.median, trace.low, trace.high])
        look = style.series(index, len(trace.ages))
        style.band(ax, trace.ages, curves, short(titled(name, result)), look, 0.1)
    if event == "initiation":
        style.mark_target(ax, result.target_probability)
    style.mark_today(ax, result.age_year)
    state = {each.key: f"is {each.state}" for each in limit_states()}.get(event, "corrodes")
    ax.set(xlabel=style.AGE, ylabel=f"Share that {state} (%)", ylim=(0, None))
    ax.set_xlim(max(result.age_year - 10, 0), trace.ages[-1])


def shares(result: OptionsResult) -> Figure:
    """A panel for each bar and each of its limit states, with a curve for each option."""
    bars = result.options[result.ranking[0].name].bars
    panels = [(name, event) for name, bar in bars.items() for event in events_of(bar)][:MOST_PANELS]
    columns = 3 if len(events_of(next(iter(bars.values())))) == 3 else 2
    figure, axes = style.panels(len(panels), columns, height=3.2 if len(bars) == 1 else 2.6)
    for ax, (bar, event) in zip(axes, panels, strict=True):
        draw_shares(ax, result, event, bar)
        ax.set_title(f"Bar {short(bar)}" if len(bars) > 1 else "")
    top = 1.05 * max(ax.dataLim.y1 for ax in axes)
    for ax, (_, event) in zip(axes, panels, strict=True):
        if event in ("initiation", "damage"):  # a later limit state is far rarer
            ax.set_ylim(0, top)
    style.title(figure, result.title)
    style.legend(figure)
    return figure


def costs(result: OptionsResult) -> Figure:
    figure, (ax,) = style.panels()
    figure.set_figheight(1.3 + 0.4 * len(result.ranking))
    for row, option in enumerate(result.ranking):
        band = result.bar_of(option.name).present_cost
        budget = result.budget[option.name]
        assert band is not None
        others = {
            "patching": budget.present_patching,
            "traffic control": budget.present_traffic_control,
            "users' delay": budget.present_user_delay,
        }
        parts = {"works, less the credit": max(band.mean - sum(others.values()), 0.0), **others}
        left = 0.0
        for (label, width), colour in zip(parts.items(), (0, 4, 2, 3), strict=True):
            if width:
                ax.barh(row, width, 0.6, left, color=style.COLOURS[colour])[0].set_label(label)
            left += width
        ax.plot(
            [band.low, band.high], [row] * 2, "|-", color="black", markersize=8, label="90 % band"
        )
    names = [short(titled(option.name, result)) for option in result.ranking]
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.set(xlabel=f"Present cost from today ({per_area(result.currency)})", xlim=(0, None))
    convert(ax.xaxis, 1 / AREA.scale)
    style.legend(figure)
    return figure


def timing(result: OptionsResult) -> Figure:
    figure, axes = style.panels(2 if result.budget else 1, columns=2, height=3.0)
    for index, name in enumerate(result.options):
        if own := result.timing.get(name):
            look = style.series(index) | {"markevery": 1, "label": short(name)}
            axes[-1].plot(own.ages_year, [100 * each for each in own.highest_share], **look)
            waiting = 100 * np.array(own.share_while_waiting, float)
            axes[-1].plot(own.ages_year, waiting, "--", color=look["color"], linewidth=1)
            if own.present_cost_mean:
                axes[0].plot(own.ages_year, own.present_cost_mean, **look)
    age_label = "Age at the works (years)"
    if result.budget:
        axes[0].set(xlabel=age_label, ylabel=f"Mean present cost ({per_area(result.currency)})")
        convert(axes[0].yaxis, 1 / AREA.scale)
    style.mark_target(axes[-1], result.target_probability)
    axes[-1].set(xlabel=age_label, ylabel="Most that corrodes (%)", ylim=(0, None))
    style.legend(figure)
    return figure
