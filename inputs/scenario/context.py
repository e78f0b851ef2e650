"""What the reader of one input knows of the rest of the scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..chloride import ChlorideBasis

#: The keys whose values hold at the reference age.
TEST_RESULTS = ("diffusion", "migration", "charge", "resistivity")


@dataclass(frozen=True)
class Context:
    basis: ChlorideBasis
    folder: Path
    #: The last part of the key that is being read.
    key: str = ""
    #: The age (years) at which the scenario takes test results to hold.
    reference_age: float | None = None
    #: The key that sets that age.
    age_key: str = ""
    #: The files, as the scenario names them, for which that age has an effect.
    dated_files: tuple[Any, ...] = ()
