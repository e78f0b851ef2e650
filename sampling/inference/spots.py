"""The ages at which the spots of a structure start to corrode, by the closed form of a deck."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.realization import as_deck, nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.diffusivity import Diffusivity
from ...physics.exposure import Exposure
from ...physics.member import Bar
from ...physics.shapes import Deck
from ...solvers.analytic import closed_form
from ...solvers.batch import Batch
from ...solvers.outcome import Outcome, with_outputs
from ..draws.importance import GROUPS as GROUPS

_UNFELT = 3.2  # in 2√τ: the underside's image of the surface is then below 1e-5


class Spots(Protocol):
    """The same spots serve every structure."""

    @property
    def drawn(self) -> Mapping[str, Floats]:
        """The random inputs of each."""

    @property
    def groups(self) -> Indices: ...

    @property
    def solves(self) -> bool:
        """Whether they are solved when they are asked for."""

    def initiation(self, structures: Mapping[str, Floats], batch: Batch, count: int) -> Floats:
        """Bar × member, as in `Histories`. `batch` is all spots of the first of `count` structures,
        and so on."""


def spot_values(
    scenario: Scenario, spots: Spots, structures: Mapping[str, Floats], count: int
) -> dict[str, Floats]:
    """Of all spots of the first structure, and so on. A constant stands once, which saves time."""
    size = len(spots.groups)
    drawn = {key: np.tile(column, count) for key, column in spots.drawn.items()}
    drawn |= {key: np.repeat(column, size) for key, column in structures.items()}
    return scenario.complete(
        drawn, count * size if "exposure.temperature.1" in scenario.inputs else 1
    )


def outcome(
    scenario: Scenario,
    spots: Spots,
    structures: Mapping[str, Floats],
    count: int,
    today: float | None = None,
    new_deck: Outcome | None = None,
) -> Outcome:
    """Of the members of `spot_values`. It has no concentrations."""
    batch = Batch(scenario, spot_values(scenario, spots, structures, count), None, today=today)
    ages = spots.initiation(structures, batch, count)[None]
    chloride = np.zeros((1, len(scenario.tables.bars), ages.shape[-1], 0))
    return with_outputs(batch, chloride, ages, (), new_deck)


def has_quick_form(scenario: Scenario) -> bool:
    """Whether erfc can be inverted for its age at initiation."""
    deck = nominal_member(scenario)
    is_sound = deck.parts <= {Deck, Bar, Diffusivity, Exposure}
    return is_sound and deck.diffusivity.seasons is None and scenario.analysis.solver != "dolfinx"


@dataclass(frozen=True)
class ExactSpots:
    scenario: Scenario
    drawn: Mapping[str, Floats]
    groups: Indices
    solves: bool = False

    def initiation(self, structures: Mapping[str, Floats], batch: Batch, count: int) -> Floats:
        analysis, decks = self.scenario.analysis, as_deck(batch.members)
        found = np.empty((len(decks.bars), count * len(self.groups)))
        for index, bar in enumerate(decks.bars):
            level = decks.normalised_threshold(bar).clip(1e-300)
            scaled = special.erfcinv(np.minimum(level, 1 - 1e-16))
            tau, last = (decks.cover / (2 * scaled)) ** 2, decks.diffusivity.tau(analysis.horizon)
            ages = decks.diffusivity.age_at(np.minimum(tau, last))
            found[index] = np.where((tau <= last) & (level <= 1), ages, np.inf)[:, 0]
            reach = (2 * _UNFELT) ** 2 * np.minimum(tau, last)
            thin = np.broadcast_to(
                reach > (2 * decks.thickness - decks.cover) ** 2, (found.shape[1], 1)
            )[:, 0]
            if analysis.solver == "fem" and thin.any():
                values = {
                    key: np.broadcast_to(v, thin.shape)[thin] for key, v in batch.values.items()
                }
                slabs = realize_batch(self.scenario, values)
                level = slabs.normalised_threshold(slabs.bars[index])
                found[index, thin] = closed_form.initiation(slabs, level, analysis.horizon, True)[
                    :, 0
                ]
        return np.minimum(found, analysis.horizon, where=np.isfinite(found), out=found)
