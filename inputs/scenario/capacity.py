"""The rules of [capacity], and the resistance and loads of some members."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ...common.arrays import Floats, Numbers
from ...common.errors import InputError
from ...physics.collapse import Capacity
from .distributions import Distribution, normal_cdf
from .inputs import Input, SameAs, Values
from .keys import leaves
from .ranges import Ranges
from .refusals import needs, not_modelled
from .schema import ScenarioTables

LIVE_LOAD = "capacity.live_load"
_SCORES = np.linspace(-7.8, 7.8, 3121)


def check(tables: ScenarioTables) -> None:
    if tables.capacity is None:
        return
    if tables.mesh:
        raise not_modelled("[capacity]", "[mesh]")
    subject = "[capacity] falls with the steel's area, so it"
    if not tables.has_bar_diameter:
        raise needs(subject, f"{tables.kind}.bar_diameter", '"16 mm"')
    for name in tables.bars:
        if not tables.has_rate(name):
            raise needs(subject, f"bars.{name}.corrosion_rate", '"25 um/year"')
    if tables.analysis.horizon < 1:
        raise InputError("[capacity] is loaded once a year, so analysis.horizon must reach 1 year.")
    _check_live_load(tables, tables.capacity.live_load)


def _check_live_load(tables: ScenarioTables, load: Input) -> None:
    start = f"{LIVE_LOAD} is drawn anew in every year"
    is_paired = any(LIVE_LOAD in pair.between for pair in tables.correlation)
    is_shared = any(value == SameAs(LIVE_LOAD) for _, value, _ in leaves(tables))
    if is_paired or is_shared or isinstance(load, SameAs):
        raise InputError(f"{start}, so it can have no correlation and no same_as. Remove that.")
    if isinstance(load, Distribution) and load.scope == "structure":
        raise InputError(
            f'{start}, so it cannot have scope = "structure". Put a doubt that lasts, such as a '
            "model error, into capacity.resistance."
        )
    if isinstance(load, Distribution) and load.dist == "data":
        raise InputError(
            f"{start}, and as data it could never exceed the largest reading. Fit a distribution "
            'to the readings, such as "gumbel".'
        )
    restated = tables.replacement and tables.replacement.capacity
    if isinstance(restated, Mapping) and "live_load" in restated:
        raise InputError(f"replacement.{LIVE_LOAD} cannot be given: the traffic stays the same.")


def doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    if tables.capacity is None:
        return
    loads = ranges.median("capacity.dead_load") + ranges.median(LIVE_LOAD)
    if loads >= ranges.median("capacity.resistance"):
        yield (
            "The loads of [capacity] exceed its resistance while the steel is still sound. Check "
            "their units."
        )


def realize_capacity(inputs: Mapping[str, Input], values: Values) -> Capacity | None:
    """The resistance and the loads of some members, if the scenario's `inputs` have any."""
    if (load := inputs.get(LIVE_LOAD)) is None:
        return None
    names = ("resistance", "dead_load", "live_load", "strength_loss")
    resistance, dead_load, live_load, strength_loss = (values[f"capacity.{n}"] for n in names)
    score_of = functools.partial(_score, load) if isinstance(load, Distribution) else None
    return Capacity(resistance, dead_load, live_load, strength_loss, score_of)


def _score(law: Distribution, load: Numbers) -> Floats:
    return np.asarray(np.interp(load, _quantiles(law), _SCORES, left=-np.inf, right=np.inf))


@functools.lru_cache(maxsize=16)
def _quantiles(law: Distribution) -> Floats:
    return law.quantile(np.array(list(map(normal_cdf, _SCORES))))
