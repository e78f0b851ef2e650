"""A result's main curves on a caller's own axis, in the caller's own style."""

from typing import Any

import numpy as np

from ..documents.phrases import variants
from ..figures import assessment_figures, curve_figures, index_figures, option_figures, style
from ..labels.wording import short, unit_label
from ..statistics.assessment import AssessResult
from ..statistics.decision import OptionsResult
from ..statistics.histories import Evaluation, SolveResult
from ..statistics.indices import SensitivityResult
from ..statistics.records import Curves
from ..statistics.summary import RunResult
from ..statistics.sweep_summary import SweepResult

MOST_LINES = 200


def plot(result: Curves, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if isinstance(result, RunResult):
        curve_figures.draw_over_time(ax, result)
    elif isinstance(result, SweepResult):
        curve_figures.draw_cases(ax, result)
    elif isinstance(result, OptionsResult):
        option_figures.draw_shares(ax, result)
    elif isinstance(result, AssessResult):
        assessment_figures.draw_bars(ax, result)
    elif isinstance(result, SensitivityResult):
        index_figures.draw_indices(ax, result, name := next(iter(result.bars)), "total")
        ax.set_title(short(name))
    else:
        assert isinstance(result, SolveResult | Evaluation)
        _histories(ax, result)
    keys = ", ".join(result.cases[0].shown) if isinstance(result, SweepResult) else None
    legend = ax.legend(fontsize="small", title=keys, title_fontsize="small")
    for text in [*legend.get_texts(), legend.get_title()]:
        text.set_parse_math(False)
    return ax


def _histories(ax: Any, result: SolveResult | Evaluation) -> None:
    for index, (name, bar) in enumerate(variants(result).items()):
        rows = np.atleast_2d(bar.concentration)[:MOST_LINES]
        look = {"color": style.series(index)["color"], "alpha": max(len(rows) ** -0.5, 0.15)}
        ax.plot(result.times_year, rows.T, **look)[0].set_label(short(name))
    ax.set(
        xlabel=style.AGE, ylabel=f"Chloride at the steel ({unit_label(result.concentration_unit)})"
    )
