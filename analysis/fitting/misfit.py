"""Diagnostics of a fit that R² does not show."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from .least_squares import ProfileFit

#: How rarely the scatter alone would give such a pattern of residuals.
CHANCE = 0.01
#: A pattern matters from this share of (surface − initial) on.
NOTABLE = 0.03
#: The apparent D of concretes, from the densest to the most porous (m²/s).
LOWEST_DIFFUSION, HIGHEST_DIFFUSION = 2e-14, 1e-10


class Steel(NamedTuple):
    depth: float  # m
    #: In the unit of the chloride. None if that unit does not tell.
    threshold: float | None
    #: Whether the user gave the depth.
    known: bool

    def describe(self) -> str:
        depth = f"{1000 * self.depth:g} mm"
        return (
            f"the steel at {depth}" if self.known else f"an assumed cover of {depth} (see --cover)"
        )


def with_doubts(fit: ProfileFit, steel: Steel) -> ProfileFit:
    if fit.surface_chloride is None or fit.diffusion_m2_s is None:
        return fit
    depth, measured = fit.depth_m[fit.skipped :], fit.chloride[fit.skipped :]
    rise = fit.surface_chloride - fit.initial_chloride
    notes = (
        _pattern(depth, fit.curve(depth) - measured, rise),
        _at_steel(fit, depth, measured, rise, steel),
        _too_shallow(depth[-1], (measured[-1] - fit.initial_chloride) / rise, steel),
        _unlike_concrete(fit.diffusion_m2_s),
    )
    return replace(fit, notes=[*fit.notes, *filter(None, notes)], misshapen=any(notes[:2]))


def _too_shallow(deepest: float, share: float, steel: Steel) -> str | None:
    """`share` of (surface − initial) is left at the deepest point: the front lies beyond it."""
    if deepest >= 0.75 * steel.depth or share <= 0.05:
        return None
    return (
        f"The profile ends at {1000 * deepest:.3g} mm, where the chloride is still "
        f"{100 * share:.0f} % of the surface's. What the fit gives for {steel.describe()} is an "
        "extrapolation. Sample deeper."
    )


def _unlike_concrete(diffusion: float) -> str | None:
    if LOWEST_DIFFUSION <= diffusion <= HIGHEST_DIFFUSION:
        return None
    return (
        f"D = {diffusion:.2g} m^2/s is outside the range of concrete, {LOWEST_DIFFUSION:g} to "
        f"{HIGHEST_DIFFUSION:g} m^2/s. Check the age and the unit of the depths."
    )


def _pattern(depth: Floats, excess: Floats, rise: float) -> str | None:
    """An F-test of whether a quartic in depth explains the residuals.

    The fit has already taken two of its five terms' worth out of them.
    """
    spare = len(depth) - 5
    if spare < 1 or len(np.unique(depth)) < 6:
        return None
    trend = np.polynomial.Polynomial.fit(depth, excess, 4)(depth)
    scatter = ((excess - trend) ** 2).sum() / spare
    chance = special.fdtrc(3, spare, (trend**2).sum() / 3 / max(scatter, 1e-300))
    worst = int(abs(trend).argmax())
    if chance > CHANCE or abs(trend[worst]) < NOTABLE * rise:
        return None
    return (
        "The residuals are not scatter but a pattern, so erfc does not have this profile's shape. "
        f"It is too {'high' if trend[worst] > 0 else 'low'} around {1000 * depth[worst]:.3g} mm. "
        "The standard errors and R² do not allow for that."
    )


def _at_steel(
    fit: ProfileFit, depth: Floats, measured: Floats, rise: float, steel: Steel
) -> str | None:
    """Whether the fit misses the three points nearest to the steel, on one side and by much."""
    levels, group = np.unique(depth, return_inverse=True)
    means = np.bincount(group, measured) / np.bincount(group)
    excess = fit.curve(levels) - means
    nearest = abs(levels - steel.depth).argsort(kind="stable")[:3]
    here = nearest[0]
    ours, theirs = means[here] + excess[here], means[here]
    one_sided = (np.sign(excess[nearest]) == np.sign(excess[here])).sum() == len(nearest)
    # Successive differences cancel a smooth misfit, and leave the scatter.
    around = np.sort(abs(levels - steel.depth).argsort(kind="stable")[:8])
    scatter = 1.05 * np.median(abs(np.diff(excess[around])))
    stands_out = (
        abs(excess[nearest].mean()) > 1.5 * scatter
        if one_sided
        else abs(excess[here]) > 4 * scatter
    )
    matters = 0.25 * steel.threshold if steel.threshold else 0.02 * rise
    if not (
        stands_out and abs(excess[here]) > matters and max(ours, theirs) > 1.2 * min(ours, theirs)
    ):
        return None
    where = steel.describe()
    against = f", against a threshold of {steel.threshold:.3g}" if steel.threshold else ""
    return (
        f"At {1000 * levels[here]:.3g} mm, the point nearest to {where}, the fit gives {ours:.2g} "
        f"where {theirs:.2g} was measured{against}. A forecast from it starts with too "
        + (
            "much chloride at the steel, and is too early."
            if ours > theirs
            else "little chloride at the steel, and is too late: on the unsafe side."
        )
    )
