"""Figures of measured profiles with their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ..fitting.least_squares import ProfileFit
from ..fitting.misfit import Steel
from ..labels.wording import short
from . import style

MEASURED, FITTED = style.COLOURS[:2]
_MARK: Any = {"color": style.GREY, "linewidth": 1}


def profiles(fits: Sequence[ProfileFit], unit: str, steel: Steel | None = None) -> Figure:
    """Each profile with its curve, and the residuals below it."""
    columns = min(len(fits), 3)
    rows = -(-len(fits) // columns)
    figure = Figure(figsize=(6.8 if columns < 3 else 8.4, 3.7 * rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    for index, fit in enumerate(fits):
        row, column = divmod(index, columns)
        upper = figure.add_subplot(grid[2 * row, column])
        lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
        depth = DEPTH.scale * fit.depth_m
        skipped = slice(fit.skipped)
        used = slice(fit.skipped, None)
        upper.plot(depth[used], fit.chloride[used], "o", color=MEASURED, label="measured")
        if fit.skipped:
            upper.plot(
                depth[skipped], fit.chloride[skipped], "x", color=style.GREY, label="skipped"
            )
        if not fit.problem:
            smooth = np.linspace(0, fit.depth_m[-1], 100)
            upper.plot(DEPTH.scale * smooth, fit.curve(smooth), color=FITTED, label="erfc fit")
            residuals = fit.chloride - fit.curve(fit.depth_m)
            lower.plot(depth[used], residuals[used], "o", color=MEASURED)
        if steel and steel.depth < 1.3 * fit.depth_m[-1]:
            cover = "cover" if steel.known else "assumed cover"
            for ax in (upper, lower):
                ax.axvline(DEPTH.scale * steel.depth, linestyle="--", label=cover, **_MARK)
        if steel and (level := steel.threshold):
            upper.axhline(level, linestyle=":", label=f"threshold, {level:.3g}", **_MARK)
        lower.margins(y=0.15)
        lower.axhline(0, color="black", linewidth=0.8)
        name = short(fit.name, 30) + ("\ncannot be fitted" if fit.problem else "")
        upper.set(
            title=name,
            ylabel=f"Chloride ({short(unit, 16)})" if unit else "Chloride",
            ylim=(0, 1.08 * upper.get_ylim()[1]),
        )
        upper.tick_params(labelbottom=False)
        lower.set(xlabel=f"Depth ({DEPTH})", ylabel="Residual", xlim=(0, None))
    style.legend(figure, 5)
    return figure
