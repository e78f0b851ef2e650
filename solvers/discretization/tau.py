"""What holds in τ = ∫D dt, the time in which ageing and temperature drop out of diffusion.

Only Fick's law and binding have such a time. No other equation may be solved or planned in it.
"""

import math

import numpy as np

from ...common.arrays import Floats, Numbers, at_least, at_most
from ...meshes.cell_sizes import Scales, gap_to_bar, head_start
from ...physics.exposure import CONSTANT
from ...physics.laws import crack_openness
from ...physics.member import Member
from ...physics.shapes import OwnMesh

SEASONAL_REACH = 4.0  # in the depth to which a year's cycle is felt
SEARCH_POINTS = 160  # of τ, between which initiation is interpolated


def has_strip(member: Member) -> bool:
    return member.cracks is not None and member.cracks.width is not None


def contrast(member: Member, time: Numbers) -> Numbers:
    """A strip's diffusivity over the concrete's at an age, less 1."""
    if member.cracks is None or member.cracks.width is None:
        return np.zeros_like(time)
    rate = member.diffusivity.at(time, averaged=not feels_seasons(member))
    # D is unbounded at t = 0, where a strip would then not conduct at all.
    when_open = at_least(member.cracks.open_diffusion / rate, 1e-6)
    return crack_openness(member.cracks.width) * (when_open - 1)


def feels_seasons(member: Member) -> bool:
    """Whether months are steps, to follow the yearly swing of a strip's contrast.

    Evening the swing out errs by up to 0.005 even far from the tip, since the concrete takes up
    most when the strip is most depleted. Only a membrane's tolerance leaves room for that. In
    another equation, any term may follow the seasons.
    """
    if not member.is_diffusion:
        follows = member.uses("diffusion") or member.uses("temperature")
        return follows and member.diffusivity.seasons is not None
    swings = member.diffusivity.seasons is not None and has_strip(member)
    return swings and (not member.membrane or swing_reaches_bar(member))


def swing_reaches_bar(member: Member) -> bool:
    yearly = math.sqrt(member.diffusivity.at(1.0, averaged=True) / math.pi)
    return gap_to_bar(member) < SEASONAL_REACH * yearly


def has_constant_matrix(member: Member) -> bool:
    """Whether, in τ, the equation is linear and neither materials nor boundaries ever change."""
    diffusivity = member.diffusivity
    varying = has_strip(member) and (diffusivity.ageing > 0 or diffusivity.seasons is not None)
    if isinstance(member, OwnMesh):
        varying = any(own.ageing != diffusivity.ageing for own in member.permeable.values())
    varying = varying or bool(member.fields and member.fields.surface)
    return member.is_linear and not (varying or member.membrane or member.treatments)


def has_steady_periods(member: Member) -> bool:
    """Whether Fick's law has constant materials and boundaries in τ, between a member's repairs."""
    treatments = member.treatments
    if not (treatments and member.is_linear) or member.membrane or member.exposure is not CONSTANT:
        return False
    concrete = member.diffusivity
    if has_strip(member) and (concrete.ageing or concrete.seasons is not None):
        return False
    if any(concrete.ageing or layer.diffusivity.ageing for layer in treatments.layers):
        return False
    return not any(period.changes for period in treatments.periods)


def quiet_tau(member: Member) -> Numbers:
    """The τ up to which the bar has under erfc(3) = 2e-5 of the surface value."""
    quiet = (gap_to_bar(member) / 6) ** 2 / head_start(member)
    periods = member.treatments.periods if member.treatments else []
    ages = [period.start for period in periods if period.changes or period.new_above is not None]
    return min(quiet, float(member.diffusivity.tau(min(ages))) * (1 - 1e-9)) if ages else quiet


def first_tau(member: Member, scales: Scales) -> Numbers:
    """The τ before which either nothing has reached the bar, or the age is too small to matter."""
    last = scales.longest**2 / head_start(member)
    return at_most(at_least(scales.shortest**2, quiet_tau(member)), last / 9)


def search_taus(outputs: Floats, onset: Numbers, refinement: float) -> Floats:
    """The outputs, 0, and a series from `onset` on: of one member, or in rows for a batch."""
    count = round(SEARCH_POINTS * refinement)
    last = outputs[..., -1:]
    onset = np.minimum(onset, last)  # it is later if the chloride hardly moves at all
    search = onset * np.exp(np.log(last / onset) * (np.arange(count) / count))
    return np.concatenate([outputs, 0 * last, search], axis=-1)
