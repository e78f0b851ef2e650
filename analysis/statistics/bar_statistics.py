"""Statistics of a bar's stored samples, in memory that does not grow with their number."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...common.shown_units import DEPTH
from ...inputs.scenario.carbonation import PREFIX, cover_at, front_depth
from ...inputs.scenario.inputs import SameAs
from ...inputs.scenario.realization import nominal_member, realize_bar
from ...physics.assumptions import only_rises
from ...physics.model import CHLORIDE, RATE, THRESHOLD
from ...sampling.store.layout import bar_path, input_path
from ...sampling.store.stored_case import StoredCase, blocks
from .probability import TAIL, Reader, clopper_pearson

#: Rank correlations use at most this many samples, which fixes them to about ±0.009.
RANKED_SAMPLES = 50_000
RANKED_TIMES = 25
BINS = 40
_AFTER_INITIATION = ("propagation", "critical_loss", "pitting", "section_limit")


@dataclass(frozen=True)
class BarSamples:
    case: StoredCase
    name: str
    uncracked: bool = False
    #: Whether its reliability function is that of the carbonation front, and not of the chloride.
    of_front: bool = False

    def _path(self, leaf: str) -> str:
        return bar_path(self.name, self.uncracked) + leaf

    def initiation(self) -> Iterator[Floats]:
        return self.case.read(self._path("initiation_year"))

    def concentration(self, time: int, count: int | None = None) -> Iterator[Floats]:
        """The chloride at the output time with this index, in the first `count` samples or all."""
        dataset = self.case.dataset(self._path("concentration"))
        return (dataset[rows][:, time].copy() for rows in self._blocks(count))

    def threshold(self, time: int, count: int | None = None) -> Iterator[Floats]:
        """The threshold at the output time with this index: the bar's, or a model's own."""
        return (self._thresholds(rows)[:, time] for rows in self._blocks(count))

    def _thresholds(self, rows: slice) -> Floats:
        """The thresholds of some samples, as sample × output time."""
        scenario = self.case.scenario
        if scenario.tables.model_gives(THRESHOLD):
            return np.asarray(self.case.dataset(self._path(THRESHOLD))[rows])
        threshold = realize_bar(scenario, self.name, self.case.inputs(rows)).threshold
        return np.broadcast_to(threshold, (np.size(threshold), len(scenario.times)))

    def reliability(self, time: int, count: int | None = None) -> Iterator[Floats]:
        """The reliability function, threshold − concentration, which is ≤ 0 once corroding.

        Where it may rise again, its lowest value so far counts. That of the front is the cover
        less its depth, in the unit that people read.
        """
        if self.of_front:
            return (self._uncarbonated(rows, time) for rows in self._blocks(count))
        if only_rises(nominal_member(self.case.scenario)):
            return map(np.subtract, self.threshold(time, count), self.concentration(time, count))
        return (self._margin(rows, time) for rows in self._blocks(count))

    def _uncarbonated(self, rows: slice, time: int) -> Floats:
        scenario = self.case.scenario
        values = self.case.inputs(rows)
        age = scenario.times[time]
        left = cover_at(scenario, values, self.name, age) - front_depth(scenario, values, age)
        return np.asarray(DEPTH.scale * left[:, 0])

    def _margin(self, rows: slice, time: int) -> Floats:
        margins = self._thresholds(rows) - self.case.dataset(self._path(CHLORIDE))[rows]
        margin = margins[:, : time + 1].min(axis=1)
        initiation = self.case.dataset(self._path("initiation_year"))[rows]
        begun = initiation <= self.case.scenario.times[time]
        return np.where(begun, np.minimum(margin, -1e-12), np.maximum(margin, 1e-12))

    def _blocks(self, count: int | None) -> Iterator[slice]:
        total = self.case.samples
        return blocks(min(count or total, total), len(self.case.scenario.times))

    def inputs(self) -> list[str]:
        """The random inputs that may bear on this bar's initiation."""
        # A model may use the bar's rate anywhere, and a result file does not say where.
        later = _AFTER_INITIATION if self.case.scenario.tables.model else (*_AFTER_INITIATION, RATE)
        keys = []
        for key, value in self.case.scenario.inputs.items():
            owner, _, field = key.removeprefix("bars.").rpartition(".")
            is_named = owner.endswith(".factors") or owner == "parameters"
            if key.startswith("costs.") or (field in ("cost", "closure") and not is_named):
                continue
            if PREFIX in key and not self.of_front:
                continue
            if self.of_front and not (
                PREFIX in key or field == "cover" or key == "replacement.age"
            ):
                continue
            if not key.startswith("bars.") or (owner == self.name and field not in later):
                source = value.key if isinstance(value, SameAs) else key
                keys += [key] if source in self.case.scenario.random else []
        return keys


