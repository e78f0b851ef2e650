"""Uniform numbers that depend only on the seed, the input and the sample's index.

Each input has its own stream, which can be entered at any index. The two stratified samplers deal
sample i to replicate i mod 16. The replicates are independent, which gives an honest interval.
"""

import functools
import hashlib

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices

REPLICATES = 16
STRATA = 32
#: Draws are made in whole groups, each of which is one Latin hypercube per replicate.
GROUP = REPLICATES * STRATA
BELOW_ONE = 1 - 2.0**-53
_BITS = 30


def _stream(seed: int, key: str, purpose: int, start: int, count: int) -> Indices:
    name = np.frombuffer(hashlib.sha256(key.encode()).digest(), "<u4").tolist()
    generator = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(purpose, *name)))
    generator.advance(start)
    return generator.random_raw(count)


def random(seed: int, key: str, start: int, count: int, every: int = 1) -> Floats:
    return ((_stream(seed, key, 0, start, count)[::every] >> np.uint64(12)) + 0.5) / 2.0**52


def latin_hypercube(seed: int, key: str, start: int, count: int) -> Floats:
    """Latin hypercubes (McKay, Beckman and Conover 1979). `start` and `count` are whole groups."""
    shuffle = _stream(seed, key, 1, start, count).reshape(-1, STRATA, REPLICATES).argsort(axis=1)
    return (shuffle.ravel() + random(seed, key, start, count)) / STRATA


def sobol(seed: int, key: str, dimension: int, start: int, count: int, every: int = 1) -> Floats:
    """A Sobol' sequence with Matoušek's (1998) linear scramble and a digital shift.

    Of the `count` numbers from `start` on, it gives one in `every`.
    """
    point, replicate = np.divmod(np.arange(start, start + count, every), REPLICATES)
    directions, shift = _scrambled(seed, key, dimension, int(point[-1]).bit_length())
    digits = shift[replicate]
    for bit, direction in enumerate(directions):
        digits ^= (point >> bit & 1) * direction[replicate]
    return (digits + random(seed, key, start, count, every)) / 2.0**_BITS


def one_sobol(seed: int, key: str, dimension: int, start: int, count: int) -> Floats:
    """The first replicate of `sobol`, which is more even than all 16 but gives no interval."""
    numbers = sobol(seed, key, dimension, REPLICATES * start, REPLICATES * count, REPLICATES)
    return np.minimum(numbers, BELOW_ONE)


def sobol_normals(seed: int, name: str, dimensions: int, start: int, count: int) -> Floats:
    """Standard normal scores from one scrambled Sobol' sequence, as point × dimension."""
    columns = [one_sobol(seed, f"{name} {k}", k, start, count) for k in range(dimensions)]
    return special.ndtri(np.reshape(columns, (dimensions, count)).T.clip(1e-15, 1 - 1e-15))


@functools.lru_cache(maxsize=1024)
def _scrambled(seed: int, key: str, dimension: int, bits: int) -> tuple[Indices, Indices]:
    """Direction numbers (bits × replicates) times a random triangular matrix, and the shifts."""
    raw = _stream(seed, key, 2, 0, (_BITS + 1) * REPLICATES) >> np.uint64(64 - _BITS)
    noise = raw.astype(np.int64).reshape(_BITS + 1, REPLICATES)
    plain = _directions(64 * (dimension // 64 + 1), bits)[:, dimension, None]
    directions = np.zeros((bits, REPLICATES), dtype=np.int64)
    for digit in range(_BITS):
        directions ^= (plain >> digit & 1) * (1 << digit | noise[digit] % (1 << digit))
    return directions, noise[_BITS]


@functools.lru_cache(maxsize=64)
def _directions(dimensions: int, bits: int) -> Indices:
    """SciPy's direction numbers. In Gray-code order, number b is point 2^(b+1) − 1."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, scramble=False, bits=_BITS)
    engine.random(1)
    numbers = np.empty((bits, dimensions), dtype=np.int64)
    for bit in range(bits):
        if bit:
            engine.fast_forward(2**bit - 1)
        numbers[bit] = engine.random(1)[0] * 2**_BITS
    return numbers
