"""Units, at the edge only: inside, values are plain floats in metres, years, m²/s and kelvin.

The registry holds only the units of this field. Pint's full one takes longer to load than a
scenario error may take to appear, and would read "mil" as an angle.
"""

import functools
import re
from typing import Any

SECONDS_PER_YEAR = 365.25 * 86400.0

_DEFINITIONS = f"""
kilo- = 1e3 = k-
deci- = 1e-1 = d-
centi- = 1e-2 = c-
milli- = 1e-3 = m-
micro- = 1e-6 = µ- = μ- = u-
meter = [length] = m = metre
inch = 0.0254 meter = in = inches
foot = 12 inch = ft = feet
yard = 3 foot = yd
mil = inch / 1000
micron = 1e-6 meter
second = [time] = s = sec
hour = 3600 second = h = hr
day = 24 hour = d
week = 7 day
year = {SECONDS_PER_YEAR} second = a = yr = y
month = year / 12
gram = [mass] = g
pound = 453.59237 gram = lb
kelvin = [temperature]; offset: 0 = K
degree_Celsius = kelvin; offset: 273.15 = degC = celsius
degree_Fahrenheit = 5 / 9 * kelvin; offset: 233.15 + 200 / 9 = degF = fahrenheit
"""

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = r"[^\W\d]+(?:\^-?\d)?"
_UNIT = re.compile(rf"(?:1|{_FACTOR})(?:\s*[*/]\s*{_FACTOR}|\s+{_FACTOR}){{0,3}}")
_SPELLINGS = {"²": "^2", "³": "^3", "⁻¹": "^-1", "**": "^", "°": "deg", "·": "*", "per ": "/"}


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "75 mm"."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not match:
        raise ValueError("does not start with a finite number")
    if re.match(r",\d", match[2]):
        raise ValueError("has a comma in its number (use a decimal point)")
    return float(match[1]), match[2]


@functools.cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """(scale, offset) such that a value in `unit` is value · scale + offset in `target`."""
    if unit == target:
        return 1.0, 0.0
    import pint

    source, goal = _parse(unit), _parse(target)
    try:
        offset, one = (_registry().convert(value, source, goal) for value in (0.0, 1.0))
    except pint.PintError:
        raise ValueError(f"has the unit {unit}, which does not convert to {target}") from None
    return float(one - offset), float(offset)


def tidy(value: float) -> float:
    """Drop the rounding noise of a conversion, so that "75 mm" equals "0.075 m"."""
    return float(f"{value:.13g}")


def _parse(unit: str) -> Any:
    text = unit.strip()
    for written, meant in _SPELLINGS.items():
        text = text.replace(written, meant)
    text = re.sub(r"(?<=[a-z])(-?\d)", r"^\1", text)
    text = "1" + text if text.startswith("/") else text
    unknown = ValueError(f"has an unknown unit, {unit}")
    if not _UNIT.fullmatch(text):
        raise unknown
    try:
        return _registry().parse_units(text)
    except (AttributeError, TypeError, ValueError):
        raise unknown from None
