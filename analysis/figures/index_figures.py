"""Sobol' indices over time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..labels.names import capital, name_of
from ..labels.wording import short
from ..statistics.indices import SensitivityResult
from . import style

MOST_INPUTS = 10
#: An input whose total index stays below this is left out of a figure.
NEGLIGIBLE = 0.01


def notable(result: SensitivityResult) -> list[str]:
    highest: dict[str, float] = {}
    for bar in result.bars.values():
        highest |= {
            key: max(highest.get(key, 0), np.nan_to_num(v).max()) for key, v in bar.total.items()
        }
    keys = sorted(highest, key=lambda key: -highest[key])[:MOST_INPUTS]
    return [key for key in keys if highest[key] >= NEGLIGIBLE]


def draw_indices(ax: Any, result: SensitivityResult, bar: str, kind: str) -> None:
    found, times = vars(result.bars[bar]), result.times_year
    for index, key in enumerate(notable(result)):
        look = style.series(index, len(times))
        ax.plot(times, found[kind][key], label=capital(name_of(key)), **look)
        low, high = (found[f"{kind}_{end}"][key] for end in ("low", "high"))
        ax.fill_between(times, low, high, color=look["color"], alpha=0.15, linewidth=0)
    label = "Total Sobol' index" if kind == "total" else "First-order Sobol' index"
    ax.set(xlabel=style.AGE, ylabel=label, xlim=(0, 1.01 * times[-1]), ylim=(0, 1.05))


def over_time(result: SensitivityResult) -> Figure:
    """A row for each bar: the first-order indices, and the total ones."""
    figure, axes = style.panels(2 * len(result.bars), columns=2, height=3.0)
    for number, name in enumerate(result.bars):
        for ax, kind in zip(axes[2 * number :], ("first_order", "total"), strict=False):
            draw_indices(ax, result, name, kind)
            ax.set_title(short(name))
    style.title(figure, result.title)
    style.legend(figure, 3)
    return figure
