"""What follows initiation: each bar's lives, damage, costs and other outputs."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..common.arrays import Floats, Indices
from ..inputs.scenario.capacity import realize_capacity
from ..inputs.scenario.carbonation import arrival
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.works import realize_costs, renewals, renewals_of
from ..physics.assumptions import obeys_maximum_principle
from ..physics.collapse import LoadedSection
from ..physics.costs import Spell
from ..physics.debonding import debonded_spells, united
from ..physics.model import CHLORIDE, INTEGRAL, OUTPUT, RATE, STEEL_LOSS, THRESHOLD
from ..physics.outputs import BY_CARBONATION, OUTPUTS, Output, SolvedBar, limit_states, quantities
from ..physics.shapes import Deck
from ..physics.steel_loss import RateIntegral
from .batch import Batch

CRACKED, UNCRACKED = 0, 1
INITIATION, LIVES = "initiation_year", "life_start_year"
DAMAGE = "damage_year"
#: The starts and the ends of the spells of damage, if debonding can end before the steel's life.
DAMAGE_SPELLS = "damage_start_by_spell_year", "damage_end_by_spell_year"


def by_life(name: str) -> str:
    """The name of an event's age in each life of the steel, from that of its first age."""
    return name.replace("_year", "_by_life_year")


def spells_of(ages: Floats, lives: Floats | None) -> list[Spell]:
    """The spells past an event, from its ages: with `lives`, a column for each life."""
    if lives is None:
        return [Spell(ages)]
    return list(map(Spell, ages.T, [*lives.T[1:], np.inf]))


def spells_in(read: Callable[[str], Any], name: str) -> list[Spell]:
    """The spells past an event. `read` gives a bar's array by its name, or None if it has none."""
    if name == DAMAGE and (starts := read(DAMAGE_SPELLS[0])) is not None:
        return list(map(Spell, starts.T, read(DAMAGE_SPELLS[1]).T))
    lives = read(LIVES)
    return spells_of(read(name if lives is None else by_life(name)), lives)


def ends_of(lives: Floats | None) -> Floats:
    """The age at which each life of the steel ends, from those at which each begins."""
    if lives is None:
        return np.full((1, 1), np.inf)
    return np.column_stack([lives[:, 1:], np.full(len(lives), np.inf)])


def quantity_units(scenario: Scenario) -> dict[str, str]:
    """The unit of each named quantity that a result has at each output time."""
    tables = scenario.tables
    units = {CHLORIDE: "chloride"}
    if model := tables.model:
        units |= {THRESHOLD: "chloride"} if tables.model_gives(THRESHOLD) else {}
        units |= {STEEL_LOSS: "m"} if tables.model_gives(RATE) else {}
        units |= {OUTPUT + name: unit for name, unit in model.outputs.items()}
        units |= {INTEGRAL + name: unit for name, unit in model.integrals.items()}
    return {name: _with_chloride(unit, tables.concentration_unit) for name, unit in units.items()}


def _with_chloride(unit: str, chloride: str) -> str:
    """A unit with the scenario's in place of the word chloride, in brackets where those matter."""
    unit = f"({chloride})".join(re.split(r"(?<=/)\s*chloride\b|\bchloride(?=\^|\*\*)", unit))
    return chloride.join(re.split(r"\bchloride\b", unit))


def output_units(scenario: Scenario) -> dict[str, str]:
    """The unit of each of a model's outputs, by its own name."""
    units = quantity_units(scenario).items()
    return {name.partition("/")[2]: u for name, u in units if name.startswith((OUTPUT, INTEGRAL))}


