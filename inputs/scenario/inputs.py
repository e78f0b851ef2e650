"""One physical input as the user wrote it: a constant, a distribution or a link to another."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import PlainValidator, ValidationInfo

from ...common.arrays import Numbers
from ...common.errors import InputError, suggestion
from ...common.options import Option
from ..chloride import CHLORIDE, ChlorideBasis
from ..units import conversion, split_quantity, tidy
from .context import Context as Context
from .distributions import FAMILIES, POSITIVE_FAMILIES, SCOPES, Distribution
from .documents import show

TINY = 1e-30  # the lower bound of inputs that must be above zero
FILE_OPTIONS = (
    "file", "column", "where", "ignore", "sheet", "encoding", "decimal", "drop_rows", "keep_rows"
)  # fmt: skip
_UNITS_IN_USE = {
    "m": ("mm", "cm", "in", "m"),
    "m^2/s": ("1e-12 m^2/s", "mm^2/year"),
    "m/year": ("um/year", "mm/year", "m/year"),
    "ohm*m": ("kohm cm", "ohm m"),
}
_PRICE_PER = re.compile(r"(?:[A-Z]{3}|[$€£])? ?(?:/|per )\s*(.+)")
#: The inner unit of a price for each day.
PER_DAY = "1/day"
_LISTS = ("edges", "counts", "values")


@dataclass(frozen=True)
class SameAs:
    """An input that takes the draw of another one."""

    key: str


Input = float | Distribution | SameAs
#: The inputs of one member, or of a batch, by key and in inner units.
Values = Mapping[str, Numbers]


@dataclass(frozen=True)
class Quantity:
    """What an input measures: its inner unit, a value to show in messages, and its range."""

    unit: str
    example: str
    low: float = 0.0
    high: float = math.inf
    #: A bound of the program, not of physics: input beyond it is refused instead of cut.
    limit: float = math.inf
    #: Whether a plain number is in %, which may then be written too.
    percent: bool = False
    #: Whether a plain number is a share of 1, which people also think of in %.
    fraction: bool = False
    #: Whether a plain number is per m², and may be written per another area.
    per_area: bool = False

    def __get_pydantic_core_schema__(self, kind: Any, handler: Any) -> Any:
        """Make pydantic read a key of the type `Annotated[Input, self]`, or of `float` likewise."""
        reader = read_constant if kind is float else read_input

        def read(raw: Any, info: ValidationInfo) -> Input:
            assert info.context is not None
            return reader(raw, self, replace(info.context, key=info.field_name or ""))

        return PlainValidator(read).__get_pydantic_core_schema__(kind, handler)

    @property
    def dimensional(self) -> bool:
        return self.unit not in ("", CHLORIDE)

    @property
    def usual_unit(self) -> str:
        """The unit of the example, which is the one that engineers write."""
        return split_quantity(self.example.strip('"'))[1]

    def likely_units(self, number: float) -> list[str]:
        """The units in which a bare number would be of a usual size: 0.06 of cover is in m."""
        if self.unit == "K" and self.low:
            return ["K"] if number > 170 else ["degC", "degF"] if number > 25 else ["degC"]
        if not 0 < abs(number) < 1e100:
            return [self.usual_unit]
        if self.unit == "year":  # any number of days or years is an ordinary age
            return ["year"] if number < 28 else ["year", "day"]
        example = split_quantity(self.example.strip('"'))[0]
        usual = example * conversion(self.usual_unit, self.unit)[0]
        off = {
            unit: abs(math.log(abs(number) * conversion(unit, self.unit)[0] / usual))
            for unit in (self.usual_unit, *_UNITS_IN_USE.get(self.unit, ()))
        }
        return [unit for unit in off if off[unit] < math.log(4)] or [min(off, key=off.__getitem__)]

    def show(self, value: float) -> str:
        return f"{value:.6g} {self.unit}" if self.dimensional else f"{value:.6g}"

    def describe_range(self) -> str:
        parts = ["above 0" if self.low == TINY else f"at least {self.show(self.low)}"]
        if self.high < math.inf:
            strict = self.high != tidy(self.high)
            parts.append(f"{'below' if strict else 'at most'} {self.show(self.high)}")
        return " and ".join(parts)

    def percent_hint(self, value: float) -> str:
        """A sentence for a share that may have been typed in %, or else ""."""
        if not (self.fraction and self.low <= value / 100 <= self.high):
            return ""
        return f" {value:g} means {100 * value:g} %. For {value:g} %, write {value / 100:g}."


_CORRELATION_LENGTH = Quantity("m", '"0.25 m"', TINY)


def parameter_quantity(unit: str) -> Quantity:
    """The quantity of a model's parameter, from the unit that the model names, or "1" for none."""
    unit = "" if unit.strip() == "1" else unit
    return Quantity(unit, "0.5" if unit in ("", CHLORIDE) else f'"1 {unit}"', -math.inf)


