"""What `reproduce` finds: a paper's numbers beside ours."""

from dataclasses import dataclass
from pathlib import Path

from .records import Record

CALIBRATED = "calibrated"
PREDICTED = "predicted"


def _number(value: float | None) -> str:
    if value is None:
        return "not reached"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"


@dataclass(frozen=True)
class Comparison(Record):
    """A published number beside ours. None is a time that is not reached."""

    source: str
    quantity: str
    #: "calibrated" if a reconstructed input was fitted to it, or to what it nearly repeats, and
    #: otherwise "predicted".
    role: str
    published: float | None
    ours: float | None
    #: Whether the published number is only an upper bound.
    bound: bool = False
    #: The 95 % interval of ours. Both are None for a single deck and for a fitted parameter.
    ours_low: float | None = None
    ours_high: float | None = None

    def shown(self) -> list[str]:
        """The published number, ours and the gap, as text."""
        texts = [_number(self.published), _number(self.ours)]
        if self.published is None or self.ours is None:
            return [*texts, ""]
        if self.bound:
            return [f"< {texts[0]}", texts[1], "met" if self.ours < self.published else "not met"]
        return [*texts, f"{self.ours - self.published:+.{1 if self.published >= 1.5 else 3}f}"]

    def cells(self) -> list[str]:
        """A table's row: source, quantity, role, published, ours, our interval and the gap."""
        published, ours, gap = self.shown()
        interval = ""
        if self.ours_low is not None:
            high = "later" if self.ours_high is None else _number(self.ours_high)
            interval = f"{_number(self.ours_low)} to {high}"
        return [self.source, self.quantity, self.role, published, ours, interval, gap]

    def relative_gap(self) -> float | None:
        """How far ours lies from the published number, as a share of that, if both are numbers."""
        if self.bound or self.ours is None or not self.published:
            return None
        return abs(self.ours / self.published - 1)


@dataclass(frozen=True)
class Study(Record):
    """A reproduced paper: its page, that page's files, and its numbers beside ours."""

    DOCUMENT = "reproduction"

    page: Path
    files: list[Path]
    comparisons: list[Comparison]
