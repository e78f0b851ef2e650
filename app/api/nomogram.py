"""The service life over two inputs, as a chart to read values from."""

import itertools
from collections.abc import Mapping
from typing import Unpack

import numpy as np

from ..analysis.labels.cautions import assumed_text
from ..analysis.labels.names import axis_label
from ..analysis.labels.wording import listed
from ..analysis.statistics.life_lines import life_lines
from ..analysis.statistics.nomogram import Axis, LifeLine, Nomogram
from ..analysis.statistics.sweep_summary import SweepResult
from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.options import Option
from ..common.shown_units import showing
from ..common.tasks import counted
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.store.layout import Case
from .command import command
from .design_variable import DesignVariable, Limits
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output
from .sweep import run_cases, warn_of_cases

#: The lives that get a line, as shares of the horizon.
LEVELS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1)
#: Lines that may be off by more than this share of an input's value get a note.
TOLERANCE = 0.02
SEASONS = "The seasons move a life by some months either way, which the lines smooth over."


@command("Making the nomogram")
def nomogram(
    scenario: Source,
    output: Location,
    vary: Mapping[str, Limits],
    *,
    points: int = 6,
    keep_samples: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[SamplingOptions],
) -> Nomogram:
    """Sweep two inputs, each over `points` values between its limits, into the file `output`.

    The keys and limits are as in `design`, and the rest as in `run`. The file keeps only the ages
    at initiation and damage; with `keep_samples`, each deck's inputs and chloride too.
    """
    if len(vary) != 2:
        raise InputError(f"A nomogram takes two different inputs in {Option('vary')}.")
    if not 2 <= points <= 40:
        count = Option("points", points)
        raise InputError(f"{count} must be from 2 to 40 points for each input.", count)
    execution = Execution.of(options)
    path, resuming, _ = Output.of(output, execution)
    base = execution.world.on_root(
        lambda: load_for_sampling(scenario, samples, seed, execution.changes, resuming)
    )
    variables = [DesignVariable.of(base, key, limits) for key, limits in vary.items()]
    values = [
        np.array([variable.at(position) for position in np.linspace(0, 1, points)])
        for variable in variables
    ]

    def case(first: float, second: float) -> Case:
        variant = variables[0].variant(base, first) | variables[1].variant(base, second)
        return Case.of(base, variant, ages_only=not keep_samples)

    def grid() -> list[Case]:
        pairs = list(itertools.product(*(axis.tolist() for axis in values)))
        cases = [case(*pair) for pair in counted(pairs, "Preparing", "cases")]
        warn_of_cases(base, cases)
        return cases

    cases = execution.world.on_root(grid)
    found = run_cases(cases, path, execution, at_least=samples is None)
    lives = {name: _lives(found, name).reshape(points, points) for name in base.tables.bars}
    units = [base.unit_of(variable.input) for variable in variables]
    ends = (
        variable.caveat(base, end)
        for variable in variables
        for end in (variable.low, variable.high)
    )
    lines = {name: _lines(found, name, lives[name], variables) for name in lives}
    notes = [*ends, _coarseness(lines, points)]
    if nominal_member(base).diffusivity.seasons is not None:
        notes.append(SEASONS)
    with showing(base.analysis.units):
        axes = [_axis(base, *each) for each in zip(variables, values, strict=True)]
    return Nomogram(
        path,
        list(vary),
        units,
        values,
        lives,
        base.analysis.horizon,
        base.analysis.target_probability,
        list(filter(None, [*notes, assumed_text(found.assumed())])),
        lines,
        found.assumed(),
        found.route,
        base.analysis.units,
        base.title,
        axes,
    )


def _lives(found: SweepResult, bar: str) -> Floats:
    lives = (case.result.bars[bar].service_life_year for case in found.cases)
    return np.array([np.inf if life is None else life for life in lives], float)


def _axis(base: Scenario, variable: DesignVariable, values: Floats) -> Axis:
    scale, unit = base.display(variable.input)
    is_whole = variable.key in base.random
    label = axis_label(base, variable.key + ".mean" * is_whole)
    heading = "mean " * is_whole + variable.key + (f" ({unit})" if unit else "")
    return Axis(label, heading, scale, scale * values)


def _lines(
    found: SweepResult, name: str, lives: Floats, variables: list[DesignVariable]
) -> list[LifeLine]:
    first = found.cases[0].result
    cells = len(lives) - 1
    traces = [case.result.bars[name].trace for case in found.cases]

    def values(points: Floats) -> Floats:
        return np.array(
            [
                [variable.at(k / cells) for k in points[:, axis]]
                for axis, variable in enumerate(variables)
            ]
        )

    lines = []
    for level in (share * first.times_year[-1] for share in LEVELS):
        pf = np.reshape([trace.at(level)[0] for trace in traces], lives.shape)
        for line in life_lines(level, lives, pf, first.target_probability, first.samples):
            here = values(line.crossings)
            moved = values(line.crossings + line.errors)
            error = ((moved - here) / np.maximum(moved, 1e-300)).min(axis=0).max()
            lines.append(LifeLine(float(level), list(values(line.points)), float(error)))
    return lines


def _coarseness(lines: Mapping[str, list[LifeLine]], points: int) -> str:
    rough = [line for each in lines.values() for line in each if line.error > TOLERANCE]
    if not rough:
        return ""
    lives = listed([f"{life:g}" for life in sorted({line.life_year for line in rough})])
    return (
        f"With {points} points along each input, the lines for {lives} years may be off by about "
        f"{100 * max(line.error for line in rough):.0f} % of an input's value. Raise "
        f"{Option('points')}, or narrow the ranges."
    )
