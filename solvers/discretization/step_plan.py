"""Choosing the time steps of a member, on its `Clock`.

Steps grow with the time since the last discontinuity: the start, a repair, or a defect reaching a
crack. They do not land on the output times, which are interpolated, so more output costs next to
nothing. Only diffusion's steps follow from the concrete's coefficient. Those of any other equation
follow from ages alone, and error control then cuts them where the equation needs it.
"""

import math
from itertools import pairwise

import numpy as np

from ...common.arrays import Floats
from ...meshes.cell_sizes import Scales, briefest_span, gap_to_bar, is_eased
from ...meshes.section import Section
from ...physics.member import Member
from ...physics.shapes import Deck
from .fixed_nodes import mouth_distances
from .schedule import Clock, Schedule
from .tau import feels_seasons, first_tau, has_strip, swing_reaches_bar

GROWTH = 0.22  # of the logarithm of the clock's reading per step
BLOCK = 4  # equal steps in a row, which share a factorization
MEMBRANE_GROWTH = 0.42
APPROACH_GROWTH = 0.9  # the shrinking of the steps before a defect reaches a strip
LAYER_GROWTH = 0.3  # of the logarithm of an overlay's own age per step
EDGE_TRAVEL = 0.9  # covers per step
CORNER_STEP = 0.02  # τ per step, in the square of the way to the steel
MOST_BETWEEN_CORNERS = 12  # steps
FEWEST_WITH_AGE = 200  # steps over the horizon
_ENDS = np.append(0.0, np.geomspace(1e-9, 0.05, 40))
_PROBES = np.concatenate([_ENDS, np.linspace(0.08, 0.92, 24), 1 - _ENDS[:15:-1], [1.0]])


