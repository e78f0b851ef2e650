"""Choosing the time steps of a member, on its `Clock`.

Steps grow with the time since the last discontinuity: the start, a repair, or a defect reaching a
crack. They do not land on the output times, which are interpolated, so more output costs next to
nothing. Only diffusion's steps follow from the concrete's coefficient. Those of any other equation
follow from ages alone, and error control then cuts them where the equation needs it.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...meshes.cell_sizes import Scales, gap_to_bar, since_last_corner
from ...meshes.section import Section
from ...physics.member import Member
from ...physics.shapes import Deck
from .fixed_nodes import mouth_distances
from .schedule import Clock, Schedule
from .tau import feels_seasons, first_tau, has_strip, swing_reaches_bar

GROWTH = 0.22  # of the logarithm of the clock's reading per step
BLOCK = 4  # equal steps in a row, which share a factorization
MEMBRANE_GROWTH = 0.42
JUMP_GROWTH = 0.7
LAYER_GROWTH = 0.3  # of the logarithm of an overlay's own age per step
EDGE_TRAVEL = 0.9  # covers per step
CORNER_STEP = 0.02  # τ per step, in the square of the way to the steel
MOST_BETWEEN_CORNERS = 12  # steps
FEWEST_WITH_AGE = 200  # steps over the horizon


class TimeScales(NamedTuple):
    """What an equation needs of its steps. Spans are on its clock."""

    #: The first span that has to be resolved: in any member, and in young concrete.
    onset: float
    young: float
    #: The age up to which a step ends with each month, and the steps in a month.
    monthly_until: float
    month_parts: int = 1
    #: The longest step between two corners of a history.
    between_corners: float = math.inf
    #: A step so short that the steel does not notice how far a defect's edge moves in it.
    unnoticed: float = 1e-100

    @classmethod
    def of_diffusion(cls, member: Member, scales: Scales) -> "TimeScales":
        diffusivity = member.diffusivity
        has_seasons = diffusivity.seasons is not None
        # With seasons, a steady rise of the surface value is uneven in τ.
        until = math.inf if feels_seasons(member) else has_seasons * member.exposure.end
        is_near = has_seasons and not member.membrane and swing_reaches_bar(member)
        return cls(
            onset=first_tau(member, scales),
            young=float(diffusivity.at(scales.earliest, averaged=True)) * scales.earliest,
            monthly_until=until,
            month_parts=2 if is_near else 1,
            between_corners=CORNER_STEP * gap_to_bar(member) ** 2 + 1e-30,
            unnoticed=0.03 * _cover(member) ** 2,
        )

    @classmethod
    def of_any_equation(cls, member: Member, scales: Scales, times: Floats) -> "TimeScales":
        rate = Clock.of(member).rate
        young = rate(scales.earliest) * scales.earliest
        onset = young
        if member.membrane or member.treatments or not member.exposure.never_falls:
            briefest = math.inf if member.exposure.never_falls else since_last_corner(member, times)
            onset = rate(scales.horizon) * min(scales.earliest, briefest)
        return cls(onset, young, math.inf if feels_seasons(member) else 0.0)


class Discontinuity(NamedTuple):
    """A sudden change, after which steps start small again."""

    reading: float
    #: The scale of the first step after it.
    first_step: float


class Interval(NamedTuple):
    """The clock's readings from one break of a schedule to the next."""

    low: float
    high: float
    last_jump: Discontinuity
    #: The scale of its last step, if steps must shrink towards its end; otherwise infinity.
    last_step: float


