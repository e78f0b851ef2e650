"""Figures of probability over time. Every curve starts at age 0."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..labels.names import capital
from ..labels.wording import short, unit_label, years
from ..statistics.probability import reliability_index, scaled_target
from ..statistics.specification import DesignResult
from ..statistics.summary import Curve, RunResult, events_of
from ..statistics.sweep_summary import SweepResult
from . import style

MOST_PANELS = 12
#: The most cases that share a panel whatever they differ in.
FEW_CASES = 8
PF = "Probability of corrosion initiation (%)"


def _draw_curve(
    ax: Any, curve: Curve, index: int, label: str, beta: bool = False, **changes: Any
) -> None:
    """Draw one probability with its 95 % band, in percent or as β."""
    ages = curve.trace.ages
    values = np.array(curve.trace[1:])
    values = np.ma.masked_invalid(reliability_index(values)) if beta else 100 * values
    marks = ages.searchsorted(ages[-1] * np.linspace(0.1, 1, 10) * (1 - 1e-9)).tolist()
    look = style.series(index) | {"markevery": marks} | changes
    style.band(ax, ages, values, label, look, 0.18)


def _mark_life(ax: Any, age: float | None, height: float, index: int, label: str = "") -> None:
    """Draw a star where a curve meets the target, and a line from there down to the axis."""
    if age is not None:
        colour = style.series(index)["color"]
        look = {"markersize": 11, "markeredgecolor": "black", "markeredgewidth": 0.6}
        ax.plot(age, height, "*", color=colour, label=label, clip_on=False, zorder=5, **look)
        ax.vlines(age, -100, height, color=colour, linewidth=0.8)


def _explain_stars(ax: Any, curves: Iterable[Curve]) -> None:
    if any(curve.service_life_year is not None for curve in curves):
        ax.plot([], [], "k*", markersize=9, markerfacecolor="white", label="service life")


def _percent_axis(ax: Any) -> None:
    ax.set_ylim(0, min(1.06 * ax.dataLim.y1, 101) if ax.dataLim.y1 > 0 else 1)


def over_time(
    result: RunResult, beta: bool = False, event: str = "initiation", scaled: bool = False
) -> Figure:
    """Pf or β of each bar, cracked beside uncracked, with the target, the lives and today."""
    figure, (ax,) = style.panels()
    draw_over_time(ax, result, beta, event, scaled)
    style.title(figure, result.title + ("" if result.complete else " (partial run)"))
    style.legend(figure, 3)
    return figure


def draw_over_time(
    ax: Any, result: RunResult, beta: bool = False, event: str = "initiation", scaled: bool = False
) -> None:
    horizon = result.times_year[-1]
    target = result.target_probability
    shown = reliability_index if beta else lambda pf: 100 * pf
    lives = {}
    for index, (name, bar) in enumerate(result.bars.items()):
        if curve := events_of(bar).get(event):
            _draw_curve(ax, curve, index, short(name), beta)
            lives[index] = name, curve.service_life_year
        if result.cracked and (curve := events_of(bar.uncracked).get(event)):
            dashed = {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1.1}
            _draw_curve(ax, curve, index, f"{short(name)}, uncracked", beta, **dashed)
    ages = np.linspace(0, horizon, 101)
    grey = {"color": style.GREY, "linewidth": 1}
    ax.plot(ages, shown(np.full(101, target)), ":", label=f"target, {100 * target:.3g} %", **grey)
    if scaled:
        rising = shown(scaled_target(target, ages, horizon))
        ax.plot(ages, rising, "-.", label="target scaled over time", **grey)
    words = event.replace("_", " ")
    quantity = PF if event == "initiation" else f"Probability of {words} (%)"
    quantity = "Reliability index β" if beta else quantity
    ax.set(xlabel=style.AGE, ylabel=quantity, xlim=(0, 1.01 * max(horizon, result.age_year or 0)))
    if beta:
        ax.set_ylim(ax.get_ylim())
    else:
        _percent_axis(ax)
    for index, (name, life) in lives.items():
        what = "life" if event == "initiation" else f"{words} at"
        label = f"{short(name)}: {what} {years(life, horizon)}"
        _mark_life(ax, life, float(shown(np.array(target))), index, label)
    style.mark_today(ax, result.age_year)
    style.name_placeholders(ax.set_title, result.assumed, wrap=True)


def draw_cases(ax: Any, sweep: SweepResult) -> None:
    """Draw the Pf of every bar of every case of a sweep."""
    curves = [(case, name, bar) for case in sweep.cases for name, bar in case.result.bars.items()]
    for index, (case, name, bar) in enumerate(curves):
        words = [*case.shown.values(), *([name] if len(case.result.bars) > 1 else [])]
        _draw_curve(ax, bar, index, short(", ".join(words), 80))
    ax.set(xlabel=style.AGE, ylabel=PF, xlim=(0, None))
    _percent_axis(ax)


def _overlay(
    groups: Mapping[str, Mapping[str, tuple[RunResult, Curve]]], assumed: Sequence[str]
) -> Figure:
    """A figure of Pf over time, with a panel for each group and a curve for each label."""
    figure, axes = style.panels(len(groups), columns=2, height=3.0, sharey=True)
    labels = list(dict.fromkeys(label for curves in groups.values() for label in curves))
    for ax, (name, curves) in zip(axes, groups.items(), strict=True):
        for label, (result, curve) in curves.items():
            index = labels.index(label)
            _draw_curve(ax, curve, index, short(label, 200))
            _mark_life(ax, curve.service_life_year, 100 * result.target_probability, index)
        results = [result for result, _ in curves.values()]
        horizon = max(result.times_year[-1] for result in results)
        for target in sorted({result.target_probability for result in results}):
            style.mark_target(ax, target)
        for age in dict.fromkeys(result.age_year for result in results):
            style.mark_today(ax, age)
        ax.set(title=name, xlabel=style.AGE, xlim=(0, 1.01 * horizon))
    for ax in axes[::2]:
        ax.set_ylabel(PF)
    _percent_axis(max(axes, key=lambda ax: ax.dataLim.y1))
    _explain_stars(axes[-1], (curve for each in groups.values() for _, curve in each.values()))
    style.name_placeholders(figure.suptitle, assumed)
    style.legend(figure)
    return figure


def sweep_overlays(sweep: SweepResult) -> list[Callable[[], Figure]]:
    """The functions that draw a sweep's figures, with a panel per bar.

    With too many cases for that, only the last key varies within a panel.
    """
    groups: dict[str, dict[str, tuple[RunResult, Curve]]] = {}
    few = len(sweep.cases) <= FEW_CASES
    for case in sweep.cases:
        words = case.settings_in_words()
        fixed, varied = ([], words) if few else (words[:-1], words[-1:])
        for name, bar in case.result.bars.items():
            curves = groups.setdefault("\n".join(short(w, 120) for w in [name, *fixed]), {})
            curves[", ".join(varied)] = case.result, bar
    panels = list(groups.items())
    return [
        functools.partial(_overlay, dict(panels[start : start + MOST_PANELS]), sweep.assumed())
        for start in range(0, len(panels), MOST_PANELS)
    ]


def alternatives(comparison: SweepResult) -> Figure:
    """The Pf of every bar of every scenario in one panel, in the order of the ranking."""
    curves = {}
    for name, case, bar in comparison.in_order():
        result = comparison.cases[case].result
        curves[name] = result, result.bars[bar]
    return _overlay({"": curves}, comparison.assumed())


def design_trials(cases: Sequence[DesignResult]) -> Figure:
    """Pf at the design life against the value that was tried, with the value to specify."""
    figure, (ax,) = style.panels()
    scale, unit = cases[0].display
    for index, case in enumerate(cases):
        columns = ([trial[name] for trial in case.trials] for name in case.trials[0])
        values, pf, low, high = np.array(list(columns)) * [[scale], [100], [100], [100]]
        look = style.series(index) | {"linestyle": "", "label": short(case.name) or "trial"}
        ax.plot(values, pf, **look)
        ax.vlines(values, low, high, color=look["color"], linewidth=1)
        target = case.target_probability
        style.mark_target(ax, target)
        specified = case.rounded(case.specified)
        verb = "needs" if case.step else "specify"
        _mark_life(ax, specified, 100 * target, index, f"{verb} {specified or 0:,g}")
    label = capital(cases[0].variable) + (f" ({unit_label(unit)})" if unit else "")
    if ax.dataLim.x1 > 100 * ax.dataLim.x0 > 0:
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    failure = short(cases[0].failure, 100)
    ax.set(xlabel=label, ylabel=f"Probability that {failure} (%)" if failure else PF)
    if (least := min(case.target_probability for case in cases)) < 0.01:
        ax.set(yscale="log", ylim=(least / 10, 150))  # from a thousandth of the target
        style.log_ticks(ax.yaxis)
    else:
        _percent_axis(ax)
    style.legend(figure)
    return figure


def against_published(
    curves: Mapping[str, Curve],
    published: Mapping[str, Mapping[Any, float]],
    targets: Mapping[str, tuple[Any, Any]],
    lives_at: float | None = None,
    quantity: str = PF,
) -> Figure:
    """Our curves as lines, with published values (% by age) as markers of the same colour.

    `lives_at` is the curves' target in percent, if their service lives are to be marked.
    """
    figure, (ax,) = style.panels()
    for index, (label, curve) in enumerate(curves.items()):
        plain: Any = {"marker": None, "linestyle": style.DASHES[index % len(style.DASHES)]}
        life = curve.service_life_year if lives_at else None
        ours = label if life is None else f"{label}: {life:.1f} years"
        _draw_curve(ax, curve, index, ours, **(plain if published else {}))
        _mark_life(ax, life, lives_at or 0, index)
        if points := published.get(label):
            look = style.published(index) | {"clip_on": False}
            ax.plot(list(points), list(points.values()), label=f"{label}, published", **look)
    for (label, line), dashes in zip(targets.items(), (":", "-."), strict=False):
        ax.plot(*line, dashes, color=style.GREY, linewidth=1, label=label)
    _explain_stars(ax, curves.values() if lives_at else ())
    ax.set(xlabel=style.AGE, ylabel=quantity, xlim=(0, None))
    _percent_axis(ax)
    style.legend(figure)
    return figure
