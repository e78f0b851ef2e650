"""A scenario, as commented text, that carries the uncertainty of profile fits."""

import json
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.shown_units import DEPTH, is_us
from ...inputs.chloride import ChlorideUnit
from ...inputs.scenario.observations import marks
from ...inputs.scenario.profile_files import mean_profile
from ..labels.wording import short
from .least_squares import AgeingFit
from .series import Pooled, Series

USUAL_COVER = 0.05  # m
MOST_CAVEATS = 8
#: Assumed: how far the ageing exponent of the years to come may differ from the fitted one.
FUTURE_AGEING_SD = 0.2
HIGHEST_AGEING = 0.95
DENSITY = 2350.0  # kg/m³
_TOGETHER = """
[[correlation]]                     # so that every exponent gives today's surface value
between = ["exposure.build_up_exponent", "exposure.factors.growth"]
rank = 0.9999
"""


class Threshold(NamedTuple):
    #: The mean, in the unit of the chloride.
    value: float
    #: The right-hand side of its line, with the comment.
    text: str


def usual_threshold(unit: ChlorideUnit) -> Threshold:
    """The placeholder for a threshold: fib Bulletin 34's for binder, and otherwise Life-365's."""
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
    series: Series,
    unit: ChlorideUnit,
    cover: float | None,
    threshold: float | None,
    from_profile: bool = False,
) -> str:
    """A scenario in which spots scatter as the profiles do, and the structure as their mean may.

    `cover` (m) and `threshold` are the user's, or None. `from_profile` starts it from the mean of
    the latest profiles.
    """
    fits = series.fits
    today = series.today
    mean_cover = f"{DEPTH.scale * (cover or USUAL_COVER):.6g}"
    cover_law = f'{{ dist = "lognormal", mean = {mean_cover}, cov = 0.15, unit = "{DEPTH}" }}'
    cover_mark = "ASSUMED: its scatter" if cover else "ASSUMED"
    listed = "".join(f"    {_quoted(note)},\n" for note in _caveats(series, from_profile))
    doubts = f"caveats = [                         # a report repeats these\n{listed}]\n"
    points = [mark for f in fits for mark in marks(f.age_year, f.depth_m, f.chloride)]
    text = f"""\
# Fitted to {len(fits)} measured profile{("s" if len(fits) > 1 else "")}.
# A spot's spread is the scatter between them. A factor of scope "structure" is the error of their
# mean, which `chlordeck assess` gives its bands from.
# Lines marked ASSUMED are not from the measurements: put in the structure's own values,
# and remove the mark, which reports pass on.

title = {_quoted(short(series.name, 120))}
concentration_unit = "{unit}"
{doubts if listed else ""}
[deck]
thickness = "{DEPTH.text(max(0.23, 3 * (cover or 0)), ".4g")}"                # ASSUMED
# For a cover survey: {{ dist = "data", file = "cover.csv" }}
cover = {cover_law}   # {cover_mark}

[concrete]
{_concrete(series)}\
fitted = true                       # to total chloride, so this contains the binding
fitted_to = "{" ".join(dict.fromkeys(points))}"
ageing_form = "apparent"
"""
    if unit.measure not in unit.SHARES and threshold is None:
        text += f'density = "{DENSITY:g} kg/m^3"             # ASSUMED\n'
    text += f"""
[exposure]
{_exposure(series)}
[bars.black]
threshold = {usual_threshold(unit).text if threshold is None else threshold}

[analysis]
age = "{today:.6g} year"   # today's age, from which the remaining life is counted
horizon = "{50 * math.ceil(max(today + 50, 100) / 50)} year"
"""
    if is_us():
        text += 'units = "US"\n'
    if series.growth:
        text += _TOGETHER
    return text + (_profile_table(series) if from_profile else "")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _caveats(series: Series, from_profile: bool) -> list[str]:
    notes = []
    if names := [short(fit.name, 40) for fit in series.left_out]:
        notes.append(f"Left out, as erfc does not describe them: {short('; '.join(names), 300)}.")
    if series.note:
        notes.append(series.note)
    if from_profile:
        doubt = "a poor fit, and may be far out" if series.is_poor else "the fit"
        return [
            *notes,
            "It starts from the measured chloride, since erfc fits that badly. The coefficient "
            f"that takes it on from there is still that of {doubt}.",
        ]
    if series.is_misfit:
        notes.append(
            "erfc fits badly. The scenario named from-profile starts from the measured chloride "
            "instead."
        )
    for fit in series.fits:
        notes += [f"Fit of {short(fit.name, 40)}: {short(note, 400)}" for note in fit.notes]
    if len(notes) > MOST_CAVEATS:
        notes[MOST_CAVEATS:] = [f"The fit's page has {len(notes) - MOST_CAVEATS} more such notes."]
    return notes


