"""The cost of closures to a structure whose zones have different works.

A closure is of the whole structure, so every m² pays the same for it. The spots of a zone know
only that zone's works. What the other zones' works add is found here.
"""

import functools
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import realize_costs
from ..draws.input_map import Draws, keys_of
from ..draws.samples import evenly
from .zones import zone_keys

#: The draws over which an age or a closure that varies from spot to spot is averaged.
DRAWS = 256


def of_other_zones(
    whole: Scenario, name: str, structures: Draws, count: int, today: float | None
) -> Floats:
    """What other zones add to the present cost of a zone's closures, per m².

    The first row is for traffic control and the second for users' delay, by structure.
    """
    costs = {}
    for each, zone in whole.zones.items():
        unknown = {key: structures[own][:, None] for key, own in zone_keys(each, zone).items()}
        costs[each] = realize_costs(zone, zone.complete(_spot_draws(zone) | unknown, 1), today)
    own = costs[name]
    every = replace(own, closures=tuple(c for each in costs.values() for c in each.closures))
    pairs = zip(every.of_closures(own.horizon), own.of_closures(own.horizon), strict=True)
    added = [np.atleast_2d(together - alone).mean(axis=1) for together, alone in pairs]
    return np.array([np.broadcast_to(each, count) for each in added])


@functools.lru_cache(maxsize=128)
def _spot_draws(zone: Scenario) -> dict[str, Floats]:
    """Draws of a zone's inputs. An input that zones share has the same ones in each."""
    keys = keys_of(zone, "spot")
    return {key: zone.random[key].quantile(evenly(zone, key, 0, DRAWS)) for key in keys}
