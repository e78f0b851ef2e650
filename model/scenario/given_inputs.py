"""Inputs that a caller gives as arrays, held to what a scenario file is held to."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..chloride import ChlorideUnit
from ..errors import InputError
from .checks import unusual
from .inputs import CHLORIDE
from .member_checks import LEAST_EXPONENT
from .scenario import Scenario


def checked_inputs(scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Floats]:
    """Every input of each member. Those that are not given are nominal."""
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
    for small, large in _orders(scenario, values):
        parts: Any = sum(weight * values[key] for key, weight in small.items())
        if (broken := parts >= values[large]).any():
            terms = " + ".join(
                f"{weight:g}·{key}".removeprefix("1·") for key, weight in small.items()
            )
            raise InputError(
                f"In row {broken.argmax()}, {terms} = {parts[broken.argmax()]:g} m is not below "
                f"{large} = {values[large][broken.argmax()]:g} m. Lengths are in metres."
            )
    return values


def doubts(
    scenario: Scenario, given: Iterable[str], values: Mapping[str, Floats]
) -> dict[str, str]:
    """By key, what a scenario file would be warned of."""
    return {
        key: doubt
        for key in given
        for doubt in unusual(
            key, scenario.quantities[key], partial(np.median, values[key]), scenario.tables
        )
    }


def _column(scenario: Scenario, key: str, raw: Any) -> Floats:
    quantity, unit = scenario.quantities[scenario.known(str(key))], scenario.unit_of(key)
    try:
        column = np.ma.array(raw, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(f"`inputs` has {key} as no numbers. Give them plain, in {unit}.") from None
    if column.ndim > 1 or not column.size:
        raise InputError(f"`inputs` has {key} in the shape {column.shape}. Give one row of values.")
    low, high, binding = (
        quantity.low,
        min(quantity.high, quantity.limit),
        scenario.tables.concrete.binding,
    )
    if quantity.unit == CHLORIDE and (chloride := ChlorideUnit.parse(unit)):
        high = chloride.most
    elif quantity.unit == "m^2/s":
        high = 1e-6
    elif key == "concrete.binding.beta" and binding and binding.isotherm == "freundlich":
        low, high = LEAST_EXPONENT, 1.0
    if (broken := ~np.isfinite(column).ravel()).any():
        raise InputError(f"In row {broken.argmax()}, {key} is missing, or not a finite number.")
    if (broken := ((column < low) | (column > high)).ravel()).any():
        start = "above 0" if 0 < low < 1e-25 else f"{low:g}"
        raise InputError(
            f"In row {broken.argmax()}, {key} = {column.ravel()[broken.argmax()]:g} is outside the "
            f"range from {start} to {high:g}{f', in {unit}' * (unit != '1')}."
        )
    return column


def _orders(scenario: Scenario, values: Mapping[str, Floats]) -> list[tuple[dict[str, float], str]]:
    """Weighted sums of lengths, each with the length that it must stay below."""
    kind, tables = scenario.kind, scenario.tables
    obstructs = getattr(getattr(tables, kind), "bar_obstructs", False)
    within = [f"{kind}.cover", *[f"{kind}.bar_diameter"] * obstructs]
    orders = [
        (dict.fromkeys(within, 1.0), "deck.thickness"),
        *(
            (dict.fromkeys(within, 2.0), f"column.{side}")
            for side in ("diameter", "width", "depth")
        ),
        *[({f"{kind}.bar_diameter": 1.0}, f"{kind}.bar_spacing")] * obstructs,
        ({"cracks.width": 1.0}, "cracks.spacing"),
        *[({"exposure.convection_zone": 1.0}, "deck.cover")] * bool(tables.overlays),
    ]
    return [(small, large) for small, large in orders if {*small, large} <= values.keys()]
