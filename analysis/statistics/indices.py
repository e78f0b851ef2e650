"""Sobol' indices of "has started to corrode" and of a model's outputs, over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np
from scipy import special

from ...common.arrays import Floats, Mask
from ...common.errors import InputError
from ...common.options import Option
from ...common.tasks import counted
from ...physics.model import STEEL_LOSS
from ...sampling.store.layout import MATRIX, bar_path
from ...sampling.store.reader import ResultFile
from ...sampling.store.stored_case import StoredCase, blocks
from ...solvers.outcome import INITIATION
from .outputs import WithOutputs, about_stored_outputs, stored_outputs
from .probability import TAIL
from .records import Origin, Record, Stored

RESAMPLES = 100
#: With fewer samples than this on either side of the threshold, the indices are NaN.
FEWEST = 10
#: An input whose total index stays below this is left out of a figure.
NEGLIGIBLE = 0.01
#: An output's scatter is taken for rounding below this fraction of its range.
ROUNDING = 1e-6


@dataclass(frozen=True)
class SobolIndices(Record):
    """Indices by input and output time, with 95 % intervals. They are NaN while little varies."""

    #: The share of the variance that knowing this input alone would remove.
    first_order: dict[str, Floats]
    first_order_low: dict[str, Floats]
    first_order_high: dict[str, Floats]
    #: The share that would be left if all the others were known.
    total: dict[str, Floats]
    total_low: dict[str, Floats]
    total_high: dict[str, Floats]


KINDS = [each.name for each in fields(SobolIndices)]


@dataclass(frozen=True)
class OutputIndices(SobolIndices):
    """The indices of an output's value, whose mean and standard deviation stand beside them."""

    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class BarIndices(SobolIndices):
    """The indices of "has started to corrode" at one bar."""

    pf: Floats
    #: Of a user's model: each output at the steel, and the loss of radius at its own rate.
    outputs: dict[str, OutputIndices] = field(default_factory=dict)
    steel_loss: OutputIndices | None = None


@dataclass(frozen=True)
class SensitivityResult(Stored, WithOutputs):
    """Which inputs decide whether the steel has started to corrode, and a model's outputs."""

    DOCUMENT = "sensitivity"

    title: str
    file: Path
    times_year: Floats
    #: In each of the matrices, of which there are two more than random inputs.
    samples: int
    bars: dict[str, BarIndices]
    assumed: list[str]
    #: Each output of a user's model that is an integral.
    outputs: dict[str, OutputIndices] = field(default_factory=dict)


def estimate(outputs: Floats) -> Floats:
    """Sobol' indices (kind × input × time) from outputs (A, B, then each AB) × time × sample.

    It is the estimator of Saltelli et al. (2010).
    """
    from scipy import stats

    a = outputs[0]
    b = outputs[1]
    mixed = outputs[2:]
    if hasattr(stats, "sobol_indices") and a.size * len(mixed) > a.shape[1]:
        found = stats.sobol_indices(func={"f_A": a, "f_B": b, "f_AB": mixed}, n=a.shape[1])
        both = np.reshape([found.first_order, found.total_order], (2, len(a), len(mixed)))
        return both.transpose(0, 2, 1)
    # SciPy before 1.11, as Debian 12 has it, lacks that function, and all fail on a single index.
    mean = outputs[:2].mean(axis=(0, 2))[:, None]
    variance = outputs[:2].var(axis=(0, 2))
    terms = np.array([(b - mean) * (mixed - a), (a - mixed) ** 2 / 2])
    return terms.mean(axis=3) / np.where(variance, variance, np.inf)


def summarize_indices(results: ResultFile) -> SensitivityResult:
    first = results.cases[0]
    if not results.complete:
        resume = Option("resume", True)
        raise InputError(
            f"{results.path} is not finished. Repeat its `sensitivity` with {resume}.", resume
        )
    bars = counted(list(first.scenario.tables.bars), "Estimating", "bars")
    return SensitivityResult(
        first.scenario.title,
        results.path,
        first.scenario.times,
        first.samples,
        {name: _of_bar(results.cases, name) for name in bars},
        first.scenario.assumed,
        _of_outputs(results.cases, bar_path(None)),
        origin=Origin(results.run_id),
        route=results.routes,
        unit_system=first.scenario.analysis.units,
        **about_stored_outputs(first),
    )


def _of_bar(cases: Sequence[StoredCase], name: str) -> BarIndices:
    path = bar_path(name)
    times = cases[0].scenario.times
    count = cases[0].samples
    ages = np.array([case.head(path + INITIATION, count) for case in cases])
    begun = np.sort(ages[:2].ravel()).searchsorted(times, side="right")
    is_known = np.minimum(begun, 2 * count - begun) >= FEWEST
    found = _indices(cases, lambda some: 1.0 * (ages[:, None] <= times[some, None]), is_known)
    loss = _of_output(cases, path + STEEL_LOSS) if cases[0].has(path + STEEL_LOSS) else None
    return BarIndices(
        **found, pf=begun / (2 * count), outputs=_of_outputs(cases, path), steel_loss=loss
    )


def _of_outputs(cases: Sequence[StoredCase], group: str) -> dict[str, OutputIndices]:
    changes = cases[0].output_changes()
    paths = stored_outputs(cases[0], group)
    return {name: _of_output(cases, path, changes.get(name, 0.0)) for name, path in paths.items()}


def _of_output(cases: Sequence[StoredCase], path: str, change: float = 0.0) -> OutputIndices:
    """The indices of a dataset, where it scatters by more than its `change` in a finer solve."""
    plain = np.concatenate([case.dataset(path)[()] for case in cases[:2]])
    sd = plain.std(axis=0)
    noise = max(change, ROUNDING) * np.ptp([plain.min(), plain.max(), 0.0])
    differing = (abs(plain - np.median(plain, axis=0)) > noise).sum(axis=0)
    is_known = (sd > noise) & (differing >= FEWEST)
    found = _indices(
        cases, lambda some: np.array([c.dataset(path)[:, some].T for c in cases]), is_known
    )
    return OutputIndices(**found, mean=plain.mean(axis=0), sd=sd)


def _indices(
    cases: Sequence[StoredCase], values_at: Callable[[slice], Floats], is_known: Mask
) -> dict[str, dict[str, Floats]]:
    """The members of `SobolIndices`, from the values (matrix × time × sample) at some times."""
    keys = [case.settings[MATRIX] for case in cases[2:]]
    pieces = blocks(len(is_known), len(cases) * cases[0].samples)
    found = np.concatenate([_with_intervals(values_at(some)) for some in pieces], axis=-1)
    found[..., ~is_known] = np.nan
    by_kind = zip(KINDS, found.reshape(len(KINDS), len(keys), -1), strict=True)
    return {kind: dict(zip(keys, each, strict=True)) for kind, each in by_kind}


def _with_intervals(values: Floats) -> Floats:
    """Sobol' indices with intervals, as kind × (estimate, low, high) × input × time.

    The bootstrap takes the samples as independent, so its intervals are on the wide side.
    """
    count = values.shape[-1]
    random = np.random.default_rng(0)
    again = [estimate(values[..., random.integers(count, size=count)]) for _ in range(RESAMPLES)]
    found = estimate(values)
    half = np.std(again, axis=0, ddof=1) * special.ndtri(1 - TAIL)
    return np.stack([found, found - half, found + half], axis=1)
