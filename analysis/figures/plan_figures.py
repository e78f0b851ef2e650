"""A deck from above: the probability at each place of its map, and the map's readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats
from scipy.spatial import KDTree

from ...common.arrays import Floats
from ...common.shown_units import LENGTH
from ...inputs.scenario.maps import Places
from ..labels.wording import short
from ..statistics.observations import MapResult
from . import style
from .converted_axis import convert

LEVELS = (0, 5, 15, 30, 50, 70, 90, 100)  # %
PIXELS = 900  # along the deck
WIDTH = 8.4  # inches
PANEL_HEIGHTS = (1.0, 2.2)


class Plan:
    """A deck from above, in which a pixel shows its nearest place. The longer side lies across."""

    def __init__(self, places: Places, zones: Sequence[str]) -> None:
        is_turned = np.ptp(places.y) > np.ptp(places.x)
        self._labels = [f"{axis} ({LENGTH})" for axis in ("yx" if is_turned else "xy")]
        points = np.column_stack([places.x, places.y])[:, :: -1 if is_turned else 1]
        tree = KDTree(points)
        spans = np.ptp(points, axis=0)
        nearest = np.median(tree.query(points[:2000], 2)[0][:, 1]) if len(points) > 1 else 1.0
        # Lines of readings lie further apart than the readings along one.
        step = max(nearest, min(spans.prod() / len(points) / nearest, spans[1]))
        margins = np.minimum([np.diff(np.unique(c)).min(initial=step) for c in points.T], step) / 2
        low = points.min(axis=0) - margins
        high = points.max(axis=0) + margins
        self._extent = low[0], high[0], low[1], high[1]
        self._height = float(np.clip(6.6 * (high - low)[1] / (high - low)[0], *PANEL_HEIGHTS))
        self._axes = (
            np.linspace(low[0], high[0], PIXELS),
            np.linspace(low[1], high[1], round(140 * self._height)),
        )
        distances, self._nearest = tree.query(np.stack(np.meshgrid(*self._axes), axis=-1))
        self._is_blank = distances > 0.9 * step
        self._zones = {name: places.zone[self._nearest] == k for k, name in enumerate(zones)}

    def of_readings(self, values: Floats, label: str) -> Figure:
        levels = MaxNLocator(6).tick_values(np.nanmin(values), np.nanmax(values) + 1e-6)
        return self.figure({"": values}, label, levels, "YlGnBu_r")

    def figure(
        self, panels: Mapping[str, Floats], label: str, levels: Any = LEVELS, hues: str = "YlOrRd"
    ) -> Figure:
        size = WIDTH, 0.6 + (self._height + 0.35) * len(panels)
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        colours = colormaps[hues].resampled(len(levels) - 1)
        for ax, (title, values) in zip(axes, panels.items(), strict=True):
            shown = np.ma.masked_invalid(np.where(self._is_blank, np.nan, values[self._nearest]))
            norm = BoundaryNorm(levels, colours.N, clip=True)
            image = ax.imshow(
                shown,
                colours,
                norm,
                aspect="auto",
                interpolation="nearest",
                origin="lower",
                extent=self._extent,
            )
            ax.set(title=title, ylabel=self._labels[1], facecolor="#E3E3E3")
            ax.grid(False)
            convert(ax.xaxis, LENGTH.scale)
            convert(ax.yaxis, LENGTH.scale)
            self._outline_zones(ax, is_named=ax is axes[0])
        axes[-1].set_xlabel(self._labels[0])
        figure.colorbar(image, ax=axes, label=label, fraction=0.035, pad=0.015, format="%g")
        return figure

    def _outline_zones(self, ax: Any, is_named: bool) -> None:
        for name, inside in self._zones.items():
            if inside.any() and not inside.all():
                ax.contour(*self._axes, inside, [0.5], colors="black", linewidths=0.6)
            if is_named and len(pixels := np.argwhere(inside & ~self._is_blank)):
                row, column = pixels[abs(pixels - np.median(pixels, axis=0)).sum(axis=1).argmin()]
                box = {"facecolor": "white", "alpha": 0.55, "pad": 1, "linewidth": 0}
                at = self._axes[0][column], self._axes[1][row]
                ax.text(*at, short(name, 24), ha="center", va="center", fontsize=7.5, bbox=box)


def potentials(found: MapResult, readings: Floats, corroding: float) -> Figure:
    """A histogram of half-cell potentials, on the two populations in the proportion found."""
    figure, (ax,) = style.panels()
    ax.hist(
        readings,
        min(max(len(readings) // 8, 8), 50),
        density=True,
        color="#BBBBBB",
        label="readings",
    )
    volts = np.linspace(readings.min() - 50, readings.max() + 50, 200)
    populations = {"active": (found.active, corroding), "passive": (found.passive, 1 - corroding)}
    for index, (name, (law, share)) in enumerate(populations.items()):
        assert law is not None
        label = f"{name}: {law['mean']:.0f} ± {law['sd']:.0f} mV, {100 * share:.0f} %"
        density = share * stats.norm.pdf(volts, law["mean"], law["sd"])
        ax.plot(volts, density, style.DASHES[index], color=style.COLOURS[1 - index], label=label)
    ax.set(xlabel="Half-cell potential (mV)", ylabel="Density (1/mV)")
    style.legend(figure)
    return figure
