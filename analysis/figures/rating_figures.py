"""The figure of condition ratings over time."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ..labels.wording import short
from ..statistics.ratings import Ratings
from . import style


def stacked(panels: Mapping[str, Ratings], start: float) -> Figure:
    """The ratings' probabilities from the age `start` on, with the worst and darkest below."""
    figure, axes = style.panels(len(panels), height=2.2, sharey=True)
    for ax, (title, ratings) in zip(axes, panels.items(), strict=True):
        ages, probabilities = ratings.trace
        names = list(map(short, ratings.limits))
        colours = matplotlib.colormaps["OrRd"](np.linspace(0.12, 0.95, len(names)))
        layers = ax.stackplot(ages, 100 * probabilities[::-1], colors=colours[::-1])
        for layer, name in zip(layers, reversed(names), strict=True):
            layer.set_label(name)
        ax.set(title=short(title), xlabel=style.AGE, xlim=(start, ages[-1]), ylim=(0, 100))
        if ax.get_subplotspec().is_first_col():
            ax.set_ylabel("Probability (%)")
    style.legend(figure, 5)
    return figure
