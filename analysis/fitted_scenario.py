"""A scenario, as commented text, that carries the uncertainty of profile fits."""

import json
import math
from collections.abc import Sequence

import numpy as np

from .least_squares import AgeingFit, ProfileFit
from .wording import short

#: A threshold for each basis, until the user has one: fib Bulletin 34's, and Life-365's.
_FIB = (
    '{ dist = "beta", mean = 0.6, sd = 0.15, min = 0.2, max = 2, unit = "% binder" }   # fib '
    "Bulletin 34"
)
_LIFE365 = '"0.05 % concrete"   # Life-365'


def scenario_text(
    title: str, fits: Sequence[ProfileFit], ageing: AgeingFit | None, unit: str
) -> str:
    """One profile brings its standard errors; several bring the scatter between them too."""
    columns = [
        (
            f.age_year,
            f.surface_chloride,
            f.surface_chloride_se,
            f.diffusion_m2_s,
            f.diffusion_m2_s_se,
        )
        for f in fits
    ]
    ages, surfaces, surface_errors, diffusions, diffusion_errors = np.array(columns, float).T
    today = ages.max()
    # At the mean of ln age, the errors of D and of the exponent are independent.
    reference = math.exp(np.log(ages).mean())
    exponent, exponent_line = _ageing(ageing)
    to_reference = (ages / reference) ** exponent
    latest = ages == today
    surface = _lognormal(surfaces[latest], surface_errors[latest])
    diffusion = _lognormal(
        diffusions * to_reference, diffusion_errors * to_reference, ', unit = "m^2/s"'
    )
    origin = (
        "the scatter between the profiles, and no less than their standard errors"
        if len(fits) > 1
        else "the standard errors of the fit"
    )
    text = f"""\
# Fitted to {len(fits)} measured profile{"s" * (len(fits) > 1)}.
# The spreads are {origin}.
# Lines marked ASSUMED are not from the measurements: put in the structure's own values.

title = {json.dumps(short(title, 120), ensure_ascii=False)}
concentration_unit = "{unit}"

[deck]
thickness = "230 mm"                # ASSUMED
# ASSUMED. For a cover survey: {{ dist = "data", file = "cover.csv" }}
cover = {{ dist = "lognormal", mean = 50, cov = 0.15, unit = "mm" }}

[concrete]
diffusion = {diffusion}
reference_age = "{reference:.6g} year"
ageing_form = "apparent"
{exponent_line}
initial_chloride = {np.mean([fit.initial_chloride for fit in fits]):.6g}
"""
    if not unit.endswith(("binder", "concrete")):
        text += 'density = "2350 kg/m^3"             # ASSUMED\n'
    text += f"""
[exposure]
surface_chloride = {surface}

[bars.black]
# ASSUMED
threshold = {_FIB if unit.endswith("binder") else _LIFE365}

[analysis]
age = "{today:.6g} year"   # today's age, from which the remaining life is counted
horizon = "{50 * math.ceil(max(today + 50, 100) / 50)} year"
"""
    covariance = fits[0].covariance
    if len(fits) == 1 and covariance is not None and "{" in surface and "{" in diffusion:
        pearson = covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1])
        text += f"""
[[correlation]]                     # the two fitted values err in opposite directions
between = ["exposure.surface_chloride", "concrete.diffusion"]
rank = {max(6 / math.pi * math.asin(pearson / 2), -0.999):.3f}
"""
    return text


def _lognormal(values: np.ndarray, errors: np.ndarray, unit: str = "") -> str:
    spread = max(values.std(ddof=1) if len(values) > 1 else 0.0, math.sqrt(np.mean(errors**2)))
    if spread < 1e-6 * values.mean():
        return f'"{values.mean():.6g} m^2/s"' if unit else f"{values.mean():.6g}"
    return f'{{ dist = "lognormal", mean = {values.mean():.6g}, sd = {spread:.4g}{unit} }}'


def _ageing(fit: AgeingFit | None) -> tuple[float, str]:
    if fit is None:
        return (
            0.0,
            "ageing = 0                          # ASSUMED: D falls no further, which is on the "
            "safe side",
        )
    if not 0 < fit.ageing < 0.9:
        return (
            0.0,
            f"ageing = 0                          # ASSUMED: the fitted {fit.ageing:.2f} is not a "
            "usable exponent",
        )
    if fit.ageing_se < 1e-6:
        return fit.ageing, f"ageing = {fit.ageing:.6g}"
    spread = f"mean = {fit.ageing:.4g}, sd = {fit.ageing_se:.3g}"
    return fit.ageing, f'ageing = {{ dist = "normal", {spread}, min = 0, max = 0.95 }}'
