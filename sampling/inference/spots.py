"""The spots of a structure, and the ages at which they start to corrode in a sound deck."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices, Mask
from ...inputs.scenario.realization import as_deck, nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.exposure import CONSTANT
from ...physics.shapes import Deck, at_bar
from ...physics.steel_loss import RateIntegral
from ...solvers import routes
from ...solvers.analytic import closed_form
from ...solvers.batch import Batch
from ..draws.input_map import Draws

_UNFELT = 3.2  # in 2√τ: the underside's image of the surface is then below 1e-5


class SpotDraws(NamedTuple):
    """The random inputs of the spots, and each one's group for the jackknife."""

    values: Draws
    groups: Indices

    def subset(self, chosen: Mask) -> "SpotDraws":
        return SpotDraws({key: v[chosen] for key, v in self.values.items()}, self.groups[chosen])


class Corrosion(NamedTuple):
    """When some spots start to corrode, and how fast if a model says so."""

    #: The ages as bar × member, with the bars once more for each removal to below them.
    initiation: Floats
    #: The integral of a model's own corrosion rate, with the bars as its first axis.
    rates: RateIntegral | None = None


@functools.lru_cache(maxsize=8)
def has_seasons(scenario: Scenario) -> bool:
    return nominal_member(scenario).diffusivity.seasons is not None


def spot_batch(scenario: Scenario, spots: SpotDraws, structures: Draws, count: int) -> Batch:
    """All spots of the first structure, then of the second. For speed, a constant stands once."""
    size = len(spots.groups)
    drawn = {key: np.tile(column, count) for key, column in spots.values.items()}
    drawn |= {key: np.repeat(column, size) for key, column in structures.items()}
    values = scenario.complete(drawn, count * size if has_seasons(scenario) else 1)
    return Batch(scenario, values, None)


def has_exact_spots(scenario: Scenario) -> bool:
    """Whether the closed form applies, and is a single erfc that can be inverted for the age."""
    deck = nominal_member(scenario)
    is_erfc = isinstance(deck, Deck) and deck.exposure is CONSTANT and not has_seasons(scenario)
    return is_erfc and routes.has_closed_form(deck, scenario)


@dataclass(frozen=True)
class ExactSpots:
    """The spots of a sound deck: by inverting erfc, or where the underside is felt, the series."""

    draws: SpotDraws

    def corrosion(self, structures: Draws, batch: Batch, count: int) -> Corrosion:
        """The corrosion in the `spot_batch` of `count` structures."""
        decks = as_deck(batch.members)
        horizon = batch.scenario.analysis.horizon
        last = decks.diffusivity.tau(horizon)
        found = np.empty((len(decks.bars), count * len(self.draws.groups)))
        for index, bar in enumerate(decks.bars):
            level = decks.normalised_threshold(bar).clip(1e-300)
            cover = at_bar(decks, bar).cover
            tau = (cover / (2 * special.erfcinv(np.minimum(level, 1 - 1e-16)))) ** 2
            ages = decks.diffusivity.age_at(np.minimum(tau, last))
            found[index] = np.where((tau <= last) & (level <= 1), ages, np.inf)[:, 0]
            reach = (2 * _UNFELT) ** 2 * np.minimum(tau, last)
            is_thin = reach > (2 * decks.thickness - cover) ** 2
            thin = np.broadcast_to(is_thin[:, 0], found.shape[1])
            if routes.needs_mesh(batch.scenario) and thin.any():
                values = {k: np.broadcast_to(v, thin.shape)[thin] for k, v in batch.values.items()}
                slabs = as_deck(realize_batch(batch.scenario, values))
                slabs = at_bar(slabs, slabs.bars[index])
                level = slabs.normalised_threshold(slabs.bars[index])
                found[index, thin] = closed_form.initiation(slabs, level, horizon, True)[:, 0]
        return Corrosion(np.where(found < np.inf, np.minimum(found, horizon), found))
