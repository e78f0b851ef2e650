"""Sobol' indices over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ..labels.names import capital, name_of
from ..labels.wording import short
from ..statistics.indices import NEGLIGIBLE, SobolIndices
from . import style

MOST_INPUTS = 10
#: By the title of its panel, such as a bar, each set of indices that a figure has.
Panels = Mapping[Any, SobolIndices]


def _notable(panels: Panels) -> list[str]:
    """The inputs with the highest total index in any panel at any time, the highest first."""
    totals = [each.total for each in panels.values()]
    highest = {key: np.nan_to_num([each[key] for each in totals]).max() for key in totals[0]}
    keys = sorted(highest, key=lambda key: -highest[key])[:MOST_INPUTS]
    return [key for key in keys if highest[key] >= NEGLIGIBLE]


def draw_indices(ax: Any, times: Floats, panels: Panels, name: str | None, kind: str) -> None:
    found = vars(panels[name])
    for index, key in enumerate(_notable(panels)):
        curves = [found[kind + end][key] for end in ("", "_low", "_high")]
        style.band(ax, times, curves, capital(name_of(key)), style.series(index, len(times)))
    label = "Total Sobol' index" if kind == "total" else "First-order Sobol' index"
    ax.set(xlabel=style.AGE, ylabel=label, xlim=(0, 1.01 * times[-1]), ylim=(0, 1.05))
    ax.set_title(short(name or ""), parse_math=False)


def over_time(times: Floats, panels: Panels, title: str) -> Figure:
    """The Sobol' indices over time, with a row for each bar: first-order ones, and total ones."""
    figure, axes = style.panels(2 * len(panels), columns=2, height=3.0)
    for number, name in enumerate(panels):
        for ax, kind in zip(axes[2 * number :], ("first_order", "total"), strict=False):
            draw_indices(ax, times, panels, name, kind)
    style.title(figure, title)
    style.legend(figure, 3)
    return figure
