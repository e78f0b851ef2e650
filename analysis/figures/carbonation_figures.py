"""The carbonation front over time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ..labels.wording import short
from ..statistics.summary import RunResult
from . import style


def fronts(runs: Mapping[str, RunResult], covers: Sequence[float] = ()) -> Figure:
    """The front of each named run in its band, with a line at each of the `covers` (m)."""
    figure, (ax,) = style.panels()
    for index, (name, run) in enumerate(runs.items()):
        front = run.carbonation_depth_m
        assert front is not None
        ages = run.times_year
        curves = DEPTH.scale * np.array([front.p50, front.p05, front.p95])
        style.band(ax, ages, curves, short(name, 120) or "front", style.series(index, len(ages)))
    for cover in DEPTH.scale * np.unique(covers):
        label = f"nominal cover, {cover:.3g} {DEPTH}"
        ax.axhline(cover, color="black", linestyle="--", linewidth=1, label=label)
    ax.set(xlabel=style.AGE, ylabel=f"Carbonation depth ({DEPTH})", xlim=(0, None), ylim=(0, None))
    style.name_placeholders(ax.set_title, run.assumed, wrap=True)
    style.legend(figure)
    return figure
