"""The base of the plain results that the Python API returns and `--json` prints."""

import math
from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np


class Record:
    #: The members that serve the figures only, and stay out of the JSON.
    UNLISTED: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in which a time that is not reached, or an infinite β, is None."""
        return {
            name: plain(value) for name, value in vars(self).items() if name not in self.UNLISTED
        }


def plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def reached(age: float) -> float | None:
    return float(age) if math.isfinite(age) else None
