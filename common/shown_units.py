"""The units in which results are shown to people. Files and the JSON are always in SI.

Whatever writes a page, a figure or the terminal's text does so within `showing`.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple, Self

SYSTEMS = ("SI", "US")
_INCH = 0.0254
_FOOT = 0.3048
_KIP = 4.4482216152605  # kN
_YEAR = 365.25 * 86400
_system = ContextVar("system", default="SI")


@contextlib.contextmanager
def showing(system: str | None) -> Iterator[None]:
    token = _system.set(system or "SI")
    try:
        yield
    finally:
        _system.reset(token)


def is_us() -> bool:
    return _system.get() == "US"


class ShownUnit(NamedTuple):
    """A unit for display: in SI and in US units, the factor from the inner unit, and a name."""

    si: tuple[float, str]
    us: tuple[float, str]

    @property
    def scale(self) -> float:
        return (self.us if is_us() else self.si)[0]

    def __str__(self) -> str:
        return (self.us if is_us() else self.si)[1]

    def text(self, value: float, form: str = ".3g") -> str:
        return f"{self.scale * value:{form}} {self}"


DEPTH = ShownUnit((1000.0, "mm"), (1 / _INCH, "in"))
LENGTH = ShownUnit((1.0, "m"), (1 / _FOOT, "ft"))
AREA = ShownUnit((1.0, "m²"), (1 / _FOOT**2, "ft²"))
DIFFUSION = ShownUnit((1e12, "1e-12 m²/s"), (_YEAR / _INCH**2, "in²/year"))
#: What takes the place of the units that inputs are otherwise shown in.
US_INPUTS = {
    "mm": DEPTH.us,
    "m": LENGTH.us,
    "1e-12 m²/s": DIFFUSION.us,
    "mm/year": (1 / _INCH, "in/year"),
    "um/year": (1000 / _INCH, "mil/year"),
    "1/m": (_FOOT, "1/ft"),
    "kN": (1 / _KIP, "kip"),
    "kN m": (1 / (_KIP * _FOOT), "kip ft"),
}


class Sentence(str):
    """A sentence in SI for the JSON, with a twin in US units that `as_shown` can choose."""

    in_us_units: str

    @classmethod
    def of(cls, write: Callable[[], str]) -> Self:
        return cls.each_of(lambda: [write()])[0]

    @classmethod
    def each_of(cls, write: Callable[[], list[str]]) -> list[Self]:
        with showing("SI"):
            sentences = list(map(cls, write()))
        with showing("US"):
            for sentence, text in zip(sentences, write(), strict=True):
                sentence.in_us_units = text
        return sentences


def as_shown(text: str) -> str:
    return text.in_us_units if is_us() and isinstance(text, Sentence) else text
