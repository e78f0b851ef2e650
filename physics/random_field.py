"""An input that varies within a member: a Gaussian copula field with ρ = exp(−(r/length)²).

The Gaussian field is a sum of waves with random wave vectors and normal amplitudes, which is the
randomization method (Heße et al. 2014). It needs no grid, so it is the same on every mesh.
"""

import functools
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Numbers

WAVES = 256
_BLOCK = 4096  # points
#: A field's modes hold this share of its variance, unless that takes more than so many.
EXPLAINED, MOST_MODES = 0.97, 40


@dataclass(frozen=True, eq=False)
class Modes:
    """The leading modes of a Gaussian field at some points (Li and Der Kiureghian 1993)."""

    points: Floats
    #: Point × mode: from the field's values at the points to independent standard normal scores.
    projection: Floats

    @classmethod
    def of(cls, points: Floats, length: float) -> "Modes":
        variances, shapes = np.linalg.eigh(_correlation(points, points, length))
        variances, shapes = variances[::-1], shapes[:, ::-1]
        count = min(1 + int(variances.cumsum().searchsorted(EXPLAINED * len(points))), MOST_MODES)
        signs = np.sign(np.cos(np.arange(len(points))) @ shapes[:, :count])  # alike on any machine
        return cls(points, signs * shapes[:, :count] / np.sqrt(variances[:count]))


def _correlation(points: Floats, others: Floats, length: float) -> Floats:
    from scipy.spatial.distance import cdist

    return np.exp(-cdist(points, others, "sqeuclidean") / length**2)


@dataclass(frozen=True)
class RandomField:
    #: The input's key in the scenario.
    key: str
    #: The inverse of its distribution function.
    quantile: Callable[[Floats], Floats]
    length: float
    #: The field's mean over the member, which stands for it wherever one number is needed.
    mean: Numbers
    #: The normal score at the origin, which also seeds all the rest. Without, it is uniform.
    score: Numbers | None
    #: If they are given, the field is conditioned on a score for each of these modes.
    modes: Modes | None = None
    mode_scores: tuple[Numbers, ...] = ()

    def at(self, points: Floats) -> Floats:
        """The values of one member's field at some points."""
        from scipy import special

        if self.score is None and not self.mode_scores:
            return np.full(len(points), self.mean)
        scores = self._of_waves(points)
        if self.modes and self.mode_scores:
            own, projection = self.modes.points, self.modes.projection
            lacking = np.array(self.mode_scores) - self._of_waves(own) @ projection
            near = _correlation(points, own, self.length)
            scores += near @ (projection @ lacking)
        return self.quantile(special.ndtr(scores))

    def _of_waves(self, points: Floats) -> Floats:
        if self.score is None:
            return np.zeros(len(points))
        vectors, phases, amplitudes = self._waves
        scores = [
            np.cos((block @ vectors[: points.shape[1]] - phases).astype("f4")) @ amplitudes
            for block in np.array_split(points, len(points) // _BLOCK + 1)
        ]
        return np.concatenate(scores).astype(float)

    def factor(self, points: Floats) -> Floats:
        """The field at some points, relative to its mean."""
        return self.at(points) / self.mean if self.mean else np.ones(len(points))

    @functools.cached_property
    def _waves(self) -> tuple[Floats, Floats, Floats]:
        assert self.score is not None
        seed = [int(np.float64(self.score).view(np.uint64)), zlib.crc32(self.key.encode())]
        random = np.random.default_rng(seed)
        vectors = random.normal(0, math.sqrt(2) / self.length, (3, WAVES))
        cosines, sines = random.normal(0, 1 / math.sqrt(WAVES), (2, WAVES))
        cosines += (self.score - cosines.sum()) / WAVES  # conditioned on the value at the origin
        return vectors, np.arctan2(sines, cosines), np.hypot(sines, cosines).astype("f4")


@dataclass(frozen=True)
class RandomFields:
    """A member's random fields, by what they vary."""

    diffusion: tuple[RandomField, ...]
    surface: tuple[RandomField, ...]
    #: By the name of the model's parameter.
    parameters: tuple[tuple[str, RandomField], ...]

    @property
    def every(self) -> list[RandomField]:
        return [*self.diffusion, *self.surface, *(field for _, field in self.parameters)]

    @property
    def shortest(self) -> float:
        return min(field.length for field in self.every)

    @property
    def symbols(self) -> frozenset[str]:
        """The names of the model's symbols that are functions of the place."""
        names = {f"parameters.{name}" for name, _ in self.parameters}
        return frozenset(names | {name for name in ("diffusion", "surface") if getattr(self, name)})


def product_at(fields: tuple[RandomField, ...], points: Floats) -> Floats:
    """The factor by which some fields together change their input's mean."""
    return math.prod((field.factor(points) for field in fields), start=np.ones(len(points)))


def score_key(key: str) -> str:
    """The key under which a sample's values hold a field's `score`."""
    return f"{key} score"


def mode_keys(key: str, modes: Modes) -> list[str]:
    """The keys under which a sample's values hold a field's `mode_scores`."""
    return [f"{key} mode {number}" for number in range(modes.projection.shape[1])]