def plan(
    member: Member, section: Section | None, scales: Scales, times: Floats, refinement: float
) -> Schedule:
    pace = min(refinement, max(4.0, math.sqrt(refinement)))  # keeps very fine meshes affordable
    clock = Clock.of(member)
    if member.is_diffusion:
        needs = TimeScales.of_diffusion(member, scales)
    else:
        needs = TimeScales.of_any_equation(member, scales, times)
    onset = needs.onset / pace**2
    # Treatments need short steps at any age, but young concrete is faster than that allows for.
    is_treated = member.treatments and not member.membrane
    opening = max(onset, needs.young / pace**2) if is_treated else onset

    wettings = _crack_wettings(member, section, scales)
    jumps, kinks = _sudden_changes(member)
    jumps += wettings
    merged = member.membrane and member.membrane.spacing / 2 / member.membrane.speed
    within = (age for age in [*jumps, *kinks, merged] if age and age < scales.horizon)
    knots = [np.zeros(1)]
    jump = Discontinuity(0.0, opening)
    for start, stop in pairwise(sorted({0.0, scales.horizon, *within})):
        low, high = float(clock.reading(start)), float(clock.reading(stop))
        if high - low <= 1e-12 * high:
            continue
        if start in jumps:
            following = times[times.searchsorted(start * (1 + 1e-9)) :][:1]
            wait = float(clock.reading(following[0])) - low if len(following) else math.inf
            jump = Discontinuity(low, max(min(onset, wait / 6), onset / 1000))
        # Fast defects meet when their edges have only just passed the last steel.
        if isinstance(member, Deck) and member.membrane and start == merged:
            passage = min(member.cover / member.membrane.speed, start)
            recent = max(low - float(clock.reading(start - passage)), onset)
            if recent < low - jump.reading + jump.first_step:
                jump = Discontinuity(low, recent)
        # A strip draws chloride from a defect that is still approaching it.
        lead = math.inf
        if stop in wettings and has_strip(member):
            previous = times[times < stop * (1 - 1e-9)].max(initial=0.0)
            lead = high - float(clock.reading(stop - min(0.1 * stop, stop - previous)))
        interval = Interval(low, high, jump, lead)
        inner = _equidistribute(member, section, scales, interval, opening, needs.unnoticed, pace)
        if stop <= needs.monthly_until:
            months = np.arange(math.floor(12 * start) + 1, math.ceil(12 * stop)) / 12
            inner = _with_months(inner, clock.reading(months), low, needs.month_parts * pace)
        if member.exposure.has_many_corners:
            corners = np.unique(clock.reading(np.append(member.exposure.corners(), times)))
            inner = _with_corners(inner, corners, low, needs.between_corners, pace)
        if longest := _longest_step(member, scales):
            inner = _limited(clock, low, inner, longest / pace)
        knots.append(inner)
    return Schedule(member, np.concatenate(knots), np.cumsum(list(map(len, knots))) - 1)


def _with_corners(
    knots: Floats, corners: Floats, low: float, longest: float, pace: float
) -> Floats:
    """End a step at each of some corners, with steps of about `longest` between two of those."""
    edges = np.concatenate([[low], corners[(corners > low) & (corners < knots[-1])], knots[-1:]])
    needed = (np.diff(edges) / longest).clip(1, MOST_BETWEEN_CORNERS)
    counts = np.ceil(pace * needed - 1e-9).astype(int)
    places = np.repeat(1 / counts, counts).cumsum()
    merged = np.sort(np.concatenate([np.interp(places, range(len(edges)), edges), knots]))
    merged = merged[np.append(np.diff(merged) > 1e-9 * merged[1:], True)]
    return np.append(merged[:-1][merged[:-1] > low * (1 + 1e-9)], knots[-1])


def _cover(member: Member) -> float:
    return max(member.cover, 0.002) if isinstance(member, Deck) else 0.0


def _longest_step(member: Member, scales: Scales) -> float | None:
    """The longest step in years. A model that uses the age and names no limit gets one."""
    if member.model.longest_step or not (member.traits and "age" in member.traits.uses):
        return member.model.longest_step
    return scales.horizon / FEWEST_WITH_AGE


def _limited(clock: Clock, start: float, knots: Floats, longest: float) -> Floats:
    """The steps from `start` through `knots`, each cut into equal parts that are short enough."""
    edges = np.append(start, knots)
    ages = clock.age_at(edges)
    counts = np.ceil(np.diff(ages) / longest * (1 - 1e-9)).clip(1).astype(int)
    places = np.concatenate([k + np.arange(1, count + 1) / count for k, count in enumerate(counts)])
    inner = clock.reading(np.interp(places, np.arange(len(edges)), ages))
    inner[counts.cumsum() - 1] = knots
    return np.asarray(inner)


