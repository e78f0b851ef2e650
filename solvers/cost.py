"""What a deck will cost, told from its section's layout before any mesh is made."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..meshes.cell_sizes import Scales
from ..meshes.section import Section, lay_out, without_idle_cracks
from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.physics.deck import Deck

#: Peak bytes per unknown, measured with `benchmarks/scaling.py memory`. The fast path needs its
#: band on top.
GENERAL_BYTES, FAST_BYTES = 2100, 1500
#: The band solver counts its entries in C ints.
LARGEST_BAND = 2**31 - 1


class Cost(NamedTuple):
    unknowns: int
    #: In bytes.
    memory: float
    #: Whether the solver can index it at all.
    possible: bool = True

    @classmethod
    def of(cls, section: Section, general: bool) -> "Cost":
        width, height = 2 * section.topology.columns + 1, 2 * section.topology.rows + 1
        unknowns = width * height
        if general:
            return cls(unknowns, GENERAL_BYTES * unknowns)
        band = (unknowns + 4) * (2 * min(width, height) + 23)
        return cls(unknowns, FAST_BYTES * unknowns + 8 * band, band <= LARGEST_BAND)

    def fits(self, memory: float) -> bool:
        return self.possible and self.memory <= memory

    def describe(self) -> str:
        return f"{self.unknowns:,} unknowns and needs about {gigabytes(self.memory)}"


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size < 1e10 else 0}f} GB"


def deck_cost(
    deck: Deck, times: Floats, refinement: float, general: bool, unfolded: bool = False
) -> Cost:
    scales = Scales.of(deck, times)
    return Cost.of(
        lay_out(without_idle_cracks(deck, scales), scales, refinement, unfolded), general
    )


def rough_seconds(deck: Deck, cost: Cost, horizon: float, refinement: float) -> float:
    """Good to a factor of a few on the fast path, which is enough to choose a number of ranks."""
    strip = deck.cracks is not None and deck.cracks.width is not None
    stepped = deck.membrane or deck.build_up or (strip and deck.clock.ageing > 0)
    months = 12 * horizon if strip and deck.clock.seasons is not None else 0
    return cost.unknowns * refinement * ((15e-6 if stepped else 4e-6) + 0.3e-6 * months)


def require_fit(
    cost_at: Callable[[float], Cost],
    refinement: float,
    memory: float,
    subject: str,
    advice: str = "",
) -> Cost:
    """The cost at `refinement`. If that is too high, the error names a refinement that fits."""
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
        else f"the fast path takes at most {gigabytes(8 * LARGEST_BAND)}"
    )
    remedy = (
        f"Lower analysis.refinement from {refinement:g} to {fitting} or less"
        if fitting
        else "Shorten deck.length, or ask for more memory"
    )
    raise InputError(f"{subject} has {cost.describe()}, but {limit}. {remedy}{advice}.")
