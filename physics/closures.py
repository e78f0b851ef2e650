"""The days for which works close a structure to traffic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Numbers

DAYS_PER_YEAR = 365.25


class Closure(NamedTuple):
    """A closure that starts at an age. It does not happen if that age is `until` or later."""

    age: Numbers
    days: Numbers
    until: Numbers = np.inf


def shared(closures: Sequence[Closure]) -> list[Closure]:
    """The closures as they happen: of those that start on the same day, only the longest has days.

    So works that several zones have in common close the structure once.
    """
    if not closures:
        return []
    ages = [each.age for each in closures]
    lengths = [np.where(each.age < each.until, each.days, 0.0) for each in closures]
    starts, days = np.split(np.array(np.broadcast_arrays(*ages, *lengths)), 2)
    dates = np.round(starts * DAYS_PER_YEAR)
    order = np.lexsort((days, dates), axis=0)
    is_longest = np.diff(np.take_along_axis(dates, order, 0), axis=0, append=np.inf) > 0
    np.put_along_axis(days, order, np.take_along_axis(days, order, 0) * is_longest, 0)
    return list(map(Closure, ages, days))
