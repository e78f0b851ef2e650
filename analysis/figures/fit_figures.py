"""Figures of measured profiles with their fits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ..fitting.least_squares import ProfileFit
from ..fitting.misfit import Steel
from ..labels.wording import short
from . import style

PER_FIGURE = 6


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
        depth, used = DEPTH.scale * fit.depth_m, slice(fit.skipped, None)
        upper.plot(depth[used], fit.chloride[used], "o", color=style.COLOURS[0], label="measured")
        if fit.skipped:
            upper.plot(
                depth[: fit.skipped],
                fit.chloride[: fit.skipped],
                "x",
                color=style.GREY,
                label="skipped",
            )
        if not fit.problem:
            smooth = np.linspace(0, fit.depth_m[-1], 100)
            upper.plot(
                DEPTH.scale * smooth, fit.curve(smooth), color=style.COLOURS[1], label="erfc fit"
            )
            lower.plot(
                depth[used],
                (fit.chloride - fit.curve(fit.depth_m))[used],
                "o",
                color=style.COLOURS[0],
            )
        if steel and steel.depth < 1.3 * fit.depth_m[-1]:
            cover = "cover" if steel.known else "assumed cover"
            upper.axvline(
                DEPTH.scale * steel.depth,
                color=style.GREY,
                linestyle="--",
                linewidth=1,
                label=cover,
            )
            lower.axvline(DEPTH.scale * steel.depth, color=style.GREY, linestyle="--", linewidth=1)
        if steel and steel.threshold:
            upper.axhline(
                steel.threshold,
                color=style.GREY,
                linestyle=":",
                linewidth=1,
                label=f"threshold, {steel.threshold:.3g}",
            )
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
