"""Histograms in the .dis format of Anthill, in which the thesis's inputs are kept."""

import math
import re
from pathlib import Path

import numpy as np

from ....common.errors import InputError
from ....common.messages import warn
from ...text import read_text
from .histogram_file import Histogram

#: A discrete value becomes a bin of this share of the distance between values.
DISCRETE_WIDTH = 1e-9


def read_anthill(path: Path, encoding: str | None) -> Histogram:
    """Read a .dis file, as equal bins from Min to Max, or as evenly spaced discrete values."""
    text = read_text(path, "Save it as UTF-8.", encoding)
    head, *tail = re.split(r"(?im)^\s*\[bins\]\s*$", text)
    keys = {k.lower(): v.strip() for k, v in re.findall(r"(?m)^[ \t]*(\w+)[ \t]*=(.*)$", head)}
    kind = keys.get("type", "").lower()
    try:
        low, high, size = (_number(keys[name]) for name in ("min", "max", "bins"))
        total = _number(keys.get("total", "0"))
        counts = [_number(word) for word in tail[0].split()]
    except (KeyError, IndexError, ValueError):
        raise InputError(
            f"{path} is no Anthill histogram. It needs the numbers Min, Max and Bins, and a count "
            "on each line below [Bins]."
        ) from None
    problems = [
        (kind not in ("continuous", "discrete"), "its Type must be Continuous or Discrete"),
        (keys.get("form", "frequency").lower() != "frequency", "its Form must be Frequency"),
        (len(counts) != size or not counts, f"it has {len(counts)} counts for Bins={size:g}"),
        (
            not low < high or (kind == "discrete" and size < 2),
            "it needs two values, with Min below Max",
        ),
    ]
    for broken, problem in problems:
        if broken:
            raise InputError(f"{path} cannot be read: {problem}. Correct it.")
    if total and not math.isclose(total, sum(counts), rel_tol=1e-3):
        warn(
            f"{path} has Total={total:g}, but its counts, which are used, add up to "
            f"{sum(counts):g}."
        )
    if kind == "continuous":
        return Histogram(np.linspace(low, high, len(counts) + 1).tolist(), counts, None)
    values = np.linspace(low, high, len(counts))
    width = max(DISCRETE_WIDTH * (values[1] - values[0]), 1e-11 * max(abs(low), abs(high)))
    starts = np.minimum(values, high - width)
    edges = np.column_stack([starts, starts + width]).ravel()
    return Histogram(edges.tolist(), [each for count in counts for each in (count, 0.0)][:-1], None)


def _number(text: str) -> float:
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(text)
    return value