def series_quantity(unit: str) -> Quantity:
    """The quantity of a model's series. One without a unit may be given in %, as a humidity is."""
    quantity = parameter_quantity(unit)
    return replace(quantity, fraction=not quantity.unit)


def read_input(raw: Any, quantity: Quantity, context: Context) -> Input:
    """Read a constant, a distribution or a link.

    A fault raises ValueError with the end of a sentence that starts with the key and its value.
    """
    if not isinstance(raw, Mapping):
        return read_constant(raw, quantity, context)
    if "same_as" in raw:
        if len(raw) > 1 or not isinstance(raw["same_as"], str):
            raise ValueError('must stand alone, as in { same_as = "bars.black.threshold" }.')
        return SameAs(raw["same_as"])
    return _read_distribution(dict(raw), quantity, context)


def read_constant(raw: Any, quantity: Quantity, context: Context) -> float:
    value = _number(raw, None, quantity, context)
    if not quantity.low <= value <= quantity.high:
        rule = quantity.describe_range()
        raise ValueError(f"is out of range: it must be {rule}.{quantity.percent_hint(value)}")
    if value > quantity.limit:
        raise ValueError(f"is past the limit of {quantity.show(quantity.limit)}. Use less.")
    return value


def read_option(name: str | Option, raw: Any, quantity: Quantity) -> float:
    """Read one constant in the inner unit. `name` is the key or the option that an error names."""
    try:
        return read_constant(raw, quantity, Context(ChlorideBasis(""), Path()))
    except ValueError as problem:
        at_fault = [name] if isinstance(name, Option) else []
        raise InputError(f"{name} = {show(raw)} {problem}", *at_fault) from None


def write_input(value: Input, quantity: Quantity, factor: float = 1.0) -> Any:
    """The scenario form of `value` times `factor`, in inner units and free of files."""
    if isinstance(value, SameAs):
        return {"same_as": value.key}
    if not isinstance(value, Distribution):
        number = tidy(value * factor)
        return f"{number!r} {quantity.unit}" if quantity.dimensional else number
    table: dict[str, Any] = {"dist": value.dist}
    for name in dict.fromkeys((*FAMILIES[value.dist], "min", "max", "nominal")):
        item = getattr(value, name)
        if name in _LISTS:
            table[name] = [each if name == "counts" else tidy(each * factor) for each in item]
        elif item is not None and math.isfinite(item):
            table[name] = tidy(item * factor)
    table |= {} if value.scope == SCOPES[0] else {"scope": value.scope}
    if value.correlation_length:
        table["correlation_length"] = f"{value.correlation_length!r} m"
    return table | ({"unit": quantity.unit} if quantity.dimensional else {})


def unit_conversion(unit: str, quantity: Quantity, basis: ChlorideBasis) -> tuple[float, float]:
    """The scale and the offset from a unit to a quantity's inner one."""
    if quantity.unit == CHLORIDE:
        return basis.scale_from(unit), 0.0
    if quantity.percent and re.fullmatch(r"(wt\.? ?)?%( binder)?", unit):
        return 1.0, 0.0
    if quantity.fraction and unit == "%":
        return 0.01, 0.0
    if quantity.per_area and (area := _PRICE_PER.fullmatch(unit)):
        return 1 / conversion({"sf": "ft^2", "sy": "yd^2"}.get(area[1], area[1]), "m^2")[0], 0.0
    if quantity.unit == PER_DAY and (period := _PRICE_PER.fullmatch(unit)):
        return 1 / conversion(period[1], "day")[0], 0.0
    if not quantity.dimensional:
        raise ValueError("takes no such unit" if quantity.per_area else "takes no unit")
    scale, offset = conversion(unit, quantity.unit)
    if offset and quantity.low == 0:
        raise ValueError("is no temperature, and must be in K")
    return scale, offset


def _number(
    raw: Any, unit: str | None, quantity: Quantity, context: Context, spread: bool = False
) -> float:
    """Read a number into inner units. A `spread` is a difference, so it takes no offset."""
    remedy = f"Write it like {quantity.example}."
    if quantity.per_area:
        remedy = f'Write it like {quantity.example}, which is per m², or like "8 / ft^2".'
    try:
        if isinstance(raw, str):
            raw, written = split_quantity(raw)
            unit = written or unit
        if isinstance(raw, bool) or not isinstance(raw, int | float):
            raise ValueError("is not a number")
        if not abs(raw) < 1e100:
            raise ValueError("is not a finite number")
        if not unit and quantity.dimensional:
            choices = (
                f'"{raw:g} {each}"'.replace(" 1e-", "e-") for each in quantity.likely_units(raw)
            )
            remedy = f"Write {' or '.join(choices)}."
            raise ValueError("has no unit")
        scale, offset = unit_conversion(unit, quantity, context.basis) if unit else (1.0, 0.0)
    except ValueError as problem:
        raise ValueError(f"{problem}. {remedy}") from None
    return tidy(raw * scale + (0.0 if spread else offset))


