"""The random inputs of any run of consecutive samples."""

import functools
import operator
import zlib
from collections.abc import Callable

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.correlation import copula
from ...inputs.scenario.posterior_table import POSTERIOR
from ...inputs.scenario.realization import each_member
from ...inputs.scenario.scenario import Scenario
from ...meshes.field_means import means
from ...physics.random_field import score_key
from ...physics.repairs import SIMPLE_REPAIRS, kind_of
from . import sequences
from .joint_posterior import NormalMixture
from .sequences import BELOW_ONE, GROUP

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
    "concrete.mix.slag", "crack_sealing.age", "crack_sealing.life", "crack_sealing.cost",
    "sealer.efficiency", "sealer.life", "sealer.cost", "costs.construction", "costs.repair",
    "costs.repair_share", "costs.repair_interval", "costs.discount_rate", "costs.inflation",
    "capacity.resistance", "capacity.live_load", "capacity.dead_load", "capacity.strength_loss",
)  # fmt: skip
#: The first 64 of those keys have the dimensions 0 to 63. The blocks below take the next ones, so
#: all further keys go on from this dimension.
_FURTHER_KEYS = 5120
#: For what the user names: the first dimension of a block, and the fields that each name has in it.
_BLOCKS = (
    (64, "concrete.factors", ["factor"]),
    (65, "bars", ["threshold", "holidays", "holiday_offset", "propagation", "corrosion_rate",
                  "critical_loss"]),
    (1024, "materials", ["diffusion", "ageing"]),
    (2048, "overlays", ["age", "milling", "thickness", "diffusion", "ageing", "cost",
                        "below_bar", "service_life"]),
    (3072, "bars", ["pitting", "section_limit", "cost"]),
    (3079, "exposure.factors", ["factor"]),
    (4096, "parameters", ["factor"]),
)  # fmt: skip
_PER_NAME = 8
#: A key of these tables or of a repair that is not listed above gets a dimension from here to
#: twice this, by its name.
_BY_NAME = 8192
_NAMED = ("cracks.", "exposure.", "replacement.", "concrete.test.", "series.", "overlays.",
          "carbonation.", "costs.", "sealer.", "bars.")  # fmt: skip
#: Numbers between 0 and 1 for one input, from a first sample and for a count of them.
Uniform = Callable[[Scenario, str, int, int], Floats]


def sobol_dimension(scenario: Scenario, key: str) -> int:
    """The Sobol' dimension of an input. Those of bars, factors and so on go by the file's order."""
    for name in (key, key.replace("column.", "deck.", 1)):  # a scenario has only one of the two
        if name in SOBOL_KEYS:
            return _listed_dimension(name)
    is_factor = key.startswith(("concrete.factors.", "exposure.factors.", "parameters."))
    owner, _, field = (f"{key}.factor" if is_factor else key).rpartition(".")
    for first, table, fields in _BLOCKS:
        if owner.startswith(f"{table}.") and field in fields:
            names = list(operator.attrgetter(table)(scenario.tables))
            place = names.index(owner.removeprefix(f"{table}."))
            if table in ("bars", "concrete.factors") and (place, field) in SOBOL_KEYS:
                return _listed_dimension((place, field))
            return first + place * _PER_NAME + fields.index(field)
    if kind_of(key) in SIMPLE_REPAIRS or key.startswith(_NAMED):
        return _BY_NAME + zlib.crc32(key.encode()) % _BY_NAME
    raise KeyError(f"{key} has no Sobol' dimension")


def _listed_dimension(entry: str | tuple[int, str]) -> int:
    place = SOBOL_KEYS.index(entry)
    return place if place < 64 else _FURTHER_KEYS + place - 64


