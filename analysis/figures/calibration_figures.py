"""Figures of a calibration: the corner plot, and the residuals."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ...sampling.store.layout import input_path
from ..labels.names import axis_label
from ..labels.wording import short
from ..statistics.calibration import CalibrationResult
from ..statistics.probability import weighted_quantiles
from . import style
from .assessment_figures import AFTER, BEFORE, MOST_NAMED

MOST_INPUTS = 6
BINS = 24


def corner(result: CalibrationResult) -> Figure:
    """Each input's posterior on the diagonal, and the draws of each pair below it."""
    scenario = result.stored.scenario
    table = result.stored.table
    narrowed = sorted(result.inputs, key=lambda key: result.inputs[key].change()[0])
    keys = [key for key in result.inputs if key in narrowed[:MOST_INPUTS]]
    side = max(1.7 * len(keys) + 0.6, 6.0)
    figure = Figure(figsize=(side, side if len(keys) > 1 else 3.8), layout="constrained")
    axes = figure.subplots(len(keys), len(keys), squeeze=False, sharex="col")
    draws = {key: scenario.display(key)[0] * found[0] for key, found in result.draws().items()}
    for column, key in enumerate(keys):
        values = scenario.display(key)[0] * table[input_path(key)]
        low, high = weighted_quantiles(values, table["weight"], (0.001, 0.999))
        margin = 0.1 * (high - low) or 0.01 * abs(high) or 1.0
        edges = np.linspace(low - margin, high + margin, BINS + 1)
        # The later rounds lie where the posterior does, and so resolve the prior there.
        states = {"posterior": table["weight"], "prior": np.exp(table["log_ratio"])}
        for label, weights in states.items():
            heights = np.histogram(values, edges, weights=weights)[0]
            look = {"color": AFTER, "fill": True, "alpha": 0.55}
            look = {"color": BEFORE, "linewidth": 1.5} if label == "prior" else look
            axes[column, column].stairs(heights, edges, label=label, **look)
        axes[column, column].set(yticks=[], xlim=edges[[0, -1]])
        label = textwrap.fill(axis_label(scenario, key), round(13 * side / len(keys)))
        axes[-1, column].set_xlabel(label)
        axes[-1, column].locator_params(axis="x", nbins=4)
        for other, ax in zip(keys[:column], axes[column], strict=False):
            ax.plot(draws[other], draws[key], alpha=0.5, **style.dots(0, 4))
            ax.set_ylim(edges[[0, -1]])
            ax.tick_params(labelleft=other == keys[0])
        axes[column, 0].set_ylabel(label if column else "Density")
        for ax in axes[:column, column]:
            ax.remove()
    style.title(figure, result.title)
    style.legend(figure)
    return figure


def draw_residuals(ax: Any, result: CalibrationResult) -> None:
    """Draw each core's standardised residuals over its depths."""
    is_named = len(result.residuals) <= MOST_NAMED
    ax.axhspan(-2, 2, color=BEFORE, alpha=0.2, linewidth=0, label="± 2")
    ax.axhline(0, color=style.GREY, linewidth=1)
    for index, core in enumerate(result.residuals):
        look = style.series(index + 1 if is_named else 1) | {"markevery": 1, "linewidth": 0.8}
        label = f"{short(core.name)}, {core.age_year:g} years" if is_named else None
        order = core.depths_m.argsort()
        ax.plot(DEPTH.scale * core.depths_m[order], core.standardised[order], label=label, **look)
    ax.set(xlabel=f"Depth ({DEPTH})", ylabel="Standardised residual", xlim=(0, None))


def residuals(result: CalibrationResult) -> Figure:
    figure, (ax,) = style.panels()
    draw_residuals(ax, result)
    style.legend(figure)
    return figure
