"""The numbers from a file of weather, as a scenario and its result file keep them."""

import functools
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, WrapValidator, model_validator

from ...common.arrays import Floats
from ...physics.weather import Readings

TEMPERATURE_KEY = "exposure.temperature"
#: The number of means in a year, for each choice of `average`.
AVERAGES = {"day": 365, "month": 12}
#: A series without a unit that goes above this may be in %.
LARGEST_FRACTION = 1.5


class Weather(BaseModel):
    """Whole years of evenly spaced readings, from 1 January. It is one value, and no `Table`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    #: The file, its column and the day of age 0, for a reader.
    source: str = ""
    years: int = Field(ge=1, le=10_000, strict=True)
    unit: str
    #: Whether a model gets the means of days or of months, in place of each reading.
    average: Literal["day", "month"] | None = None
    #: The numbers with blanks between them, which is far quicker to copy and to store than a list.
    readings: str

    @model_validator(mode="after")
    def _has_numbers(self) -> "Weather":
        if len(self.values) < 12 * self.years or not np.isfinite(self.values).all():
            raise ValueError("needs twelve or more finite readings for each of its years.")
        return self

    @property
    def values(self) -> Floats:
        return _numbers(self.readings)

    @property
    def per_year(self) -> float:
        """How many values a model gets for each year."""
        own = len(self.values) / self.years
        return min(own, AVERAGES[self.average]) if self.average else own

    def converted(self, scale: float, offset: float, horizon: float) -> Readings:
        """Each reading in another unit. Equal scenarios get one object, and share its tables."""
        return _converted(self.readings, self.years, scale, offset, horizon)

    def for_model(self, scale: float, offset: float, horizon: float) -> Readings:
        """The readings in another unit, or their means if `average` asks for those."""
        readings = self.converted(scale, offset, horizon)
        is_averaged = self.per_year < readings.per_year
        return readings.averaged(round(self.per_year)) if is_averaged else readings

    def summary(self) -> str:
        """The readings in a line, as in "365 readings over 1 year, from -12 to 27, mean 8.1"."""
        values = self.values
        averaged = f", averaged by {self.average} for the model" if self.average else ""
        return (
            f"{len(values):,} readings over {self.years} year{'s' * (self.years > 1)}, from "
            f"{values.min():.4g} to {values.max():.4g}, mean {values.mean():.4g}{averaged}"
        )

    def identity(self) -> str:
        """A line that differs between two tables if their numbers do."""
        checksum = hashlib.sha256(self.values.tobytes()).hexdigest()[:12]
        return f"{self.summary()} (unit {self.unit}, checksum {checksum})"


@functools.lru_cache(maxsize=16)
def _numbers(text: str) -> Floats:
    try:
        return np.array(text.split(), float)
    except ValueError:
        raise ValueError("needs its readings as numbers with blanks between them.") from None


@functools.lru_cache(maxsize=16)
def _converted(text: str, years: int, scale: float, offset: float, horizon: float) -> Readings:
    return Readings(scale * _numbers(text) + offset, years, horizon)


@dataclass(frozen=True)
class OrWeather:
    """Makes pydantic read a table with `readings` as `Weather`, and any other value as `usual`."""

    usual: Any

    def __get_pydantic_core_schema__(self, _: Any, handler: Any) -> Any:
        def read(raw: Any, as_usual: Any) -> Any:
            return Weather.model_validate(raw) if is_stored(raw) else as_usual(raw)

        return WrapValidator(read).__get_pydantic_core_schema__(self.usual, handler)


def is_stored(raw: Any) -> bool:
    return isinstance(raw, Mapping) and "readings" in raw


def is_file(raw: Any) -> bool:
    """Whether a value names a file of values over time, and not one for a distribution."""
    return isinstance(raw, Mapping) and "file" in raw and "dist" not in raw
