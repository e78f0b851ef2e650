"""Curves and samples as pandas and xarray objects. Neither library is needed for anything else."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import optional_library
from ...physics.model import CHLORIDE, OUTPUT, STEEL_LOSS, THRESHOLD
from ...physics.outputs import OUTPUTS
from ...sampling.store import layout
from ...sampling.store.layout import bar_path, input_path
from ...sampling.store.reader import open_results
from ...sampling.store.stored_case import StoredCase
from ...solvers.outcome import output_units
from ..statistics.assessment import AssessResult
from ..statistics.bands import Spread
from ..statistics.calibration import CalibrationResult
from ..statistics.decision import OptionsResult
from ..statistics.histories import Evaluation, SolveResult
from ..statistics.indices import KINDS, SensitivityResult, SobolIndices
from ..statistics.outputs import ModelOutput, WithOutputs, output_column, outputs_of
from ..statistics.records import Curves, Sampled
from ..statistics.reliability import BarReliability, ReliabilityResult
from ..statistics.summary import BarResult, RunResult, events_of
from ..statistics.sweep_summary import SweepResult

_PROBABILITIES = ("pf", "pf_low", "pf_high", "beta")
_SHARES = ("share_mean", "share_low", "share_median", "share_high")


def _outputs() -> list[str]:
    return ["initiation_year", *(output.name for output in OUTPUTS)]


class Piece(NamedTuple):
    """Some columns at one place, such as one bar."""

    #: A value along each outer dimension.
    place: dict[str, Any]
    #: The columns' own dimensions.
    axes: dict[str, Floats]
    columns: Mapping[str, Floats]


def _of_bar(bar: BarResult) -> dict[str, Floats]:
    found = {name: getattr(bar, name) for name in (*_PROBABILITIES, "concentration_mean")}
    for event, curve in events_of(bar).items():
        if curve is not bar:
            found |= {f"{event}_{name}": getattr(curve, name) for name in _PROBABILITIES}
    if area := bar.remaining_area:
        found |= {f"remaining_area_{name}": values for name, values in vars(area).items()}
    return found


def _with_uncracked(
    bar: Any, cracked: bool, columns: Callable[[Any], dict[str, Floats]]
) -> dict[str, Floats]:
    uncracked = columns(bar.uncracked) if cracked else {}
    return columns(bar) | {f"uncracked_{name}": values for name, values in uncracked.items()}


def _of_history(bar: Any) -> dict[str, Floats]:
    """The columns of a solved bar. A value that a member has once is repeated for each year."""
    found = {}
    shape = bar.concentration.shape
    for name in (CHLORIDE, THRESHOLD, "remaining_area", *_outputs()):
        if np.ndim(values := getattr(bar, name, 0.0)):
            found[name] = np.broadcast_to(np.reshape(values, (*shape[:-1], -1)), shape)
    return found


def _of_output(output: ModelOutput, bar: str | None, key: str) -> dict[str, Floats]:
    """The columns of a model's output at one bar. Sobol' indices are those of the input `key`."""
    found: dict[str, Floats] = {}
    for start, by_bar in (("", output.values), ("uncracked_", output.uncracked)):
        name = start + output.column
        match by_bar.get(bar, by_bar.get(None)):
            case Spread() as spread:
                found |= {f"{name}_{kind}": values for kind, values in vars(spread).items()}
            case SobolIndices() as indices:
                found |= {f"{name}_{kind}": vars(indices)[kind][key] for kind in KINDS}
            case np.ndarray() as values:
                found[name] = values
    return found


def _of_model(result: Curves, bar: str, key: str = "") -> dict[str, Floats]:
    """The columns of all outputs of a model. An integral is repeated for each bar."""
    each = (_of_output(output, bar, key) for output in outputs_of(result))
    return {name: values for columns in each for name, values in columns.items()}


def _of_front(depth: Spread | Floats | None) -> dict[str, Floats]:
    if isinstance(depth, Spread):
        return {f"carbonation_depth_m_{kind}": values for kind, values in vars(depth).items()}
    return {} if depth is None else {"carbonation_depth_m": depth}


def _of_shares(bar: Any) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for state, start in ((bar, ""), (bar.prior, "prior_")):
        for event, shares in events_of(state).items():
            prefix = start if shares is state else f"{start}{event}_"
            found |= {prefix + name: getattr(shares, name) for name in _SHARES}
    return found


def _of_rare(bar: BarReliability) -> dict[str, Floats]:
    rate = vars(bar.yearly_rate) if bar.yearly_rate else {}
    return vars(bar.over_time) | {f"yearly_rate_{name}": values for name, values in rate.items()}


def _pieces(result: Curves) -> list[Piece]:
    if isinstance(result, SweepResult):
        return [
            piece._replace(place={"case": number, **piece.place})
            for number, case in enumerate(result.cases)
            for piece in _pieces(case.result)
        ]
    if isinstance(result, OptionsResult):
        return [
            piece._replace(place={"option": name, **piece.place})
            for name, option in result.options.items()
            for piece in _pieces(option)
        ]
    if isinstance(result, CalibrationResult):
        draws = result.draws()
        return [Piece({"chain": 0}, {"draw": np.arange(next(iter(draws.values())).size)}, draws)]
    if isinstance(result, ReliabilityResult):
        axes = {"year": result.times_year}
        return [Piece({"bar": name}, axes, _of_rare(bar)) for name, bar in result.bars.items()]
    assert isinstance(
        result, RunResult | SolveResult | Evaluation | AssessResult | SensitivityResult
    )
    axes = {"year": result.times_year}
    if isinstance(result, SensitivityResult):
        return [
            Piece(
                {"bar": name, "input": key},
                axes,
                {kind: vars(bar)[kind][key] for kind in KINDS} | _of_model(result, name, key),
            )
            for name, bar in result.bars.items()
            for key in bar.total
        ]
    if isinstance(result, AssessResult):
        parts = {"": result.bars} | {name: zone.bars for name, zone in result.zones.items()}
        return [
            Piece(({"zone": zone} if result.zones else {}) | {"bar": name}, axes, _of_shares(bar))
            for zone, bars in parts.items()
            for name, bar in bars.items()
        ]
    if isinstance(result, Evaluation):
        axes = {"sample": np.arange(len(next(iter(result.bars.values())).concentration)), **axes}
    columns = _of_bar if isinstance(result, RunResult) else _of_history
    front = _of_front(result.carbonation_depth_m)
    return [
        Piece(
            {"bar": name},
            axes,
            _with_uncracked(bar, result.cracked, columns) | _of_model(result, name) | front,
        )
        for name, bar in result.bars.items()
    ]


def _frame(result: Curves) -> Any:
    pandas = optional_library("pandas")
    frames = []
    for place, axes, columns in _pieces(result):
        levels = [*([value] for value in place.values()), *axes.values()]
        index = pandas.MultiIndex.from_product(levels, names=[*place, *axes])
        frames.append(pandas.DataFrame({name: np.ravel(v) for name, v in columns.items()}, index))
    frame = pandas.concat(frames)
    return frame.set_axis(frame.index.get_level_values(0)) if frame.index.nlevels == 1 else frame


def _settings(sweep: SweepResult) -> dict[str, list[Any]]:
    return {
        key: [
            v if isinstance(v := case.settings[key], str | int | float) else case.shown[key]
            for case in sweep.cases
        ]
        for key in sweep.cases[0].shown
    }


def to_pandas(result: Curves) -> Any:
    frame = _frame(result)
    for key, values in _settings(result).items() if isinstance(result, SweepResult) else ():
        frame[key] = [values[case] for case in frame.index.get_level_values("case")]
    return frame


def to_xarray(result: Curves) -> Any:
    xarray = optional_library("xarray")
    frame = _frame(result)
    named = [name for name in ("option", "zone", "bar", "input") if name in frame.index.names]
    order = {name: list(frame.index.unique(name)) for name in named}
    found = xarray.Dataset.from_dataframe(frame).sel(order)
    if isinstance(result, Evaluation):
        bars = result.bars.values()
        once = [n for n in _outputs() if any(np.ndim(getattr(bar, n)) == 1 for bar in bars)]
        ages = [name for name in found if name.removeprefix("uncracked_") in once]
        found = found.assign({name: found[name].isel(year=0, drop=True) for name in ages})
    if isinstance(result, SweepResult):
        found = found.assign_coords({key: ("case", v) for key, v in _settings(result).items()})
    runs = [case.result for case in result.cases] if isinstance(result, SweepResult) else [result]
    for run in runs:
        for output in outputs_of(run) if isinstance(run, WithOutputs) else ():
            _describe(found, output, isinstance(run, SensitivityResult))
    names = [name for name in ("title", "concentration_unit") if hasattr(result, name)]
    return found.assign_attrs({name: getattr(result, name) for name in names})


def _describe(dataset: Any, output: ModelOutput, are_indices: bool) -> None:
    """Give the variables of an output their unit, and take the dimension bar from an integral's."""
    bar, first = next(iter(output.values.items()))
    for name in _of_output(output, bar, next(iter(first.total)) if are_indices else ""):
        if bar is None and "bar" in dataset[name].dims:
            dataset[name] = dataset[name].max("bar")  # a case need not have every bar
        dataset[name].attrs["units"] = "1" if are_indices else output.unit


