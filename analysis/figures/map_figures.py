"""A result over two inputs, as a chart to read values from."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...model.arrays import Floats
from ..wording import short
from . import style


def contour_maps(
    axes: Mapping[str, Floats],
    maps: Mapping[str, Floats],
    levels: Sequence[float],
    quantity: str,
    logarithmic: bool = False,
) -> Figure:
    """A panel for each map (first axis × second). A dot marks each computed point.

    Values past the last level, infinite ones too, share the last colour.
    """
    figure, panels = style.panels(len(maps), columns=2, height=3.2, sharey=True)
    (across, x), (down, y) = axes.items()
    warp = np.log if logarithmic else np.asarray
    for ax, (title, values) in zip(panels, maps.items(), strict=True):
        shown, marks = warp(values.T.clip(levels[0] / 1.5, 1.2 * levels[-1])), warp(levels)
        filled = ax.contourf(x, y, shown, marks, cmap="cividis", extend="both", alpha=0.6)
        if ((shown.min() < marks) & (marks < shown.max())).any():
            lines = ax.contour(x, y, shown, marks, colors="black", linewidths=0.7)
        else:
            lines = None
        ax.plot(*np.meshgrid(x, y), "k.", markersize=1.5)
        ax.set(title=short(title), xlabel=short(across, 50))
        ax.grid(False)
        for axis, points, scale in ((ax.xaxis, x, ax.set_xscale), (ax.yaxis, y, ax.set_yscale)):
            if points[0] > 0 and points[-1] / points[0] > 6:
                scale("log")
                axis.set_major_locator(
                    LogLocator(subs=(1, 2, 5) if points[-1] / points[0] < 500 else (1,))
                )
                style.log_ticks(axis)
        if lines:
            ax.clabel(
                lines,
                fmt={mark: f"{level:g}" for mark, level in zip(marks, levels, strict=True)},
                fontsize=8,
            )
    figure.supylabel(short(down, 50), fontsize=9.5)
    figure.colorbar(filled, ax=panels, label=quantity).set_ticks(
        marks.tolist(), labels=[f"{level:g}" for level in levels]
    )
    return figure
