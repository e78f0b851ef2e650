"""Sobol' indices over time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..labels.names import capital, name_of
from ..labels.wording import short
from ..statistics.indices import NEGLIGIBLE, SensitivityResult
from . import style

MOST_INPUTS = 10


def _notable(result: SensitivityResult) -> list[str]:
    """The inputs with the highest total index of any bar at any time, the highest first."""
    totals = [bar.total for bar in result.bars.values()]
    highest = {key: np.nan_to_num([each[key] for each in totals]).max() for key in totals[0]}
    keys = sorted(highest, key=lambda key: -highest[key])[:MOST_INPUTS]
    return [key for key in keys if highest[key] >= NEGLIGIBLE]


def draw_indices(ax: Any, result: SensitivityResult, bar: str, kind: str) -> None:
    found = vars(result.bars[bar])
    times = result.times_year
    for index, key in enumerate(_notable(result)):
        curves = [found[kind + end][key] for end in ("", "_low", "_high")]
        style.band(ax, times, curves, capital(name_of(key)), style.series(index, len(times)))
    label = "Total Sobol' index" if kind == "total" else "First-order Sobol' index"
    ax.set(xlabel=style.AGE, ylabel=label, xlim=(0, 1.01 * times[-1]), ylim=(0, 1.05))


def over_time(result: SensitivityResult) -> Figure:
    """The Sobol' indices over time, with a row for each bar: first-order ones, and total ones."""
    figure, axes = style.panels(2 * len(result.bars), columns=2, height=3.0)
    for number, name in enumerate(result.bars):
        for ax, kind in zip(axes[2 * number :], ("first_order", "total"), strict=False):
            draw_indices(ax, result, name, kind)
            ax.set_title(short(name))
    style.title(figure, result.title)
    style.legend(figure, 3)
    return figure
