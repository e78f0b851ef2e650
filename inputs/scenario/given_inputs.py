"""Inputs that a caller gives as arrays, held to what a scenario file is held to."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ..chloride import CHLORIDE, ChlorideUnit
from . import documents
from .doubts import idle_keys
from .inputs import Quantity
from .limits import FASTEST_DIFFUSION, check_inputs, fit_together
from .ranges import Ranges
from .scenario import Scenario


def checked_inputs(scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Floats]:
    """Check the arrays of a caller, and complete them with the nominal values of other inputs."""
    if not hasattr(given, "keys"):
        raise InputError('`inputs` must be a dict of arrays, such as {"deck.cover": [0.05, 0.06]}.')
    columns = {scenario.known(str(key)): _column(scenario, key, given[key]) for key in given}
    lengths = {key: len(column) for key, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        shown = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise InputError(f"`inputs` must all have one length, but {shown}.")
    count = max(lengths.values(), default=1)
    values = {
        key: np.broadcast_to(columns.get(key, columns.get(scenario.source_of(key), nominal)), count)
        for key, nominal in scenario.nominal().items()
    }
    fit_together(_Rows(values, scenario.quantities), scenario.tables)
    return values


class _Rows(Ranges):
    """The limits of `Ranges` for columns of values, in which a row out of range is refused."""

    def __init__(self, values: Mapping[str, Floats], quantities: Mapping[str, Quantity]) -> None:
        super().__init__({key: float(column[0]) for key, column in values.items()}, quantities)
        self._values = values

    def quantile(self, key: str, probability: float) -> float:
        return float(np.quantile(self._values[key], probability, method="higher"))

    def combinations(self, keys: Sequence[str]) -> list[list[float]]:
        return list(np.unique([self._values[key] for key in keys], axis=1).T.tolist())

    def truncate(self, key: str, low: float, high: float, rule: str) -> None:
        column = self._values[key]
        if (broken := (column < low) | (column > high)).any():
            row = broken.argmax()
            raise InputError(f"In row {row}, {key} = {column[row]:g} must be {rule}.")

    def limit(self, key: str, low: float, high: float, rule: str) -> None:
        self.truncate(key, low, high, rule)

    def order(self, small: str, large: str, problem: str, samples: int) -> None:
        self.fit({small: 1.0}, large, problem, samples)

    def fit(self, parts: Mapping[str, float], whole: str, problem: str, samples: int) -> None:
        total: Any = sum(weight * self._values[key] for key, weight in parts.items())
        if (broken := total >= self._values[whole]).any():
            row = broken.argmax()
            terms = (f"{weight:g}·{key}".removeprefix("1·") for key, weight in parts.items())
            raise InputError(
                f"In row {row}, {' + '.join(terms)} = {total[row]:g} m is not below "
                f"{whole} = {self._values[whole][row]:g} m. Lengths are in metres."
            )


def doubts(scenario: Scenario, given: Iterable[str], values: Mapping[str, Floats]) -> list[str]:
    """The warnings that a file would get, for the rows in which an input is least or greatest."""
    rows = {int(end(values[key])) for key in given for end in (np.argmin, np.argmax)}
    tables = scenario.tables.model_copy(update={"correlation": ()})
    found = []
    for row in sorted(rows):
        member = {key: float(column[row]) for key, column in values.items()}
        try:
            _, warnings = check_inputs(member, scenario.quantities, tables)
        except InputError as error:
            raise InputError(f"In row {row}: {error}", *error.options) from None
        found += [warning for warning in warnings if warning not in scenario.doubts]
    return found + [warning for key in given for warning in _idle(scenario, key)]


@functools.lru_cache(maxsize=256)
def _idle(scenario: Scenario, key: str) -> list[str]:
    """The warnings that a file would get for stating `key`, if that has no effect in it."""
    written = documents.changed(scenario.source[0], {key: 0}) if key.count(".") == 1 else {}
    warnings = idle_keys(written, scenario.tables, scenario.model) if written else ()
    return [warning for warning in warnings if warning not in scenario.doubts]


def _column(scenario: Scenario, key: str, raw: Any) -> Floats:
    quantity = scenario.quantities[scenario.known(str(key))]
    unit = scenario.unit_of(key)
    try:
        column = np.ma.array(raw, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(f"`inputs` has {key} as no numbers. Give them plain, in {unit}.") from None
    if column.ndim > 1 or not column.size:
        raise InputError(f"`inputs` has {key} in the shape {column.shape}. Give one row of values.")
    low = quantity.low
    high = min(quantity.high, quantity.limit)
    if quantity.unit == CHLORIDE and (chloride := ChlorideUnit.parse(unit)):
        high = chloride.most
    elif quantity.unit == "m^2/s":
        high = FASTEST_DIFFUSION
    if (broken := ~np.isfinite(column).ravel()).any():
        raise InputError(f"In row {broken.argmax()}, {key} is missing, or not a finite number.")
    if (broken := ((column < low) | (column > high)).ravel()).any():
        start = "above 0" if 0 < low < 1e-25 else f"{low:g}"
        raise InputError(
            f"In row {broken.argmax()}, {key} = {column.ravel()[broken.argmax()]:g} is outside the "
            f"range from {start} to {high:g}{f', in {unit}' if unit != '1' else ''}."
        )
    return column
