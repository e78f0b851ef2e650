"""Figures of the samples themselves: histograms, anthills, sensitivity and convergence."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import Floats
from ...common.shown_units import DEPTH
from ...physics.model import THRESHOLD
from ...sampling.store.layout import input_path
from ...sampling.store.stored_case import StoredCase
from ..labels.names import axis_label, name_of
from ..labels.wording import short, unit_label
from ..statistics import bar_statistics
from ..statistics.bar_statistics import BarSamples, Sensitivity, joined
from ..statistics.probability import Reader
from . import style

ANTS = 2000
SHARE = "Share of samples (%)"
SOUND, CORRODING = style.COLOURS[:2]


def draw_histogram(
    ax: Any, read: Reader, count: int, edges: Floats | None = None, **look: Any
) -> None:
    edges = bar_statistics.bins(*bar_statistics.extent(read)) if edges is None else edges
    shares = 100 * bar_statistics.histogram(read, edges) / count
    ax.stairs(shares, edges, **({"fill": True, "color": SOUND} | look))
    ax.set_ylabel(SHARE)


def _unit(bar: BarSamples) -> str:
    return str(DEPTH) if bar.of_front else unit_label(bar.case.scenario.tables.concentration_unit)


def input_histograms(case: StoredCase, keys: Sequence[str]) -> Figure:
    figure, axes = style.panels(len(keys), height=2.0)

    def shown(key: str) -> Iterable[Floats]:
        return (case.scenario.display(key)[0] * block for block in case.read(input_path(key)))

    for ax, key in zip(axes, keys, strict=True):
        draw_histogram(ax, functools.partial(shown, key), case.samples)
        ax.set_xlabel(axis_label(case.scenario, key))
        ax.locator_params(axis="x", nbins=4)  # or long numbers touch
    return figure


def bar_histograms(cells: Mapping[str, tuple[BarSamples, int]], reliability: bool) -> Figure:
    """Histograms of the chloride or of the reliability function, for each (bar, output time)."""
    figure, axes = style.panels(len(cells), height=2.3, sharex=True)
    readers = [
        functools.partial(bar.reliability if reliability else bar.concentration, time)
        for bar, time in cells.values()
    ]
    ends = np.array([bar_statistics.extent(read) for read in readers])
    edges = bar_statistics.bins(ends.min(), ends.max())
    if reliability:  # put an edge at zero
        width = edges[1] - edges[0]
        edges = width * np.arange(np.floor(edges[0] / width), np.ceil(edges[-1] / width) + 1)
    for ax, read, (title, (bar, time)) in zip(axes, readers, cells.items(), strict=True):
        count = bar.case.samples
        draw_histogram(ax, read, count, edges)
        if reliability:
            failed = 100 * bar_statistics.histogram(read, edges) / count * (edges[:-1] < 0)
            ax.stairs(
                failed,
                edges,
                fill=True,
                facecolor=CORRODING,
                hatch="///",
                edgecolor="white",
                linewidth=0,
                label="corroding",
            )
            age = bar.case.scenario.times[time]
            if len(bar.case.scenario.tables.causes) == 1:
                begun = sum((block <= age).sum() for block in bar.initiation())
                title += f": Pf = {100 * begun / count:.1f} %"
        else:
            threshold = bar_statistics.moments(functools.partial(bar.threshold, time), count)[0]
            is_models = bar.case.scenario.tables.model_gives(THRESHOLD)
            label = "mean of the model's threshold at that age" if is_models else "mean threshold"
            ax.axvline(threshold, color=CORRODING, linestyle="--", label=label)
        quantity = "Reliability function" if reliability else "Chloride at the steel"
        ax.set(title=title, xlabel=f"{quantity} ({_unit(bar)})")
    style.legend(figure)
    return figure


def at_ages(bar: BarSamples, times: Iterable[int]) -> dict[str, tuple[BarSamples, int]]:
    return {f"{bar.case.scenario.times[time]:g} years": (bar, time) for time in times}


def anthills(bar: BarSamples, time: int, keys: Sequence[str]) -> Figure:
    """The reliability function against each input."""
    figure, axes = style.panels(len(keys), height=2.2, sharey=True)
    margin = joined(bar.reliability(time, ANTS))
    states = {"sound": margin > 0, "corroding": margin <= 0}
    scenario = bar.case.scenario
    for ax, key in zip(axes, keys, strict=True):
        values = scenario.display(key)[0] * bar.case.head(input_path(key), ANTS)
        for index, (label, chosen) in enumerate(states.items()):
            look = style.dots(index, 2.8 if len(keys) > 1 else 4.5)
            ax.plot(values[chosen], margin[chosen], alpha=0.6, label=label, **look)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set_xlabel(axis_label(scenario, key))
        ax.locator_params(axis="x", nbins=4)
    figure.supylabel(
        f"Reliability function at {scenario.times[time]:g} years ({_unit(bar)})", fontsize=9.5
    )
    style.legend(figure, markerscale=3)
    return figure


def sensitivities(found: Mapping[str, Sensitivity]) -> Figure:
    """Rank correlations over time, with a panel for each title and one legend for all the bars."""
    figure, axes = style.panels(len(found), columns=2, sharey=True)
    names: dict[str, int] = {}
    for ax, (title, result) in zip(axes, found.items(), strict=True):
        for key, *curves in zip(result.keys, result.rank, result.low, result.high, strict=True):
            name = name_of(key, with_bar=False)
            look = style.series(names.setdefault(name, len(names)), len(result.times))
            style.band(ax, result.times, curves, name, look)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=short(title), xlabel=style.AGE, xlim=(0, None))
    figure.supylabel("Rank correlation with the reliability function", fontsize=9.5)
    style.legend(figure)
    return figure


def convergence(bars: Sequence[BarSamples], age: float) -> Figure:
    figure, (ax,) = style.panels()
    for index, bar in enumerate(bars):
        counts, *curves = bar_statistics.convergence(bar, age)
        look = style.series(index, len(counts))
        style.band(ax, counts, 100 * np.array(curves), short(bar.name), look)
    ax.set(xlabel="Number of samples", ylabel=f"Pf at {age:g} years (%)")
    if bars[0].case.samples >= 1000:  # two powers of ten are in view
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    style.legend(figure)
    return figure


def initiation_times(bars: Sequence[BarSamples]) -> Figure:
    figure, axes = style.panels(len(bars), columns=2, sharey=True)
    for ax, bar in zip(axes, bars, strict=True):
        count = bar.case.samples
        horizon = bar.case.scenario.analysis.horizon
        draw_histogram(ax, bar.initiation, count, np.linspace(0, horizon, 21))
        censored = 100 * sum(np.isinf(block).sum() for block in bar.initiation()) / count
        label = f"censored: not corroding after {horizon:g} years"
        column = ax.bar(
            1.16 * horizon,
            censored,
            0.06 * horizon,
            color="#CCCCCC",
            hatch="///",
            edgecolor=style.GREY,
        )
        column[0].set_label(label)
        ax.bar_label(column, fmt="%.1f %%", fontsize=8.5)
        ticks = np.linspace(0, horizon, 6)
        ax.set_xticks([*ticks, 1.16 * horizon], [*(f"{tick:g}" for tick in ticks), "later"])
        ax.set(
            title=short(bar.name),
            xlabel="Age at initiation (years)",
            xlim=(0, 1.26 * horizon),
        )
    style.legend(figure)
    return figure
