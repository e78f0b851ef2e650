"""The lines of equal service life between the points of a nomogram's grid.

The grid is coarse and lives past the horizon are unknown, so contouring the lives themselves can
miss by a tenth. Here a line's crossing of each grid line is found from two smooth quantities:

- β at that life, which is known past the horizon, but not where next to no deck, or all, fail;
- the logarithm of the life, which needs no scatter, but is unknown past the horizon and at zero.

Each is interpolated at two orders, whose difference estimates its error, and the better one counts.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from ...common.arrays import Floats, Indices, Mask

#: β is used where at least this many decks fail, and as many do not.
FEWEST = 8
#: In cells. Crossings closer than this say nothing about the line's direction.
_CLOSE = 0.2

#: A grid point (i, j), and the axis along which the edge leads to the next one.
Edge = tuple[int, int, int]


class Line(NamedTuple):
    #: Point × axis, in cells from the grid's first point.
    points: Floats
    #: The crossings that it rests on, and how far off a reading along each axis may be there.
    crossings: Floats
    errors: Floats


def life_lines(level: float, lives: Floats, pf: Floats, target: float, samples: int) -> list[Line]:
    """The lines on which the life is `level`, from a grid of `lives` and of `pf` at that age."""
    with np.errstate(divide="ignore"):
        by_life = np.log(level / lives)
    usable = np.minimum(pf, 1 - pf) * samples >= FEWEST
    by_beta = np.where(usable, special.ndtri(pf) - special.ndtri(target), np.nan)
    lines = []
    for edges in _chains(lives <= level):
        points = np.array([edge[:2] for edge in edges], float)
        errors = np.zeros((len(edges), 2))
        for row, (i, j, axis) in enumerate(edges):
            beta, life = (field if axis else field.T for field in (by_beta, by_life))
            line, start = (i, j) if axis else (j, i)
            errors[row, axis], points[row, axis] = min(
                _crossing(beta[line], start),
                _crossing(life[line], start),
                _borrowed_crossing(life, line, start),
            )
        lines.append(_smooth(points, errors))
    return lines


def _chains(failing: Mask) -> Iterator[list[Edge]]:
    """The edges between a failing point and a sound one, in order along each line."""
    links: dict[Edge, list[Edge]] = defaultdict(list)
    for i, j in np.ndindex(failing.shape[0] - 1, failing.shape[1] - 1):
        sides = [(i, j, 0), (i + 1, j, 1), (i, j + 1, 0), (i, j, 1)]
        cut = [(a, b, k) for a, b, k in sides if failing[a, b] != failing[a + 1 - k, b + k]]
        for first, second in zip(cut[::2], cut[1::2], strict=True):
            links[first].append(second)
            links[second].append(first)
    for start in sorted(links, key=lambda edge: len(links[edge])):  # open ends before loops
        chain = [start]
        while links[chain[-1]]:
            chain.append(links[chain[-1]].pop())
            links[chain[-1]].remove(chain[-2])
        if len(chain) > 1:
            yield chain


def _crossing(values: Floats, start: int) -> tuple[float, float]:
    """The likely error and the place of the zero between the points `start` and `start` + 1."""
    known = np.flatnonzero(np.isfinite(values))
    nearest = known[np.argsort(abs(known - start - 0.5), kind="stable")][:4]
    inside = np.isin([start, start + 1], nearest).sum()
    if len(nearest) < 2 or not inside:
        return 0.5, start + 0.5
    place = _zero(values, nearest, start)
    if len(nearest) == 2:  # no curvature to go by
        return min(abs((place - nearest).prod()) / 4 + 0.01, 0.49), place
    lower = nearest[:-1], np.delete(nearest, -2)
    gap = max(abs(place - _zero(values, some, start)) for some in lower[: len(nearest) - 2])
    # Within the points the higher order is much the better; beyond them it need not be.
    return gap * (0.5 if inside == 2 else 2.0), place


def _borrowed_crossing(rows: Floats, line: int, start: int) -> tuple[float, float]:
    """The error and place of a zero in a row that the horizon cuts short, from the rows beside."""
    ends = [k for k in (start, start + 1) if np.isfinite(rows[line, k])]

    def shaped_as(other: int) -> Floats:
        shifts = rows[line, ends] - rows[other, ends]
        return (
            rows[other] + shifts[0] + (shifts[-1] - shifts[0]) * (np.arange(len(rows[0])) - start)
        )

    known = np.isfinite(rows).sum(axis=1)
    fuller = np.flatnonzero(np.isfinite(rows[:, ends]).all(axis=1) & (known > max(known[line], 2)))
    if not ends or not len(fuller) or known[line] >= 4:
        return 0.5, start + 0.5
    nearest = fuller[np.argsort(abs(fuller - line), kind="stable")][:2]
    (error, place), *others = (_crossing(shaped_as(other), start) for other in nearest)
    drift = abs(place - others[0][1]) if others else 0.1 / len(ends) ** 2
    return error + drift * abs(nearest[0] - line), place


def _zero(values: Floats, points: Indices, start: int) -> float:
    shares = np.linspace(0, 1, 1001)
    curve = np.polyval(np.polyfit(points - start, values[points], len(points) - 1), shares)
    return start + float(shares[abs(curve).argmin()])


def _smooth(points: Floats, errors: Floats) -> Line:
    kept = [0]
    for index in range(1, len(points) - 1):
        if min(math.dist(points[index], points[k]) for k in (kept[-1], -1)) > _CLOSE:
            kept.append(index)
    kept.append(len(points) - 1)
    points = points[kept]
    errors = errors[kept]
    way = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) + 1e-9))
    curve = interpolate.PchipInterpolator(way, points)
    tangent = curve(way, 1)
    normal = tangent[:, ::-1] * [1, -1] / (np.linalg.norm(tangent, axis=1, keepdims=True) + 1e-30)
    across = abs((errors * normal).sum(axis=1, keepdims=True))
    readings = np.minimum(across / (abs(normal) + 1e-30), 1.0)
    along = curve(np.linspace(0, way[-1], 8 * len(points) + 1))
    return Line(along.clip(points.min(axis=0), points.max(axis=0)), points, readings)