class Planner:
    """The planner of one member's steps. Its spans of time are on the member's clock."""

    def __init__(
        self,
        member: Member,
        section: Section | None,
        scales: Scales,
        times: Floats,
        refinement: float,
        cored: bool,
    ) -> None:
        self._member = member
        self._section = section
        self._scales = scales
        self._times = times
        self._clock = clock = Clock.of(member)
        self._pace = min(refinement, max(4.0, math.sqrt(refinement)))  # for very fine meshes
        if member.is_diffusion:
            young = float(member.diffusivity.at(scales.earliest, averaged=True)) * scales.earliest
            onset = first_tau(member, scales)
        else:
            young = clock.rate(scales.earliest) * scales.earliest
            age, years = briefest_span(member, times, scales.earliest)
            onset = clock.rate(age) * years
        #: The scale of the first step after a jump, and of that after age 0.
        self._onset = self._opening = onset / self._pace**2
        if member.treatments and not member.membrane:
            # Treatments need short steps at any age, but young concrete is faster than that.
            self._opening = max(onset, young) / self._pace**2
        #: By the age at which a defect reaches a crack, the least scale of the next step.
        self._wettings: dict[float, float] = {}
        #: The age at which the defects merge.
        self._merged = math.inf
        if isinstance(member, Deck) and section and member.membrane and member.membrane.speed:
            self._follow_defects(member, section, cored)

    def _follow_defects(self, deck: Deck, section: Section, cored: bool) -> None:
        """Find when a membrane's defects reach the cracks, and how soon the steel can feel that."""
        assert deck.membrane is not None
        speed, nearest = deck.membrane.speed, max(deck.cover, 0.0)
        self._merged = deck.membrane.spacing / 2 / speed
        eased = is_eased(deck, cored)

        def quiet(way: float) -> float:
            return min(way / 6, self._scales.longest / 3) ** 2 / self._pace**2 if eased else 0.0

        distances = mouth_distances(deck, section).tolist()
        for distance, (first, last) in zip(distances, section.topology.cracks, strict=True):
            beyond_length = max(-section.x[last], section.x[first] - deck.length, 0.0)
            way = math.hypot(gap_to_bar(deck), beyond_length)
            if distance < deck.cover:
                nearest = min(nearest, way)
            if age := distance / speed:
                self._wettings[age] = min(quiet(way), self._wettings.get(age, math.inf))
        self._opening = max(self._opening, quiet(nearest))

    def schedule(self) -> Schedule:
        member = self._member
        clock = self._clock
        horizon = self._scales.horizon
        jumps, kinks = _sudden_changes(member)
        wettings, merged = self._wettings, self._merged
        breaks = {age for age in [*jumps, *wettings, *kinks, merged] if age and age < horizon}
        knots = [np.zeros(1)]
        origin = -self._opening  # steps grow with the time since this, just before the last jump
        for start, stop in pairwise(sorted({0.0, horizon, *breaks})):
            low, high = float(clock.reading(start)), float(clock.reading(stop))
            if high - low <= 1e-12 * high:
                continue
            if start in jumps or start in wettings:
                following = self._times[self._times >= start * (1 + 1e-9)]
                wait = float(clock.reading(following[0])) - low if len(following) else math.inf
                least = max(self._onset / 1000, 0.0 if start in jumps else wettings[start])
                origin = low - max(min(self._onset, wait / 6), least)
            # Fast defects meet when their edges have only just passed the last steel.
            if isinstance(member, Deck) and member.membrane and start == merged:
                passage = min(member.cover / member.membrane.speed, start)
                origin = max(origin, min(float(clock.reading(start - passage)), low - self._onset))
            # A strip draws chloride from a defect that is still approaching it.
            last_step = math.inf
            if stop < horizon and stop in wettings and has_strip(member):
                previous = self._times[self._times < stop * (1 - 1e-9)].max(initial=0.0)
                last_step = high - float(clock.reading(stop - min(0.1 * stop, stop - previous)))
            growing = self._equidistributed(low, high, origin, last_step)
            knots.append(self._with_cycles(growing, low, start, stop))
        return Schedule(member, np.concatenate(knots), np.cumsum(list(map(len, knots))) - 1)

    def _equidistributed(self, low: float, high: float, origin: float, last_step: float) -> Floats:
        """The ends of steps from `low` to `high`, each as long as the strictest limit allows.

        They grow from `origin` and, if `last_step` is finite, shrink to about that at the end.
        """
        member = self._member
        clock = self._clock
        pace = self._pace
        growth = (MEMBRANE_GROWTH if member.membrane else GROWTH) / pace
        # Strong ageing packs most of a life into the clock's last percent, so probe in years too.
        start, stop = clock.age_at(np.array([low, high]))
        in_years = clock.reading(start + (stop - start) * _PROBES[1:-1])
        probes = np.sort(np.append(low + (high - low) * _PROBES, in_years)).clip(low, high)
        time = clock.age_at(probes)
        young = max(float(clock.age_at(self._opening)), self._scales.earliest / 4)
        since_jump = probes - low + max(low - origin, 1e-15 * low)
        # By each limit, the number of steps up to each probe, but for a constant.
        counts = [
            np.log(probes + self._opening) / growth,
            np.log(time + young) / (growth if member.membrane else 1.3 * growth),
            np.log(since_jump) / (1.7 * growth),
        ]
        for layer in member.treatments.after(start).layers if member.treatments else ():
            since = np.maximum(time - layer.age, 0.0) + layer.curing
            counts.append(np.log(since) * (pace / LAYER_GROWTH))
        if last_step < math.inf:
            counts.append(np.log(high - probes + last_step / 2) * (-pace / APPROACH_GROWTH))
        needs = np.diff(counts).max(axis=0)
        if isinstance(member, Deck) and member.membrane and (section := self._section):
            cover = max(member.cover, 0.002)
            reach = section.x[[0, -1]] if section.fold else (0.0, member.membrane.spacing / 2)
            travel = np.diff((member.membrane.speed * time).clip(*reach)) / (EDGE_TRAVEL * cover)
            if member.is_diffusion:  # a defect's edge may jump further if the bar is slow to notice
                travel = np.minimum(travel, np.diff(probes) / (0.03 * cover**2))
            needs = np.maximum(needs, pace * travel)
        total = np.append(0.0, needs.cumsum())
        block = 1 if member.membrane else round(BLOCK * pace)
        blocks = math.ceil(max(total[-1], 3) / block)  # cubic interpolation needs three steps
        ends = [low, *np.interp(np.arange(1, blocks) * (total[-1] / blocks), total, probes), high]
        return np.interp(np.arange(1, blocks * block + 1) / block, range(blocks + 1), ends)

    def _with_cycles(self, knots: Floats, low: float, start: float, stop: float) -> Floats:
        """Add the knots that seasons, a history of the salt and a model need between two ages."""
        member = self._member
        has_seasons = member.is_diffusion and member.diffusivity.seasons is not None
        # With seasons, a steady rise of the surface value is uneven in τ.
        if feels_seasons(member) or (has_seasons and stop <= member.exposure.end):
            months = np.arange(math.floor(12 * start) + 1, math.ceil(12 * stop)) / 12
            parts = 2 if has_seasons and swing_reaches_bar(member) and not member.membrane else 1
            knots = _with_months(knots, self._clock.reading(months), low, parts * self._pace)
        if member.exposure.has_many_corners:
            corners = self._clock.reading(np.append(member.exposure.corners(), self._times))
            longest = CORNER_STEP * gap_to_bar(member) ** 2 if member.is_diffusion else math.inf
            knots = _with_corners(knots, np.unique(corners), low, longest + 1e-30, self._pace)
        if follows_series := len(member.series_ages) > 0:
            corners = self._clock.reading(np.union1d(member.series_ages, self._times))
            knots = _with_corners(knots, corners, low, math.inf, self._pace)
        years = member.model.longest_step
        traits = member.traits
        if not years and traits and (follows_series or member.uses("age") or traits.may_jump):
            years = self._scales.horizon / FEWEST_WITH_AGE
        return _limited(self._clock, low, knots, years / self._pace) if years else knots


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


def _with_months(knots: Floats, months: Floats, low: float, parts: float) -> Floats:
    """End a step with every month, and cut each month into `parts` or more."""
    edges = np.concatenate([[low], months, knots[-1:]])
    places = np.arange(0, len(edges) - 1, 1 / math.ceil(parts))[1:]
    merged = np.sort(np.concatenate([[low], np.interp(places, range(len(edges)), edges), knots]))
    return merged[1:][np.diff(merged) > 1e-10 * merged[1:]]
