"""A result's main curves on a caller's own axis, in the caller's own style."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from ...common.options import Option
from ...common.shown_units import DEPTH
from ..documents.cases import named_runs
from ..documents.outputs import by_output, with_uncracked
from ..documents.phrases import variants
from ..figures import (
    assessment_figures,
    calibration_figures,
    curve_figures,
    index_figures,
    option_figures,
    output_figures,
    reliability_figures,
    style,
)
from ..labels.wording import short, unit_label
from ..statistics.assessment import AssessResult
from ..statistics.calibration import CalibrationResult
from ..statistics.decision import OptionsResult
from ..statistics.histories import Evaluation, SolveResult
from ..statistics.indices import SensitivityResult
from ..statistics.outputs import Cases, WithOutputs
from ..statistics.records import Curves
from ..statistics.reliability import ReliabilityResult
from ..statistics.summary import RunResult
from ..statistics.sweep_summary import SweepResult

MOST_LINES = 200


def plot(result: Curves, ax: Any, of: str | None = None) -> Any:
    cases = None if of is None else _chosen(result, of)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if cases:
        _draw_output(ax, result, cases)
    elif isinstance(result, RunResult):
        curve_figures.draw_over_time(ax, result)
    elif isinstance(result, SweepResult):
        curve_figures.draw_cases(ax, result)
    elif isinstance(result, OptionsResult):
        option_figures.draw_shares(ax, result)
    elif isinstance(result, AssessResult):
        assessment_figures.draw_bars(ax, result)
    elif isinstance(result, CalibrationResult):
        if not result.residuals:
            raise InputError("The calibration has no cores, so there are no residuals to plot.")
        calibration_figures.draw_residuals(ax, result)
    elif isinstance(result, ReliabilityResult):
        reliability_figures.draw_index(ax, result)
    elif isinstance(result, SensitivityResult):
        bars = result.bars
        index_figures.draw_indices(ax, result.times_year, bars, next(iter(bars)), "total")
    else:
        assert isinstance(result, SolveResult | Evaluation)
        _draw_members(ax, result)
    keys = ", ".join(result.cases[0].shown) if isinstance(result, SweepResult) else None
    legend = ax.legend(fontsize="small", title=keys, title_fontsize="small")
    for text in [*legend.get_texts(), legend.get_title()]:
        text.set_parse_math(False)
    return ax


def _draw_members(ax: Any, result: SolveResult | Evaluation) -> None:
    if not result.has_chloride and result.carbonation_depth_m is not None:
        _draw_lines(ax, result, {"front": DEPTH.scale * result.carbonation_depth_m})
        ax.set(xlabel=style.AGE, ylabel=f"Carbonation depth ({DEPTH})")
        return
    _draw_lines(ax, result, {name: bar.concentration for name, bar in variants(result).items()})
    unit = unit_label(result.concentration_unit)
    ax.set(xlabel=style.AGE, ylabel=f"Chloride at the steel ({unit})")


def _draw_lines(ax: Any, result: SolveResult | Evaluation, curves: Mapping[str, Floats]) -> None:
    for index, (name, values) in enumerate(curves.items()):
        rows = np.atleast_2d(values)[:MOST_LINES]
        look = {"color": style.series(index)["color"], "alpha": max(len(rows) ** -0.5, 0.15)}
        ax.plot(result.times_year, rows.T, **look)[0].set_label(short(name))


def _chosen(result: Curves, name: str) -> Cases:
    """The output of this name in each case of a result. Raises InputError if there is none."""
    runs: dict[str, Any] = {"": result} if isinstance(result, WithOutputs) else {}
    if isinstance(result, SweepResult):
        runs = named_runs(result)
    found = {next(iter(cases.values()))[1].name: cases for cases in by_output(runs)}
    if name not in found:
        option = Option("of", name)
        hint = suggestion(name, found) if found else "It has none."
        raise InputError(f"{option} is no output of this result. {hint}", option)
    return found[name]


def _draw_output(ax: Any, result: Curves, cases: Cases) -> None:
    times, output = next(iter(cases.values()))
    if isinstance(result, SweepResult):
        output_figures.draw_cases(ax, cases)
    elif isinstance(result, RunResult):
        output_figures.draw_over_time(ax, times, output)
    elif isinstance(result, SensitivityResult):
        bar = next(iter(output.values))
        index_figures.draw_indices(ax, times, output.values, bar, "total")
        ax.set_title(short(", ".join(filter(None, [output.name, bar])), 80))
    else:
        assert isinstance(result, SolveResult | Evaluation)
        scale = output.shown_unit[0]
        curves = with_uncracked(output).items()
        _draw_lines(ax, result, {bar or output.name: scale * values for bar, values in curves})
        output_figures.label_axes(ax, output)
