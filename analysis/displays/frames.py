"""Curves and samples as pandas and xarray objects. Neither library is needed for anything else."""

import importlib
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import SetupError
from ...physics.outputs import OUTPUTS
from ...sampling.store.layout import bar_path, input_path
from ...sampling.store.reader import open_results
from ...sampling.store.stored_case import StoredCase
from ..statistics.assessment import AssessResult
from ..statistics.decision import OptionsResult
from ..statistics.histories import Evaluation, SolveResult
from ..statistics.indices import SensitivityResult
from ..statistics.records import Curves, Sampled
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


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise SetupError(f"This needs {name}. Run: pip install {name}") from None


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
    for name in ("concentration", "remaining_area", *_outputs()):
        if np.ndim(values := getattr(bar, name, 0.0)):
            found[name] = np.broadcast_to(np.reshape(values, (*shape[:-1], -1)), shape)
    return found


def _of_shares(bar: Any) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for state, start in ((bar, ""), (bar.prior, "prior_")):
        for event, shares in events_of(state).items():
            prefix = start if shares is state else f"{start}{event}_"
            found |= {prefix + name: getattr(shares, name) for name in _SHARES}
    return found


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
    assert isinstance(
        result, RunResult | SolveResult | Evaluation | AssessResult | SensitivityResult
    )
    axes = {"year": result.times_year}
    if isinstance(result, SensitivityResult):
        return [
            Piece(
                {"bar": name, "input": key},
                axes,
                {k: v[key] for k, v in vars(bar).items() if k != "pf"},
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
    return [
        Piece({"bar": name}, axes, _with_uncracked(bar, result.cracked, columns))
        for name, bar in result.bars.items()
    ]


def _frame(result: Curves) -> Any:
    pandas = _library("pandas")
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
    xarray = _library("xarray")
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
    names = [name for name in ("title", "concentration_unit") if hasattr(result, name)]
    return found.assign_attrs({name: getattr(result, name) for name in names})


def _each_case(result: Sampled, convert: Callable[[StoredCase], Any]) -> list[Any]:
    assert isinstance(result, RunResult | SweepResult)
    runs = [case.result for case in result.cases] if isinstance(result, SweepResult) else [result]
    with open_results(result.file) as results:
        result.check_file(results)
        return [convert(results.cases[run.origin.case].first(run.samples)) for run in runs]


def _inputs(case: StoredCase) -> dict[str, Floats]:
    keys = [key for key in case.scenario.inputs if case.has(input_path(key))]
    return {key: case.head(input_path(key), case.samples) for key in keys}


def _of_bars(case: StoredCase, leaves: Iterable[str]) -> dict[str, dict[str, Floats]]:
    """The stored samples of some datasets of every bar, by column and then by bar."""
    found: dict[str, dict[str, Floats]] = {}
    for uncracked in (False, True) if case.scenario.tables.cracks else (False,):
        for leaf, name in itertools.product(leaves, case.scenario.tables.bars):
            if case.has(path := bar_path(name, uncracked) + leaf):
                column = f"uncracked_{leaf}" if uncracked else leaf
                found.setdefault(column, {})[name] = case.head(path, case.samples)
    return found


def samples_to_pandas(result: Sampled) -> Any:
    pandas = _library("pandas")

    def frame(case: StoredCase) -> Any:
        bars = _of_bars(case, _outputs())
        columns = {
            f"{name}.{leaf}": v
            for leaf, by_bar in bars.items()
            for name, v in by_bar.items()
            if v.ndim == 1
        }
        return pandas.DataFrame(_inputs(case) | columns).rename_axis("sample")

    frames = _each_case(result, frame)
    if not isinstance(result, SweepResult):
        return frames[0]
    return pandas.concat(dict(enumerate(frames)), names=["case"])


def samples_to_xarray(result: Sampled) -> Any:
    xarray = _library("xarray")

    def dataset(case: StoredCase) -> Any:
        scenario = case.scenario
        names = list(case.scenario.tables.bars)
        variables: dict[str, Any] = {
            key: ("sample", v, {"units": scenario.unit_of(key)}) for key, v in _inputs(case).items()
        }
        for leaf, by_bar in _of_bars(case, ("concentration", *_outputs())).items():
            absent = np.full_like(next(iter(by_bar.values())), np.nan)
            values = np.array([by_bar.get(name, absent) for name in names])
            variables[leaf] = (("bar", "sample", "year")[: values.ndim], values)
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