def draw(
    scenario: Scenario, start: int, stop: int, numbers: Uniform | None = None
) -> dict[str, Floats]:
    """Every input, constant or random, of samples `start` to `stop` − 1.

    `numbers` take the place of the scenario's sampler.
    """
    first = start // GROUP * GROUP
    count = -((first - stop) // GROUP) * GROUP
    groups = (_one_group if count == GROUP else _groups)(
        scenario, first, count, numbers or _uniform
    )
    draws = {key: values[start - first : stop - first].copy() for key, values in groups.items()}
    return with_field_means(scenario, scenario.complete(draws, stop - start))


def _groups(scenario: Scenario, first: int, count: int, numbers: Uniform) -> dict[str, Floats]:
    """The random inputs of some whole groups of samples."""
    uniform = {key: numbers(scenario, key, first, count) for key in scenario.random}
    keys, mixing = copula(scenario.tables.correlation, scenario.inputs)
    scores = [special.ndtri(uniform[key]) for key in keys]
    for key, weights in zip(keys, mixing, strict=True):
        uniform[key] = special.ndtr(sum(map(np.multiply, weights, scores)))
    if posterior := scenario.tables.posterior:
        joint = list(posterior.inputs)
        own = special.ndtri(np.column_stack([uniform[key] for key in joint]))
        dependent = NormalMixture.of(posterior, joint).dependent_scores(own)
        uniform |= dict(zip(joint, special.ndtr(dependent.T), strict=True))
    draws = {key: law.quantile(uniform[key]) for key, law in scenario.random.items()}
    return draws | {score_key(key): special.ndtri(uniform[key]) for key in scenario.fields}


#: Slow members come in small chunks, many of which lie in the same group.
_one_group = functools.lru_cache(maxsize=1)(_groups)


def with_field_means(scenario: Scenario, values: dict[str, Floats]) -> dict[str, Floats]:
    """Some samples' inputs with each random field's mean, by which it is stored and is scaled."""
    found = [means(member) for member in each_member(scenario, values)] if scenario.fields else []
    return values | {key: np.array([each[key] for each in found]) for key in scenario.fields}


def draw_chosen(scenario: Scenario, samples: Indices) -> dict[str, Floats]:
    """Every input of some samples, whose numbers are given in rising order."""
    first = int(samples[0]) // GROUP * GROUP
    span = -((first - int(samples[-1]) - 1) // GROUP) * GROUP

    def chosen(scenario: Scenario, key: str, _: int, count: int) -> Floats:
        return np.resize(_uniform(scenario, key, first, span)[samples - first], count)

    return draw(scenario, 0, len(samples), chosen)


def evenly(scenario: Scenario, key: str, start: int, count: int) -> Floats:
    """An input's numbers from a single Sobol' sequence, for the solved spots of an assessment."""
    dimension = sobol_dimension(scenario, key)
    return sequences.one_sobol(scenario.analysis.seed, key, dimension, start, count)


def sobol_group(scenario: Scenario, key: str) -> str:
    """What has the Sobol' index of an input: itself, or all the inputs of its posterior."""
    joint = scenario.tables.posterior.inputs if scenario.tables.posterior else {}
    return POSTERIOR if key in joint and len(joint) > 1 else key


def of_matrix(matrix: str, scenario: Scenario, key: str, start: int, count: int) -> Floats:
    """An input's column in Saltelli's matrix "A" or "B", or in A with the named column of B."""
    second = matrix in ("B", sobol_group(scenario, key))
    dimension = list(scenario.random).index(key) + second * len(scenario.random)
    return sequences.one_sobol(scenario.analysis.seed, f"{key} {second}", dimension, start, count)


def _uniform(scenario: Scenario, key: str, start: int, count: int) -> Floats:
    seed = scenario.analysis.seed
    sampler = scenario.analysis.sampler
    if sampler == "random":
        return sequences.random(seed, key, start, count)
    if sampler == "lhs":
        numbers = sequences.latin_hypercube(seed, key, start, count)
    else:
        numbers = sequences.sobol(seed, key, sobol_dimension(scenario, key), start, count)
    return np.minimum(numbers, BELOW_ONE)
