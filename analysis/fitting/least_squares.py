"""Least-squares fits: erfc to a profile, the ageing exponent, and a Weibull law to lives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ...common.arrays import Floats
from ...common.options import Option
from ...common.shown_units import DEPTH, DIFFUSION
from ...physics.laws import SECONDS_PER_YEAR
from ..statistics.records import Record

#: An exponent is determined if its standard error is at most this, and if a modest scatter of ln D
#: between cores, which their own errors do not show, would move it by at most the third value.
LARGEST_AGEING_ERROR = 0.15
CORE_SCATTER = 0.2
LARGEST_SCATTER_EFFECT = 0.25


@dataclass(frozen=True)
class ProfileFit(Record):
    """A fit of C = initial + (surface − initial)·erfc(x / 2√(D·age)), or the `problem` with it."""

    name: str
    age_year: float
    initial_chloride: float
    #: Every point of the file by depth; the first `skipped` are not fitted.
    depth_m: Floats
    chloride: Floats
    skipped: int
    notes: list[str]
    problem: str | None = None
    surface_chloride: float | None = None
    surface_chloride_se: float | None = None
    #: The apparent coefficient: the mean of D over the age.
    diffusion_m2_s: float | None = None
    diffusion_m2_s_se: float | None = None
    #: The covariance of the surface chloride and the diffusion coefficient, in that order.
    covariance: Floats | None = None
    r_squared: float | None = None
    #: Whether erfc misses the profile's shape, or its chloride at the steel.
    misshapen: bool = False
    #: Whether it fits so badly that its values are kept out of a scenario.
    poor: bool = False

    def remarks(self) -> list[str]:
        return ([f"It cannot be fitted, as {self.problem}."] if self.problem else []) + self.notes

    def cells(self) -> list[str]:
        """The fit's row of a table: name, age, surface chloride, D, and R²."""
        values = ["cannot be fitted", "", ""]
        scale = DIFFUSION.scale
        if self.diffusion_m2_s is not None and self.diffusion_m2_s_se is not None:
            values = [
                f"{self.surface_chloride:.4g} ± {self.surface_chloride_se:.2g}",
                f"{scale * self.diffusion_m2_s:.4g} ± {scale * self.diffusion_m2_s_se:.2g}",
                f"{self.r_squared:.3f}",
            ]
        return [self.name, f"{self.age_year:.3g}", *values]

    def curve(self, depth: Floats) -> Floats:
        assert self.surface_chloride is not None and self.diffusion_m2_s is not None
        spread = 2 * math.sqrt(self.diffusion_m2_s * self.age_year * SECONDS_PER_YEAR)
        rise = self.surface_chloride - self.initial_chloride
        return self.initial_chloride + rise * special.erfc(depth / spread)


def fit_profile(
    name: str,
    depth: Floats,
    chloride: Floats,
    age: float,
    initial: float,
    skip: int,
    errors: Floats | None,
) -> ProfileFit:
    """Fit erfc to a profile. Standard errors follow from `errors`, or else from the residuals."""
    order = np.lexsort((chloride, depth))
    depth = depth[order]
    chloride = chloride[order]
    x = depth[skip:]
    rise = chloride[skip:] - initial
    weights = np.ones(len(x)) if errors is None else 1 / errors[order][skip:]
    result = ProfileFit(name, age, initial, depth, chloride, min(skip, len(depth)), [])
    if len(np.unique(x)) < 3:
        return replace(result, problem="it has fewer than three depths to fit")
    result.notes.extend(_peak_notes(depth, x, rise))
    if len(np.unique(x)) < len(x):
        result.notes.append(
            "Some depths come more than once, and count as repeated measurements of one profile."
        )

    def misfit(log_spread: float) -> tuple[float, float]:
        """The sum of squares at a spread 2√(D·t), and the amplitude that minimises it."""
        shape = weights * special.erfc(x / math.exp(log_spread))
        amplitude = shape @ (weights * rise) / (shape @ shape)
        return float(((weights * rise - amplitude * shape) ** 2).sum()), float(amplitude)

    trials = np.linspace(math.log(x[x > 0][0] / 5), math.log(200 * x[-1]), 200)
    best = int(np.argmin([misfit(trial)[0] for trial in trials]))
    bracket = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    found = optimize.minimize_scalar(
        lambda s: misfit(s)[0], bounds=bracket, method="bounded", options={"xatol": 1e-10}
    )
    squares, amplitude = misfit(found.x)
    if amplitude <= 0 or rise.max() <= 0:
        return replace(result, problem="its chloride is not above the initial value")
    if best == len(trials) - 1 and np.ptp(rise) > 0 and np.corrcoef(x, rise)[0, 1] > 0.8:
        return replace(
            result,
            problem="its chloride rises with depth; check that depths count from the exposed face",
        )
    if best == len(trials) - 1 or np.ptp(rise) == 0:
        return replace(result, problem="it is flat: the chloride does not fall with depth")
    z = x / math.exp(found.x)
    slopes = weights[:, None] * np.column_stack(
        [amplitude * special.erfc(z), amplitude * z * np.exp(-(z**2)) / math.sqrt(math.pi)]
    )
    if best == 0 or np.linalg.cond(slopes) > 1e6 or (special.erfc(z) > 1e-3).sum() < 2:
        return replace(
            result, problem="its chloride falls within one layer; thinner layers are needed"
        )
    scatter = squares / (len(x) - 2)
    relative = np.linalg.inv(slopes.T @ slopes) * (scatter if errors is None else 1.0)
    if relative[1, 1] * (1.0 if errors is None else max(scatter, 1.0)) > 1:
        return replace(
            result, problem="it is too flat or too scattered: the error of D exceeds D itself"
        )
    if errors is not None and special.chdtrc(len(x) - 2, squares) < 0.01:
        result.notes.append(
            f"The points scatter {math.sqrt(scatter):.1f} times as much as the measurement error "
            "explains, so the standard errors are too small by that factor."
        )
    diffusion = math.exp(2 * found.x) / 4 / (age * SECONDS_PER_YEAR)
    covariance = relative * np.outer([amplitude, diffusion], [amplitude, diffusion])
    centred = weights * (rise - np.average(rise, weights=weights**2))
    return replace(
        result,
        surface_chloride=initial + amplitude,
        surface_chloride_se=math.sqrt(covariance[0, 0]),
        diffusion_m2_s=diffusion,
        diffusion_m2_s_se=math.sqrt(covariance[1, 1]),
        covariance=covariance,
        r_squared=float(1 - squares / (centred @ centred)),
    )


