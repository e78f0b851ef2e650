"""The tables of what was measured on a structure: surveys, a map, cores and a present profile."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, StrictBool, ValidationInfo

from ..units import split_quantity
from .inputs import Quantity, read_constant
from .quantities import DIFFUSION, SHARE, CoreDepth, Error, FixedContent, Reading, Time
from .table import Table

MAX_DEPTHS = 500
LARGEST_POTENTIAL = 1500.0  # mV


def _count_or_share(raw: Any, info: ValidationInfo) -> int | str:
    """Read a count, or a share, which is kept as a text in % so that it is never taken for one."""
    if type(raw) is int and raw >= 0:
        return raw
    assert info.context is not None
    return f"{100 * read_constant(raw, SHARE, info.context):.10g} %"


def _millivolts(raw: Any) -> float:
    number, unit = split_quantity(raw) if isinstance(raw, str) else (raw, "mV")
    if type(number) not in (int, float) or unit not in ("", "mV", "V"):
        raise ValueError('must be a potential, such as -400 or "-0.4 V".')
    value = number * (1000.0 if unit == "V" else 1.0)
    if 0 < abs(value) < 2 or not abs(value) < LARGEST_POTENTIAL:
        raise ValueError("is taken in mV, and no deck has that. Check its unit.")
    return float(value)


class SurveyTable(Table):
    age: Time
    zone: str | None = None
    bar: str | None = None
    #: A count among `spots`, or a share of the area with its `error`.
    corroding: Annotated[int | str, PlainValidator(_count_or_share)] | None = None
    damaged: Annotated[int | str, PlainValidator(_count_or_share)] | None = None
    spots: int | None = Field(None, ge=1, le=10_000_000, strict=True)
    error: Annotated[float, Quantity("", '"3 %"', 1e-4, 0.5, fraction=True)] | None = None

    @property
    def reading(self) -> int | str:
        return (self.corroding if self.damaged is None else self.damaged) or 0

    @property
    def share(self) -> float:
        if self.spots:
            return int(self.reading) / self.spots
        return float(str(self.reading).rstrip("%")) / 100

    @property
    def event(self) -> str:
        return "initiation" if self.damaged is None else "damage"


class PopulationTable(Table):
    """The normal distribution of the half-cell potentials (mV) of active or of passive steel."""

    mean: Annotated[float, PlainValidator(_millivolts)]
    sd: Annotated[float, PlainValidator(_millivolts)] = Field(gt=0)


class MapTable(Table):
    age: Time
    #: The readings of its files, as CSV.
    places: str = Field(repr=False)
    cover_error: Annotated[float, Quantity("m", '"4 mm"', 1e-3, 0.05)] | None = None
    bar: str | None = None
    active: PopulationTable | None = None
    passive: PopulationTable | None = None
    independent_spots: float | None = Field(None, ge=1)


class CoreTable(Table):
    name: str = ""
    age: Time
    zone: str | None = None
    depths: list[CoreDepth] = Field(min_length=1, max_length=MAX_DEPTHS)
    chloride: list[Reading]
    #: The sd of a reading: one for all depths, or one for each.
    error: list[Error]
    #: Whether each value is the mean over a disc of the diameter that is centred on a crack.
    on_crack: StrictBool | None = None
    diameter: Annotated[float, Quantity("m", '"45 mm"', 1e-3, limit=0.5)] | None = None
    #: Where it was drilled into the exposed surface of a user's mesh, in the mesh's unit.
    at: list[float] | None = Field(None, min_length=2, max_length=3)


class ProfileTable(Table):
    age: Time
    depths: list[CoreDepth] = Field(min_length=1, max_length=MAX_DEPTHS)
    chloride: list[FixedContent]
    #: The inputs at the place where it was measured. A spot with other values gets it scaled.
    diffusion: Annotated[float, DIFFUSION] | None = None
    surface_chloride: FixedContent | None = None
