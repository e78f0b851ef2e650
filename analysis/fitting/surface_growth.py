"""How the surface value grows with age, and what that does to a profile's shape.

The exponent m in surface ∝ age^m has a normal prior from marine series, which the profiles update.
docs/validation.md tests it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ...common.arrays import Floats
from ...physics.laws import SECONDS_PER_YEAR
from ..statistics.records import Record
from .least_squares import ProfileFit

#: From every second marine series: the mean and the sd of m, and the scatter of ln(surface).
USUAL_EXPONENT = 0.25
EXPONENT_SD = 0.17
USUAL_SCATTER = 0.17
#: The weight of that scatter beside the profiles' own, in degrees of freedom.
USUAL_WEIGHT = 0.5
#: Assumed: how far the exponent of the years to come may differ from that of the years so far.
FUTURE_SD = 0.1
YOUNG = 15.0  # years, below which growth is allowed for even if the profiles do not show it
SAME_AGE = 1.3  # the ratio within which ages count as one
LEVEL = 0.05  # an exponent that counts as none
#: The rise ends at this age, or at twice today's. It is Life-365's longest build-up.
LEAST_BUILD_UP = 30.0


@dataclass(frozen=True)
class GrowthFit(Record):
    """The exponent m in surface ∝ age^m that a scenario goes on with, until `build_up_year`."""

    name: str
    exponent: float
    exponent_sd: float
    build_up_year: float
    #: Whether it rests more on other structures than on these profiles.
    assumed: bool

    def cells(self) -> list[str]:
        source = "ASSUMED, from marine structures" if self.assumed else "fitted"
        until = f"until {self.build_up_year:g} years"
        return [self.name, f"{self.exponent:.2f} ± {self.exponent_sd:.2f}", f"{source}; {until}"]


def fit_growth(name: str, fits: Sequence[ProfileFit]) -> GrowthFit | None:
    """Fit the rise of the surface value with age. None if it is to stay as it is."""
    ages = np.array([fit.age_year for fit in fits])
    rises = np.log([(fit.surface_chloride or 0.0) - fit.initial_chloride for fit in fits])
    centred = np.log(ages) - np.log(ages).mean()
    today = float(ages.max())
    spread = float(centred @ centred)
    slope = 0.0
    precision = 0.0
    if today > SAME_AGE * ages.min():
        slope = float(centred @ rises) / spread
        spare = len(fits) - 2
        squares = float(((rises - rises.mean() - slope * centred) ** 2).sum())
        if spare and slope + 3 * math.sqrt(squares / spare / spread) < LEVEL:
            return None
        precision = spread * (spare + USUAL_WEIGHT) / (squares + USUAL_WEIGHT * USUAL_SCATTER**2)
    if today >= YOUNG and slope * math.sqrt(precision) < 2:
        return None
    total = precision + EXPONENT_SD**-2
    exponent = (precision * slope + USUAL_EXPONENT * EXPONENT_SD**-2) / total
    if exponent < LEVEL:
        return None
    share = precision / total
    sd = math.sqrt(1 / total + share * FUTURE_SD**2)
    return GrowthFit(name, min(exponent, 2.0), sd, max(LEAST_BUILD_UP, 2 * today), share < 0.5)


def rising_shape(z: Floats, power: float) -> Floats:
    """The profile under a surface value that rises with τ^power (Crank 1975, 3.3)."""
    order = power + 0.5
    at_surface = math.sqrt(math.pi) / special.gamma(order + 0.5)
    return np.exp(-(z**2)) * special.hyperu(order, 0.5, np.clip(z**2, 1e-14, 700)) / at_surface


def under_growth(fit: ProfileFit, power: float) -> ProfileFit:
    """A profile fitted anew for a rising surface value, which needs a higher D to reach as deep."""
    assert fit.diffusion_m2_s and fit.diffusion_m2_s_se is not None and fit.surface_chloride
    rise = fit.chloride[fit.skipped :] - fit.initial_chloride
    spread = 2 * math.sqrt(fit.diffusion_m2_s * fit.age_year * SECONDS_PER_YEAR)

    def misfit(stretch: float) -> tuple[float, float]:
        shape = rising_shape(fit.depth_m[fit.skipped :] / (stretch * spread), power)
        amplitude = float(shape @ rise / (shape @ shape))
        return float(((rise - amplitude * shape) ** 2).sum()), amplitude

    stretch = optimize.minimize_scalar(lambda s: misfit(s)[0], bounds=(1, 6), method="bounded").x
    return replace(
        fit,
        surface_chloride=fit.initial_chloride + misfit(stretch)[1],
        diffusion_m2_s=fit.diffusion_m2_s * stretch**2,
        diffusion_m2_s_se=fit.diffusion_m2_s_se * stretch**2,
    )
