"""Diagnostics of a fit that R² does not show."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.options import Option
from ...common.shown_units import DEPTH
from .least_squares import ProfileFit

#: How rarely the scatter alone would give such a pattern of residuals.
CHANCE = 0.01
#: A pattern matters from this share of (surface − initial) on.
NOTABLE = 0.03
#: A fit is poor below the first R², or below the second if the profile has a buried hump.
POOR = 0.8
POOR_WITH_HUMP = 0.95
#: The apparent D of concretes, from the densest to the most porous (m²/s).
LOWEST_DIFFUSION = 2e-14
HIGHEST_DIFFUSION = 1e-10


class Steel(NamedTuple):
    depth: float  # m
    #: In the unit of the chloride. None if that unit does not tell.
    threshold: float | None
    #: Whether the user gave the depth.
    known: bool

    def describe(self) -> str:
        depth = DEPTH.text(self.depth)
        if self.known:
            return f"the steel at {depth}"
        return f"an assumed cover of {depth} (see {Option('cover')})"


def with_doubts(fit: ProfileFit, steel: Steel) -> ProfileFit:
    if fit.surface_chloride is None or fit.diffusion_m2_s is None:
        return fit
    depth = fit.depth_m[fit.skipped :]
    measured = fit.chloride[fit.skipped :]
    rise = fit.surface_chloride - fit.initial_chloride
    # The distinct depths, and the mean of the chloride that was measured at each.
    levels, group = np.unique(depth, return_inverse=True)
    means = np.bincount(group, measured) / np.bincount(group)
    if poor := _poor(fit, levels, means):
        return replace(fit, notes=[*fit.notes, poor], misshapen=True, poor=True)
    notes = (
        _pattern(depth, fit.curve(depth) - measured, rise),
        _at_steel(fit, levels, means, rise, steel),
        _too_shallow(depth[-1], (measured[-1] - fit.initial_chloride) / rise, steel),
        _unlike_concrete(fit.diffusion_m2_s),
        _level_tail(fit, levels, means, rise),
    )
    return replace(fit, notes=[*fit.notes, *filter(None, notes)], misshapen=any(notes[:2]))


def _poor(fit: ProfileFit, levels: Floats, means: Floats) -> str | None:
    assert fit.r_squared is not None
    # A hump is a rise after a fall. A peak just below the surface is none.
    falling = int(means[: len(means) // 2].argmax())
    again = means[falling:] - np.minimum.accumulate(means[falling:])
    top = falling + int(again.argmax())
    has_hump = again.max() > NOTABLE * means.max() and means[top] > fit.curve(levels)[top]
    if fit.r_squared >= (POOR_WITH_HUMP if has_hump and again.max() > 0.1 * means.max() else POOR):
        return None
    hump = f", and the chloride rises again to a hump at {DEPTH.text(levels[top])}"
    return (
        f"The fit is poor: R² is {fit.r_squared:.2f}{hump if has_hump else ''}. Its values are "
        "kept out of the pooled ones. If the core went through an overlay, describe that under "
        "[overlays], and give the core to `chlordeck assess` under [[cores]]."
    )


def _level_tail(fit: ProfileFit, levels: Floats, means: Floats, rise: float) -> str | None:
    """A note if the deepest points keep a level that the fit has long fallen below."""
    count = 3 if len(levels) > 5 else 2
    tail = means[-count:] - fit.initial_chloride
    is_level = tail.min() > max(0.015 * rise, 0.7 * tail.max())
    fitted = fit.curve(levels[-1:]).item() - fit.initial_chloride
    if len(levels) < 5 or not is_level or fitted > 0.5 * tail.min():
        return None
    level = means[-count:].mean()
    return (
        f"From {DEPTH.text(levels[-count])} on, the chloride levels off at {level:.2g}, above "
        f"the assumed background of {fit.initial_chloride:.2g}. If it was there from the start, "
        f"fit again with {Option('initial', float(f'{level:.2g}'))}."
    )


def _too_shallow(deepest: float, share: float, steel: Steel) -> str | None:
    """A note if the front lies beyond the deepest point, where `share` of the rise is left."""
    if deepest >= 0.75 * steel.depth or share <= 0.05:
        return None
    return (
        f"The profile ends at {DEPTH.text(deepest)}, where the chloride is still "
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
    """A note if a quartic in depth explains the residuals, by an F-test.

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
        f"It is too {'high' if trend[worst] > 0 else 'low'} around {DEPTH.text(depth[worst])}. "
        "The standard errors and R² do not allow for that."
    )


def _at_steel(
    fit: ProfileFit, levels: Floats, means: Floats, rise: float, steel: Steel
) -> str | None:
    """A note if the fit misses the three points nearest to the steel, on one side and by much."""
    excess = fit.curve(levels) - means
    by_distance = abs(levels - steel.depth).argsort(kind="stable")
    nearest = by_distance[:3]
    here = nearest[0]
    ours = means[here] + excess[here]
    theirs = means[here]
    one_sided = (np.sign(excess[nearest]) == np.sign(excess[here])).all()
    # Successive differences cancel a smooth misfit, and leave the scatter.
    around = np.sort(by_distance[:8])
    scatter = 1.05 * np.median(abs(np.diff(excess[around])))
    stands_out = (
        abs(excess[nearest].mean()) > 1.5 * scatter
        if one_sided
        else abs(excess[here]) > 4 * scatter
    )
    matters = 0.25 * steel.threshold if steel.threshold else 0.02 * rise
    is_large = abs(excess[here]) > matters and max(ours, theirs) > 1.2 * min(ours, theirs)
    if not (stands_out and is_large):
        return None
    where = steel.describe()
    against = f", against a threshold of {steel.threshold:.3g}" if steel.threshold else ""
    return (
        f"At {DEPTH.text(levels[here])}, the point nearest to {where}, the fit gives {ours:.2g} "
        f"where {theirs:.2g} was measured{against}. A forecast from it starts with too "
        + (
            "much chloride at the steel, and is too early."
            if ours > theirs
            else "little chloride at the steel, and is too late: on the unsafe side."
        )
    )