def _each_case(result: Sampled, convert: Callable[[StoredCase], Any]) -> list[Any]:
    assert isinstance(result, RunResult | SweepResult)
    runs = [case.result for case in result.cases] if isinstance(result, SweepResult) else [result]
    with open_results(result.file) as results:
        result.check_file(results)
        return [convert(results.cases[run.origin.case].first(run.samples)) for run in runs]


def _inputs(case: StoredCase) -> dict[str, Floats]:
    keys = [key for key in case.scenario.inputs if case.has(input_path(key))]
    return {key: case.head(input_path(key), case.samples) for key in keys}


def _of_bars(case: StoredCase, leaves: Iterable[str]) -> dict[str, dict[str | None, str]]:
    """The paths of some datasets and of a model's outputs, by column and then by bar.

    An integral has no bar, and is under None.
    """
    columns = {leaf: leaf for leaf in (*leaves, STEEL_LOSS)}
    columns |= {output_column(name): OUTPUT + name for name in output_units(case.scenario)}
    found: dict[str, dict[str | None, str]] = {}
    for uncracked in (False, True) if case.scenario.tables.cracks else (False,):
        for (column, leaf), bar in itertools.product(columns.items(), case.case.bar_columns):
            if case.has(path := bar_path(bar, uncracked) + leaf):
                found.setdefault(f"uncracked_{column}" if uncracked else column, {})[bar] = path
    return found


