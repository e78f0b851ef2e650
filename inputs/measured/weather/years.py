"""A dated column as whole years of evenly spaced values, from 1 January on."""

from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats, Indices
from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option
from .readings import Column

_DAY = 86400.0
_MONTH = 365.25 / 12 * _DAY
#: The limits of what is interpolated on request: the length of a gap, and their share of the time.
LONGEST_GAP = 31 * _DAY
MOST_MISSING = 0.1
#: Two readings that are further apart than this many usual steps have a gap between them.
_GAP = 1.5
_GAPS_NAMED = 5


class WholeYears(NamedTuple):
    values: Floats
    years: int
    #: The year on whose 1 January the values start, or None for a typical year.
    first: int | None
    #: Whether the rows were evenly spaced, and so each value is a row's own.
    is_even: bool


class _Clock(NamedTuple):
    """The rows' times in seconds, in a calendar in which their usual step has one length."""

    seconds: Floats
    step: float
    is_monthly: bool
    #: Whether a table without any 29 February is taken to have years of 365 days.
    skips_leap_days: bool

    @classmethod
    def of(cls, times: Any) -> "_Clock":
        steps = np.diff(np.unique(times)).astype(float)
        step = float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else _DAY
        is_monthly = 28 * _DAY <= step <= 31 * _DAY
        is_leap_day = _leap_days_before(times + np.timedelta64(1, "D")) > _leap_days_before(times)
        skips = step <= _DAY and not is_leap_day.any()
        clock = cls(np.empty(0), _MONTH if is_monthly else step, is_monthly, skips)
        return clock._replace(seconds=clock.at(times))

    def at(self, times: Any) -> Floats:
        if self.is_monthly:
            return _MONTH * times.astype("datetime64[M]").astype(float)
        seconds = times.astype("datetime64[s]").astype(float)
        return seconds - _DAY * _leap_days_before(times) if self.skips_leap_days else seconds

    def shown(self, time: Any, steps_later: int = 0) -> Any:
        """A time to the precision of the step."""
        if self.is_monthly:
            return time.astype("datetime64[M]") + np.timedelta64(steps_later, "M")
        later = time + np.timedelta64(round(steps_later * self.step), "s")
        return later.astype("datetime64[D]" if self.step >= _DAY else "datetime64[m]")


