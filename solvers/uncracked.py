"""One member on a mesh, beside its twin without cracks."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_cracks, without_idle_cracks
from ..physics.member import Member
from ..physics.shapes import Deck
from .discretization.bar_points import may_drain
from .discretization.problem import PointValues, Problem
from .histories import Histories, bar_histories

#: The two meshes of a deck and its twin give shares that differ by this much: under a membrane,
#: and under an overlay.
MESH_NOISE, OVERLAY_NOISE = 0.01, 0.001
#: No mesh explains this much, so the bound must not hide it.
GROSS_SHORTFALL = 0.05

Solver = Callable[[Problem], PointValues]


class Twins(NamedTuple):
    cracked: Histories
    uncracked: Histories


def has_exact_reference(member: Member) -> bool:
    """Whether the closed form gives a deck's twin."""
    plain = not (member.membrane or member.obstacle or member.is_overlaid)
    return bool(member.cracks) and plain and member.is_linear


def solve_twins(
    member: Member, times: Floats, refinement: float, solver: Solver, exact: Histories
) -> Twins:
    """`exact` is the closed form of the twin, if it has one."""
    scales = Scales.of(member, times)
    if isinstance(member, Deck):
        cracks = member.cracks
        if member.cover >= member.thickness or (cracks and (cracks.width or 0) >= cracks.spacing):
            raise ValueError("the bar lies beyond the slab, or a crack is wider than its spacing")
        member = without_idle_cracks(member, scales)
    cracked, twin = solve_member(member, scales, times, refinement, solver)
    if member.cracks is None:
        return Twins(cracked, cracked)
    if has_exact_reference(member):
        twin = exact
    elif twin is None:
        twin = solve_member(without_cracks(member), scales, times, refinement, solver)[0]
    washed_then_fed = member.surface < member.initial and not member.is_monotonic_in_depth
    if has_tight_strip(member, times) or washed_then_fed:
        return Twins(cracked, twin)
    # By the maximum principle a crack that is fed only adds chloride, so any shortfall is error.
    # A strip that a membrane or an overlay covers can really drain the steel beside it.
    plain = member.is_linear and not (member.membrane or member.treatments)
    if plain and (twin.share - cracked.share).max() > GROSS_SHORTFALL:
        raise ArithmeticError("a cracked deck came out with far less chloride than a sound one")
    noise = math.inf
    if may_drain(member) and member.cracks.width is not None:
        noise = (MESH_NOISE if member.membrane else OVERLAY_NOISE) / refinement**2
    return Twins(_bounded(cracked, twin, noise), twin)


def has_tight_strip(member: Member, times: Floats) -> bool:
    """Whether the strip is tighter than the concrete."""
    cracks = member.cracks
    return bool(
        cracks
        and cracks.width is not None
        and member.diffusivity.at(times[0]) >= cracks.open_diffusion
    )


def _bounded(cracked: Histories, twin: Histories, noise: float) -> Histories:
    """No bar has less chloride than its twin, unless it falls short by more than `noise`."""
    bound = (twin.share - cracked.share).max(axis=1) <= noise
    return Histories(
        np.where(bound[:, None], np.maximum(cracked.share, twin.share), cracked.share),
        np.where(bound, np.minimum(cracked.initiation, twin.initiation), cracked.initiation),
    )


def solve_member(
    member: Member, scales: Scales, times: Floats, refinement: float, solver: Solver
) -> tuple[Histories, Histories | None]:
    """The member, and its twin if the same solve shows that: far from a crack, under an overlay."""
    if member.membrane and member.membrane.speed == 0:  # defects without width let nothing in
        bars = len(member.bars)
        return Histories(np.zeros((bars, len(times))), np.full(bars, math.inf)), None
    problem, cracks = Problem.of(member, scales, times, refinement), member.cracks
    if not (cracks and member.is_overlaid and not member.obstacle) or (
        problem.section.x[-1] >= cracks.spacing / 2
    ):
        return bar_histories(problem, solver(problem)), None
    far = [problem.section.x[-1:]] * len(member.bars)
    tau, share = solver(replace(problem, places=problem.places + far))
    near, beyond = (PointValues(tau, part) for part in np.split(share, [-len(far)], axis=1))
    return bar_histories(problem, near), bar_histories(replace(problem, places=far), beyond)