def samples_to_pandas(result: Sampled) -> Any:
    pandas = optional_library("pandas")

    def frame(case: StoredCase) -> Any:
        columns = {}
        for column, by_bar in _of_bars(case, _outputs()).items():
            for bar, path in by_bar.items():
                dataset = case.dataset(path)
                last = dataset[: case.samples, -1] if dataset.ndim > 1 else dataset[: case.samples]
                columns[column if bar is None else f"{bar}.{column}"] = last
        return pandas.DataFrame(_inputs(case) | columns).rename_axis("sample")

    frames = _each_case(result, frame)
    if not isinstance(result, SweepResult):
        return frames[0]
    return pandas.concat(dict(enumerate(frames)), names=["case"])


def samples_to_xarray(result: Sampled) -> Any:
    xarray = optional_library("xarray")

    def dataset(case: StoredCase) -> Any:
        scenario = case.scenario
        names = list(case.scenario.tables.bars)
        variables: dict[str, Any] = {
            key: ("sample", v, {"units": scenario.unit_of(key)}) for key, v in _inputs(case).items()
        }
        for column, paths in _of_bars(case, (CHLORIDE, THRESHOLD, *_outputs())).items():
            by_bar = {bar: case.head(path, case.samples) for bar, path in paths.items()}
            unit = {"units": layout.columns(case.case)[next(iter(paths.values()))].units}
            if None in by_bar:
                variables[column] = (("sample", "year"), by_bar[None], unit)
                continue
            absent = np.full_like(next(iter(by_bar.values())), np.nan)
            values = np.array([by_bar.get(name, absent) for name in names])
            variables[column] = (("bar", "sample", "year")[: values.ndim], values, unit)
        places = {"bar": names, "sample": np.arange(case.samples), "year": scenario.times}
        return xarray.Dataset(
            variables, places, {"concentration_unit": scenario.tables.concentration_unit}
        )

    datasets = _each_case(result, dataset)
    if not isinstance(result, SweepResult):
        return datasets[0]
    found = xarray.concat(datasets, "case", data_vars="all", join="outer")
    settings = {
        f"{key} (set)" if key in found else key: ("case", v) for key, v in _settings(result).items()
    }
    return found.assign_coords(case=np.arange(len(datasets)), **settings)
