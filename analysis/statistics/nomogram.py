"""What `nomogram` finds: the service life over two inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...common.arrays import Floats
from .records import Record


class Axis(NamedTuple):
    """One input of a nomogram, in the unit that people read."""

    label: str
    #: In a CSV file.
    heading: str
    #: The factor from the inner unit.
    scale: float
    values: Floats


@dataclass(frozen=True)
class LifeLine(Record):
    """The pairs of values that give one service life."""

    life_year: float
    #: The first input along the line, and the second.
    values: list[Floats]
    #: An estimate of how far the grid's coarseness may move the line, as a share of the value of
    #: the input that matters more there.
    error: float


@dataclass(frozen=True)
class Nomogram(Record):
    """The service life over two inputs."""

    file: Path
    keys: list[str]
    units: list[str]
    values: list[Floats]
    #: By bar: first input × second input. Infinite (None in JSON) if it is past the horizon.
    service_life_year: dict[str, Floats]
    horizon_year: float
    target_probability: float
    #: What a reader of the chart must know, such as that a cut moves a mean.
    notes: Sequence[str] = ()
    #: By bar.
    lines: dict[str, list[LifeLine]] = field(default_factory=dict)
    #: The keys that the scenario marks as placeholders.
    assumed: list[str] = field(default_factory=list)
    #: The names of the routes that solved it.
    route: list[str] = field(default_factory=list)
    unit_system: str | None = None
    title: str = ""
    axes: Sequence[Axis] = ()

    DOCUMENT = "nomogram"
    UNLISTED = ("title", "axes")
