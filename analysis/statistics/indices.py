"""Sobol' indices of "has started to corrode", over time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.options import Option
from ...common.tasks import counted
from ...sampling.store.layout import MATRIX, bar_path
from ...sampling.store.reader import ResultFile
from .probability import TAIL
from .records import Origin, Record, Stored

RESAMPLES = 100
#: With fewer samples than this on either side of the threshold, the indices are NaN.
FEWEST = 10
#: An input whose total index stays below this is left out of a figure.
NEGLIGIBLE = 0.01
BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class BarIndices(Record):
    """A bar's indices by input and output time, with 95 % intervals. NaN while little varies."""

    pf: Floats
    #: The share of the variance that knowing this input alone would remove.
    first_order: dict[str, Floats]
    first_order_low: dict[str, Floats]
    first_order_high: dict[str, Floats]
    #: The share that would be left if all the others were known.
    total: dict[str, Floats]
    total_low: dict[str, Floats]
    total_high: dict[str, Floats]


@dataclass(frozen=True)
class SensitivityResult(Stored):
    """Which inputs decide whether the steel has started to corrode."""

    DOCUMENT = "sensitivity"

    title: str
    file: Path
    times_year: Floats
    #: In each of the matrices, of which there are two more than random inputs.
    samples: int
    bars: dict[str, BarIndices]
    assumed: list[str]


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
    keys = [case.settings[MATRIX] for case in results.cases[2:]]
    times = first.scenario.times
    count = first.samples
    bars = {}
    for name in counted(list(first.scenario.tables.bars), "Estimating", "bars"):
        ages = np.array(
            [case.head(bar_path(name) + "initiation_year", count) for case in results.cases]
        )
        pieces = np.array_split(times, min(len(times) * ages.size // BLOCK_VALUES + 1, len(times)))
        found = np.concatenate([_with_intervals(ages, piece) for piece in pieces], axis=-1)
        begun = np.sort(ages[:2].ravel()).searchsorted(times, side="right")
        found[..., np.minimum(begun, 2 * count - begun) < FEWEST] = np.nan
        by_key = (dict(zip(keys, each, strict=True)) for each in found.reshape(6, len(keys), -1))
        bars[name] = BarIndices(begun / (2 * count), *by_key)
    return SensitivityResult(
        first.scenario.title,
        results.path,
        times,
        count,
        bars,
        first.scenario.assumed,
        origin=Origin(results.run_id),
        route=results.routes,
        unit_system=first.scenario.analysis.units,
    )


def _with_intervals(ages: Floats, times: Floats) -> Floats:
    """Sobol' indices with intervals, as kind × (estimate, low, high) × input × time.

    The bootstrap takes the samples as independent, so its intervals are on the wide side.
    """
    begun = (ages[:, None] <= times[:, None]).astype(float)
    random = np.random.default_rng(0)
    again = [
        estimate(begun[..., random.integers(ages.shape[1], size=ages.shape[1])])
        for _ in range(RESAMPLES)
    ]
    found = estimate(begun)
    half = np.std(again, axis=0, ddof=1) * special.ndtri(1 - TAIL)
    return np.stack([found, found - half, found + half], axis=1)
