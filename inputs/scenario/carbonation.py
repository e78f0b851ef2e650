"""The carbonation front of the members that have some values as their inputs."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, Numbers
from ...physics.carbonation import Carbonation
from .checked import CheckedTables
from .inputs import Values
from .new_deck import new_deck_values

PREFIX = "carbonation."
#: The inputs of concrete that no chloride enters, whatever its diffusion.
_NO_CHLORIDE = {
    "concrete.diffusion": 1e-12,
    "concrete.ageing": 0.0,
    "concrete.reference_age": 1.0,
    "concrete.initial_chloride": 0.0,
    "exposure.surface_chloride": 0.0,
}


def without_chloride(scenario: CheckedTables, values: Values) -> Values:
    """The inputs of a scenario with carbonation alone, completed so that they make a member."""
    shape = np.shape(values[f"{scenario.kind}.cover"])
    unreached = {f"bars.{name}.threshold": 1.0 for name in scenario.tables.bars}
    added = {key: np.full(shape, value)[()] for key, value in (_NO_CHLORIDE | unreached).items()}
    return {**values, **added}


def realize_carbonation(values: Values) -> Carbonation:
    keys = [key for key in values if key.startswith(PREFIX)]
    return Carbonation(**{key.removeprefix(PREFIX): values[key] for key in keys})


def _cover(scenario: CheckedTables, values: Values, bar: str) -> Numbers:
    """The depth of a bar below the face itself, so with any convection zone."""
    return values.get(f"bars.{bar}.cover", values[f"{scenario.kind}.cover"])


def arrival(scenario: CheckedTables, values: Values, bar: str) -> Floats:
    """The age at which the front reaches a bar as built; infinity past the horizon."""
    ages = realize_carbonation(values).age_at(_cover(scenario, values, bar))
    return np.where(ages <= scenario.analysis.horizon, ages, np.inf)


def front_depth(scenario: CheckedTables, values: Values, ages: Numbers) -> Floats:
    """The depth (m) of the front at some ages. In a replacement it starts again."""
    return _with_new_deck(
        scenario, values, ages, lambda _, own, age: realize_carbonation(own).depth(age)
    )


def cover_at(scenario: CheckedTables, values: Values, bar: str, ages: Numbers) -> Floats:
    """The cover (m) of a bar at some ages. A replacement may have another."""
    return _with_new_deck(scenario, values, ages, lambda deck, own, _: _cover(deck, own, bar))


def _with_new_deck(
    scenario: CheckedTables,
    values: Values,
    ages: Numbers,
    of_deck: Callable[[CheckedTables, Values, Numbers], Numbers],
) -> Floats:
    """A quantity of the member that stands at each age, from its inputs and its own age."""
    old = np.asarray(of_deck(scenario, values, ages))
    if scenario.new_deck is None:
        return old
    since = ages - values["replacement.age"]
    new = of_deck(scenario.new_deck, new_deck_values(scenario, values), np.maximum(since, 0.0))
    return np.where(since > 1e-9, new, old)
