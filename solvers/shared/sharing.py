"""One solve for many samples.

Where the geometry and the contrasts between materials are the same for every sample, and the
equation is linear, so is the history in τ. That solve follows from the scenario alone, and never
from a chunk, the seed or the number of samples. So a sample's result is the same in any job.
"""

import dataclasses
import functools
import zlib
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...meshes.cell_sizes import Scales, gap_to_bar
from ...meshes.section import without_idle_cracks
from ...physics.assumptions import has_tight_strip
from ...physics.diffusivity import Diffusivity
from ...physics.exposure import CONSTANT
from ...physics.member import Bar, Member
from ...physics.shapes import OwnMesh
from ..batch import Batch
from ..discretization.problem import Problem
from ..discretization.tau import first_tau, has_constant_matrix, has_strip
from ..histories import Histories
from ..uncracked import Solution, Solvers, at_least, cracks_only_add, has_exact_reference
from .response import Response

FIRST_DRAWS, PILOT_DRAWS = 64, 4096
MARGIN = 2.0  # on the pilot's shortest and longest √τ
WIDEST = 3000.0  # the longest √τ over the shortest
LAST_OF_RAMP = 0.001  # the fraction of a build-up whose response need not be resolved
TABLE_STEP = 0.03  # of ln τ
KEPT = 16

_responses: OrderedDict[bytes, Response] = OrderedDict()


@dataclass(frozen=True)
class SharedSolve:
    #: A stand-in for every sample, with the lengths and the times that they need.
    member: Member
    scales: Scales
    times: Floats
    #: Whether it is solved for a unit step, or with the scenario's own exposure.
    is_step: bool
    #: The fields of a member in which the samples may differ from the `nominal` one.
    free: frozenset[str]
    nominal: Member

    def covers(self, members: Member, times: Floats) -> Mask:
        own, ours = (_needs if self.is_step else Scales.of)(members, times), self.scales
        is_far = gap_to_bar(self.member) / 6 >= ours.shortest
        is_resolved = is_far | (own.shortest >= ours.shortest * (1 - 1e-9))
        is_within = own.longest <= ours.longest * (1 + 1e-9)
        return np.ravel(is_resolved & is_within & _agree(members, self.nominal, self.free))

    def to_solve(self, washing: bool) -> list[Member]:
        """The member, and its uncracked reference if that has no closed form."""
        member = replace(self.member, initial=float(washing), surface=float(not washing))
        if member.cracks and not has_exact_reference(member):
            return [member, replace(member, cracks=None)]
        return [member]

    def responses(
        self, refinement: float, solvers: Solvers, washing: bool = False
    ) -> dict[bytes, Response]:
        """The response of each of `to_solve`, by the key under which other ranks `adopt` it."""
        seasons = self.member.diffusivity.monthly_factors
        months = None if seasons is None else seasons.tolist()
        found = {}
        for member, solver in zip(self.to_solve(washing), solvers, strict=False):
            key = repr((member, self.scales, self.times.tolist(), refinement, months)).encode()
            if key not in _responses:
                problem = Problem.of(member, self.scales, self.times, refinement)
                adopt({key: Response.of(problem, solver)})
            found[key] = _responses[key]
        return found


def accepts(batch: Batch) -> Mask:
    """The samples that a scenario's shared solve covers, which those far in the tails are not."""
    shared = shared_solve(batch.scenario) if batch.method.sharing else None
    return shared.covers(batch.members, batch.times) if shared else np.zeros(len(batch), bool)


def solve(batch: Batch, solvers: Solvers, exact: Histories | None) -> Solution:
    """Read a batch from the shared solve. `exact` is its references' closed form, if any."""
    shared = shared_solve(batch.scenario)
    assert shared is not None
    parts = []
    is_washed = (batch.members.surface < batch.members.initial)[:, 0]
    for washing in np.unique(is_washed).tolist():
        rows = is_washed == washing
        members = batch.subset(rows).members
        responses = shared.responses(batch.refinement, solvers, washing).values()
        solved = [each.histories(members, batch.times, shared.is_step) for each in responses]
        cracked, uncracked = solved[0], solved[-1]
        if shared.member.cracks and exact:
            uncracked = exact.of_members(rows)
        if shared.member.cracks and cracks_only_add(shared.to_solve(washing)[0]):
            cracked = at_least(cracked, uncracked)
        parts.append((rows, Solution(cracked, uncracked)))
    return Solution.gathered(parts, len(batch))