def joined(blocks: Iterable[Floats]) -> Floats:
    return np.concatenate(list(blocks))


def extent(read: Reader) -> tuple[float, float]:
    ends = np.array([(block.min(), block.max()) for block in read()])
    return float(ends.min()), float(ends.max())


def histogram(read: Reader, edges: Floats) -> Indices:
    return np.sum([np.histogram(block, edges)[0] for block in read()], axis=0)


def bins(low: float, high: float) -> Floats:
    margin = 0.0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 0.05
    return np.linspace(low - margin, high + margin, BINS + 1)


def moments(read: Reader, count: int) -> tuple[float, float]:
    mean = sum(float(block.sum()) for block in read()) / count
    squares = sum(float(((block - mean) ** 2).sum()) for block in read())
    return mean, (squares / max(count - 1, 1)) ** 0.5


@dataclass(frozen=True)
class Sensitivity:
    """Spearman's correlation of the reliability function with each input (input × time)."""

    keys: list[str]
    times: Floats
    rank: Floats
    low: Floats
    high: Floats
    samples: int


def sensitivity(bar: BarSamples) -> Sensitivity:
    """A bar's rank correlations, with Fisher's interval after Bonett and Wright (2000).

    Where nothing varies yet, the correlation is NaN.
    """
    count = min(bar.case.samples, RANKED_SAMPLES)
    times = bar.case.scenario.times
    chosen = np.unique(np.linspace(0, len(times) - 1, RANKED_TIMES).round().astype(int))
    keys = bar.inputs()

    def scores(values: Floats) -> Floats:
        # Ties share a rank. Importing scipy.stats for this would take longer than a small run.
        _, group, ties = np.unique(values, return_inverse=True, return_counts=True)
        centred = (ties.cumsum() - (ties - 1) / 2)[group] - (count + 1) / 2
        return centred / (np.linalg.norm(centred) or np.nan)

    inputs = np.array([scores(bar.case.head(input_path(key), count)) for key in keys])
    rank = np.column_stack(
        [inputs @ scores(joined(bar.reliability(time, count))) for time in chosen]
    )
    centre = np.arctanh(rank.clip(-1 + 1e-12, 1 - 1e-12))
    half = special.ndtri(1 - TAIL) * np.sqrt((1 + rank**2 / 2) / max(count - 3, 1e-9))
    return Sensitivity(
        keys, times[chosen], rank, np.tanh(centre - half), np.tanh(centre + half), count
    )


def convergence(bar: BarSamples, age: float) -> tuple[Indices, Floats, Floats, Floats]:
    """Pf at `age` from the first n samples, for a range of n, with its binomial interval."""
    total = bar.case.samples
    counts = np.unique(np.geomspace(min(30, total), total, 150).round().astype(int))
    failures = np.zeros(len(counts))
    seen = 0
    for block in bar.initiation():
        failures += np.append(0, np.cumsum(block <= age))[(counts - seen).clip(0, len(block))]
        seen += len(block)
    return counts, failures / counts, *clopper_pearson(failures, counts)
