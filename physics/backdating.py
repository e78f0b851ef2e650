"""When steel began to corrode that a measured profile shows to be past its threshold.

The profile does not say when. The estimate is the age at which erfc, passed through the profile's
values at the top and at the steel, had the threshold at the steel. It uses neither the scenario's
diffusion coefficient nor its surface chloride, which stand for the future.
"""

import numpy as np
from scipy import special

from ..common.arrays import Floats
from .member import Bar, Member
from .repairs import PresentProfile
from .treatments import DIGITS, Treatments

_DEPTHS_ON_BAR = np.linspace(0, 1, 17)


def corrosion_start(members: Member, bar: Bar, initiation: Floats) -> Floats:
    """Date a column of initiation ages back, where a present profile finds corrosion under way."""
    treatments, profile = members.treatments, members.profile
    if treatments is None or profile is None:
        return initiation
    diameter = 2 * members.obstacle.radius if members.obstacle else 0.0
    below_top_mat = 0.0 if bar.cover is None else bar.cover - treatments.cover
    depths = _cover_then(treatments, profile.age) + below_top_mat + diameter * _DEPTHS_ON_BAR
    at_steel = profile.at(depths).max(axis=1, keepdims=True)
    rise = np.maximum(np.maximum(_at_top(profile), at_steel) - profile.base, 1e-100)
    now, critical = (
        special.erfcinv(((value - profile.base) / rise).clip(1e-300, 1 - 1e-12))
        for value in (at_steel, bar.threshold)
    )
    measured = members.diffusivity.tau(np.full_like(now, profile.age))
    tau = measured * np.minimum(now / critical, 1.0) ** 2
    start = np.where(bar.threshold <= profile.base, 0.0, members.diffusivity.age_at(tau))
    is_under_way = initiation <= profile.age * (1 + 1e-9)
    return np.where(is_under_way, np.minimum(start, initiation), initiation)


def _at_top(profile: PresentProfile) -> Floats:
    """A profile's value at the top: extrapolated from two points, or its highest if more."""
    highest = profile.chloride.max()
    if len(profile.depths) > 1:
        slope = np.diff(profile.chloride)[0] / np.diff(profile.depths)[0]
        highest = max(highest, profile.chloride[0] - slope * profile.depths[0])
    return np.asarray(profile.base + profile.gain * (highest - profile.base))


def _cover_then(treatments: Treatments, age: float) -> Floats:
    """The depth of the top mat below the top, after the overlays that are laid before `age`."""
    cover = treatments.cover + treatments.zone
    if not treatments.new_tops:
        return np.asarray(cover)
    nothing = np.zeros_like(cover)
    rows = []
    for event in treatments.new_tops:
        milling = nothing if event.removes is None else event.removes
        rows.append((event.age, milling, event.adds.thickness if event.adds else nothing))
    works = np.array(rows)
    order = works[:, :1].argsort(axis=0, kind="stable")
    for laid, milling, thickness in np.take_along_axis(works, order, axis=0):
        overlaid = np.maximum(cover - milling, 0.0) + thickness
        cover = np.where(laid.round(DIGITS) < age, overlaid, cover)
    return np.asarray(cover)
