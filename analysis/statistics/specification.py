"""What `design` finds: for one scenario, and for each row of a table of cases."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from .records import Record


@dataclass(frozen=True)
class ElementCheck(Record):
    """Pf of one element at its design life, with its 95 % interval, against its target."""

    name: str
    #: "pass", "fail", or "too close to call" if the interval includes the target.
    outcome: str
    pf: float
    pf_low: float
    pf_high: float
    #: None if it has no cracks, or if importance sampling found Pf.
    uncracked_pf: float | None
    life_year: float
    target_probability: float
    columns: dict[str, str]
    assumed: list[str]
    is_random: bool
    #: The target in words.
    criterion: str
    #: Whether importance sampling found Pf.
    is_rare: bool

    UNLISTED = ("is_random", "criterion", "is_rare")


@dataclass(frozen=True)
class Acceptance(Record):
    """The limit by which an element's concrete is accepted, at the cover that is specified."""

    key: str
    unit: str
    #: Whether the limit is a "maximum" or a "minimum".
    bound: str
    #: The limit of the mean of the test results, and the one that 95 % of them must meet.
    mean: float
    fractile: float | None
    test_age_year: float | None
    #: Whether the search ended here with the target still met.
    ends_range: bool
    display: tuple[float, str]
    variable: str

    UNLISTED = ("display", "variable")

    def rounded(self, value: float | None) -> float | None:
        """A value in the unit that people read, to three digits and towards the safe side."""
        return None if value is None else safely(self.display[0] * value, self.bound == "minimum")


@dataclass(frozen=True)
class DesignResult(Record):
    """The value of one input that meets a target, in `unit`. For a distribution it is the mean."""

    key: str
    unit: str
    #: "found"; or "none" or "all" if that many values in the range meet the target.
    outcome: str
    #: With its 95 % Monte Carlo interval. An end that lies outside the range is None.
    value: float | None
    value_low: float | None
    value_high: float | None
    statement: str
    life_year: float
    target_probability: float
    #: Each trial, by value: value, pf, pf_low and pf_high at the design life.
    trials: list[dict[str, float]]
    #: The names of the routes that solved them.
    route: list[str] = field(default_factory=list)
    #: The safe end of the interval, and whether that is a "minimum" or a "maximum".
    specified: float | None = None
    bound: str | None = None
    #: Where that is a mean: the value that 95 % of the site's results must then meet.
    fractile: float | None = None
    #: The name of its row in a table, and that row's other cells by their headings.
    name: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    page: Path | None = None
    unit_system: str | None = None
    #: The factor to the unit that people read, and that unit.
    display: tuple[float, str] = (1.0, "")
    #: What was varied, and the statement, in words where the JSON has keys.
    variable: str = ""
    in_words: str = ""
    is_random: bool = True
    #: If a model's output was judged in place of corrosion: its name, and its limit.
    of: str | None = None
    at_most: float | None = None
    at_least: float | None = None
    limit_unit: str | None = None
    #: As in `run`, for that output alone, and at the trial that is nearest to the answer.
    output_units: dict[str, str] = field(default_factory=dict)
    output_changes: dict[str, float] = field(default_factory=dict)
    #: Its failure in words, as "current exceeds 0.001 A/m^2".
    failure: str = ""
    #: The target in words.
    criterion: str = ""
    #: Whether importance sampling found Pf.
    is_rare: bool = False
    #: Of a cover with a table, a step or a minimum: those two, and the cover to specify by them.
    step: float | None = None
    minimum: float | None = None
    adopted: float | None = None
    #: Whether the user gave a step or a minimum.
    has_rules: bool = False
    #: At that cover: the value that 95 % of the readings must meet, Pf, and the concrete's limit.
    adopted_fractile: float | None = None
    check: ElementCheck | None = None
    acceptance: Acceptance | None = None

    DOCUMENT = "design"
    UNLISTED = (
        "display",
        "variable",
        "in_words",
        "is_random",
        "failure",
        "criterion",
        "is_rare",
        "has_rules",
    )

    def rounded(self, value: float | None) -> float | None:
        """A value in the unit that people read, to three digits and towards the safe side."""
        return None if value is None else safely(self.display[0] * value, self.bound == "minimum")


@dataclass(frozen=True)
class Specification(Record):
    """A design for each row of a table of cases."""

    DOCUMENT = "design"

    key: str
    cases: list[DesignResult]
    route: list[str]
    page: Path | None = None
    unit_system: str | None = None


@dataclass(frozen=True)
class Compliance(Record):
    """Whether each row of a table of cases meets its target as it stands."""

    DOCUMENT = "compliance"

    cases: list[ElementCheck]
    route: list[str]
    page: Path | None = None
    unit_system: str | None = None


def safely(value: float, upwards: bool) -> float:
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    steps = math.ceil(value / step - 1e-9) if upwards else math.floor(value / step + 1e-9)
    return float(f"{steps * step:.6g}")
