"""From the inputs of some samples to all that is stored of each bar."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..common.arrays import Floats, Indices, Mask
from ..inputs.scenario.realization import new_deck_values, realize_costs, renewals
from ..inputs.scenario.scenario import Scenario
from ..physics.assumptions import obeys_maximum_principle
from ..physics.costs import Spell
from ..physics.outputs import OUTPUTS, Output, SolvedBar, limit_states, quantities
from ..physics.shapes import Deck
from . import routes
from .batch import FAST, Batch, Method

CRACKED, UNCRACKED = 0, 1
INITIATION, LIVES = "initiation_year", "life_start_year"
#: The ages at which a new deck is solved if it is built at a random age, as shares of the horizon.
_NEW_DECK_AGES = np.linspace(0, 1, 161)[1:] ** 1.5


def by_life(name: str) -> str:
    return name.replace("_year", "_by_life_year")


def spells_of(ages: Floats, lives: Floats | None) -> list[Spell]:
    """From the ages of an event, which have a column for each life if there are `lives`."""
    if lives is None:
        return [Spell(ages)]
    return list(map(Spell, ages.T, [*lives.T[1:], np.inf]))


@dataclass(frozen=True)
class Outcome:
    #: CRACKED or UNCRACKED × bar × member × output time.
    concentration: Floats
    #: The same without the time. In years; infinity if it is past the horizon.
    initiation: Floats
    #: For each bar, the outputs that it has, by name: CRACKED or UNCRACKED × member (× time).
    outputs: list[dict[str, Floats]]
    #: The names of those that were taken.
    routes: tuple[str, ...] = ()
    #: If the steel is renewed: member × life, the age at which each of its lives begins. The
    #: ages above are then the first ones, and `outputs` has those of each life too.
    lives: Floats | None = None

    def taken(self, members: Indices) -> "Outcome":
        """Some members, of steel that is not renewed."""
        outputs = [{name: v[:, members] for name, v in bar.items()} for bar in self.outputs]
        arrays = self.concentration[:, :, members], self.initiation[:, :, members]
        return Outcome(*arrays, outputs, self.routes)

    def spells(self, bar: int, name: str, reference: int = CRACKED) -> list[Spell]:
        """When each member is past the event of this name, such as initiation_year."""
        arrays = self.of_bar(bar, reference)
        return spells_of(arrays[name if self.lives is None else by_life(name)], self.lives)

    def of_bar(self, bar: int, reference: int = CRACKED) -> dict[str, Floats]:
        """Every array of one bar, by its name in a result file."""
        return {
            "concentration": self.concentration[reference, bar],
            INITIATION: self.initiation[reference, bar],
            **{name: values[reference] for name, values in self.outputs[bar].items()},
        }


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
    concentration = np.empty((2, len(scenario.tables.bars), count, len(batch.times)))
    lives = 1 + sum(key.endswith(".below_bar") for key in scenario.inputs)
    ages, taken = np.empty((2, lives * concentration.shape[1], count)), []
    for route, chosen in routes.assign(batch):
        some = batch.subset(chosen)
        with some.naming_failures():
            solution = route.solve(some)
        for reference, histories in enumerate(solution):
            concentration[reference][:, chosen], ages[reference][:, chosen] = histories
        taken.append(route.name)
    broken = ~np.isfinite(concentration).all(axis=(0, 1, 3)) | np.isnan(ages).any(axis=(0, 1))
    if broken.any():
        raise batch.failure(int(broken.argmax()), "the result is not a number")
    new_deck = None
    if scenario.new_deck:
        new_deck, is_new, chloride = _solve_new_deck(batch)
        concentration[..., is_new], taken = chloride[..., is_new], [*taken, *new_deck.routes]
    found = with_outputs(batch, concentration, ages, tuple(dict.fromkeys(taken)), new_deck)
    if new_deck:  # the old deck's holidays say nothing of the new one's
        found.concentration[..., is_new] = chloride[..., is_new]
    return found


def _solve_new_deck(batch: Batch) -> tuple[Outcome, Mask, Floats]:
    """Its outcome by its own age; where it stands, by member and time; and its chloride there."""
    scenario, times = batch.scenario, batch.times
    since = times - batch.values["replacement.age"][:, None]
    assert scenario.new_deck is not None and batch.numbers is not None
    own = times[-1] * _NEW_DECK_AGES
    if (since == since[0]).all() and "replacement.age" not in scenario.random:
        own = np.append(since[0][since[0] > 1e-9], times[-1])
    values, first = new_deck_values(scenario, batch.values), int(batch.numbers[0])
    method = replace(batch.method, sharing=False)
    new = scenario.new_deck.with_times(own)
    found = solve_batch(new, values, method, first=first, between=batch.between)
    places = np.interp(since, own, np.arange(len(own)))
    below = np.minimum(places.astype(int), max(len(own) - 2, 0))
    low, high = (
        np.take_along_axis(found.concentration, each[None, None], axis=-1)
        for each in (below, np.minimum(below + 1, len(own) - 1))
    )
    return found, since > 1e-9, low + (places - below) * (high - low)


def with_outputs(
    batch: Batch,
    concentration: Floats,
    ages: Floats,
    taken: tuple[str, ...] = (),
    new_deck: Outcome | None = None,
) -> Outcome:
    """Apply the rules that need no solver, such as no holiday, and add what follows initiation.

    `ages` has the bars once more for each removal to below them.
    """
    scenario, members, outputs = batch.scenario, batch.members, []
    columns = {key: values[:, None] for key, values in batch.values.items()}
    costs = realize_costs(scenario, columns, batch.today) if scenario.tables.costs else None
    count, lives, bars = ages.shape[-1], None, len(members.bars)
    if later := renewals(scenario, batch.values):
        lives = np.column_stack(np.broadcast_arrays(np.zeros(count), *later))
    for number, bar in enumerate(members.bars):
        if members.profile:
            ages[:, number] = np.maximum(ages[:, number], members.profile.age)
        elif obeys_maximum_principle(members):
            ages[:, number, np.broadcast_to((bar.threshold <= members.initial)[:, 0], count)] = 0.0
        if isinstance(members, Deck) and bar.holidays is not None:
            coated = np.broadcast_to(~bar.exposed(members.length)[:, 0], count)
            ages[:, number::bars, coated], concentration[:, number, coated] = np.inf, 0.0
        found = []
        for reference, chloride in enumerate(concentration[:, number]):
            horizon, own = scenario.analysis.horizon, ages[reference, number::bars, :, None]
            each = [SolvedBar(members, number, costs, horizon, chloride, age) for age in own]
            if lives is None:
                found.append(_outputs(each[0]))
            else:
                found.append(
                    _of_lives(each, lives, new_deck.of_bar(number, reference) if new_deck else None)
                )
                ages[reference, number] = found[-1].pop(INITIATION)
        outputs.append({name: np.array([each[name] for each in found]) for name in found[0]})
    return Outcome(concentration, ages[:, :bars], outputs, taken, lives)


def _of_lives(
    solved: list[SolvedBar], lives: Floats, new_deck: Mapping[str, Floats] | None
) -> dict[str, Floats]:
    """An event counts only before the steel is renewed. `new_deck` has those of the last life."""
    ends = np.column_stack([lives[:, 1:], np.full(len(lives), np.inf)])
    events = [
        {INITIATION: each.initiation[:, 0], **_outputs(each, limit_states())} for each in solved
    ]
    if new_deck:
        is_in_time = new_deck[INITIATION] + lives[:, -1] <= solved[0].horizon
        shift = np.where(is_in_time, lives[:, -1], np.inf)
        events.append({name: new_deck[name] + shift for name in events[0]})
    found = {LIVES: lives}
    for name in events[0]:
        ages = np.column_stack([each[name] for each in events])
        found[by_life(name)] = ages = np.where((ages <= ends) & (lives < ends), ages, np.inf)
        found[name] = ages.min(axis=1)
    damage = found.get(by_life("damage_year"))
    spells = [] if damage is None else spells_of(damage, lives)
    damaged = [Spell(start[:, None], np.reshape(end, (-1, 1))) for start, end in spells]
    whole = replace(solved[0], initiation=found[INITIATION][:, None], damaged=damaged)
    return found | _outputs(whole, quantities())


def _outputs(solved: SolvedBar, outputs: Sequence[Output] = OUTPUTS) -> dict[str, Floats]:
    found = {}
    for output in outputs:
        if (values := output.compute(solved)) is not None and values.size:
            count, times = solved.concentration.shape
            if values.shape not in ((count, 1), (count, times), (1, 1)):
                raise ValueError(f"{output.name} must be a column, or member × output time")
            found[output.name] = np.resize(values, count) if values.shape[1] == 1 else values
    return found


_shapes = WeakKeyDictionary[Scenario, list[dict[str, tuple[int, ...]]]]()


def output_shapes(scenario: Scenario) -> list[dict[str, tuple[int, ...]]]:
    """For each bar, the outputs that it has, by name, with the shape of one sample's."""
    if scenario not in _shapes:
        bars = _unsolved(scenario).outputs
        _shapes[scenario] = [{name: each.shape[2:] for name, each in bar.items()} for bar in bars]
    return _shapes[scenario]


def _unsolved(scenario: Scenario) -> Outcome:
    """Of the nominal member, as if it never corroded."""
    bars, batch = len(scenario.tables.bars), Batch(scenario, scenario.nominal(), np.arange(1))
    lives = 1 + sum(key.endswith(".below_bar") for key in scenario.inputs)
    chloride, ages = (
        np.zeros((1, bars, 1, len(scenario.times))),
        np.full((1, lives * bars, 1), np.inf),
    )
    return with_outputs(
        batch, chloride, ages, (), _unsolved(scenario.new_deck) if scenario.new_deck else None
    )
