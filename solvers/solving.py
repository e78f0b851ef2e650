"""From the inputs of some samples to their outcome, with that of any deck that replaces them."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..inputs.scenario.new_deck import new_deck_values
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.works import renewals
from ..physics.model import CHLORIDE, RATE_INTEGRAL
from ..physics.steel_loss import RateIntegral, integral_ages
from . import routes
from .batch import FAST, Batch, Method
from .histories import FINE_INTEGRAL
from .outcome import Outcome, with_outputs

#: The ages at which a new deck is solved if it is built at a random age, as shares of the horizon.
_NEW_DECK_AGES = np.linspace(0, 1, 161)[1:] ** 1.5


def solve_batch(
    scenario: Scenario,
    values: Mapping[str, Floats],
    method: Method = FAST,
    *,
    first: int = 0,
    between: Callable[[], None] = lambda: None,
) -> Outcome:
    """Solve samples `first`, `first` + 1, … and call `between` after each one with a mesh."""
    count = len(next(iter(values.values())))
    batch = Batch(scenario, values, first + np.arange(count), method, between)
    solution, taken = routes.solve(batch)
    ages = np.array([each.initiation for each in solution])
    at_steel = {}
    for name in solution.cracked.quantities:
        at_steel[name] = np.array([each.quantities[name] for each in solution])
        broken = np.isnan(ages).any(axis=(0, 1)) | ~np.isfinite(at_steel[name]).all(axis=(0, 1, 3))
        if broken.any():
            raise batch.failure(int(broken.argmax()), _not_a_number(name))
    rates = None
    if FINE_INTEGRAL in at_steel:
        rates = RateIntegral(integral_ages(batch.times[-1]), at_steel.pop(FINE_INTEGRAL))
    if scenario.new_deck:
        return _with_new_deck(batch, at_steel, ages, rates, taken)
    return with_outputs(batch, at_steel, ages, rates, taken)


def _not_a_number(name: str) -> str:
    if name == CHLORIDE:
        return "the result is not a number"
    subject = "corrosion rate" if name == RATE_INTEGRAL else name.rpartition("/")[2]
    return (
        f"the model's {subject} is not a number. Keep what goes into a root, a power or a "
        "logarithm above 0, as in ufl.max_value(s.chloride, 1e-9)"
    )


def _with_new_deck(
    batch: Batch,
    at_steel: Mapping[str, Floats],
    ages: Floats,
    rates: RateIntegral | None,
    taken: list[str],
) -> Outcome:
    """Solve the deck that replaces the old one, by its own age, and show it from then on."""
    scenario = batch.scenario
    assert scenario.new_deck is not None and batch.numbers is not None
    horizon = batch.times[-1]
    since = batch.times - renewals(scenario, batch.values)[-1][:, None]
    is_new = since > 1e-9
    own = horizon * _NEW_DECK_AGES
    if (since == since[0]).all() and "replacement.age" not in scenario.random:
        own = np.append(since[0, is_new[0]], horizon)
    new_deck = solve_batch(
        scenario.new_deck.with_times(own),
        new_deck_values(scenario, batch.values),
        replace(batch.method, sharing=False),
        first=int(batch.numbers[0]),
        between=batch.between,
    )
    places = np.interp(since, own, np.arange(len(own)))[None, None]
    below = np.minimum(places.astype(int), max(len(own) - 2, 0))
    shown = {}
    for name, values in new_deck.quantities.items():
        low = np.take_along_axis(values, below, axis=-1)
        high = np.take_along_axis(values, np.minimum(below + 1, len(own) - 1), axis=-1)
        shown[name] = np.where(is_new, low + (places - below) * (high - low), at_steel.get(name, 0))
    taken = [*taken, *new_deck.routes]
    found = with_outputs(batch, copy.deepcopy(shown), ages, rates, taken, new_deck)
    for name, values in found.quantities.items():  # the old deck's holidays say nothing of these
        values[..., is_new] = shown[name][..., is_new]
    return found
