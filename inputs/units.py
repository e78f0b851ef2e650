"""Units, at the edge only: inside, values are plain floats in metres, years, m²/s and kelvin.

The registry holds only the units of this field. Pint's full one takes longer to load than a
scenario error may take to appear, and would read "mil" as an angle.
"""

import functools
import re
from typing import Any

from ..physics.laws import SECONDS_PER_YEAR

_DEFINITIONS = f"""
mega- = 1e6 = M-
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
mole = [substance] = mol
liter = 1e-3 * meter ** 3 = l = L = litre
newton = 1000 * gram * meter / second ** 2 = N
newton_meter = newton * meter = Nm
pound_force = 4.4482216152605 newton = lbf
kip = 1000 * pound_force
pascal = newton / meter ** 2 = Pa
joule = newton * meter = J
watt = joule / second = W
ampere = [current] = A
coulomb = ampere * second
volt = watt / ampere = V
ohm = volt / ampere
pound = 453.59237 gram = lb
kelvin = [temperature]; offset: 0 = K
degree_Celsius = kelvin; offset: 273.15 = degC = celsius
degree_Fahrenheit = 5 / 9 * kelvin; offset: 233.15 + 200 / 9 = degF = fahrenheit
"""

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FACTOR = r"[^\W\d]+(?:\^-?\d)?"
_PRODUCT = rf"(?:1|{_FACTOR})(?:\s*[*/]\s*{_FACTOR}|\s+{_FACTOR}){{0,3}}"
_UNIT = re.compile(rf"{_PRODUCT}|(?:\({_PRODUCT}\)|{_PRODUCT})\s*/\s*\({_PRODUCT}\)")
#: A fraction of an inch, such as 1/2, 1 1/2 or 1-1/2.
FRACTION = r"(?:\d{1,3}[ -])?\d{1,2}/\d{1,2}"
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_WHOLE_UNITS = dict.fromkeys(('"', "″", "”", "''"), "in") | dict.fromkeys("'′", "ft")
_WHOLE_UNITS |= {"C": "degC", "℃": "degC", "F": "degF", "℉": "degF"}
_SPELLINGS = {"²": "^2", "³": "^3", "⁻¹": "^-1", "**": "^", "°": "deg", "·": "*", "per ": "/"}
_SPELLINGS |= {"-ft": " ft", "-in": " in", "N-m": "N m", "ft-": "ft "}


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "75 mm", "2 1/2 in" or "5.6×10⁻¹² m²/s"."""
    text = _with_exponent(text)
    if mixed := re.fullmatch(rf"\s*({FRACTION})\s*(in\w*\.?|[\"″”])\s*", text):
        *whole, above, below = map(int, re.findall(r"\d+", mixed[1]))
        if 0 < above < below:
            return sum(whole) + above / below, "in"
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise ValueError("does not start with a finite number")
    if re.match(r",\d", match[2]):
        raise ValueError("has a comma in its number (use a decimal point)")
    return float(match[1]), match[2]


def _with_exponent(text: str) -> str:
    """A text with its power of ten written as e-12, however it was typed."""
    text = re.sub("10([⁻⁰¹²³⁴-⁹]+)", lambda raised: "10^" + raised[1].translate(_LOWERED), text)
    text = re.sub(r"[−–]", "-", text)
    power = r"10\s*(?:(?:\^|\*\*)\s*[({]?([-+]?\d+)[)}]?|(-\d+))"
    text = re.sub(rf"(?<=[\d.])\s*[xX×*·⋅]\s*{power}", lambda m: f"e{m[1] or m[2]}", text)
    return re.sub(
        rf"^\s*(?:[xX×*·⋅]\s*)?(?:{power}|[eE](-\d+))", lambda m: f"1e{m[1] or m[2] or m[3]}", text
    )


@functools.cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """The scale and the offset that make a value in `unit` value · scale + offset in `target`."""
    if unit == target:
        return 1.0, 0.0
    if scaled := re.fullmatch(r"(1(?:\.0*)?[eE]-\d{1,2})\s*[*·]?\s*(\D.*)", _with_exponent(unit)):
        scale, offset = conversion(scaled[2], target)  # as in "10^-12 m2/s"
        return scale * float(scaled[1]), offset
    if target == "coulomb" and re.fullmatch(r"C|(?i:coulombs?)", unit.strip()):  # not °C here
        return 1.0, 0.0
    import pint

    source = _parse(unit)
    goal = _parse(target)
    try:
        offset, one = (_registry().convert(value, source, goal) for value in (0.0, 1.0))
    except pint.PintError:
        raise ValueError(f"has the unit {unit}, which does not convert to {target}") from None
    return float(one - offset), float(offset)


def is_known(unit: str) -> bool:
    """Whether a unit is one that others can be converted to."""
    try:
        _parse(unit)
    except ValueError:
        return False
    return True


def tidy(value: float) -> float:
    """Drop the rounding noise of a conversion, so that "75 mm" equals "0.075 m"."""
    return float(f"{value:.13g}")


def _parse(unit: str) -> Any:
    text = _WHOLE_UNITS.get(unit.strip(), unit.strip())
    text = re.sub(r"(?:[oO]hms?|[ΩΩ])[\s.*·⋅•-]*(c?m)$", r"ohm \1", text).replace("Kohm", "kohm")
    text = re.sub(r"(?<=[a-z])\.(?=$|[/^²\d])|(?<=°) |(?<=deg) ", "", text.replace("º", "°"))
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
