"""The chloride at a member's surface, from the inputs under [exposure] and [sealer]."""

import math

import numpy as np

from ...common.arrays import Numbers
from ...physics.exposure import CONSTANT, BuildUp, Exposure, History, SealedBuildUp
from .inputs import Values
from .points import Points
from .schema import ScenarioTables


def surface_chloride(tables: ScenarioTables, values: Values) -> Numbers:
    """The full surface chloride, with its factors."""
    factors = (values[f"exposure.factors.{name}"] for name in sorted(tables.exposure.factors))
    return math.prod(factors, start=values["exposure.surface_chloride"])


def surface_exposure(tables: ScenarioTables, values: Values) -> tuple[Numbers, Exposure]:
    """The full surface chloride, and the exposure that says how much of it acts at each age."""
    surface = surface_chloride(tables, values)
    rise = _build_up(tables, values)
    if (table := tables.exposure.history) is None:
        return surface, rise
    initial = values["concrete.initial_chloride"]
    # Concentrations are normalised by surface − initial, which therefore must not be 0.
    least = 1e-6 * initial + 1e-12
    surface = np.where(abs(surface - initial) < least, initial + least, surface)[()]
    factors = Points.of_history(table).realized(values, tables.analysis.horizon)
    return surface, History(rise, factors, initial, surface)


def _build_up(tables: ScenarioTables, values: Values) -> Exposure:
    if (duration := values.get("exposure.build_up")) is None:
        return CONSTANT
    exponent = values.get("exposure.build_up_exponent", 1.0)
    if tables.sealer is None:
        return BuildUp(duration, exponent)
    efficiency = values["sealer.efficiency"]
    life = values["sealer.life"]
    return SealedBuildUp(duration, exponent, efficiency, life, tables.sealer.applications)
