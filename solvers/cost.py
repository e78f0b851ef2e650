"""Estimates of a solve's unknowns, memory and time, before any mesh is made."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..common.arrays import Floats
from ..common.errors import InputError
from ..meshes.cell_sizes import Scales, sharpness
from ..meshes.section import lay_out, without_idle_cracks
from ..physics.member import Member
from ..physics.shapes import Deck, OwnMesh, is_plain_deck
from .discretization.problem import Problem
from .discretization.tau import has_constant_matrix, has_steady_periods, has_strip

#: Peak bytes per unknown, measured with `benchmarks/scaling.py memory`. The lattice route needs its
#: band on top.
DOLFINX_BYTES, LATTICE_BYTES = {2: 2400, 3: 4000}, 1500
#: The band solver counts its entries in C ints.
LARGEST_BAND = 2**31 - 1
#: The unknowns of an unstructured mesh at refinement 1, by dimension, to a factor of a few.
USUAL_UNKNOWNS = {2: 600, 3: 15_000}


class Cost(NamedTuple):
    unknowns: int
    #: In bytes.
    memory: float
    #: Whether the solver can index it at all.
    possible: bool = True
    #: What to do if no refinement fits.
    remedy: str = "Shorten deck.length, or ask for more memory"

    @classmethod
    def of(cls, problem: Problem, by_dolfinx: bool) -> "Cost":
        member = problem.member
        if isinstance(member, OwnMesh):
            from ..meshes.own_mesh import users_mesh

            own = users_mesh(member)
            each = DOLFINX_BYTES[own.mesh.shape.dimension]
            remedy = "Use a coarser mesh, or ask for more memory"
            return cls(own.unknowns, each * own.unknowns, remedy=remedy)
        if not is_plain_deck(member):
            dimension = 3 if member.cracks else 2
            unknowns = USUAL_UNKNOWNS[dimension] * (1 + 4 * sharpness(member))
            unknowns = round(unknowns * problem.refinement**dimension)
            return cls(unknowns, DOLFINX_BYTES[dimension] * unknowns, remedy="Ask for more memory")
        topology = problem.section.topology
        width, height = 2 * topology.columns + 1, 2 * topology.rows + 1
        unknowns = width * height
        if by_dolfinx:
            return cls(unknowns, DOLFINX_BYTES[2] * unknowns)
        band = (unknowns + 4) * (2 * min(width, height) + 31)
        return cls(unknowns, LATTICE_BYTES * unknowns + 8 * band, band <= LARGEST_BAND)

    def fits(self, memory: float) -> bool:
        return self.possible and self.memory <= memory

    def describe(self) -> str:
        return f"{self.unknowns:,} unknowns and needs about {gigabytes(self.memory)}"


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size < 1e10 else 0}f} GB"


def field_refinement(member: Member, refinement: float) -> float:
    """The refinement at which a plane field looks right everywhere, and not only at the bar."""
    solid = isinstance(member, OwnMesh) or (member.obstacle and member.cracks)
    return refinement if solid or member.binding else max(refinement, 2.0)


def member_cost(
    member: Member, times: Floats, refinement: float, by_dolfinx: bool, unfolded: bool = False
) -> Cost:
    scales, section = Scales.of(member, times), None
    if isinstance(member, Deck):
        member = without_idle_cracks(member, scales)
        section = lay_out(member, scales, refinement, unfolded)
    return Cost.of(Problem(member, scales, times, refinement, section, []), by_dolfinx)


def rough_seconds(
    member: Member, cost: Cost, horizon: float, refinement: float, by_dolfinx: bool
) -> float:
    """The time of one sample to a factor of a few, which is enough to choose the ranks."""
    strip = has_strip(member)
    months = 12 * horizon if strip and member.diffusivity.seasons is not None else 0
    if member.exposure.has_many_corners:
        months += 2 * len(member.exposure.corners())
    months += len(member.series_ages)
    if by_dolfinx:
        steady = 10e-6 if is_plain_deck(member) else 60e-6
        stepped = 70e-6 if is_plain_deck(member) and not member.is_linear else 400e-6
        each = steady if has_constant_matrix(member) else stepped * (1 + months / 50)
    elif member.binding:
        each = 35e-6
    elif member.treatments:
        per_period = 1.5e-6 if has_steady_periods(member) else 10e-6
        each = per_period * (len(member.treatments.periods) + months / 20)
    else:
        ages = strip and member.diffusivity.ageing > 0
        has_steps = member.membrane or member.exposure.end or ages
        per_month = 0.03e-6 if refinement == 1 and not member.membrane else 0.3e-6
        each = (10e-6 if has_steps else 2.5e-6) + per_month * months
    return cost.unknowns * refinement * each


def require_fit(
    cost_at: Callable[[float], Cost],
    refinement: float,
    memory: float,
    subject: str,
    advice: str = "",
) -> Cost:
    """The cost at `refinement`. If that is too high, raise an error that names one that fits."""
    cost = cost_at(refinement)
    if cost.fits(memory):
        return cost
    fitting, too_fine = 0, math.ceil(refinement)
    while too_fine - fitting > 1:
        middle = (fitting + too_fine) // 2
        fits = cost_at(middle).fits(0.9 * memory)
        fitting, too_fine = (middle, too_fine) if fits else (fitting, middle)
    limit = (
        f"{gigabytes(memory)} of memory are free"
        if cost.memory > memory
        else f"the lattice route takes at most {gigabytes(8 * LARGEST_BAND)}"
    )
    remedy = (
        f"Lower analysis.refinement from {refinement:g} to {fitting} or less"
        if fitting
        else cost.remedy
    )
    raise InputError(f"{subject} has {cost.describe()}, but {limit}. {remedy}{advice}.")
