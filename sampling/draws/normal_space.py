"""All that is random in a scenario, as independent standard normal scores.

A random field has a score for each of its leading modes. The rest of it is drawn as usual.
"""

import functools
from dataclasses import replace

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.new_deck import NEW_DECK
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...meshes.field_means import points_that_matter
from ...physics.random_field import Modes, mode_keys, score_key
from . import sequences
from .input_map import InputMap
from .mixtures import Mixture
from .samples import with_field_means

#: The step of the differences that show which scores an input follows. It spans steps in data.
_STEP = 0.5


class NormalSpace:
    def __init__(self, given: Scenario) -> None:
        member = nominal_member(given)
        fields = member.fields.every if member.fields else []
        modes = {f.key: Modes.of(points_that_matter(member, f), f.length) for f in fields}
        # A field that a replacement restates is another one, and is drawn as usual.
        kept = {key: own for key, own in modes.items() if NEW_DECK + key not in given.inputs}
        new_deck = given.new_deck and replace(given.new_deck, modes=kept)
        #: The scenario that takes this space's `values`.
        self.scenario = given
        if modes:
            self.scenario = replace(given, modes=modes, new_deck=new_deck).with_times(given.times)
        self._map = InputMap(given, [key for key in given.random if key not in modes])
        self._mode_keys = [name for key in modes for name in mode_keys(key, modes[key])]
        #: For each dimension, the random input that it belongs to.
        self.keys = [*self._map.keys, *(key for key in modes for _ in mode_keys(key, modes[key]))]

    def values(self, points: Floats, seeds: Floats | None = None) -> dict[str, Floats]:
        """Every input at some points.

        `seeds` are a normal score for each point, from which the rest of each field is drawn.
        Without them, a field has only its modes.
        """
        scenario = self.scenario
        count = len(self._map.keys)
        draws = self._map.values(points[:, :count])
        for number, (key, law) in enumerate(scenario.fields.items()):
            draws[key] = np.full(len(points), law.typical())
            if seeds is not None:
                draws[score_key(key)] = seeds[:, number]
        of_modes = dict(zip(self._mode_keys, points[:, count:].T, strict=True))
        return with_field_means(scenario, scenario.complete(draws, len(points)) | of_modes)

    def drawn(self, proposal: Mixture, stream: str, start: int, stop: int) -> dict[str, Floats]:
        """Every input at some of a proposal's points."""
        seed = self.scenario.analysis.seed
        width = len(self.scenario.fields)
        numbers = sequences.random(seed, f"{stream} fields", width * start, width * (stop - start))
        seeds = special.ndtri(numbers).reshape(stop - start, width)
        return self.values(proposal.points(seed, stream, start, stop), seeds)

    def importance(self, point: Floats) -> dict[str, float]:
        """Each input's importance factor at a design point. They sum to 1.

        Independent inputs have α². Correlated ones have Der Kiureghian's (2005) γ², which does not
        depend on their order.
        """
        count = len(self._map.keys)
        steps = _STEP * np.eye(count)
        ahead, behind = (self._map.values(point[:count] + side * steps) for side in (1, -1))
        slopes = np.reshape([ahead[key] - behind[key] for key in ahead], (count, count))
        slopes += np.diag(np.diag(slopes) == 0)  # an input that has reached an end of its range
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
        squares = np.append(np.linalg.solve(slopes.T, point[:count]), point[count:]) ** 2
        shares = squares / squares.sum()
        return {key: float(shares[np.equal(self.keys, key)].sum()) for key in self.scenario.random}


@functools.lru_cache(maxsize=8)
def normal_space(scenario: Scenario) -> NormalSpace:
    return NormalSpace(scenario)