def _peak_notes(every_depth: Floats, depth: Floats, rise: Floats) -> list[str]:
    """A note on any peak below the surface, with advice to skip to it if the profile then falls."""
    peak = depth[rise.argmax()]
    if peak == depth[0]:
        return []
    if len(np.unique(depth[depth >= peak])) < 3 or rise[-1] > 0.7 * rise.max():
        return [f"The highest value lies {DEPTH.text(peak)} deep, and not at the surface."]
    return [
        f"The peak lies {DEPTH.text(peak)} below the surface, as after wetting and drying. To fit "
        f"from the peak on, use {Option('skip', int((every_depth < peak).sum()))}."
    ]


@dataclass(frozen=True)
class AgeingFit(Record):
    """The exponent n in apparent D ∝ age^−n, from profiles of several ages."""

    name: str
    profiles: list[str]
    ageing: float
    ageing_se: float
    #: Why the data do not determine it, if they do not. The scenarios then do without it.
    problem: str | None = None

    def cells(self) -> list[str]:
        use = f"not used, as {self.problem}" if self.problem else "used"
        return [self.name, f"{self.ageing:.2f} ± {self.ageing_se:.2f}", use]


def fit_ageing(name: str, fits: Sequence[ProfileFit]) -> AgeingFit:
    """Fit the ageing exponent as the slope of ln D over ln age. Its error is that from the errors
    of D or that from their scatter about the line, whichever is larger."""
    ages, values, errors = np.array(
        [(f.age_year, f.diffusion_m2_s, f.diffusion_m2_s_se) for f in fits], float
    ).T
    centred = np.log(ages) - np.log(ages).mean()
    logs = np.log(values)
    weights = centred / (centred @ centred)
    slope = weights @ logs
    variance = weights**2 @ (errors / values) ** 2
    if len(fits) > 2:
        residuals = logs - logs.mean() - slope * centred
        variance = max(variance, residuals @ residuals / (len(fits) - 2) / (centred @ centred))
    ageing = float(-slope)
    error = math.sqrt(variance)
    problem = None
    if CORE_SCATTER / math.sqrt(centred @ centred) > LARGEST_SCATTER_EFFECT:
        problem = (
            f"ages of {ages.min():.3g} to {ages.max():.3g} years are too close to tell ageing from "
            "the scatter between cores"
        )
    elif error > LARGEST_AGEING_ERROR:
        problem = f"its standard error is over {LARGEST_AGEING_ERROR}"
    elif not 1e-3 < ageing < 0.9:
        problem = "D does not fall" if ageing <= 1e-3 else "it is 0.9 or more"
    return AgeingFit(name, [fit.name for fit in fits], ageing, error, problem)


def fit_weibull(ages: Floats, horizon: float) -> tuple[float, float, float]:
    """μ, k and ε of F = 1 − exp(−((t − ε)/(μ − ε))^k), by maximum likelihood.

    Infinite ages are censored at `horizon`.
    """
    seen = ages[np.isfinite(ages)]

    def surprise(point: Floats) -> float:
        scale = math.exp(point[0])
        shape = math.exp(point[1])
        origin = seen.min() * special.expit(point[2])
        reduced = (seen - origin) / scale
        density = (shape - 1) * np.log(reduced + 1e-300) + math.log(shape / scale) - reduced**shape
        return float(
            (len(ages) - len(seen)) * ((horizon - origin) / scale) ** shape - density.sum()
        )

    best = optimize.minimize(
        surprise, [math.log(seen.mean()), 0.3, 0.0], method="Nelder-Mead", options={"maxiter": 2000}
    ).x
    origin = float(seen.min() * special.expit(best[2]))
    return origin + math.exp(best[0]), math.exp(best[1]), origin