def _sudden_changes(member: Member) -> tuple[list[float], list[float]]:
    """The ages after which steps start small again, and those at which a step only has to end."""
    exposure = member.exposure
    jumps = [] if exposure.has_many_corners else [age for age in exposure.corners() if age > 0]
    layers = member.treatments.layers if member.treatments else []
    kinks = [layer.age + layer.curing for layer in layers]
    if member.treatments:
        jumps += member.treatments.starts[1:]
    if (stops := member.diffusivity.stops) is not None and member.uses("diffusion"):
        jumps += [layer.age + stops for layer in layers]
        (jumps if member.diffusivity.apparent else kinks).append(stops)  # an apparent D jumps there
    return jumps, kinks


def _crack_wettings(member: Member, section: Section | None, scales: Scales) -> set[float]:
    if not (isinstance(member, Deck) and member.membrane and section and section.topology.cracks):
        return set()
    ages = mouth_distances(member, section) / member.membrane.speed
    return {float(age) for age in ages if 0 < age < scales.horizon}


def _equidistribute(
    member: Member,
    section: Section | None,
    scales: Scales,
    interval: Interval,
    onset: float,
    unnoticed: float,
    pace: float,
) -> Floats:
    """The ends of steps over `interval`, each as long as the strictest of several limits allows."""
    low, high, jump, last_step = interval
    clock = Clock.of(member)
    growth = (MEMBRANE_GROWTH if member.membrane else GROWTH) / pace
    # Strong ageing packs most of a life into the clock's last percent, so probe in years too.
    start, stop = clock.age_at(np.array([low, high]))
    in_years = clock.reading(start + (stop - start) * _PROBES[1:-1])
    probes = np.sort(np.append(low + (high - low) * _PROBES, in_years)).clip(low, high)
    time = clock.age_at(probes)
    young = max(float(clock.age_at(onset)), scales.earliest / 4)
    since_jump = probes - jump.reading + jump.first_step
    needs = [
        np.diff(np.log(probes + onset)) / growth,
        np.diff(np.log(time + young)) / growth / 1.3,
        np.diff(np.log(since_jump)) / min(JUMP_GROWTH / pace, 1.7 * growth),
    ]
    for layer in member.treatments.after(start).layers if member.treatments else ():
        since = np.maximum(time - layer.age, 0.0) + layer.curing
        needs.append(np.diff(np.log(since)) * pace / LAYER_GROWTH)
    if last_step < math.inf:
        needs.append(-np.diff(np.log(high - probes + last_step / 2)) * pace / JUMP_GROWTH)
    if isinstance(member, Deck) and member.membrane and section:
        # A defect's edge may jump a distance only if the bar is slow to notice.
        reach = section.x[[0, -1]] if section.fold else (0.0, member.membrane.spacing / 2)
        edge = (member.membrane.speed * time).clip(*reach)
        travel = np.diff(edge) / (EDGE_TRAVEL * _cover(member))
        needs.append(pace * np.minimum(travel, np.diff(probes) / unnoticed))
    total = np.append(0.0, np.max(needs, axis=0).cumsum())
    block = 1 if member.membrane else round(BLOCK * pace)
    blocks = math.ceil(max(total[-1], 3) / block)  # cubic interpolation needs three steps
    ends = [low, *np.interp(np.arange(1, blocks) * (total[-1] / blocks), total, probes), high]
    return np.interp(np.arange(1, blocks * block + 1) / block, range(blocks + 1), ends)


_ENDS = np.append(0.0, np.geomspace(1e-9, 0.05, 40))
_PROBES = np.concatenate([_ENDS, np.linspace(0.08, 0.92, 24), 1 - _ENDS[:15:-1], [1.0]])


def _with_months(knots: Floats, months: Floats, low: float, parts: float) -> Floats:
    """End a step with every month, and cut each month into `parts` or more."""
    edges = np.concatenate([[low], months, knots[-1:]])
    places = np.arange(0, len(edges) - 1, 1 / math.ceil(parts))[1:]
    merged = np.sort(np.concatenate([[low], np.interp(places, range(len(edges)), edges), knots]))
    return merged[1:][np.diff(merged) > 1e-10 * merged[1:]]
