"""One solve for many samples.

Where the geometry and the contrasts between materials are the same for every sample, and the
equation is linear, so is the history in τ. That solve follows from the scenario alone, and never
from a chunk, the seed or the number of samples. So a sample's result is the same in any job.
"""

import functools
import zlib
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...meshes.cell_sizes import Scales, gap_to_bar
from ...meshes.section import without_idle_cracks
from ...physics.diffusivity import Diffusivity
from ...physics.member import Bar, Member
from ...physics.shapes import Deck
from ..discretization.problem import Problem
from ..discretization.schedule import first_tau, has_constant_matrix, has_strip
from ..histories import Histories
from ..uncracked import Solver, Twins, has_exact_reference, has_tight_strip
from .response import Response

#: Keys that scale the answer, or choose a place or a level in it.
_READ_OFF = (
    "bars.", "exposure.surface_chloride", "concrete.initial_chloride", "deck.length",
    "cracks.offset", "exposure.factors.", "costs.", "sealer.cost",
)  # fmt: skip
_OF_CLOCK = ("concrete.", "exposure.temperature")
PILOT_DRAWS = 4096
MARGIN = 2.0  # on the pilot's shortest and longest √τ
WIDEST = 3000.0  # the longest √τ over the shortest
LAST_OF_RAMP = 0.001  # the share of a build-up whose response need not be resolved
TABLE_STEP = 0.03  # of ln τ
KEPT = 16

_responses: OrderedDict[bytes, Response] = OrderedDict()


@dataclass(frozen=True)
class SharedSolve:
    #: It stands in for every sample, over the lengths and at the times that they need.
    member: Member
    scales: Scales
    times: Floats
    #: Whether it is solved for a unit step, or with the scenario's own build-up.
    is_step: bool

    def covers(self, members: Member, times: Floats) -> Mask:
        """The rest, which lie far out in the tails, are solved one by one."""
        own, ours = (_needs if self.is_step else Scales.of)(members, times), self.scales
        resolved = (own.shortest >= ours.shortest * (1 - 1e-9)) | (
            gap_to_bar(self.member) / 6 >= ours.shortest
        )
        return np.ravel(resolved & (own.longest <= ours.longest * (1 + 1e-9)))

    def twins(
        self, members: Member, times: Floats, refinement: float, solver: Solver, exact: Histories
    ) -> Twins:
        """Of a batch in which the chloride either rises or falls. `exact` is its closed form."""
        washing = bool((members.surface < members.initial).all())
        members = members if self.is_step else replace(members, build_up=None)
        cracked, *twin = (
            self._response(member, refinement, solver).histories(members, times)
            for member in self.to_solve(washing)
        )
        if self.member.cracks is None:
            return Twins(cracked, cracked)
        sound = twin[0] if twin else exact
        if has_tight_strip(self.member, times):
            return Twins(cracked, sound)
        highest = np.maximum(cracked.share, sound.share)
        return Twins(Histories(highest, np.minimum(cracked.initiation, sound.initiation)), sound)

    def to_solve(self, washing: bool) -> list[Member]:
        member = replace(self.member, initial=float(washing), surface=float(not washing))
        needs_twin = member.cracks and not has_exact_reference(member)
        return [member, replace(member, cracks=None)] if needs_twin else [member]

    def prepare(self, refinement: float, solver: Solver) -> dict[bytes, Response]:
        """Solve now, for `adopt` on other ranks."""
        return {
            self._key(member, refinement): self._response(member, refinement, solver)
            for member in self.to_solve(washing=False)
        }

    def _key(self, member: Member, refinement: float) -> bytes:
        seasons = member.diffusivity.seasons
        return repr(
            (
                member,
                self.scales,
                self.times.tolist(),
                refinement,
                seasons is None or seasons.tolist(),
            )
        ).encode()

    def _response(self, member: Member, refinement: float, solver: Solver) -> Response:
        key = self._key(member, refinement)
        if key not in _responses:
            adopt(
                {key: Response.of(Problem.of(member, self.scales, self.times, refinement), solver)}
            )
        return _responses[key]


def adopt(responses: Mapping[bytes, Response]) -> None:
    _responses.update(responses)
    while len(_responses) > KEPT:
        _responses.popitem(last=False)


@functools.lru_cache(maxsize=KEPT)
def shared_solve(scenario: Scenario) -> SharedSolve | None:
    """The solve that serves the samples of `scenario`, if there is one."""
    member, times = nominal_member(scenario), scenario.times
    if scenario.analysis.solver != "fem" or not member.is_linear:
        return None
    if member.membrane or member.treatments:
        return None
    scales = Scales.of(member, times)
    member = without_idle_cracks(member, scales) if isinstance(member, Deck) else member
    is_step = has_constant_matrix(member)
    one_material = not (has_strip(member) or scenario.tables.materials)
    free = [*_READ_OFF, *["exposure.build_up", "sealer."] * is_step, *_OF_CLOCK * one_material]
    varying = [key for key in scenario.inputs if scenario.source_of(key) in scenario.random]
    if not all(key.startswith(tuple(free)) for key in varying):
        return None
    member = replace(member, bars=(Bar(0.5, None, None, None),) * len(member.bars))
    if not is_step:
        return SharedSolve(member, scales, times, is_step)
    timed = any(not key.startswith(_READ_OFF) for key in varying)
    scales = _envelope(scenario) if timed else _needs(member, times)
    return _unit_step(member, scales, one_material)


def _needs(members: Member, times: Floats) -> Scales:
    """A build-up adds steps at all ages, so what happened just before an output counts too."""
    scales = Scales.of(members, times)
    if members.build_up is None:
        return scales
    age = np.clip(members.build_up, times[0], times[-1])
    recent = np.sqrt(LAST_OF_RAMP * age * members.diffusivity.at(age, averaged=True))
    return replace(scales, shortest=np.minimum(scales.shortest, recent))


def _envelope(scenario: Scenario) -> Scales:
    """The lengths that nearly all samples need, from draws that have a seed of their own."""
    draws = {
        key: law.quantile(np.random.default_rng(zlib.crc32(key.encode())).random(PILOT_DRAWS))
        for key, law in scenario.random.items()
    }
    values = scenario.complete(draws, PILOT_DRAWS)
    parts = [
        _needs(realize_batch(scenario, {k: v[rows] for k, v in values.items()}), scenario.times)
        for rows in np.array_split(np.arange(PILOT_DRAWS), 16)  # seasons take much memory
    ]
    longest = MARGIN * max(float(np.max(part.longest)) for part in parts)
    shortest, first = (
        max(min(float(np.min(getattr(part, name))) for part in parts) / MARGIN, longest / WIDEST)
        for name in ("shortest", "first")
    )
    return replace(parts[0], shortest=shortest, first=first, longest=longest)


def _unit_step(member: Member, scales: Scales, one_material: bool) -> SharedSolve:
    """The member without a build-up, and with output times that are even in ln τ."""
    member, last = replace(member, build_up=None, sealer=None), scales.longest**2
    if one_material:
        steady = Diffusivity(last / scales.horizon, 0.0, 1.0, horizon=scales.horizon)
        member = replace(member, diffusivity=steady)
    onset = first_tau(member, scales)
    tau = np.geomspace(onset, last, round(np.log(last / onset) / TABLE_STEP))
    return SharedSolve(
        member, scales, np.minimum(member.diffusivity.age_at(tau), scales.horizon), True
    )
