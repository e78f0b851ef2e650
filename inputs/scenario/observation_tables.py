"""The tables of what was measured on a structure: surveys, a map, cores and a present profile."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, StrictBool, ValidationInfo

from ..units import split_quantity
from .inputs import read_constant
from .quantities import (
    SHARE,
    CoreDepth,
    CoreDiameter,
    CoverError,
    Error,
    FixedContent,
    FixedDiffusion,
    Reading,
    ShareError,
    Time,
)
from .table import Table

MAX_DEPTHS = 500


def _count_or_share(raw: Any, info: ValidationInfo) -> int | str:
    """A share is kept as a text in %, so that it is never taken for a count."""
    if type(raw) is int and raw >= 0:
        return raw
    assert info.context is not None
    return f"{100 * read_constant(raw, SHARE, info.context):.10g} %"


def _millivolts(raw: Any) -> float:
    number, unit = split_quantity(raw) if isinstance(raw, str) else (raw, "mV")
    if type(number) not in (int, float) or unit not in ("", "mV", "V"):
        raise ValueError('must be a potential, such as -400 or "-0.4 V".')
    if 0 < abs(value := number * (1000.0 if unit == "V" else 1.0)) < 2 or not abs(value) < 1500:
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
    error: ShareError | None = None

    @property
    def reading(self) -> int | str:
        return (self.corroding if self.damaged is None else self.damaged) or 0

    @property
    def share(self) -> float:
        return (
            int(self.reading) / self.spots
            if self.spots
            else float(str(self.reading).rstrip("%")) / 100
        )

    @property
    def event(self) -> str:
        return "initiation" if self.damaged is None else "damage"


class PopulationTable(Table):
    """Of half-cell potentials, in mV."""

    mean: Annotated[float, PlainValidator(_millivolts)]
    sd: Annotated[float, PlainValidator(_millivolts)] = Field(gt=0)


class MapTable(Table):
    age: Time
    #: What its files hold, as CSV.
    places: str = Field(repr=False)
    cover_error: CoverError | None = None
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
    #: One for all depths, or one for each.
    error: list[Error]
    #: Then each value is the mean over a disc of the diameter, which is centred on a crack.
    on_crack: StrictBool | None = None
    diameter: CoreDiameter | None = None
    #: In a user's mesh: where it was drilled into the exposed surface, in the mesh's unit.
    at: list[float] | None = Field(None, min_length=2, max_length=3)


class ProfileTable(Table):
    age: Time
    depths: list[CoreDepth] = Field(min_length=1, max_length=MAX_DEPTHS)
    chloride: list[FixedContent]
    #: Those of the place where it was measured, if a spot with others is to have it scaled.
    diffusion: FixedDiffusion | None = None
    surface_chloride: FixedContent | None = None
