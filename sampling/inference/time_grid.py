"""The ages at which a solved spot's chloride is kept, so that straight lines can join them."""

import math

import numpy as np

from ...common.arrays import Floats, Indices
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Member
from ...physics.model import RATE, THRESHOLD
from ...physics.treatments import DIGITS

OF_HORIZON = 1 / 200  # the longest step, as a fraction of the horizon
OF_AGE = 0.04  # the longest step, as a fraction of the age
#: After a treatment, the chloride changes with the root of the time. So further ages lie between
#: these fractions of the horizon. The first is the shortest time that the solvers resolve.
AFTER_TREATMENT = 0.001, 0.02
DEVIATION = 0.002  # of a straight line from a history, as a fraction of its value plus FLOOR
FLOOR = 0.05
MOST_FOR_MODEL = 4000


def earliest_kept(scenario: Scenario) -> float:
    """The age from which histories are kept: that of any measured profile, or else 0.

    A model's own corrosion rate is needed before a profile too, for steel that corroded by then.
    """
    profile = nominal_member(scenario).profile
    return profile.age if profile and not scenario.tables.model_gives(RATE) else 0.0


def output_times(scenario: Scenario) -> Floats:
    """Output times that are fine enough for any spot."""
    member = nominal_member(scenario)
    horizon = scenario.analysis.horizon
    step = horizon * OF_HORIZON
    # The first age decides how fine the mesh is at the surface, so it is not made very small.
    first = min(0.25, step / 2, scenario.analysis.step)
    even_from = step / OF_AGE
    count = math.ceil(math.log(even_from / first) / OF_AGE)
    parts = [np.geomspace(first, even_from, count), np.arange(even_from, horizon - step / 2, step)]
    parts.append(_for_peaks(member, horizon))
    if scenario.tables.model_gives(THRESHOLD) and member.temperature:
        parts.append(np.arange(0, horizon, 1 / 12))  # the threshold may follow the seasons
    soonest, latest = (horizon * each for each in AFTER_TREATMENT)
    since = np.append(0.0, np.geomspace(min(soonest, 0.1), latest, 10))
    for start in member.treatments.starts if member.treatments else ():
        if start > 0:
            parts.append(start + since)
    times = np.unique(np.concatenate(parts).round(DIGITS))
    earliest = earliest_kept(scenario)
    inside = times[(times > 0) & (times >= earliest) & (times < horizon * (1 - 1e-6))]
    return np.append(inside, horizon)


def _for_peaks(member: Member, horizon: float) -> Floats:
    """Further ages, as a history or a model may let the chloride rise and fall within a year."""
    ages = [np.empty(0)]
    if not member.exposure.never_falls:
        corners = np.unique([0.0, *member.exposure.corners(), horizon])
        parts = 3 if member.exposure.has_many_corners else 30
        places = np.arange(parts * (len(corners) - 1)) / parts
        ages.append(np.interp(places, np.arange(len(corners)), corners))
    ages.append(member.series_ages[:: 1 + len(member.series_ages) // MOST_FOR_MODEL])
    if step := member.model.longest_step:
        ages.append(np.arange(0, horizon, max(step, horizon / MOST_FOR_MODEL)))
    return np.concatenate(ages)


def breakpoints(ages: Floats, histories: Floats) -> Indices:
    """The columns between which every row of `histories` is straight, by Douglas and Peucker."""
    kept = {0, len(ages) - 1}
    spans = [(0, len(ages) - 1)]
    while spans:
        start, end = spans.pop()
        if end - start < 2:
            continue
        part = (ages[start + 1 : end] - ages[start]) / (ages[end] - ages[start])
        line = histories[:, [start]] * (1 - part) + histories[:, [end]] * part
        inner = histories[:, start + 1 : end]
        deviation = (abs(inner - line) / (abs(inner) + FLOOR)).max(axis=0)
        if deviation.max() > DEVIATION:
            worst = start + 1 + int(deviation.argmax())
            kept.add(worst)
            spans += [(start, worst), (worst, end)]
    return np.array(sorted(kept))