def _read_distribution(table: dict[str, Any], quantity: Quantity, context: Context) -> Input:
    family = table.pop("dist", None)
    if not isinstance(family, str) or family not in FAMILIES:
        problem = "has no dist" if family is None else "names an unknown distribution"
        raise ValueError(f"{problem}. {suggestion(str(family), FAMILIES)}")
    needed = FAMILIES[family]
    allowed = [*needed, "min", "max", "nominal", "unit", "scope", "correlation_length"]
    allowed += ["cov"] if "sd" in needed else []
    allowed += FILE_OPTIONS if family in ("histogram", "data") else ()
    for name in table.keys() - allowed:
        hint = suggestion({"std": "sd", "sigma": "sd"}.get(name, name), dict.fromkeys(allowed))
        raise ValueError(f"has {name}, which a {family} distribution does not take. {hint}")
    if table.keys() & FILE_OPTIONS:
        from .data_files import with_numbers

        table = with_numbers(family, table, "%" if quantity.percent else quantity.unit, context)
    if (scope := table.pop("scope", SCOPES[0])) not in SCOPES:
        raise ValueError(f"has an unknown scope. {suggestion(str(scope), SCOPES)}")
    length = None
    if "correlation_length" in table:
        try:
            length = read_constant(table.pop("correlation_length"), _CORRELATION_LENGTH, context)
        except ValueError as problem:
            raise ValueError(f"is wrong: its correlation_length {problem}") from None
    unit = table.pop("unit", None)
    if unit is not None and not isinstance(unit, str):
        raise ValueError('needs its unit as text, such as unit = "mm".')
    if family == "beta" and not quantity.unit and quantity.high <= 1:
        table = {"min": 0, "max": 1} | table
    if "cov" in table and "sd" in table:
        raise ValueError("has both sd and cov. Keep one.")
    for name in needed:
        if name not in table and not (name == "sd" and "cov" in table):
            raise ValueError(f"needs {'sd or cov' if name == 'sd' else name}. Add it.")
    parameters = _parameters(table, unit, quantity, context)
    written = split_quantity(mean)[1] if isinstance(mean := table.get("mean"), str) else ""
    shifted = quantity.unit == "K" and conversion(written or unit or "K", "K")[1] != 0
    if shifted and ("cov" in table or family in POSITIVE_FAMILIES):
        raise ValueError("depends on where its unit has its zero. Use K, or a normal with sd.")
    if "cov" in parameters:
        parameters["sd"] = tidy(parameters.pop("cov") * abs(parameters["mean"]))
    distribution = Distribution(family, scope=scope, correlation_length=length, **parameters)
    if rule := _impossibility(distribution):
        raise ValueError(f"is an impossible distribution: {rule}.")
    if not distribution.mass() > 1e-9:
        raise ValueError("has next to no probability between min and max. Check them and the unit.")
    return distribution


def _parameters(
    table: dict[str, Any], unit: str | None, quantity: Quantity, context: Context
) -> dict[str, Any]:
    plain = {"cov": Quantity("", "0.3", fraction=True), "counts": Quantity("", "12")}
    parameters: dict[str, Any] = {}
    for name, raw in table.items():
        own_unit, own = (None, plain[name]) if name in plain else (unit, quantity)
        if name in _LISTS and not (isinstance(raw, list | tuple) and raw):
            raise ValueError(f"needs {name} as a list of numbers.")
        items = raw if name in _LISTS else [raw]
        if own.dimensional and not unit and not all(isinstance(item, str) for item in items):
            plain_numbers = [item for item in items if type(item) in (int, float)]
            units = own.likely_units(max(plain_numbers, default=0))
            choices = " or ".join(f'unit = "{each}"' for each in units)
            raise ValueError(f"has no unit. Add {choices}.")
        try:
            numbers = [_number(item, own_unit, own, context, name == "sd") for item in items]
        except ValueError as problem:
            raise ValueError(f"is wrong: its {name} {problem}") from None
        parameters[name] = tuple(numbers) if name in _LISTS else numbers[0]
    return parameters


def _impossibility(d: Distribution) -> str | None:
    """The first rule of its family that a distribution breaks, if any."""
    if d.min >= d.max:
        return "min must be below max"
    if d.dist in POSITIVE_FAMILIES and d.mean <= 0:
        return "its mean must be above 0"
    if d.sd <= 0:
        return "its spread must be above 0 (for none, write a constant)"
    if d.dist == "beta" and not d.min < d.mean < d.max:
        return "mean must lie between min and max"
    if d.dist == "beta" and d.sd**2 >= (d.mean - d.min) * (d.max - d.mean):
        return "sd must be below sqrt((mean − min)·(max − mean))"
    if d.mode < d.min or d.mode > d.max:
        return "mode must lie between min and max"
    if d.dist == "histogram" and len(d.edges) != len(d.counts) + 1:
        return "it needs one more edge than counts"
    if any(a >= b for a, b in pairwise(d.edges)):
        return "edges must increase"
    if d.dist == "histogram" and (min(d.counts) < 0 or sum(d.counts) <= 0):
        return "counts must not be negative, nor all zero"
    return None
