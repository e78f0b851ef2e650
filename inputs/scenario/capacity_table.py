"""The table [capacity], whose resistance and loads are all moments or all forces."""

import contextlib
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ValidationInfo, WrapValidator

from ..units import conversion, split_quantity
from .inputs import TINY, Input, Quantity
from .quantities import Share
from .table import Table


class CapacityTable(Table):
    resistance: Annotated[Input, Quantity("kN m", '"310 kN m"', TINY)]
    dead_load: Annotated[Input, Quantity("kN m", '"50 kN m"')]
    #: The largest of one year.
    live_load: Annotated[Input, Quantity("kN m", '"60 kN m"')]
    #: The share of the steel's strength that goes with each share of its area.
    strength_loss: Share = 0.0


class ForceCapacityTable(CapacityTable):
    resistance: Annotated[Input, Quantity("kN", '"310 kN"', TINY)]
    dead_load: Annotated[Input, Quantity("kN", '"50 kN"')]
    live_load: Annotated[Input, Quantity("kN", '"60 kN"')]


def _is_force(resistance: Any) -> bool:
    """Whether a resistance, as it is written, has a unit of force."""
    parts = resistance.values() if isinstance(resistance, Mapping) else [resistance]
    for text in (part for part in parts if isinstance(part, str)):
        with contextlib.suppress(ValueError):
            conversion(text if text[:1].isalpha() else split_quantity(text)[1], "kN")
            return True
    return False


def _read(raw: Any, as_moments: Any, info: ValidationInfo) -> Any:
    if isinstance(raw, Mapping) and _is_force(raw.get("resistance")):
        return ForceCapacityTable.model_validate(raw, context=info.context)
    return as_moments(raw)


Capacity = Annotated[CapacityTable, WrapValidator(_read)]
