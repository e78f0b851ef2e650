"""The reliability index over time, and the importance factors."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..labels.names import capital, name_of
from ..labels.wording import short
from ..statistics.probability import reliability_index
from ..statistics.reliability import ReliabilityResult
from . import style

MOST_INPUTS, MOST_SERIES = 10, 6
#: An input with a smaller importance factor is not drawn.
NEGLIGIBLE = 0.005


def draw_index(ax: Any, result: ReliabilityResult) -> None:
    times = result.times_year
    for index, (name, bar) in enumerate(result.bars.items()):
        look = style.series(index, len(times))
        own = bar.over_time
        betas = reliability_index(np.array([own.pf, own.pf_high, own.pf_low]))
        is_resolved = np.isfinite(betas[0]) & (own.pf_low > 0)
        style.band(ax, times, np.where(is_resolved, betas, np.nan), short(name), look)
    ax.axvline(result.year, color=style.GREY, linewidth=1, linestyle=":", label="the age asked for")
    ax.set(xlabel=style.AGE, ylabel="Reliability index β", xlim=(0, 1.02 * times[-1]))


def _draw_importance(ax: Any, result: ReliabilityResult) -> None:
    series = {
        short(name) + f", region {number}" * (len(bar.regions) > 1): region.importance
        for name, bar in result.bars.items()
        for number, region in enumerate(bar.regions, 1)
    }
    series = dict(list(series.items())[:MOST_SERIES])
    highest = {key: max(own[key] for own in series.values()) for key in result.displays}
    keys = sorted((key for key in highest if highest[key] >= NEGLIGIBLE), key=highest.__getitem__)
    keys = keys[-MOST_INPUTS:]
    height = 0.8 / len(series)
    for index, (label, own) in enumerate(series.items()):
        places = np.arange(len(keys)) + 0.4 - height * (index + 0.5)
        bars = ax.barh(places, [own[key] for key in keys], height, color=style.COLOURS[index])
        if label not in map(short, result.bars):
            bars[0].set_label(label)
    ax.set_yticks(range(len(keys)), [capital(short(name_of(key), 34)) for key in keys])
    ax.set(xlabel="Importance factor α²", xlim=(0, 1))
    ax.grid(axis="y", visible=False)


def overview(result: ReliabilityResult) -> Figure:
    has_regions = any(bar.regions for bar in result.bars.values())
    figure, axes = style.panels(1 + has_regions, height=3.2)
    figure.set_figwidth(8.4)
    draw_index(axes[0], result)
    if has_regions:
        _draw_importance(axes[1], result)
    style.title(figure, result.title)
    style.name_placeholders(axes[0].set_title, result.assumed, loc="left")
    style.legend(figure)
    return figure
