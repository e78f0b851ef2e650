"""Figures of a model's outputs over time. They start at the first output time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ..labels.wording import short
from ..statistics.bands import Spread
from ..statistics.outputs import Cases, ModelOutput
from . import style

_UNCRACKED = {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1.1}


def over_time(times: Floats, output: ModelOutput, assumed: Sequence[str]) -> Figure:
    figure, (ax,) = style.panels()
    draw_over_time(ax, times, output)
    _explain_band(ax)
    style.name_placeholders(ax.set_title, assumed, wrap=True)
    style.legend(figure, 3)
    return figure


def draw_over_time(ax: Any, times: Floats, output: ModelOutput) -> None:
    """Draw a run's output at each bar: its median in its band, its mean, and without cracks."""
    scale = output.shown_unit[0]
    for index, (bar, spread) in enumerate(output.values.items()):
        start = "" if bar is None else f"{short(bar)}, "
        look = style.series(index, len(times))
        _draw_band(ax, times, spread, scale, f"{start}median", look)
        ax.plot(times, scale * spread.mean, ":", color=look["color"], label=f"{start}mean")
        if sound := output.uncracked.get(bar):
            label = f"{start}median without cracks"
            ax.plot(times, scale * sound.p50, label=label, **look | _UNCRACKED)
    label_axes(ax, output)


def of_cases(cases: Cases, assumed: Sequence[str]) -> Figure:
    """One output in some named cases, each with its output times. Each bar has a panel."""
    bars = list(dict.fromkeys(bar for _, output in cases.values() for bar in output.values))
    figure, axes = style.panels(len(bars), columns=2, height=3.0, sharey=True)
    for ax, bar in zip(axes, bars, strict=True):
        for index, (name, (times, output)) in enumerate(cases.items()):
            if spread := output.values.get(bar):
                look = style.series(index, len(times))
                _draw_band(ax, times, spread, output.shown_unit[0], short(name, 120), look)
        label_axes(ax, output)
        ax.set_title(short(bar or ""))
    _explain_band(ax)
    style.name_placeholders(figure.suptitle, assumed)
    style.legend(figure)
    return figure


def draw_cases(ax: Any, cases: Cases) -> None:
    """Draw one output of some named cases on one axis, for all of their bars."""
    curves = [(name, bar) for name, (_, output) in cases.items() for bar in output.values]
    for index, (name, bar) in enumerate(curves):
        times, output = cases[name]
        label = short(f"{name}, {bar}" if len(output.values) > 1 else name, 80)
        look = style.series(index, len(times))
        _draw_band(ax, times, output.values[bar], output.shown_unit[0], label, look)
    label_axes(ax, output)


def _draw_band(
    ax: Any, times: Floats, spread: Spread, scale: float, label: str, look: dict[str, Any]
) -> None:
    curves = scale * np.array([spread.p50, spread.p05, spread.p95])
    style.band(ax, times, curves, label, look)
    if len(times) == 1:  # the band has no width
        ax.vlines(times, *curves[1:], color=look["color"], alpha=0.4, linewidth=4)


def _explain_band(ax: Any) -> None:
    label = "middle 90 % of the samples"
    ax.fill_between([], [], [], color=style.GREY, alpha=0.15, linewidth=0, label=label)


def label_axes(ax: Any, output: ModelOutput) -> None:
    ax.set(xlabel=style.AGE, xlim=(0, None))
    ax.set_ylabel(short(output.label, 100), parse_math=False)