@dataclass(frozen=True)
class Outcome:
    #: By name, the largest value on the steel: CRACKED or UNCRACKED × bar × member × output time.
    #: Each bar has the same value of an integral.
    quantities: Mapping[str, Floats]
    #: CRACKED or UNCRACKED × bar × member, in years; infinity if it is past the horizon.
    initiation: Floats
    #: For each bar, the outputs that it has, by name: CRACKED or UNCRACKED × member (× time).
    outputs: list[dict[str, Floats]]
    #: The names of the routes that were taken.
    routes: tuple[str, ...] = ()
    #: If the steel is renewed: member × life, the age at which each of its lives begins. The
    #: ages above are then the first ones, and `outputs` has those of each life too. A lower mat
    #: may miss a renewal, so `outputs` also has each bar's own lives.
    lives: Floats | None = None
    #: With [capacity]: by CRACKED or UNCRACKED and the bar, the section that it stands for.
    sections: Mapping[tuple[int, int], LoadedSection] = field(default_factory=dict)

    @property
    def concentration(self) -> Floats:
        return self.quantities[CHLORIDE]

    def taken(self, members: Indices) -> "Outcome":
        """The outcome of some members, whose steel is not renewed."""
        chosen = {name: values[:, :, members] for name, values in self.quantities.items()}
        outputs = [{name: v[:, members] for name, v in bar.items()} for bar in self.outputs]
        sections = {key: section.taken(members) for key, section in self.sections.items()}
        return Outcome(chosen, self.initiation[:, :, members], outputs, self.routes, None, sections)

    def spells(self, bar: int, name: str) -> list[Spell]:
        """When each member is past the event of this name, such as initiation_year."""
        return spells_in(self.of_bar(bar).get, name)

    def of_bar(self, bar: int, reference: int = CRACKED) -> dict[str, Floats]:
        """Every array of one bar, by its name in a result file."""
        at_steel = (name for name in self.quantities if not name.startswith(INTEGRAL))
        return {
            **{name: self.quantities[name][reference, bar] for name in at_steel},
            INITIATION: self.initiation[reference, bar],
            **{name: values[reference] for name, values in self.outputs[bar].items()},
        }

    def integrals(self, reference: int = CRACKED) -> dict[str, Floats]:
        """The model's outputs that are integrals, by their own names: member × output time."""
        return {
            name.removeprefix(INTEGRAL): values[reference, 0]
            for name, values in self.quantities.items()
            if name.startswith(INTEGRAL)
        }


def outcome_of_ages(
    batch: Batch,
    ages: Floats,
    new_deck: Outcome | None,
    times: int = 0,
    rates: RateIntegral | None = None,
) -> Outcome:
    """The outcome of members whose ages at initiation (bar × member) are known without a solve.

    Their quantities are 0 at a number of output `times`. A model with its own corrosion rate
    needs the `rates`, as bar × member × age.
    """
    shape = 1, len(batch.members.bars), ages.shape[-1], times
    at_steel = {name: np.zeros(shape) for name in quantity_units(batch.scenario)}
    rates = rates and rates._replace(values=rates.values[None])
    return with_outputs(batch, at_steel, ages[None], rates, (), new_deck)


