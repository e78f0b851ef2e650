"""The most urgent cases of a table."""

from typing import Any

from matplotlib.figure import Figure

from ..labels.wording import short
from ..statistics.sweep_summary import SweepResult
from . import style

MOST_CASES = 25


def most_urgent(sweep: SweepResult) -> Figure:
    shown = sweep.urgency[:MOST_CASES]
    is_aged = any(each.age_year is not None for each in shown)
    figure, axes = style.panels(2, columns=2, sharey=True)
    figure.set_figheight(1.1 + 0.24 * len(shown))
    labels = []
    for row, each in enumerate(shown):
        case = sweep.cases[each.case]
        bar = case.result.bars[each.bar]
        horizon = case.result.times_year[-1]
        lives = bar.service_life_year, bar.service_life_low_year, bar.service_life_high_year
        left = [max((horizon if end is None else end) - (each.age_year or 0), 0) for end in lives]
        _interval(axes[0], row, left, ">" if each.service_life_year is None else "o")
        shares = bar.trace.at((each.age_year or 0.0) if is_aged else horizon)
        _interval(axes[1], row, [100 * share for share in shares], "o")
        labels.append(short(", ".join(case.shown.values()), 32))
    axes[0].set_yticks(range(len(shown)), labels)
    axes[0].set_ylim(len(shown) - 0.4, -0.6)
    axes[0].set(xlabel=f"{'Remaining' if is_aged else 'Service'} life (years)", xlim=(0, None))
    axes[1].set(xlabel=f"Corrodes {'today' if is_aged else 'at the horizon'} (%)", xlim=(0, None))
    if axes[0].get_xlim()[1] < 1:
        axes[0].set_xlim(0, 1)
    style.title(figure, sweep.cases[0].result.title)
    return figure


def _interval(ax: Any, row: int, values: list[float], marker: str) -> None:
    ax.plot(values[1:], [row, row], color=style.COLOURS[0])
    ax.plot(values[0], row, marker, color=style.COLOURS[0], clip_on=False)
