"""One member on a mesh, beside its uncracked reference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Mask
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_cracks, without_idle_cracks
from ..physics.assumptions import PLAIN, SEALING, has_tight_strip, obeys_maximum_principle
from ..physics.features import Cracks
from ..physics.member import Member
from ..physics.shapes import Deck
from .discretization.bar_points import may_drain
from .discretization.problem import PointValues, Problem
from .histories import Histories, bar_histories

#: The meshes of a deck and its reference give normalised concentrations that differ by this
#: much: under a membrane, and under an overlay.
MESH_NOISE, OVERLAY_NOISE = 0.01, 0.001
#: No mesh explains this much, so the bound must not hide it.
GROSS_SHORTFALL = 0.05

Solver = Callable[[Problem], PointValues]


class Solvers(NamedTuple):
    """A route's solver of a member as it is, and that of its uncracked reference."""

    cracked: Solver
    uncracked: Solver


class Solution(NamedTuple):
    cracked: Histories
    uncracked: Histories

    @classmethod
    def gathered(cls, parts: Sequence[tuple[Mask | int, "Solution"]], count: int) -> "Solution":
        """The solution of a batch of `count`, from those of some members or of single ones."""
        rows, solutions = zip(*parts, strict=True)
        if np.ndim(rows[0]) and len(parts) == 1:
            return parts[0][1]

        def joined(arrays: Sequence[Floats], *times: int) -> Floats:
            whole = np.empty((len(arrays[0]), count, *times))
            for own, array in zip(rows, arrays, strict=True):
                whole[:, own] = array
            return whole

        def histories(each: Sequence[Histories]) -> Histories:
            quantities = {
                name: joined([part.quantities[name] for part in each], values.shape[-1])
                for name, values in each[0].quantities.items()
            }
            return Histories(quantities, joined([part.initiation for part in each]))

        return cls(*map(histories, zip(*solutions, strict=True)))

    @classmethod
    def of_mats(cls, mats: Sequence["Solution"], order: list[int]) -> "Solution":
        """The solution of a batch from those of its mats. `order` has each bar's place in those."""

        def histories(each: Sequence[Histories]) -> Histories:
            quantities = {
                name: np.concatenate([mat.quantities[name] for mat in each])[order]
                for name in each[0].quantities
            }
            by_life = [mat.initiation.reshape(-1, *mat.concentration.shape[:2]) for mat in each]
            ages = np.concatenate(by_life, axis=1)[:, order]
            return Histories(quantities, ages.reshape(-1, ages.shape[-1]))

        return cls(*map(histories, zip(*mats, strict=True)))


def has_exact_reference(member: Member) -> bool:
    """Whether a member is a cracked deck that, without its cracks, has a closed form."""
    return bool(member.cracks) and member.parts <= PLAIN | SEALING | {Deck, Cracks}


def problem_of(member: Member, times: Floats, refinement: float) -> Problem:
    """The problem of a member, without any cracks that do not matter."""
    scales = Scales.of(member, times)
    if isinstance(member, Deck):
        cracks = member.cracks
        if member.cover >= member.thickness or (cracks and (cracks.width or 0) >= cracks.spacing):
            raise ValueError("the bar lies beyond the slab, or a crack is wider than its spacing")
        member = without_idle_cracks(member, scales)
    return Problem.of(member, scales, times, refinement)


def solve_with_reference(problem: Problem, solvers: Solvers, exact: Histories | None) -> Solution:
    """Solve a member and its uncracked reference, whose closed form is `exact` if it has one."""
    member = problem.member
    refinement = problem.refinement
    cracked, far_from_cracks = _solve(problem, solvers.cracked)
    if member.cracks is None:
        return Solution(cracked, cracked)
    uncracked = exact or far_from_cracks
    if uncracked is None:
        sound = without_cracks(member)
        uncracked, _ = solve_member(
            sound, problem.scales, problem.times, refinement, solvers.uncracked
        )
    if not cracks_only_add(member):
        return Solution(cracked, uncracked)
    rise = abs(member.surface - member.initial)
    noise = math.inf
    is_plain = member.is_linear and not (member.membrane or member.treatments)
    shortfall = (uncracked.concentration - cracked.concentration).max()
    if is_plain and shortfall > GROSS_SHORTFALL * rise + 1e-6 * member.surface:
        raise ArithmeticError("a cracked deck came out with far less chloride than a sound one")
    if may_drain(member) and member.cracks.width is not None:
        noise = rise * (MESH_NOISE if member.membrane else OVERLAY_NOISE) / refinement**2
    return Solution(at_least(cracked, uncracked, noise), uncracked)


def cracks_only_add(member: Member) -> bool:
    """Whether the maximum principle keeps the chloride above the reference's.

    It does not for a strip that is tighter than the concrete, or if the surface washes it out.
    """
    may_wash_out = member.surface < member.initial or not member.exposure.never_falls
    return obeys_maximum_principle(member) and not (has_tight_strip(member) or may_wash_out)


def at_least(cracked: Histories, uncracked: Histories, noise: float = math.inf) -> Histories:
    """The cracked histories, raised to their reference unless short by more than `noise`."""
    is_noise = (uncracked.concentration - cracked.concentration).max(axis=-1) <= noise
    highest = np.maximum(cracked.concentration, uncracked.concentration)
    earliest = np.minimum(cracked.initiation, uncracked.initiation)
    return Histories.of_chloride(
        np.where(is_noise[..., None], highest, cracked.concentration),
        np.where(np.resize(is_noise, earliest.shape), earliest, cracked.initiation),
    )


def solve_member(
    member: Member, scales: Scales, times: Floats, refinement: float, solver: Solver
) -> tuple[Histories, Histories | None]:
    """A member's histories, and its reference's if the same solve shows that far from a crack."""
    return _solve(Problem.of(member, scales, times, refinement), solver)


def _solve(problem: Problem, solver: Solver) -> tuple[Histories, Histories | None]:
    member = problem.member
    is_bounded = obeys_maximum_principle(member)
    if is_bounded and member.membrane and member.membrane.speed == 0:  # nothing gets in
        bars = len(member.bars)
        untouched = np.full((bars, len(problem.times)), member.initial)
        return Histories.of_chloride(untouched, np.full(bars, math.inf)), None
    if member.traits and member.traits.is_by_bar:
        return _bar_by_bar(problem, solver), None
    cracks = member.cracks
    is_overlaid_slab = is_bounded and member.is_overlaid and not member.obstacle
    if not (cracks and is_overlaid_slab and problem.section.x[-1] < cracks.spacing / 2):
        return bar_histories(problem, solver(problem)), None
    far = [problem.section.x[-1:]] * len(member.bars)
    solved = solver(replace(problem, places=problem.places + far))
    cracked = bar_histories(problem, solved.at(slice(-len(far))))
    return cracked, bar_histories(replace(problem, places=far), solved.at(slice(-len(far), None)))


def _bar_by_bar(problem: Problem, solver: Solver) -> Histories:
    """The histories of a model whose equation depends on the bar, from a solve for each."""
    count = len(problem.member.bars)
    found = bar_histories(problem, solver(problem))
    for judged in range(1, count):
        own = bar_histories(problem, solver(replace(problem, judged=judged)))
        found.initiation[judged::count] = own.initiation[judged::count]
        for name, values in found.quantities.items():
            values[judged] = own.quantities[name][judged]
    return found