def _leap_days_before(times: Any) -> Indices:
    """How many times 29 February has ended by each time."""
    months = times.astype("datetime64[M]").astype(int)
    years = 1970 + (months - 2) // 12
    return np.asarray(years // 4 - years // 100 + years // 400)


def whole_years(column: Column, interpolates: bool = False) -> WholeYears:
    """The whole years of a column. A gap is refused, or named in a warning if it `interpolates`."""
    times = column.file.times
    clock = _Clock.of(times)
    if clock.step > _MONTH:
        raise InputError(
            f"{column.place} has its rows {clock.step / _DAY:.0f} days apart. The seasons need a "
            "row for each month, or more."
        )
    is_first = np.append(True, np.diff(clock.seconds) > 0)
    _check_repeats(column, clock, np.flatnonzero(~is_first))
    start = clock.seconds[0]
    count, end = _span(column, clock)
    known = np.flatnonzero(is_first & np.isfinite(column.values) & (clock.seconds < end))
    _check_gaps(column, clock, known, end, interpolates)

    grid = start + clock.step * np.arange(round((end - start) / clock.step))
    values = np.interp(grid, clock.seconds[known], column.values[known], period=end - start)
    # A first row that is dated within the first day or step of a year starts that year.
    earlier = times[0] - np.timedelta64(round(max(clock.step, _DAY)), "s")
    year = earlier.astype("datetime64[Y]") + np.timedelta64(1, "Y")
    before = np.ceil((clock.at(year) - start) / clock.step - 1e-9)
    first = None if column.file.is_typical_year else 1970 + int(year.astype(int))
    is_even = bool((np.diff(clock.seconds[known]) > clock.step / _GAP).all())
    return WholeYears(np.roll(values, -max(int(before), 0)), count, first, is_even)


def _span(column: Column, clock: _Clock) -> tuple[int, float]:
    """The number of whole years from the first row on, and their end on the clock."""
    times = column.file.times
    month = times[0].astype("datetime64[M]")
    most = int((times[-1].astype("datetime64[M]") - month).astype(int)) // 12 + 1
    ends = clock.at(month + np.arange(1, most + 1) * np.timedelta64(12, "M") + (times[0] - month))
    ends = ends[ends <= clock.seconds[-1] + _GAP * clock.step]
    last = _date(column, clock.shown(times[-1]))
    if not len(ends):
        raise InputError(
            f"{column.place} goes from {_date(column, clock.shown(times[0]))} to {last}, which is "
            "less than a year. Its years repeat, so it needs a whole one."
        )
    if len(rest := times[clock.seconds >= ends[-1]]) > 1:
        warn(
            f"{column.place}: only whole years repeat, so the rows from "
            f"{_date(column, clock.shown(rest[0]))} to {last} are left out."
        )
    return len(ends), float(ends[-1])


def _check_repeats(column: Column, clock: _Clock, repeats: Indices) -> None:
    """Refuse two rows for one time, unless they are as few as the end of summer time makes."""
    if not len(repeats):
        return
    rows = column.file.table.rows
    first = repeats[0]
    when = _date(column, clock.shown(column.file.times[first]))
    both = f"rows {rows[first - 1].number} and {rows[first].number}"
    problem = f"{column.place} has {when} twice, in {both}"
    years = np.ceil(np.ptp(clock.seconds) / (12 * _MONTH))
    if len(repeats) * clock.step > 3600 * years:
        raise InputError(f"{problem}. Keep one row for each time, and one station in a file.")
    warn(f"{problem}. Of such a pair, the first is used.")


def _check_gaps(column: Column, clock: _Clock, known: Indices, end: float, allowed: bool) -> None:
    edges = np.concatenate([[clock.seconds[0] - clock.step], clock.seconds[known], [end]])
    lengths = np.diff(edges) - clock.step
    gaps = np.flatnonzero(lengths > (_GAP - 1) * clock.step)
    if not len(gaps):
        return
    bounds = [-1, *known.tolist(), int(clock.seconds.searchsorted(end))]
    longest = np.sort(gaps[np.argsort(-lengths[gaps], kind="stable")[:_GAPS_NAMED]])
    named = [_gap(column, clock, bounds[k], bounds[k + 1], lengths[k]) for k in longest]
    if len(gaps) > len(named):
        named.append(f"and {len(gaps) - len(named):,} more gaps, none of them longer")
    missing = round(lengths[gaps].sum() / clock.step)
    total = round((end - clock.seconds[0]) / clock.step)
    problem = f"{column.place} lacks {missing:,} of {total:,} readings: {'; '.join(named)}."
    if lengths.max() > LONGEST_GAP or missing > MOST_MISSING * total:
        raise InputError(
            f"{problem} That is too much to interpolate. Fill the gaps, or keep only whole years "
            "that have none."
        )
    option = Option("gaps", "interpolate")
    if not allowed:
        raise InputError(f"{problem} Fill the gaps, or add {option}.", option)
    warn(f"{problem} They are interpolated between their neighbours.")


def _gap(column: Column, clock: _Clock, before: int, after: int, length: float) -> str:
    """The dates between two rows that have readings, and what stands there."""
    times = column.file.times
    rows = column.file.table.rows
    origin, first = (times[before], 1) if before >= 0 else (times[0], 0)
    ends = [first, first + round(length / clock.step) - 1]
    dates = " to ".join(dict.fromkeys(_date(column, clock.shown(origin, k)) for k in ends))
    if after == before + 1:
        return f"{dates} (no such row, beside row {rows[before].number})"
    row = rows[before + 1]
    cell = row.cell(column.position)[:20]
    content = f'has "{cell}"' if cell else "is blank"
    return f"{dates} (row {row.number} {content})"


def _date(column: Column, time: Any) -> str:
    """A time in words if it has no real year, and otherwise as in 2021-01-31."""
    if not column.file.is_typical_year:
        return str(time).replace("T", " ")
    form = {"M": "%B", "D": "%d %B", "m": "%d %B %H:%M"}[np.datetime_data(time.dtype)[0]]
    return str(time.item().strftime(form)).removeprefix("0")
