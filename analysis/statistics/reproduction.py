"""What `reproduce` finds: a paper's numbers beside ours."""

from dataclasses import dataclass
from pathlib import Path

from .records import Record

CALIBRATED = "calibrated"
PREDICTED = "predicted"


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