def adopt(responses: Mapping[bytes, Response]) -> None:
    _responses.update(responses)
    while len(_responses) > KEPT:
        _responses.popitem(last=False)


@functools.lru_cache(maxsize=KEPT)
def shared_solve(scenario: Scenario) -> SharedSolve | None:
    """The solve that serves the samples of a scenario with Fick's law, if there is one."""
    nominal, times = nominal_member(scenario), scenario.times
    scales = Scales.of(nominal, times)
    member = without_idle_cracks(nominal, scales)
    if has_tight_strip(member):  # a sample is read at the point that is nearest to a crack
        return None
    is_step = has_constant_matrix(member)
    one_material = not (has_strip(member) or (isinstance(member, OwnMesh) and member.permeable))
    # These only scale the answer, or choose a place or a level in it.
    read_off = free = frozenset({"initial", "surface", "bars", "length", "offset"})
    if is_step:
        free |= {"exposure"}
    if one_material:
        free |= {"diffusivity", "open_diffusion"}
    pilot = realize_batch(scenario, _pilot(scenario, FIRST_DRAWS))
    if not np.all(_agree(pilot, nominal, free)):
        return None
    member = replace(member, bars=(Bar(0.5, None, None, None),) * len(member.bars))
    if is_step:
        is_one_pace = np.all(_agree(pilot, nominal, read_off))
        scales = _needs(member, times) if is_one_pace else _envelope(scenario)
        member, times = _unit_step(member, scales, one_material)
    return SharedSolve(member, scales, times, is_step, free, nominal)


def _agree(batch: Any, one: Any, free: frozenset[str]) -> Any:
    """For each member of a batch (a column), whether it equals `one` but for the `free` fields."""
    if batch is one:
        return True
    if dataclasses.is_dataclass(batch):
        names = (each.name for each in dataclasses.fields(batch) if each.name not in free)
        pairs = [(getattr(batch, name), getattr(one, name)) for name in names]
    elif isinstance(batch, Mapping):
        pairs = [(batch[name], one[name]) for name in batch]
    elif isinstance(batch, tuple):
        pairs = list(zip(batch, one, strict=True))
    elif isinstance(batch, np.ndarray):
        return np.isclose(batch, one, rtol=1e-12, atol=0).all(axis=-1, keepdims=True)
    else:
        return batch == one
    return functools.reduce(np.logical_and, (_agree(*pair, free) for pair in pairs), True)


def _needs(members: Member, times: Floats) -> Scales:
    """The lengths that members need of a step response, with those of a build-up's last part."""
    scales = Scales.of(members, times)
    if members.exposure is CONSTANT:
        return scales
    age = np.clip(members.exposure.end, times[0], times[-1])
    recent = np.sqrt(LAST_OF_RAMP * age * members.diffusivity.at(age, averaged=True))
    return replace(scales, shortest=np.minimum(scales.shortest, recent))


def _pilot(scenario: Scenario, count: int) -> dict[str, Floats]:
    """Some draws of a scenario's inputs, with a seed of their own."""
    draws = {
        key: law.quantile(np.random.default_rng(zlib.crc32(key.encode())).random(count))
        for key, law in scenario.random.items()
    }
    return scenario.complete(draws, count)


def _envelope(scenario: Scenario) -> Scales:
    """The lengths that nearly all samples need."""
    values = _pilot(scenario, PILOT_DRAWS)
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


def _unit_step(member: Member, scales: Scales, one_material: bool) -> tuple[Member, Floats]:
    """The member without a build-up, and output times that are even in ln τ."""
    member, last = replace(member, exposure=CONSTANT), scales.longest**2
    if one_material:
        steady = Diffusivity(last / scales.horizon, 0.0, 1.0, horizon=scales.horizon)
        member = replace(member, diffusivity=steady)
    onset = first_tau(member, scales)
    tau = np.geomspace(onset, last, round(np.log(last / onset) / TABLE_STEP))
    return member, np.minimum(member.diffusivity.age_at(tau), scales.horizon)
