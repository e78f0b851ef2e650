"""The first time at which a history reaches a level."""

from collections.abc import Callable

import numpy as np

from ..common.arrays import Floats, Numbers

_PARTS, _ROUNDS = 5, 5


def first_crossing(times: Floats, values: Floats, level: Numbers) -> Floats:
    """The first time at which `values` reach `level`, linear along the last axis; or infinity.

    `times` and `level` broadcast against `values`, and `level` has a last axis of one.
    """
    is_reached = values >= level
    after = is_reached.argmax(axis=-1)[..., None]
    pair = np.maximum(after + np.array([-1, 0]), 0)
    if times.ndim > 1:
        times = np.take_along_axis(np.broadcast_to(times, is_reached.shape), pair, axis=-1)
    else:
        times = times[pair]
    values = np.take_along_axis(values, pair, axis=-1)
    early, late, low, high = times[..., :1], times[..., 1:], values[..., :1], values[..., 1:]
    part = ((np.minimum(level, high) - low) / np.maximum(high - low, 1e-30)).clip(0.0, 1.0)
    return np.where(high >= level, early + part * (late - early), np.inf)[..., 0]


def first_age(history: Callable[[Floats], Floats], level: Floats, horizon: float) -> Floats:
    """The first age at which rising histories (rows), given as a function, reach `level`.

    It narrows a bracket a fixed number of times. Unlike an iteration to a tolerance, that gives
    a member the same answer in any batch. The search is in the fourth root of the age.
    """
    start, width = np.zeros_like(level), 1.0
    last = history(np.full_like(level, horizon))
    ends = np.hstack([start, last])
    for _ in range(_ROUNDS):
        width /= _PARTS
        inner = history(horizon * (start + width * np.arange(1, _PARTS)) ** 4)
        part = (inner < level).sum(axis=1, keepdims=True)
        values = np.hstack([ends[:, :1], inner, ends[:, 1:]])
        ends, start = np.take_along_axis(values, part + np.arange(2), axis=1), start + width * part
    root = first_crossing(start + width * np.arange(2), ends, level)[:, None]
    age = np.where(start > 0, horizon * np.minimum(root, np.minimum(start + width, 1.0)) ** 4, 0.0)
    return np.where(last >= level, age, np.inf)
