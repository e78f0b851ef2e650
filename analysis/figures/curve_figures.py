"""Figures of probability over time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...model.arrays import Floats
from ..probability import reliability_index, scaled_target
from ..summary import Curve, RunResult, SweepResult
from ..tabulation import setting
from ..wording import short
from . import style

MOST_PANELS = 12
PF = "Probability of corrosion initiation (%)"


def draw_curve(
    ax: Any,
    times: Floats,
    curve: Curve,
    index: int,
    label: str,
    dashed: bool = False,
    beta: bool = False,
    marked: bool = True,
) -> None:
    """One probability with its 95 % band, in percent or as β."""
    values = np.array([curve.pf, curve.pf_low, curve.pf_high])
    values = np.ma.masked_invalid(reliability_index(values)) if beta else 100 * values
    look = style.series(index, len(times)) | ({} if marked else {"marker": None})
    if dashed:
        look |= {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1.1}
    ax.plot(times, values[0], label=label, **look)
    ax.fill_between(times, values[1], values[2], color=look["color"], alpha=0.18, linewidth=0)


def over_time(
    result: RunResult, beta: bool = False, damage: bool = False, scaled: bool = False
) -> Figure:
    """Pf or β of each bar, cracked beside uncracked, and the target."""
    figure, (ax,) = style.panels()
    times, target = result.times_year, result.target_probability
    for index, (name, bar) in enumerate(result.bars.items()):
        for twin in (bar, bar.uncracked) if result.cracked else (bar,):
            if curve := twin and (twin.damage if damage else twin):
                label = short(name) + ("" if twin is bar else ", uncracked")
                draw_curve(ax, times, curve, index, label, twin is not bar, beta)
    ages = np.linspace(times[0], times[-1], 100)
    targets = {f"target, {100 * target:g} %": (np.full(100, target), ":")}
    if scaled:
        targets["target scaled over time"] = (scaled_target(target, ages, times[-1]), "-.")
    for label, (values, dashes) in targets.items():
        shown = reliability_index(values) if beta else 100 * values
        ax.plot(ages, shown, dashes, color=style.GREY, linewidth=1, label=label)
    quantity = "Reliability index β" if beta else "Probability of damage (%)" if damage else PF
    ax.set(xlabel=style.AGE, ylabel=quantity, xlim=(0, 1.01 * times[-1]))
    if not beta:
        ax.set_ylim(0, min(ax.get_ylim()[1], 101))
    style.title(figure, result.title + ("" if result.complete else " (partial run)"))
    style.legend(figure, 3)
    return figure


def overlay(groups: Mapping[str, Mapping[str, tuple[Floats, Curve]]]) -> Figure:
    """A panel for each group, with one curve per label."""
    figure, axes = style.panels(len(groups), columns=2, height=3.0, sharey=True)
    for ax, (name, curves) in zip(axes, groups.items(), strict=True):
        for index, (label, (times, curve)) in enumerate(curves.items()):
            draw_curve(ax, times, curve, index, short(label, 90))
        ax.set(title=name, xlabel=style.AGE, xlim=(0, None))
    for ax in axes[::2]:
        ax.set_ylabel(PF)
    axes[0].set_ylim(0, min(axes[0].get_ylim()[1], 101))
    style.legend(figure)
    return figure


def sweep_overlays(sweep: SweepResult) -> Iterator[Figure]:
    """A panel per bar. With too many cases for that, only the last key varies within a panel."""
    groups: dict[str, dict[str, tuple[Floats, Curve]]] = {}
    few = len(sweep.cases) <= len(style.COLOURS)
    for case in sweep.cases:
        words = [f"{key} {setting(value)}" for key, value in case.settings.items()]
        fixed, varied = ([], words) if few else (words[:-1], words[-1:])
        for name, bar in case.result.bars.items():
            curves = groups.setdefault("\n".join(map(short, [name, *fixed])), {})
            curves[", ".join(varied)] = case.result.times_year, bar
    names = list(groups)
    for start in range(0, len(names), MOST_PANELS):
        yield overlay({name: groups[name] for name in names[start : start + MOST_PANELS]})


def against_published(
    curves: Mapping[str, tuple[Floats, Curve]],
    published: Mapping[str, Mapping[Any, float]],
    targets: Mapping[str, tuple[Any, Any]],
) -> Figure:
    """Our curves as lines, with published values (% by age) as markers of the same colour."""
    figure, (ax,) = style.panels()
    for index, (label, (times, curve)) in enumerate(curves.items()):
        draw_curve(ax, times, curve, index, label, marked=not published)
        if published:
            ax.lines[-1].set_linestyle(style.DASHES[index % len(style.DASHES)])
        if points := published.get(label):
            look = style.series(index) | {
                "markersize": 6,
                "markerfacecolor": "none",
                "linestyle": "",
            }
            ax.plot(
                list(points),
                list(points.values()),
                label=f"{label}, published",
                clip_on=False,
                **look,
            )
    for (label, line), dashes in zip(targets.items(), (":", "-."), strict=False):
        ax.plot(*line, dashes, color=style.GREY, linewidth=1, label=label)
    ax.set(xlabel=style.AGE, ylabel=PF, xlim=(0, None), ylim=(0, min(ax.get_ylim()[1], 101)))
    style.legend(figure)
    return figure
