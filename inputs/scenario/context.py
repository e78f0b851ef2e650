"""What the reader of one input knows of the rest of the scenario."""

from dataclasses import dataclass
from pathlib import Path

from ..chloride import ChlorideBasis


@dataclass(frozen=True)
class Context:
    basis: ChlorideBasis
    folder: Path
    #: The last part of the key that is being read.
    key: str = ""
    #: The age (years) at which the scenario takes test results to hold, if that has any effect.
    reference_age: float | None = None
    #: The key that sets that age.
    age_key: str = ""
