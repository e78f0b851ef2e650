"""Figures of a structure's options: their costs, their damage, and their timing."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import AREA
from ..labels.wording import per_area, short
from ..statistics.decision import OptionsResult
from ..statistics.recommendation import titled
from ..statistics.summary import events_of
from . import style
from .converted_axis import convert


def draw_shares(ax: Any, result: OptionsResult, event: str = "initiation") -> None:
    for index, name in enumerate(result.options):
        trace = events_of(result.bar_of(name))[event].trace
        curves = 100 * np.array([trace.median, trace.low, trace.high])
        look = style.series(index, len(trace.ages))
        style.band(ax, trace.ages, curves, short(titled(name, result)), look, 0.1)
    if event == "initiation":
        style.mark_target(ax, result.target_probability)
    style.mark_today(ax, result.age_year)
    state = "corrodes" if event == "initiation" else "is damaged"
    ax.set(xlabel=style.AGE, ylabel=f"Share that {state} (%)", ylim=(0, None))
    ax.set_xlim(max(result.age_year - 10, 0), trace.ages[-1])


def shares(result: OptionsResult) -> Figure:
    events = ["initiation", *(["damage"] if result.bar_of(result.ranking[0].name).damage else [])]
    figure, axes = style.panels(len(events), columns=2, height=3.2, sharey=True)
    for ax, event in zip(axes, events, strict=True):
        draw_shares(ax, result, event)
    axes[0].set_ylim(0, 1.05 * axes[0].dataLim.y1)
    style.title(figure, result.title)
    style.legend(figure)
    return figure


def costs(result: OptionsResult) -> Figure:
    figure, (ax,) = style.panels()
    figure.set_figheight(1.3 + 0.4 * len(result.ranking))
    for row, option in enumerate(result.ranking):
        band = result.bar_of(option.name).present_cost
        patching = result.budget[option.name].present_patching
        assert band is not None
        works = max(band.mean - patching, 0.0)
        ax.barh(row, works, 0.6, color=style.COLOURS[0])[0].set_label("works, less the credit")
        ax.barh(row, band.mean - works, 0.6, works, color=style.COLOURS[4])[0].set_label("patching")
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