def with_outputs(
    batch: Batch,
    at_steel: Mapping[str, Floats],
    ages: Floats,
    rates: RateIntegral | None,
    taken: Sequence[str],
    new_deck: Outcome | None = None,
) -> Outcome:
    """Apply the rules that need no solver, such as no holiday, and add what follows initiation.

    `ages` has the bars once more for each removal to below them. `rates` has the first axes of
    the quantities.
    """
    scenario = batch.scenario
    members = batch.members
    columns = {key: values[:, None] for key, values in batch.values.items()}
    costs = realize_costs(scenario, columns, batch.today) if scenario.tables.costs else None
    capacity = realize_capacity(scenario.inputs, columns)
    count = ages.shape[-1]
    bars = len(members.bars)
    every_life = _lives(renewals(scenario, batch.values), count)
    debonded = debonded_spells(members)
    if rates:
        at_steel = {STEEL_LOSS: np.zeros_like(at_steel[CHLORIDE]), **at_steel}
    horizon = scenario.analysis.horizon
    times = batch.times[: at_steel[CHLORIDE].shape[-1]]
    outputs = []
    sections = {}
    for number, (key, bar) in enumerate(zip(scenario.tables.bars, members.bars, strict=True)):
        lives = _lives(renewals_of(scenario, key, batch.values), count)
        if lives is not None:
            own_lives = ages[:, number::bars]
            is_missed = (lives != every_life).T[: own_lives.shape[1]]
            own_lives[:, is_missed] = np.inf
        if members.profile:
            ages[:, number] = np.maximum(ages[:, number], members.profile.age)
        elif obeys_maximum_principle(members):
            ages[:, number, np.broadcast_to((bar.threshold <= members.initial)[:, 0], count)] = 0.0
        carbonated = None
        if scenario.tables.carbonation:
            carbonated = arrival(scenario, columns, list(scenario.tables.bars)[number])
            ages[:, number] = np.minimum(ages[:, number], carbonated[:, 0])
        if isinstance(members, Deck) and bar.holidays is not None:
            coated = np.broadcast_to(~bar.exposed(members.length)[:, 0], count)
            ages[:, number::bars, coated] = np.inf
            for name, values in at_steel.items():
                if name == CHLORIDE or name.startswith(OUTPUT):
                    values[:, number, coated] = 0.0
        found = []
        for reference in range(len(ages)):
            own = {name: values[reference, number] for name, values in at_steel.items()}
            integral = rates and rates._replace(values=rates.values[reference, number])
            each = [
                SolvedBar(members, number, costs, horizon, own, age, rate_integral=integral)
                for age in ages[reference, number::bars, :, None]
            ]
            each[0] = replace(each[0], carbonated=carbonated)
            if integral or bar.section:
                rate = each[0].rate
                starts = np.hstack([life.start for life in each])
                ends = ends_of(lives)[:, : len(each)]
                for life in range(1, len(each)):  # a removal to below the bar puts no steel back
                    since = ends[:, life - 1 : life].clip(max=2 * horizon)
                    each[life] = replace(
                        each[life], since=since, lost=rate.loss(starts, ends, since)
                    )
                if integral and times.size:
                    own[STEEL_LOSS][:] = rate.loss(starts, ends, times)
                if capacity and bar.section:
                    new = new_deck.sections[reference, number] if new_deck else None
                    section = LoadedSection(capacity, bar.section, rate, starts, ends, new)
                    sections[reference, number] = section
                    each[0] = replace(each[0], section=section, times=times)
            last = new_deck.of_bar(number, reference) if new_deck else None
            if lives is None:
                found.append(_outputs(each[0]))
            else:
                found.append(_of_lives(each, lives, last))
                ages[reference, number] = found[-1].pop(INITIATION)
            if DAMAGE in found[-1] and (debonded or (last and _debonds(scenario.new_deck))):
                found[-1] |= _with_debonding(each[0], found[-1], debonded, last)
        outputs.append({name: np.array([each[name] for each in found]) for name in found[0]})
    return Outcome(
        at_steel, ages[:, :bars], outputs, tuple(dict.fromkeys(taken)), every_life, sections
    )


def _lives(renewed: Sequence[Floats], count: int) -> Floats | None:
    """The ages at which the lives of the steel begin (member × life), if it is ever renewed."""
    return np.column_stack(np.broadcast_arrays(np.zeros(count), *renewed)) if renewed else None


def _debonds(scenario: Scenario | None) -> bool:
    return scenario is not None and scenario.tables.has_debonding


def _with_debonding(
    solved: SolvedBar,
    found: Mapping[str, Floats],
    debonded: Sequence[Spell],
    new_deck: Mapping[str, Floats] | None,
) -> dict[str, Floats]:
    """A bar's damage and its cost, if a spot also counts as damaged while it is debonded."""
    spells = spells_in(found.get, DAMAGE)
    replaced = found[LIVES][:, -1] if new_deck else np.inf
    if new_deck:  # its own spells take the place of the last life's
        own = spells_in(new_deck.get, DAMAGE)
        spells[-1:] = [Spell(start + replaced, end + replaced) for start, end in own]
    for start, end in ((np.ravel(start), np.ravel(end)) for start, end in debonded):
        end = np.minimum(end, replaced)
        spells.append(Spell(np.where(start < end.clip(max=solved.horizon), start, np.inf), end))
    starts, ends = united(spells)
    changed = {DAMAGE: starts[:, 0]}
    if LIVES in found or len(debonded) > 1:
        changed |= dict(zip(DAMAGE_SPELLS, (starts, ends), strict=True))
    damaged = list(map(Spell, starts.T[..., None], ends.T[..., None]))
    costs = [output for output in OUTPUTS if output.name == "present_cost"]
    return changed | _outputs(replace(solved, damaged=damaged), costs)


