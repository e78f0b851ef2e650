"""The random inputs of any run of consecutive samples."""

import numpy as np
from scipy import special

from ...model.arrays import Floats
from ...model.scenario.correlation import copula
from ...model.scenario.scenario import Scenario
from ...model.scenario.schema import BarTable, MaterialTable
from . import sequences
from .sequences import GROUP

# A Sobol' dimension belongs to a key for good, so one more random input changes no other.
# The inputs that usually matter most have the best dimensions. Add new keys at the end.
# (n, field) is a field of the n-th bar, and (n, "factor") the n-th factor on the diffusion.
SOBOL_KEYS = (
    "deck.cover", "concrete.diffusion", "cracks.depth", (0, "threshold"),
    "exposure.surface_chloride", "concrete.ageing", (1, "threshold"), (1, "holidays"),
    "cracks.offset", (1, "holiday_offset"), (0, "factor"), (1, "factor"),
    "cracks.spacing", "cracks.width",
    "membrane.defect_offset", "membrane.defect_growth", "membrane.defect_spacing",
    "concrete.initial_chloride", "deck.thickness", "deck.length", "concrete.reference_age",
    "concrete.ageing_stops", "concrete.temperature_sensitivity", "concrete.reference_temperature",
    "concrete.mix.water_cement", "concrete.mix.fly_ash", "concrete.mix.silica_fume",
    "exposure.build_up", "exposure.convection_zone", "exposure.temperature",
    *(f"exposure.temperature.{month}" for month in range(1, 13)),
    "deck.bar_diameter", "deck.bar_spacing", "column.width", "column.depth", "column.diameter",
    "concrete.binding.alpha", "concrete.binding.beta", "concrete.binding.porosity",
)  # fmt: skip
_FIRST_NAMED, _FIRST_MATERIAL, _PER_NAME = 64, 1024, 8


def sobol_dimension(scenario: Scenario, key: str) -> int:
    """Bars, factors and materials are named by the user, and take theirs by their order."""
    for name in (key, key.replace("column.", "deck.", 1)):  # a scenario has only one of the two
        if name in SOBOL_KEYS:
            return SOBOL_KEYS.index(name)
    if key.startswith("materials."):
        name, _, field = key.removeprefix("materials.").rpartition(".")
        place = list(scenario.tables.materials).index(name)
        return _FIRST_MATERIAL + place * _PER_NAME + list(MaterialTable.model_fields).index(field)
    if key.startswith("bars."):
        name, _, field = key.removeprefix("bars.").rpartition(".")
        place = list(scenario.tables.bars).index(name)
    else:
        factors, field = list(scenario.tables.concrete.factors), "factor"
        place = factors.index(key.removeprefix("concrete.factors."))
    if (place, field) in SOBOL_KEYS:
        return SOBOL_KEYS.index((place, field))
    return _FIRST_NAMED + place * _PER_NAME + ["factor", *BarTable.model_fields].index(field)


def draw(scenario: Scenario, start: int, stop: int) -> dict[str, Floats]:
    """Every input, constant or random, of samples `start` to `stop` − 1."""
    first = start // GROUP * GROUP
    count = -((first - stop) // GROUP) * GROUP
    uniform = {key: _uniform(scenario, key, first, count) for key in scenario.random}
    keys, mixing = copula(scenario.tables.correlation, scenario.inputs)
    scores = [special.ndtri(uniform[key]) for key in keys]
    for key, weights in zip(keys, mixing, strict=True):
        uniform[key] = special.ndtr(sum(map(np.multiply, weights, scores)))
    wanted = slice(start - first, stop - first)
    draws = {key: law.quantile(uniform[key])[wanted] for key, law in scenario.random.items()}
    return scenario.complete(draws, stop - start)


def _uniform(scenario: Scenario, key: str, start: int, count: int) -> Floats:
    seed, sampler = scenario.analysis.seed, scenario.analysis.sampler
    if sampler == "random":
        return sequences.random(seed, key, start, count)
    if sampler == "lhs":
        numbers = sequences.latin_hypercube(seed, key, start, count)
    else:
        numbers = sequences.sobol(seed, key, sobol_dimension(scenario, key), start, count)
    return np.minimum(numbers, 1 - 2.0**-53)