def zones_text(
    title: str,
    zones: Sequence[Series],
    unit: ChlorideUnit,
    cover: float | None,
    threshold: float | None,
) -> str | None:
    """The text of one scenario with each zone's own values. None if no profile fits well."""
    if not (sound := [fit for zone in zones if not zone.is_poor for fit in zone.fits]):
        return None
    poor = [fit for zone in zones for fit in (*zone.left_out, *zone.fits) if fit.poor]
    text = scenario_text(Series(title, sound, poor, None, None, sound), unit, cover, threshold)
    text += "\n# Each zone has the values above, apart from those that it restates.\n"
    shared = set(text.splitlines(keepends=True))
    for zone in zones:
        name = zone.name if re.fullmatch(r"[A-Za-z0-9_-]+", zone.name) else _quoted(zone.name)
        text += f'\n[zones.{name}]\narea = "100 m^2"                    # ASSUMED\n'
        if zone.is_poor:
            text += (
                "# erfc fits none of its cores, so it has the others' values. Give it its own.\n"
            )
            continue
        lines = _concrete(zone).splitlines(keepends=True)
        own = (line for line in lines if line not in shared or line.startswith("factors"))
        text += f"\n[zones.{name}.concrete]\n{''.join(own)}"
        text += f"\n[zones.{name}.exposure]\n{_exposure(zone)}"
        text += _TOGETHER.replace("[[", f"[[zones.{name}.") if zone.growth else ""
    return text


def _concrete(series: Series) -> str:
    return f"""\
diffusion = {_of_spots(series.diffusion, ', unit = "m^2/s"')}
factors.site = {_of_structure(series.diffusion)}
reference_age = "{series.today:.6g} year"
{_ageing(series.ageing)}
initial_chloride = {series.initial:.6g}
"""


def _exposure(series: Series) -> str:
    surface = series.surface
    growth = series.growth
    if growth is None:
        return f"surface_chloride = {_of_spots(surface)}\nfactors.site = {_of_structure(surface)}\n"
    ratio = growth.build_up_year / series.today
    scores = np.linspace(-2.5, 2.5, 11)
    gain = ratio**growth.exponent
    shares = special.ndtr(scores)
    # A normal distribution, cut at 0. As histograms, it and the factor have the same quantiles.
    cut = special.ndtr(-growth.exponent / growth.exponent_sd)
    edges = growth.exponent + growth.exponent_sd * special.ndtri(cut + (1 - cut) * shares)
    counts = np.round(100 * np.diff(shares)).astype(int).tolist()

    def law(values: Floats, nominal: float) -> str:
        written = ", ".join(f"{value:.4g}" for value in values)
        return (
            f'{{ dist = "histogram", edges = [{written}], counts = {counts}, '
            f'nominal = {np.clip(nominal, values[0], values[-1]):.4g}, scope = "structure" }}'
        )

    # The factor multiplies the initial chloride too, which does not grow.
    surface = surface._replace(mean=surface.mean - series.initial * (1 - 1 / gain))
    mark = "# ASSUMED: as in marine structures, since these profiles cannot show it\n"
    return f"""\
surface_chloride = {_of_spots(surface)}
factors.site = {_of_structure(surface)}
# That is today's value. It goes on rising with age^exponent, and ends `growth` times as high.
# The next three keys and the [[correlation]] belong together, and D is fitted to go with them.
build_up = "{growth.build_up_year:g} year"                # ASSUMED
{mark * growth.assumed}build_up_exponent = {law(edges, growth.exponent)}
factors.growth = {law(ratio**edges, gain)}
"""


def _profile_table(series: Series) -> str:
    fits = series.latest
    points = mean_profile([np.column_stack([fit.depth_m, fit.chloride]) for fit in fits])
    depths = [f'"{1000 * depth:.6g} mm"' for depth in points[:, 0]]
    chloride = [f"{max(value, 0):.4g}" for value in points[:, 1]]

    def listed(items: list[str]) -> str:
        rows = (", ".join(items[start : start + 8]) for start in range(0, len(items), 8))
        return "[\n" + "".join(f"    {row},\n" for row in rows) + "]"

    return f"""
[present_profile]                   # the mean of the latest profiles
age = "{np.mean([fit.age_year for fit in fits]):.6g} year"
depths = {listed(depths)}
chloride = {listed(chloride)}
# A spot with another coefficient has it deeper or shallower, and with more salt higher.
diffusion = "{series.diffusion.mean:.6g} m^2/s"
""" + ("" if series.growth else f"surface_chloride = {series.surface.mean:.6g}\n")


def _of_spots(pooled: Pooled, unit: str = "") -> str:
    numbers = f"mean = {pooled.mean:.6g}, cov = {pooled.scatter:.3g}, nominal = {pooled.mean:.6g}"
    mark = "   # ASSUMED: its scatter, which so few cores cannot show"
    return f'{{ dist = "lognormal", {numbers}{unit} }}{mark * pooled.assumed}'


def _of_structure(pooled: Pooled) -> str:
    numbers = f"mean = 1, cov = {pooled.error:.3g}, nominal = 1"
    return f'{{ dist = "lognormal", {numbers}, scope = "structure" }}'


def _ageing(fit: AgeingFit | None) -> str:
    none = "ageing = 0                          # ASSUMED: "
    if fit is None:
        return f"{none}D falls no further, which is on the safe side"
    if fit.problem:
        return (
            f"{none}the fitted {fit.ageing:.2f} ± {fit.ageing_se:.2f} is not used, as {fit.problem}"
        )
    # Near an end of its range, a beta distribution cannot be as wide.
    widest = 0.6 * math.sqrt(fit.ageing * (HIGHEST_AGEING - fit.ageing))
    sd = min(math.hypot(fit.ageing_se, FUTURE_AGEING_SD), widest)
    numbers = f"mean = {fit.ageing:.6g}, sd = {sd:.3g}, nominal = {fit.ageing:.6g}"
    return (
        "# The exponent's sd allows for its changing in the years to come.\n"
        f'ageing = {{ dist = "beta", {numbers}, min = 0, max = {HIGHEST_AGEING}, '
        'scope = "structure" }'
    )
