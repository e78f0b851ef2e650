"""A scenario, as commented text, that carries the uncertainty of profile fits."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.chloride import ChlorideUnit
from .least_squares import AgeingFit, ProfileFit
from .wording import short

USUAL_COVER = 0.05  # m
MOST_CAVEATS = 8
DENSITY = 2350.0  # kg/m³


class Threshold(NamedTuple):
    #: Its mean, in the unit of the chloride.
    value: float
    #: The right-hand side of its line, with the comment.
    text: str


def usual_threshold(unit: ChlorideUnit) -> Threshold:
    """Until the user has one: fib Bulletin 34's for binder, and otherwise Life-365's."""
    if unit.basis == "binder":
        law = '{ dist = "beta", mean = 0.6, sd = 0.15, min = 0.2, max = 2, unit = "% binder" }'
        return Threshold(0.006 / unit.size, f"{law}   # ASSUMED: fib Bulletin 34")
    value = 0.0005 / unit.size * (1.0 if unit.measure in unit.SHARES else DENSITY)
    if unit.is_complete:
        return Threshold(value, '"0.05 % concrete"       # ASSUMED: Life-365')
    return Threshold(
        value,
        f"{value:g}                    # ASSUMED: Life-365's, right only if this is {unit} of "
        "concrete",
    )


def scenario_text(
    title: str,
    fits: Sequence[ProfileFit],
    ageing: AgeingFit | None,
    unit: ChlorideUnit,
    cover: float | None,
    threshold: float | None,
) -> str:
    """One profile brings its standard errors; several bring the scatter between them too.

    `cover` (m) and `threshold` are the user's, or None.
    """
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
    mean_cover = f"{1000 * (cover or USUAL_COVER):.6g}"
    cover_law = f'{{ dist = "lognormal", mean = {mean_cover}, cov = 0.15, unit = "mm" }}'
    notes = [f"Fit of {short(f.name, 40)}: {short(note, 400)}" for f in fits for note in f.notes]
    if len(notes) > MOST_CAVEATS:
        notes[MOST_CAVEATS:] = [f"The fit's page has {len(notes) - MOST_CAVEATS} more such notes."]
    listed = "".join(f"    {json.dumps(note, ensure_ascii=False)},\n" for note in notes)
    doubts = f"caveats = [                         # a report repeats these\n{listed}]\n" * bool(
        notes
    )
    text = f"""\
# Fitted to {len(fits)} measured profile{"s" * (len(fits) > 1)}.
# The spreads are {origin}.
# Lines marked ASSUMED are not from the measurements: put in the structure's own values,
# and remove the mark, which reports pass on.

title = {json.dumps(short(title, 120), ensure_ascii=False)}
concentration_unit = "{unit}"
{doubts}
[deck]
thickness = "{max(230, round(3000 * (cover or 0)))} mm"                # ASSUMED
# For a cover survey: {{ dist = "data", file = "cover.csv" }}
cover = {cover_law}   # ASSUMED{": its spread" * bool(cover)}

[concrete]
diffusion = {diffusion}
fitted = true                       # to total chloride, so this contains the binding
reference_age = "{reference:.6g} year"
ageing_form = "apparent"
{exponent_line}
initial_chloride = {np.mean([fit.initial_chloride for fit in fits]):.6g}
"""
    if unit.measure not in unit.SHARES and threshold is None:
        text += f'density = "{DENSITY:g} kg/m^3"             # ASSUMED\n'
    text += f"""
[exposure]
surface_chloride = {surface}

[bars.black]
threshold = {usual_threshold(unit).text if threshold is None else threshold}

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
    if fit.problem:
        return (
            0.0,
            f"ageing = 0                          # ASSUMED: the fitted {fit.ageing:.2f} ± "
            f"{fit.ageing_se:.2f} is not used, as {fit.problem}",
        )
    if fit.ageing_se < 1e-6:
        return fit.ageing, f"ageing = {fit.ageing:.6g}"
    spread = f"mean = {fit.ageing:.4g}, sd = {fit.ageing_se:.3g}"
    return fit.ageing, f'ageing = {{ dist = "normal", {spread}, min = 0, max = 0.95 }}'
