"""The ages at which the spots of a structure start to corrode, by the closed form of a deck."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from ...common.arrays import Floats, Indices
from ...inputs.scenario.realization import as_deck, nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.diffusivity import Diffusivity
from ...physics.exposure import Exposure
from ...physics.member import Bar, Member
from ...physics.shapes import Deck
from ...solvers.analytic import closed_form
from ...solvers.batch import Batch
from ...solvers.outcome import Outcome, with_outputs
from .scopes import Scope, even_points, keys_of

#: The spots, and the structures, fall into this many groups, whose scatter gives the error.
GROUPS = 8
_UNFELT = 3.2  # in 2√τ: the underside's image of the surface is then below 1e-5


class Spots(Protocol):
    """The same spots serve every structure."""

    @property
    def drawn(self) -> Mapping[str, Floats]:
        """The random inputs of each."""

    @property
    def groups(self) -> Indices: ...

    def initiation(
        self, structures: Mapping[str, Floats], values: Mapping[str, Floats], members: Member
    ) -> Floats:
        """Bar × member. `values` and `members` are all spots of the first structure, and so on."""


def outcome(scenario: Scenario, spots: Spots, structures: Mapping[str, Floats]) -> Outcome:
    """Its members are all spots of the first structure, and so on. It has no concentrations."""
    count, size = max(map(len, structures.values()), default=1), len(spots.groups)
    drawn = {key: np.tile(column, count) for key, column in spots.drawn.items()}
    drawn |= {key: np.repeat(column, size) for key, column in structures.items()}
    values = scenario.complete(drawn, count * size)
    batch = Batch(scenario, values, np.arange(count * size))
    ages = spots.initiation(structures, values, batch.members)[None]
    return with_outputs(batch, np.zeros((*ages.shape, 0)), ages)


def has_quick_form(scenario: Scenario) -> bool:
    """Whether erfc can be inverted for its age at initiation."""
    deck = nominal_member(scenario)
    is_sound = deck.parts <= {Deck, Bar, Diffusivity, Exposure}
    return is_sound and deck.diffusivity.seasons is None and scenario.analysis.solver != "dolfinx"


class ExactSpots:
    def __init__(self, scenario: Scenario, count: int) -> None:
        scope, self._scenario = Scope(scenario, keys_of(scenario, "spot")), scenario
        scores = even_points(scenario.analysis.seed, "spot", len(scope.keys), 0, count)
        self.drawn: Mapping[str, Floats] = scope.values(scores)
        self.groups = np.arange(count) * GROUPS // count

    def initiation(
        self, structures: Mapping[str, Floats], values: Mapping[str, Floats], members: Member
    ) -> Floats:
        analysis, decks, found = self._scenario.analysis, as_deck(members), []
        for index, bar in enumerate(decks.bars):
            ages = closed_form.initiation(
                decks, decks.normalised_threshold(bar), analysis.horizon, False
            )
            reach = 2 * _UNFELT * np.sqrt(decks.diffusivity.tau(np.minimum(ages, analysis.horizon)))
            thin = (reach > 2 * decks.thickness - decks.cover)[:, 0]
            if analysis.solver == "fem" and thin.any():
                slabs = realize_batch(self._scenario, {key: v[thin] for key, v in values.items()})
                level = slabs.normalised_threshold(slabs.bars[index])
                ages[thin] = closed_form.initiation(slabs, level, analysis.horizon, True)
            found.append(ages[:, 0])
        return np.array(found)
