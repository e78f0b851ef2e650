"""Figures of what corrosion leads to: the steel that is left, and the cost."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ...common.shown_units import AREA
from ..labels.wording import money, part_name, short
from ..statistics.bands import Spread
from ..statistics.consequences import PresentCost
from . import style
from .converted_axis import convert

_HATCHES = ("", "..", "//", "xx", "||", "--")


def areas(times: Floats, by_bar: Mapping[str, Spread]) -> Figure:
    figure, (ax,) = style.panels()
    ages = np.append(0.0, times)
    for index, (name, area) in enumerate(by_bar.items()):
        mean, low, median, high = (100 * np.append(1.0, each) for each in vars(area).values())
        look = style.series(index, len(ages))
        style.band(ax, ages, (median, low, high), f"{short(name)}, median", look)
        ax.plot(ages, mean, "--", color=look["color"], linewidth=1, label=f"{short(name)}, mean")
    ax.set(xlabel=style.AGE, ylabel="Area of steel that is left (%)", xlim=(0, times[-1]))
    style.legend(figure)
    return figure


def costs_over_time(ages: Floats, costs: Mapping[str, Floats], unit: str) -> Figure:
    figure, (ax,) = style.panels()
    for index, (name, cost) in enumerate(costs.items()):
        ax.plot(ages, cost, label=short(name, 80), **style.series(index, len(ages)))
    ax.set(xlabel=style.AGE, ylabel=f"Mean present cost so far ({unit})")
    ax.set(xlim=(0, 1.01 * ages[-1]), ylim=(0, None))
    convert(ax.yaxis, 1 / AREA.scale)
    style.legend(figure, 3)
    return figure


def cost_parts(costs: Mapping[str, PresentCost], unit: str) -> Figure:
    """The mean parts of each cost, stacked, over a line for the middle 90 % of its samples."""
    figure, (ax,) = style.panels()
    figure.set_figheight(1.1 + 0.5 * len(costs))
    rows = np.arange(len(costs))
    left = np.zeros(len(costs))
    for index, part in enumerate(next(iter(costs.values())).parts):
        widths = np.array([cost.parts[part] for cost in costs.values()])
        if widths.any():
            colour = style.COLOURS[(7, 5, 4, 1, 2, 3)[index]]
            hatch = _HATCHES[index]
            bars = ax.barh(rows, widths, 0.5, left, color=colour, hatch=hatch, edgecolor="white")
            bars[0].set_label(part_name(part))
        left = left + widths
    spans = np.array([(cost.p05, cost.p95) for cost in costs.values()])
    ax.hlines(
        rows + 0.37, *spans.T, color="black", linewidth=1.2, label="middle 90 % of the samples"
    )
    for row, total in zip(rows, left, strict=True):
        ax.annotate(
            money(total, total), (total, row), (4, 0), textcoords="offset points", va="center"
        )
    ax.set_yticks(rows, [textwrap.fill(short(name, 70), 36) for name in costs])
    ax.set(
        xlabel=f"Present cost ({unit})", xlim=(0, max(1.12 * left.max(), 1.02 * spans.max()) or 1)
    )
    convert(ax.xaxis, 1 / AREA.scale)
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    style.legend(figure, 5)
    return figure


def cost_against(
    label: str, curves: Mapping[str, Sequence[tuple[float | str, PresentCost]]], unit: str
) -> Figure:
    """The mean cost along a swept key, with its interval, and a star at the lowest."""
    figure, (ax,) = style.panels()
    for index, (name, points) in enumerate(curves.items()):
        x = [place for place, _ in points]
        mean, low, high = np.array([(c.mean, c.mean_low, c.mean_high) for _, c in points]).T
        look = style.series(index)
        style.band(ax, x, (mean, low, high), short(name, 80), look, 0.18)
        star = {"markersize": 12, "markeredgecolor": "black", "markerfacecolor": look["color"]}
        ax.plot([x[mean.argmin()]], [mean.min()], "*", zorder=5, **star)
    ax.plot([], [], "k*", markersize=9, markerfacecolor="white", label="lowest")
    ax.set(xlabel=label, ylabel=f"Mean present cost ({unit})")
    convert(ax.yaxis, 1 / AREA.scale)
    style.legend(figure, 3)
    return figure
