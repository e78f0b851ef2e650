"""How near some solved members come to an event by a given age, and whether they reach it.

An age past the horizon is infinite, and so says nothing of how near a member came. A margin does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..common.arrays import Floats
from ..common.errors import InputError, suggestion
from ..common.options import Option
from ..inputs.scenario.capacity import realize_capacity
from ..inputs.scenario.carbonation import cover_at, front_depth
from ..inputs.scenario.realization import realize_batch
from ..inputs.scenario.scenario import Scenario
from ..physics.debonding import debonded_spells
from ..physics.member import Member
from ..physics.model import CHLORIDE, RATE_INTEGRAL, THRESHOLD
from ..physics.outputs import SolvedBar, limit_states
from ..physics.shapes import Deck
from ..physics.steel_loss import RateIntegral
from ..solvers.outcome import DAMAGE, LIVES, by_life, ends_of, output_shapes, spells_in
from .draws.rare_events import Response

INITIATION, COLLAPSE = "initiation", "collapse"
#: Below this, a probability of collapse no longer shows how near a member came.
_UNRESOLVED = 1e-13
#: The margin of steel that no chloride reaches.
UNTOUCHED = 60.0
_NEEDS = {
    "damage": "Give a bar a propagation, or a corrosion_rate and a critical_loss.",
    "section_failure": "Give a bar a corrosion_rate and a section_limit.",
    COLLAPSE: "Add [capacity].",
}


def bars_with(scenario: Scenario, event: str, bar: str | None) -> list[str]:
    """The bars that have an event, or just `bar`. Raises InputError if there is none."""
    option = Option("event", event)
    events = [INITIATION, *(output.key for output in limit_states())]
    if event not in events:
        raise InputError(f"{option} is no event. {suggestion(str(event), events)}", option)
    names = list(scenario.tables.bars)
    if bar is not None and bar not in names:
        named = Option("bar", bar)
        raise InputError(f"{named}: the scenario has no bar {bar}. {suggestion(bar, names)}", named)
    found = [
        name
        for name, outputs in zip(names, output_shapes(scenario), strict=True)
        if bar in (None, name) and (event == INITIATION or f"{event}_year" in outputs)
    ]
    if not found:
        subject = f"Bar {bar}" if bar else "The scenario"
        raise InputError(f"{subject} has no {option}. {_NEEDS.get(event, '')}".strip(), option)
    return found


@dataclass(frozen=True)
class Event:
    """An event at one bar by one of a scenario's output times. Renewed steel counts as sound."""

    scenario: Scenario
    bar: str
    name: str
    year: float

    @property
    def ages(self) -> Floats:
        """The ages of the probabilities: 0, and the output times."""
        return np.append(0.0, self.scenario.times)

    def response(self, values: Mapping[str, Floats], arrays: Mapping[str, Floats]) -> Response:
        """The response of members with some inputs, from the bar's arrays in a result file."""
        column = int(self.scenario.times.searchsorted(self.year))
        if self.name == COLLAPSE:
            probabilities = np.pad(arrays["collapse_probability"], [(0, 0), (1, 0)])
            return Response(self._of_load(values, arrays, column), probabilities)
        spells = spells_in(arrays.get, f"{self.name}_year")
        within = [(np.c_[start] <= self.ages) & (np.c_[end] >= self.ages) for start, end in spells]
        has_failed = np.any(within, axis=0)
        members = realize_batch(self.scenario, values)
        with np.errstate(all="ignore"):
            if self.name == INITIATION:
                margins = self._of_initiation(values, members, arrays, self.year)
            else:
                margins = self._of_age(values, members, arrays)
        margins = np.nan_to_num(margins).clip(-UNTOUCHED, UNTOUCHED)
        # The chloride may have peaked between two output times, so the age has the last word.
        fails = has_failed[:, column + 1]
        margins = np.where(fails, np.minimum(margins, 0.0), np.maximum(margins, 1e-9))
        return Response(margins, has_failed.astype(float))

    @property
    def _number(self) -> int:
        return list(self.scenario.tables.bars).index(self.bar)

    def _in_life(self, arrays: Mapping[str, Floats], by_lives: Floats) -> Floats:
        """A column with each member's value in the life that its steel has at `year`."""
        life = (ends_of(arrays.get(LIVES)) < self.year).sum(axis=1, keepdims=True)
        return np.take_along_axis(by_lives, life, axis=1)

    def _of_load(
        self, values: Mapping[str, Floats], arrays: Mapping[str, Floats], column: int
    ) -> Floats:
        """The margin of collapse: the score that the live load would need, less its own."""
        capacity = realize_capacity(self.scenario.inputs, values)
        assert capacity is not None
        is_loaded = self.scenario.times <= max(math.floor(self.year + 1e-9), self.scenario.times[0])
        weakest = arrays["live_load_capacity"][:, is_loaded].min(axis=1)
        spare = (weakest - capacity.live_load) / capacity.resistance
        if capacity.score_of is None:
            return np.where(spare == 0, 1e-9, spare)
        probability = arrays["collapse_probability"][:, column]
        needed = -special.ndtri(probability.clip(_UNRESOLVED, 1 - _UNRESOLVED))
        margins = needed - capacity.score_of(capacity.live_load).clip(-7.4, 7.4)
        is_resolved = (probability > _UNRESOLVED) & (probability < 1 - _UNRESOLVED)
        return np.asarray(np.where(is_resolved, margins, margins + spare))

    def _of_initiation(
        self,
        values: Mapping[str, Floats],
        members: Member,
        arrays: Mapping[str, Floats],
        age: float,
    ) -> Floats:
        """The lesser of two margins at an age: the chloride's, and that of any carbonation."""
        margins = self._of_chloride(members, arrays, age)
        if not self.scenario.tables.carbonation:
            return margins
        cover = cover_at(self.scenario, values, self.bar, age)
        of_front = np.log(cover / front_depth(self.scenario, values, age))
        if isinstance(members, Deck):
            is_bare = np.ravel(members.bars[self._number].exposed(members.length))
            of_front = np.where(is_bare, of_front, np.inf)
        return np.asarray(np.minimum(margins, of_front))

    def _of_chloride(self, members: Member, arrays: Mapping[str, Floats], age: float) -> Floats:
        """The least margin of the chloride up to an age, in the steel's present life."""
        chloride = arrays[CHLORIDE]
        if THRESHOLD in arrays:  # a model's own may fall below 0
            margins = arrays[THRESHOLD] - chloride
        else:
            margins = np.log(members.bars[self._number].threshold / chloride.clip(0))
        times = self.scenario.times
        since = self._in_life(arrays, arrays[LIVES]) if LIVES in arrays else 0.0
        return np.where((times > since) & (times <= age), margins, np.inf).min(axis=1)

    def _of_age(
        self, values: Mapping[str, Floats], members: Member, arrays: Mapping[str, Floats]
    ) -> Floats:
        """The log of the event's age over `year`.

        Steel that is still passive at the horizon counts as starting then, plus its margin.
        """
        horizon = self.scenario.analysis.horizon
        (output,) = (each for each in limit_states() if each.key == self.name)
        initiation = self._in_life(arrays, _by_life(arrays, f"{INITIATION}_year"))
        rates = None
        if RATE_INTEGRAL in arrays:  # past the horizon, the mean rate goes on
            known = arrays[RATE_INTEGRAL]
            integrals = np.hstack([0 * known[:, :1], known, 1e6 * known[:, -1:]])
            rates = RateIntegral(np.append(self.ages, 1e6 * horizon), integrals)
        started = initiation.clip(max=horizon)
        estimate = output.compute(
            SolvedBar(members, self._number, None, horizon, {}, started, rate_integral=rates)
        )
        assert estimate is not None
        ages = self._in_life(arrays, _by_life(arrays, output.name))
        debonded = debonded_spells(members) if output.name == DAMAGE else []
        ages = estimate if debonded else np.where(np.isfinite(ages), ages, estimate)
        passive = self._of_initiation(values, members, arrays, horizon).clip(0, UNTOUCHED)
        margins = np.log(ages[:, 0] / self.year) + np.where(np.isinf(initiation[:, 0]), passive, 0)
        for start, end in debonded:
            own = np.log(np.maximum(start / self.year, self.year / end))
            margins = np.minimum(margins, np.ravel(own))
        return np.asarray(margins)


def _by_life(arrays: Mapping[str, Floats], name: str) -> Floats:
    """The ages of an event, as member × life of the steel."""
    return arrays[by_life(name)] if LIVES in arrays else arrays[name][:, None]