def _of_lives(
    solved: list[SolvedBar], lives: Floats, new_deck: Mapping[str, Floats] | None
) -> dict[str, Floats]:
    """A bar's outputs over several lives of its steel, with `new_deck`'s as the last.

    An event counts only before the steel is renewed.
    """
    ends = ends_of(lives)
    renewed = [output for output in limit_states() if not output.is_final]
    events = [{INITIATION: each.initiation[:, 0], **_outputs(each, renewed)} for each in solved]
    if new_deck:
        is_in_time = new_deck[INITIATION] + lives[:, -1] <= solved[0].horizon
        shift = np.where(is_in_time, lives[:, -1], np.inf)
        events.append({name: new_deck[name] + shift for name in events[0]})
    found = {LIVES: lives}
    by_lives = {name: np.column_stack([each[name] for each in events]) for name in events[0]}
    final = _outputs(solved[0], [output for output in limit_states() if output.is_final])
    by_lives |= {name: np.maximum(ages[:, None], lives) for name, ages in final.items()}
    for name, ages in by_lives.items():
        found[by_life(name)] = ages = np.where((ages <= ends) & (lives < ends), ages, np.inf)
        found[name] = functools.reduce(np.minimum, ages.T)  # faster than along so short an axis
    damage = found.get(by_life("damage_year"))
    spells = [] if damage is None else spells_of(damage, lives)
    damaged = [Spell(start[:, None], np.reshape(end, (-1, 1))) for start, end in spells]
    whole = replace(solved[0], initiation=found[INITIATION][:, None], damaged=damaged)
    found |= _outputs(whole, quantities())
    if new_deck and BY_CARBONATION in found:
        first, new = np.isfinite(found[by_life(INITIATION)]).T
        found[BY_CARBONATION] = np.where(
            first, found[BY_CARBONATION], new * new_deck[BY_CARBONATION]
        )
    return found


def _outputs(solved: SolvedBar, outputs: Sequence[Output] = OUTPUTS) -> dict[str, Floats]:
    found = {}
    for output in outputs:
        if (values := output.compute(solved)) is not None and values.size:
            count, times = solved.concentration.shape
            if values.shape not in ((count, 1), (count, times), (1, 1)):
                raise ValueError(f"{output.name} must be a column, or member × output time")
            is_column = values.shape[1] == 1 and not output.is_by_time
            found[output.name] = np.resize(values, count) if is_column else values
    return found


_shapes = WeakKeyDictionary[Scenario, list[dict[str, tuple[int, ...]]]]()


def output_shapes(scenario: Scenario) -> list[dict[str, tuple[int, ...]]]:
    """For each bar, the outputs that it has, by name, with the shape of one sample's."""
    if scenario not in _shapes:
        bars = _unsolved(scenario).outputs
        _shapes[scenario] = [{name: each.shape[2:] for name, each in bar.items()} for bar in bars]
    return _shapes[scenario]


def _unsolved(scenario: Scenario) -> Outcome:
    """The outcome of the nominal member, as if it never corroded."""
    batch = Batch(scenario, scenario.nominal(), np.arange(1))
    lives = 1 + len(renewals(scenario, batch.values)) - bool(scenario.new_deck)
    ages = np.full((lives * len(scenario.tables.bars), 1), np.inf)
    new_deck = _unsolved(scenario.new_deck) if scenario.new_deck else None
    none = np.zeros((len(scenario.tables.bars), 1, 2))
    rates = RateIntegral(np.array([0.0, scenario.analysis.horizon]), none)
    has_rates = scenario.tables.model_gives(RATE)
    return outcome_of_ages(batch, ages, new_deck, len(scenario.times), rates if has_rates else None)
