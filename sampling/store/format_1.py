"""Finding damage in format 1, which has no checksums: a sample must agree with itself.

This finds lost and zeroed stretches. It cannot find a value that changed into another plausible
one.
"""

from collections.abc import Mapping

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import as_deck, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.shapes import Deck
from ...solvers.analytic import closed_form
from ...solvers.routes import needs_mesh
from ..draws.samples import draw
from . import layout

SLACK = 0.05  # of (surface − initial): far more than any solver's error


def consistent(scenario: Scenario, start: int, columns: Mapping[str, Floats]) -> Mask:
    count = len(next(iter(columns.values())))
    drawn = {key: columns[layout.input_path(key)] for key in scenario.random}
    whole = np.ones(count, bool)
    for values in columns.values():
        whole &= ~np.isnan(values).reshape(count, -1).any(axis=1)
    if any((values == 0).any() for values in drawn.values()):
        again = draw(scenario, start, start + count)
        for key, values in drawn.items():
            whole &= (values != 0) | (abs(again[key]) <= 1e-9 * abs(again[key]).max())
    with np.errstate(all="ignore"):
        inputs = scenario.complete(drawn, count)
        decks = as_deck(realize_batch(scenario, inputs))
        slack = SLACK * abs(decks.surface - decks.initial) + 1e-12
        reached = _surely_reached(scenario, decks)
        for name, bar in zip(scenario.tables.bars, decks.bars, strict=True):
            for uncracked in (False, True) if scenario.tables.cracks else (False,):
                path = layout.bar_path(name, uncracked)
                age = columns[path + "initiation_year"][:, None]
                excess = columns[path + "concentration"] - bar.threshold
                agrees = np.where(age <= scenario.times, excess >= -slack, excess <= slack)
                whole &= (agrees | (bar.threshold <= decks.initial)).all(axis=1)
                chloride = columns[path + "concentration"]
                earlier = np.maximum.accumulate(chloride, axis=1) > decks.initial + slack
                has_chloride = (reached & bar.exposed(decks.length)) | earlier
                whole &= ~((chloride == 0) & has_chloride).any(axis=1)
                if bar.propagation is not None:
                    damage = columns[path + "damage_year"]
                    whole &= np.isclose(damage, (age + bar.propagation)[:, 0])
    return whole


def _surely_reached(scenario: Scenario, decks: Deck) -> Mask:
    """Where the chloride cannot be 0 (deck × time), as far as the closed form tells."""
    if decks.membrane:
        return np.minimum(decks.initial, decks.surface) > 0
    meshed = needs_mesh(scenario)
    share = closed_form.normalised_at(decks, scenario.times[None, :], slab=meshed)
    gained = (share > (0.01 if meshed else 1e-9)) & (decks.surface > decks.initial)
    return gained | (np.minimum(decks.initial, decks.surface) > 0)
