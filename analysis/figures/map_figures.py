"""A result over two inputs, as a chart to read values from."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator

from ...common.arrays import Floats
from ..labels.wording import short
from ..statistics.nomogram import Nomogram
from . import style

MOST_NUMBERS = 7

#: The label and the computed values, across and then up.
Axes = Sequence[tuple[str, Floats]]


def _frame(ax: Any, axes: Axes, geometric: bool) -> None:
    (across, x), (down, y) = axes
    ax.set(xlabel=across, ylabel=down if ax.get_subplotspec().is_first_col() else "")
    for axis, points, scale in ((ax.xaxis, x, ax.set_xscale), (ax.yaxis, y, ax.set_yscale)):
        if geometric and points[0] > 0 and (ratio := points[-1] / points[0]) > 2.5:
            scale("log")
            marks = (1, 1.5, 2, 3, 4, 5, 6, 8) if ratio < 12 else (1, 2, 5) if ratio < 500 else (1,)
            axis.set_major_locator(LogLocator(subs=marks))
            axis.set_minor_locator(LogLocator(subs=tuple(range(1, 10))))
            style.log_ticks(axis)
        else:
            axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))


def bands(axes: Axes, values: Floats, levels: Sequence[float], quantity: str) -> Figure:
    """A map (first axis × second) in bands, each of its own colour however uneven the levels."""
    figure, (ax,) = style.panels()
    (_, x), (_, y) = axes
    colours = matplotlib.colormaps["YlGnBu"](np.linspace(0, 0.68, len(levels) + 1))
    filled = ax.contourf(x, y, values.T, levels, colors=colours, extend="both")
    _frame(ax, axes, geometric=False)
    ax.grid(False)
    if crossed := [level for level in levels if values.min() < level < values.max()]:
        lines = ax.contour(x, y, values.T, crossed, colors="black", linewidths=0.7)
        ax.clabel(lines, fmt="%g", fontsize=8)
    figure.colorbar(filled, ax=ax, label=quantity, ticks=levels, format="%g")
    return figure


def _clear_place(ax: Any, x: Floats, y: Floats, numbered: Floats, wanted: float) -> int:
    """The point of a line, near a share of its length, that is farthest from the numbers."""
    ax.autoscale_view()
    line = ax.transData.transform(np.column_stack([x, y]))
    others = ax.transData.transform(numbered)
    room = np.linalg.norm(line[:, None] - others - (0, 6), axis=2).min(axis=1)
    return int((room - 60 * abs(np.linspace(0, 1, len(x)) - wanted)).argmax())


def nomogram(chart: Nomogram, footnote: str) -> Figure:
    """A nomogram, with a panel for each bar: lines of equal life, and the computed lives."""
    lives = chart.service_life_year
    axes = [(axis.label, axis.values) for axis in chart.axes]
    figure, panels = style.panels(len(lives), columns=2, height=3.6, sharey=True)
    if len(lives) > 1:
        figure.set_figwidth(8.4)
    (_, x), (_, y) = axes
    for ax, (name, grid) in zip(panels, lives.items(), strict=True):
        ax.plot(*np.meshgrid(x, y), ".", color=style.GREY, markersize=2)
        _frame(ax, axes, geometric=True)
        ax.margins(0.06)
        ax.grid(True, which="both")
        ax.set_title(short(name))
        every = -(-len(x) // MOST_NUMBERS)
        numbered = np.reshape(np.meshgrid(x[::every], y[::every]), (2, -1)).T
        for (i, j), life in np.ndenumerate(grid[::every, ::every]):
            ax.annotate(
                f">{chart.horizon_year:g}"
                if life > chart.horizon_year
                else f"{life:.{int(life < 10)}f}",
                (x[i * every], y[j * every]),
                (0, 2),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
                color=style.GREY,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
        for index, line in enumerate(chart.lines[name]):
            across, down = (a.scale * v for a, v in zip(chart.axes, line.values, strict=True))
            ax.plot(across, down, color=style.COLOURS[0], linewidth=1.5)
            place = _clear_place(ax, across, down, numbered, 0.4 + 0.2 * (index % 2))
            ax.text(
                across[place],
                down[place],
                f"{line.life_year:g}",
                ha="center",
                va="center",
                color=style.COLOURS[0],
                fontweight="bold",
                fontsize=8.5,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
            )
    style.title(figure, chart.title)
    style.footnote(figure, footnote)
    return figure
