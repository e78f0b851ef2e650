"""Dates and times of day as tables spell them. All dates of a column have one form."""

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Indices, Mask
from ....common.errors import InputError
from ....common.options import Option, either
from ..vocabulary import fold

ORDERS = ("YMD", "DMY", "MDY")
#: The year of dates that have none. It is a leap year, so that 29 February is a date.
ANY_YEAR = 2000
_SECOND = np.timedelta64(1, "s")
_ORDERS_BY_LENGTH = {1: ("M",), 2: ("YM", "MY", "DM", "MD"), 3: ORDERS}
_MONTHS = (
    "jan(?:uary?|vier|v)?|janner",
    "feb(?:ruary?)?|fevr?(?:ier)?",
    "mar(?:ch|z|s)?|mrz",
    "apr(?:il)?|avr(?:il)?",
    "ma[iy]",
    "jun[ei]?|juin",
    "jul[yi]?|juil(?:let)?",
    "aug(?:ust)?|aout",
    "sept?(?:ember|embre)?",
    "o[ck]t(?:ober|obre)?",
    "nov(?:ember|embre)?",
    "de[cz](?:ember|embre)?",
)
_ISO_DAY = re.compile(r"(?:date )?(\d{4})-(\d\d)-(\d\d)")
_COMPACT = re.compile(
    r"((?:18|19|2[012])\d\d)([01]\d)(?:([0-3]\d)(?:[T: ]?(\d\d):?(\d\d)?(?:00)?Z?)?)?"
)
_CLOCK = re.compile(
    r"(?:^|[T\s,_]+)(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?[a-z]{0,4} ?(?:(?P<ahead>[-+]\d\d):?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_IGNORED = re.compile(r"^date |^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_PARTS = re.compile(r"(?:[-/., ]*(?:\d{1,4}(?!\d)|[a-z]{3,}(?![a-z]))){1,3}\.?")


class Written(NamedTuple):
    """A date before the order of its numbers is known."""

    numbers: tuple[int, ...]
    #: For each number, "Y" if it has four digits, "M" if it is a month's name, and otherwise "?".
    form: str
    #: The time of day, if there is one.
    seconds: int | None = None


class Dates(NamedTuple):
    """The parts of a column of dates, each None if the dates lack it."""

    years: Indices | None
    months: Indices | None
    days: Indices | None
    seconds: Indices | None = None

    def times(self) -> Any:
        """The dates as datetime64 in seconds."""
        years = ANY_YEAR if self.years is None else self.years
        months = np.asarray(12 * (years - 1970) + (0 if self.months is None else self.months - 1))
        seconds = 0 if self.days is None else 86400 * (self.days - 1)
        seconds += 0 if self.seconds is None else self.seconds
        return months.astype("datetime64[M]").astype("datetime64[s]") + seconds * _SECOND

    def are_impossible(self) -> Mask:
        """For each date, whether the calendar lacks it."""
        period = "datetime64[Y]" if self.months is None else "datetime64[M]"
        first = self._replace(days=None, seconds=None).times().astype(period)
        overflows = self._replace(seconds=None).times().astype(period) != first
        months = 1 if self.months is None else self.months
        return np.asarray(overflows | (months < 1) | (months > 12))


@functools.lru_cache(maxsize=256)
def month_named(word: str) -> int | None:
    return next((k for k, names in enumerate(_MONTHS, 1) if re.fullmatch(names, word)), None)


def time_of_day(cell: str) -> int | None:
    """The seconds since midnight in a cell that holds only a time, or else None."""
    found = _CLOCK.fullmatch(cell.removeprefix("date "))
    return _seconds(found) if found else None


def _seconds(clock: re.Match[str]) -> int:
    """The seconds of a time. Its zone is taken off, so that summer time leaves no gap."""
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    hour -= int(clock["ahead"] or 0)
    return 3600 * hour + 60 * int(clock["minute"] or 0) + int(clock["second"] or 0)


def written_date(cell: str) -> Written | None:
    """The date in a cell, or None if it holds none."""
    if iso := _ISO_DAY.fullmatch(cell):
        return Written((int(iso[1]), int(iso[2]), int(iso[3])), "Y??")
    if compact := _COMPACT.fullmatch(cell):
        numbers = tuple(int(each) for each in compact.groups()[:3] if each)
        seconds = 3600 * int(compact[4]) + 60 * int(compact[5] or 0) if compact[4] else None
        return Written(numbers, "Y??"[: len(numbers)], seconds)
    if len(cell) > 60:
        return None
    clock = _CLOCK.search(cell) if ":" in cell or cell.endswith(("M", "m")) else None
    day = _day(cell[: clock.start()] if clock else cell)
    return day._replace(seconds=_seconds(clock)) if day and clock else day


@functools.lru_cache(maxsize=64)
def _day(text: str) -> Written | None:
    text = _IGNORED.sub("", text.lower() if text.isascii() else fold(text))
    if not _PARTS.fullmatch(text) or re.fullmatch(r"\W*\d+(?:[.,]\d+)?", text):  # a number
        return None
    numbers = []
    form = ""
    for part in re.findall(r"\d+|[a-z]+", text):
        if (number := int(part) if part.isdecimal() else month_named(part)) is None:
            return None
        numbers.append(number)
        form += "M" if part.isalpha() else "Y" if len(part) == 4 else "?"
    return Written(tuple(numbers), form) if form != "??" and _orders_of(form) else None


def _orders_of(form: str) -> list[str]:
    """The orders that dates of a form may have."""
    orders = _ORDERS_BY_LENGTH[len(form)]
    return [
        o for o in orders if all(sure in ("?", part) for sure, part in zip(form, o, strict=True))
    ]


def read_dates(dates: Sequence[Written], order: str | None, place: str) -> Dates:
    """The parts of dates that have one form. `place` names them if their order must be asked for.

    An order counts if it makes every date possible. Of several, one that sorts them is taken.
    """
    form = dates[0].form
    numbers = np.array([each.numbers for each in dates]).T
    has_clock = any(each.seconds is not None for each in dates)
    seconds = np.array([each.seconds or 0 for each in dates]) if has_clock else None
    orders = _orders_of(form)
    if order:
        orders = [each for each in orders if re.search(".*".join(each), order)]
        if not orders:
            given = Option("date_order", order)
            raise InputError(f"{place} contradicts {given}. Remove that key.", given)
    readings = {each: _in_order(numbers, each, form, seconds) for each in orders}
    faults = {each: readings[each].are_impossible().sum() for each in orders}
    orders = [each for each in orders if faults[each] == min(faults.values())]
    orders = [each for each in orders if _is_sorted(readings[each].times())] or orders
    if len(form) == 3 and len({readings[each].times().tobytes() for each in orders}) > 1:
        choices = [Option("date_order", each) for each in orders]
        raise InputError(
            f"{place} does not show which number is the day and which the month. Add "
            f"{either(choices)}.",
            *choices,
        )
    return readings[orders[0]]


def _in_order(numbers: Indices, order: str, form: str, seconds: Indices | None) -> Dates:
    parts = dict(zip(order, numbers, strict=True))
    if "Y" in parts and "Y" not in form:
        parts["Y"] = parts["Y"] + np.where(parts["Y"] < 69, 2000, 1900)  # as POSIX has it
    return Dates(parts.get("Y"), parts["M"], parts.get("D"), seconds)


def _is_sorted(times: Any) -> bool:
    days = np.diff(times.astype("datetime64[D]")).astype(int)
    return bool((days >= 0).all() or (days <= 0).all())
