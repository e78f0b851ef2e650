"""A scenario, as commented text, that carries the uncertainty of profile fits."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...inputs.chloride import ChlorideUnit
from ...inputs.scenario.observations import marks
from ...inputs.scenario.profile_files import mean_profile
from ..labels.wording import short
from .least_squares import AgeingFit, ProfileFit

USUAL_COVER = 0.05  # m
MOST_CAVEATS = 8
#: With fewer cores than this, the scatter between spots is taken to be at least the usual one.
ENOUGH_CORES, USUAL_SCATTER = 5, 0.2
FEWEST_DEGREES = 4  # of Student's t, which widens the error of a mean of few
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
    from_profile: bool = False,
) -> str:
    """The scatter between the profiles is the spots'; the error of their mean is the structure's.

    `cover` (m) and `threshold` are the user's, or None. `from_profile` starts it from the mean of
    the latest profiles.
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
    surface = _Pooled.of(surfaces[latest], surface_errors[latest])
    diffusion = _Pooled.of(diffusions * to_reference, diffusion_errors * to_reference)
    mean_cover = f"{1000 * (cover or USUAL_COVER):.6g}"
    cover_law = f'{{ dist = "lognormal", mean = {mean_cover}, cov = 0.15, unit = "mm" }}'
    notes = [f"Fit of {short(f.name, 40)}: {short(note, 400)}" for f in fits for note in f.notes]
    if from_profile:
        notes = [
            "It starts from the measured chloride, since erfc fits that badly. The coefficient "
            "that takes it on from there is still that of the fit."
        ]
    elif is_misfit(fits):
        notes.insert(
            0,
            "erfc fits badly. The scenario named from-profile starts from the measured chloride "
            "instead.",
        )
    if len(notes) > MOST_CAVEATS:
        notes[MOST_CAVEATS:] = [f"The fit's page has {len(notes) - MOST_CAVEATS} more such notes."]
    listed = "".join(f"    {json.dumps(note, ensure_ascii=False)},\n" for note in notes)
    doubts = (
        f"caveats = [                         # a report repeats these\n{listed}]\n"
        if notes
        else ""
    )
    points = [mark for f in fits for mark in marks(f.age_year, f.depth_m, f.chloride)]
    text = f"""\
# Fitted to {len(fits)} measured profile{("s" if len(fits) > 1 else "")}.
# A spot's spread is the scatter between them. A factor of scope "structure" is the error of their
# mean, which `chlordeck assess` gives its bands from.
# Lines marked ASSUMED are not from the measurements: put in the structure's own values,
# and remove the mark, which reports pass on.

title = {json.dumps(short(title, 120), ensure_ascii=False)}
concentration_unit = "{unit}"
{doubts}
[deck]
thickness = "{max(230, round(3000 * (cover or 0)))} mm"                # ASSUMED
# For a cover survey: {{ dist = "data", file = "cover.csv" }}
cover = {cover_law}   # ASSUMED{(": its spread" if cover else "")}

[concrete]
diffusion = {diffusion.of_spots(', unit = "m^2/s"')}
factors.site = {diffusion.of_structure()}
fitted = true                       # to total chloride, so this contains the binding
fitted_to = "{" ".join(dict.fromkeys(points))}"
reference_age = "{reference:.6g} year"
ageing_form = "apparent"
{exponent_line}
initial_chloride = {np.mean([fit.initial_chloride for fit in fits]):.6g}
"""
    if unit.measure not in unit.SHARES and threshold is None:
        text += f'density = "{DENSITY:g} kg/m^3"             # ASSUMED\n'
    text += f"""
[exposure]
surface_chloride = {surface.of_spots()}
factors.site = {surface.of_structure()}

[bars.black]
threshold = {usual_threshold(unit).text if threshold is None else threshold}

[analysis]
age = "{today:.6g} year"   # today's age, from which the remaining life is counted
horizon = "{50 * math.ceil(max(today + 50, 100) / 50)} year"
"""
    if from_profile:
        newest = [fit for fit in fits if fit.age_year == today]
        text += _profile_table(newest, diffusion.mean, surface.mean)
    return text


def is_misfit(fits: Sequence[ProfileFit]) -> bool:
    """Whether erfc misses the shape of one of the latest profiles, or its chloride at the steel."""
    today = max(fit.age_year for fit in fits)
    return any(fit.misshapen for fit in fits if fit.age_year == today)


def _profile_table(fits: Sequence[ProfileFit], diffusion: float, surface: float) -> str:
    points = mean_profile([np.column_stack([fit.depth_m, fit.chloride]) for fit in fits])
    depths = [f'"{1000 * depth:.6g} mm"' for depth in points[:, 0]]
    chloride = [f"{max(value, 0):.4g}" for value in points[:, 1]]

    def listed(items: list[str]) -> str:
        rows = (", ".join(items[start : start + 8]) for start in range(0, len(items), 8))
        return "[\n" + "".join(f"    {row},\n" for row in rows) + "]"

    return f"""
[present_profile]                   # the mean of the latest profiles
age = "{fits[0].age_year:.6g} year"
depths = {listed(depths)}
chloride = {listed(chloride)}
# A spot with another coefficient has it deeper or shallower, and with more salt higher.
diffusion = "{diffusion:.6g} m^2/s"
surface_chloride = {surface:.6g}
"""


class _Pooled(NamedTuple):
    """One fitted value over some cores. The spreads are coefficients of variation."""

    mean: float
    scatter: float
    error: float
    #: Whether the cores are too few to show that the scatter is as small as they make it.
    assumed: bool

    @classmethod
    def of(cls, values: np.ndarray, errors: np.ndarray) -> "_Pooled":
        count, mean = len(values), float(values.mean())
        seen, fitting = (
            values.std(ddof=1) / mean if count > 1 else 0.0,
            np.mean(errors**2) ** 0.5 / mean,
        )
        least = USUAL_SCATTER if count < ENOUGH_CORES else 0.0
        scatter = max(seen, least, 1e-4)
        # What is seen holds the errors of the fits already; what is assumed does not.
        spread = math.hypot(least, fitting) if least > seen else max(scatter, fitting)
        widening = special.stdtrit(max(count - 1, FEWEST_DEGREES), 0.95) / special.ndtri(0.95)
        return cls(mean, scatter, widening * spread / math.sqrt(count), least > seen)

    def of_spots(self, unit: str = "") -> str:
        numbers = f"mean = {self.mean:.6g}, cov = {self.scatter:.3g}, nominal = {self.mean:.6g}"
        law = f'{{ dist = "lognormal", {numbers}{unit} }}'
        return law + (
            "   # ASSUMED: its scatter, which so few cores cannot show" if self.assumed else ""
        )

    def of_structure(self) -> str:
        numbers = f"mean = 1, cov = {self.error:.3g}, nominal = 1"
        return f'{{ dist = "lognormal", {numbers}, scope = "structure" }}'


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
    scope = 'scope = "structure"'
    spread = f"mean = {fit.ageing:.4g}, sd = {fit.ageing_se:.3g}"
    return fit.ageing, f'ageing = {{ dist = "normal", {spread}, min = 0, max = 0.95, {scope} }}'
