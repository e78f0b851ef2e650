"""The profiles of one concrete together: the values that a scenario takes from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ..labels.wording import short
from .least_squares import AgeingFit, ProfileFit, fit_ageing
from .surface_growth import SAME_AGE, GrowthFit, fit_growth, under_growth

#: With fewer cores than this, the scatter between spots is taken to be at least the usual one.
ENOUGH_CORES = 5
USUAL_SCATTER = 0.2
FEWEST_DEGREES = 4  # of Student's t, which widens the error of a mean of few


class Pooled(NamedTuple):
    """One fitted value over some cores. The spreads are coefficients of variation."""

    mean: float
    scatter: float
    error: float
    #: Whether the cores are too few to show that the scatter is as small as they make it.
    assumed: bool

    @classmethod
    def of(cls, values: Floats, errors: Floats) -> "Pooled":
        count = len(values)
        mean = float(values.mean())
        seen = values.std(ddof=1) / mean if count > 1 else 0.0
        fitting = np.mean(errors**2) ** 0.5 / mean
        least = USUAL_SCATTER if count < ENOUGH_CORES else 0.0
        scatter = max(seen, least, 1e-4)
        # What is seen holds the errors of the fits already; what is assumed does not.
        spread = math.hypot(least, fitting) if least > seen else max(scatter, fitting)
        widening = special.stdtrit(max(count - 1, FEWEST_DEGREES), 0.95) / special.ndtri(0.95)
        return cls(mean, scatter, widening * spread / math.sqrt(count), bool(least > seen))


@dataclass(frozen=True)
class Series:
    name: str
    #: The fits that are pooled: without the poor ones, unless all are.
    fits: Sequence[ProfileFit]
    left_out: Sequence[ProfileFit]
    ageing: AgeingFit | None
    growth: GrowthFit | None
    #: The same points, fitted as the scenario has the surface value: steady or rising.
    refitted: Sequence[ProfileFit]

    @classmethod
    def of(cls, name: str, given: Sequence[ProfileFit]) -> "Series":
        fits = [fit for fit in given if not fit.poor] or given
        left_out = [fit for fit in given if fit.poor and len(fits) < len(given)]
        has_ages = len({fit.age_year for fit in fits}) > 1
        ageing = fit_ageing(name, fits) if has_ages else None
        growth = fit_growth(name, fits) if not fits[0].poor else None
        refitted = fits
        if growth:
            refitted = [under_growth(fit, growth.exponent / (1 - _used(ageing))) for fit in fits]
            ageing = ageing and fit_ageing(name, refitted)
        return cls(name, fits, left_out, ageing, growth, refitted)

    @property
    def today(self) -> float:
        return max(fit.age_year for fit in self.fits)

    @property
    def initial(self) -> float:
        return float(np.mean([fit.initial_chloride for fit in self.fits]))

    @property
    def latest(self) -> list[ProfileFit]:
        return [fit for fit in self.refitted if SAME_AGE * fit.age_year >= self.today]

    @property
    def note(self) -> str | None:
        """A note on the earlier profiles that give none of the series' values, if there are any."""
        earlier = [fit.name for fit in self.fits if SAME_AGE * fit.age_year < self.today]
        if not earlier or _used(self.ageing):
            return None
        return (
            f"D and the surface value are those of the {len(self.latest)} latest of "
            f"{len(self.fits)} profiles. These earlier ones give neither: "
            f"{short('; '.join(earlier), 300)}."
        )

    @property
    def is_poor(self) -> bool:
        return self.fits[0].poor

    @property
    def is_misfit(self) -> bool:
        """Whether erfc misses the shape of a latest profile, or its chloride at the steel."""
        return any(fit.misshapen for fit in self.latest)

    @property
    def surface(self) -> Pooled:
        """Today's surface chloride, pooled over the latest profiles."""
        columns = [(f.age_year, f.surface_chloride, f.surface_chloride_se) for f in self.latest]
        ages, values, errors = np.array(columns, float).T
        gain = (self.today / ages) ** (self.growth.exponent if self.growth else 0.0)
        return Pooled.of(self.initial + gain * (values - self.initial), gain * errors)

    @property
    def diffusion(self) -> Pooled:
        """Today's apparent coefficient. Earlier profiles count only through an ageing exponent."""
        exponent = _used(self.ageing)
        fits = self.refitted if exponent else self.latest
        columns = [(fit.age_year, fit.diffusion_m2_s, fit.diffusion_m2_s_se) for fit in fits]
        ages, values, errors = np.array(columns, float).T
        to_today = (ages / self.today) ** exponent
        pooled = Pooled.of(values * to_today, errors * to_today)
        of_slope = self.ageing.ageing_se * np.log(self.today / ages).mean() if self.ageing else 0.0
        return pooled._replace(error=math.hypot(pooled.error, of_slope))


def _used(ageing: AgeingFit | None) -> float:
    return ageing.ageing if ageing and not ageing.problem else 0.0
