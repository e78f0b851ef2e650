"""The time steps of a member, in τ.

Steps grow with the time since the last discontinuity: the start, a repair, or a defect reaching a
crack. They do not land on the output times, which are interpolated, so more output costs next to
nothing.
"""

import functools
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Numbers, at_least, at_most
from ...meshes.cell_sizes import Scales, gap_to_bar, head_start
from ...meshes.section import Section
from ...physics.laws import crack_openness
from ...physics.member import Member
from ...physics.shapes import Deck, OwnMesh
from ...physics.treatments import Period
from .fixed_nodes import mouth_distances

#: Alexander's (1977) two-stage SDIRK method: second order, L-stable, stages at GAMMA and 1.
GAMMA = 1 - math.sqrt(0.5)
GROWTH = 0.22  # of ln τ per step
BLOCK = 4  # equal steps in a row, which share a factorization
MEMBRANE_GROWTH = 0.42
JUMP_GROWTH = 0.7
LAYER_GROWTH = 0.3  # of the logarithm of an overlay's own age per step
EDGE_TRAVEL = 0.9  # covers per step
CORNER_STEP, MOST_BETWEEN_CORNERS = 0.02, 12  # in the square of the way to the steel, and steps
FEWEST_WITH_AGE = 200  # steps over the horizon
SEASONAL_REACH = 4.0  # in the depth to which a year's cycle is felt
_OTHERS = (np.arange(4) + np.arange(1, 4)[:, None]) % 4  # the three knots beside each of four


@dataclass(frozen=True)
class Schedule:
    member: Member
    #: τ at the start and at the end of each step.
    knots: Floats
    #: The knots across which nothing is interpolated, including the first and the last.
    breaks: Indices
    #: Step × stage: factors that take the place of the exposure's.
    forced: Floats | None = None

    @functools.cached_property
    def time(self) -> Floats:
        """Step × stage: the age."""
        early = self.knots[:-1] + GAMMA * np.diff(self.knots)
        return self.member.diffusivity.age_at(np.column_stack([early, self.knots[1:]]))

    @functools.cached_property
    def surface(self) -> Floats:
        """Step × stage: the exposure's factor."""
        return self.member.exposure.factor(self.time) if self.forced is None else self.forced

    @functools.cached_property
    def contrast(self) -> Floats:
        """Step × stage: a strip's diffusivity over the concrete's, less 1."""
        return contrast(self.member, self.time)

    def stage_ages(self, start: float, end: float) -> list[float]:
        """Of a part of a step, from one τ to another."""
        taus = np.array([start + GAMMA * (end - start), end])
        return list(self.member.diffusivity.age_at(taus).tolist())

    def with_knots(self, knots: Floats) -> "Schedule":
        """They must include its breaks."""
        return Schedule(self.member, knots, knots.searchsorted(self.knots[self.breaks]))

    def landing_on(self, ages: Floats) -> "Schedule":
        tau = self.member.diffusivity.tau(ages)
        after = self.knots.searchsorted(tau).clip(1, len(self.knots) - 1)
        is_new = np.minimum(self.knots[after] - tau, tau - self.knots[after - 1]) > 1e-9 * tau
        return self.with_knots(np.union1d(self.knots, tau[is_new]))

    def periods(self) -> list[tuple[Period | None, range]]:
        """The steps between two repairs. A member without any has all its steps in one."""
        treatments, count = self.member.treatments, len(self.knots) - 1
        if treatments is None:
            return [(None, range(count))]
        starts = self.member.diffusivity.tau(np.array(treatments.starts))
        firsts = self.breaks[abs(self.knots[self.breaks] - starts[:, None]).argmin(axis=1)]
        spans = (range(*ends) for ends in pairwise([*firsts.tolist(), count]))
        return list(zip(treatments.periods, spans, strict=True))

    @property
    def steps(self) -> Floats:
        """The factor on the stiffness in each step's stages."""
        return GAMMA * np.diff(self.knots)

    def stencils(self, tau: Floats) -> tuple[Indices, Floats, Indices]:
        """For cubic interpolation to each `tau`: four knots, their weights, and the step."""
        steps = np.arange(len(self.knots) - 1)
        segment = self.breaks.searchsorted(steps, side="right")
        first, last = self.breaks[segment - 1], self.breaks[segment]
        knots = np.maximum(np.minimum(steps - 1, last - 3), first) + np.arange(4)[:, None]
        used, knots = knots <= last, np.minimum(knots, last)
        # Steps grow from a jump and may shrink towards the next. This variable evens them out.
        origin = 3 * self.knots[first] - 2 * self.knots[first + 1]
        limit = 4 * self.knots[last] - 3 * self.knots[last - 1]
        at = np.log((self.knots[knots] - origin) / (limit - self.knots[knots]))
        scales = used / np.where(used[_OTHERS] & used, at - at[_OTHERS], 1.0).prod(axis=0)
        step = self.knots[1:-1].searchsorted(tau)
        gaps = np.log((tau - origin[step]) / (limit[step] - tau)) - at.take(step, axis=1)
        weights = np.where(used.take(step, axis=1), gaps, 1.0)[_OTHERS].prod(axis=0)
        return knots.take(step, axis=1).T, (weights * scales.take(step, axis=1)).T, step

    def interpolate(self, values: Floats, tau: Floats, peaks: bool = False) -> Floats:
        """Rows of `values` at the knots, taken to `tau` without overshooting after a jump.

        With `peaks`, a history that turns may rise above its knots, as the true one does.
        """
        if self.member.exposure.is_busy:  # its steps are short, and the outputs are among them
            step = self.knots[1:-1].searchsorted(tau)
            part = ((tau - self.knots[step]) / np.diff(self.knots)[step])[:, None]
            return np.asarray(values[step] + part * (values[step + 1] - values[step]))
        knots, weights, step = self.stencils(tau)
        cubic = np.einsum("tk,tkp->tp", weights, values[knots])
        before, after = values[step], values[step + 1]
        clipped = cubic.clip(np.minimum(before, after), np.maximum(before, after))
        if not peaks:
            return clipped
        rises = np.diff(values[knots], axis=1)
        turns = (rises[:, 0] * rises[:, -1] < 0) & ~np.isin(knots[:, :1], self.breaks)
        return np.where(turns, cubic, clipped)


class Discontinuity(NamedTuple):
    """A sudden change, after which steps start small again."""

    tau: float
    #: The scale of the first step after it, in τ.
    first_step: float


class Interval(NamedTuple):
    """The τ from one break of a schedule to the next."""

    low: float
    high: float
    last_jump: Discontinuity
    #: The scale of its last step, if steps must shrink towards its end; otherwise infinity.
    last_step: float


def has_strip(member: Member) -> bool:
    return member.cracks is not None and member.cracks.width is not None


def contrast(member: Member, time: Numbers) -> Numbers:
    if member.cracks is None or member.cracks.width is None:
        return np.zeros_like(time)
    rate = member.diffusivity.at(time, averaged=not feels_seasons(member))
    # D is unbounded at t = 0, where a strip would then not conduct at all.
    return crack_openness(member.cracks.width) * (
        at_least(member.cracks.open_diffusion / rate, 1e-6) - 1
    )


def feels_seasons(member: Member) -> bool:
    """Whether months are steps, to follow the yearly swing of a strip's contrast.

    Evening the swing out errs by up to 0.005 even far from the tip, since the concrete takes up
    most when the strip is most depleted. Only a membrane's tolerance leaves room for that. In a
    user's model, any term may follow the seasons.
    """
    if member.traits:
        return member.diffusivity.seasons is not None
    swings = member.diffusivity.seasons is not None and has_strip(member)
    return swings and (not member.membrane or _swing_reaches_bar(member))


def _swing_reaches_bar(member: Member) -> bool:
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


def plan(
    member: Member, section: Section | None, scales: Scales, times: Floats, refinement: float
) -> Schedule:
    pace = min(refinement, max(4.0, math.sqrt(refinement)))  # keeps very fine meshes affordable
    diffusivity = member.diffusivity
    onset = first_tau(member, scales) / pace**2

    wettings = _crack_wettings(member, section, scales)
    merged = member.membrane and member.membrane.spacing / 2 / member.membrane.speed
    kinks, treated = [merged, diffusivity.stops], _sudden_changes(member)
    if member.treatments:
        kinks += [layer.age + layer.curing for layer in member.treatments.layers]
    kinks += treated
    ages = sorted({0.0, scales.horizon, *wettings, *(t for t in kinks if t and t < scales.horizon)})
    knots, breaks = [np.zeros(1)], [0]
    # Treatments need short steps at any age, but young concrete is faster than that allows for.
    young = float(diffusivity.at(scales.earliest, averaged=True)) * scales.earliest / pace**2
    opening = max(onset, young) if member.treatments and not member.membrane else onset
    jump = Discontinuity(0.0, opening)
    for start, stop in pairwise(ages):
        low, high = float(diffusivity.tau(start)), float(diffusivity.tau(stop))
        if high - low <= 1e-12 * high:
            continue
        # D jumps where apparent ageing stops.
        if (
            start in wettings
            or start in treated
            or (start == diffusivity.stops and diffusivity.apparent)
        ):
            following = times[times.searchsorted(start * (1 + 1e-9)) :][:1]
            wait = float(diffusivity.tau(following[0])) - low if len(following) else math.inf
            jump = Discontinuity(low, max(min(onset, wait / 6), onset / 1000))
        # Fast defects meet when their edges have only just passed the last steel.
        if isinstance(member, Deck) and member.membrane and start == merged:
            passage = min(member.cover / member.membrane.speed, start)
            recent = max(low - float(diffusivity.tau(start - passage)), onset)
            if recent < low - jump.tau + jump.first_step:
                jump = Discontinuity(low, recent)
        # A strip draws chloride from a defect that is still approaching it.
        lead = math.inf
        if stop in wettings and has_strip(member):
            previous = times[times < stop * (1 - 1e-9)].max(initial=0.0)
            lead = high - float(diffusivity.tau(stop - min(0.1 * stop, stop - previous)))
        inner = _equidistribute(
            member, section, scales, Interval(low, high, jump, lead), opening, pace
        )
        # With seasons, a steady rise of the surface value is uneven in τ.
        if feels_seasons(member) or (
            diffusivity.seasons is not None and stop <= member.exposure.end
        ):
            months = np.arange(math.floor(12 * start) + 1, math.ceil(12 * stop)) / 12
            parts = 2 if _swing_reaches_bar(member) and not member.membrane else 1
            inner = _with_months(inner, diffusivity.tau(months), low, parts * pace)
        if member.exposure.is_busy:
            inner = _with_corners(member, low, inner, times, pace)
        if longest := _longest_step(member, scales):
            inner = _limited(member, low, inner, longest / pace)
        knots.append(inner)
        breaks.append(breaks[-1] + len(inner))
    return Schedule(member, np.concatenate(knots), np.array(breaks))


def _with_corners(member: Member, low: float, knots: Floats, times: Floats, pace: float) -> Floats:
    """End a step at each corner of the exposure, and at each output time.

    The nearer the steel is to the salt, the more steps lie between two of those.
    """
    corners, outputs = (
        tau[(tau > low) & (tau < knots[-1])]
        for tau in map(member.diffusivity.tau, (np.array(member.exposure.corners()), times))
    )
    edges = np.concatenate([[low], np.union1d(corners, outputs), knots[-1:]])
    needed = np.diff(edges) / (CORNER_STEP * gap_to_bar(member) ** 2 + 1e-30)
    counts = np.ceil(pace * needed.clip(1, MOST_BETWEEN_CORNERS) - 1e-9).astype(int)
    shares = np.repeat(1 / counts, counts).cumsum()
    merged = np.sort(np.concatenate([np.interp(shares, range(len(edges)), edges), knots]))
    merged = merged[np.append(np.diff(merged) > 1e-9 * merged[1:], True)]
    return np.append(merged[:-1][merged[:-1] > low * (1 + 1e-9)], knots[-1])


def _longest_step(member: Member, scales: Scales) -> float | None:
    """In years. A model that uses the age and names no limit gets one."""
    if member.model.longest_step or not (member.traits and "age" in member.traits.uses):
        return member.model.longest_step
    return scales.horizon / FEWEST_WITH_AGE


def _limited(member: Member, start: float, knots: Floats, longest: float) -> Floats:
    """The steps from `start` through `knots`, each cut into equal parts that are short enough."""
    edges = np.append(start, knots)
    ages = member.diffusivity.age_at(edges)
    counts = np.ceil(np.diff(ages) / longest * (1 - 1e-9)).clip(1).astype(int)
    places = np.concatenate([k + np.arange(1, count + 1) / count for k, count in enumerate(counts)])
    inner = member.diffusivity.tau(np.interp(places, np.arange(len(edges)), ages))
    inner[counts.cumsum() - 1] = knots
    return np.asarray(inner)


def _sudden_changes(member: Member) -> list[float]:
    """The ages at which the exposure has a corner, or a treatment changes something at once."""
    ages = [] if member.exposure.is_busy else [age for age in member.exposure.corners() if age > 0]
    if treatments := member.treatments:
        ages += treatments.starts[1:]
        if member.diffusivity.stops is not None:
            ages += [layer.age + member.diffusivity.stops for layer in treatments.layers]
    return ages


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
    pace: float,
) -> Floats:
    """The ends of steps over `interval`, each as long as the strictest of several limits allows."""
    low, high, jump, last_step = interval
    growth = (MEMBRANE_GROWTH if member.membrane else GROWTH) / pace
    tau = low + (high - low) * _PROBES
    # Strong ageing packs most of a life into the last percent of τ, so probe in time too.
    start, stop = member.diffusivity.age_at(np.array([low, high]))
    tau = np.sort(
        np.append(tau, member.diffusivity.tau(start + (stop - start) * _PROBES[1:-1]))
    ).clip(low, high)
    time = member.diffusivity.age_at(tau)
    young = max(float(member.diffusivity.age_at(onset)), scales.earliest / 4)
    needs = [
        np.diff(np.log(tau + onset)) / growth,
        np.diff(np.log(time + young)) / growth / 1.3,
        np.diff(np.log(tau - jump.tau + jump.first_step)) / min(JUMP_GROWTH / pace, 1.7 * growth),
    ]
    for layer in member.treatments.after(start).layers if member.treatments else ():
        since = np.maximum(time - layer.age, 0.0) + layer.curing
        needs.append(np.diff(np.log(since)) * pace / LAYER_GROWTH)
    if last_step < math.inf:
        needs.append(-np.diff(np.log(high - tau + last_step / 2)) * pace / JUMP_GROWTH)
    if isinstance(member, Deck) and member.membrane and section:
        # A defect's edge may jump a distance only if the bar is slow to notice.
        cover = max(member.cover, 0.002)
        reach = section.x[[0, -1]] if section.fold else (0.0, member.membrane.spacing / 2)
        edge = (member.membrane.speed * time).clip(*reach)
        travel = np.diff(edge) / (EDGE_TRAVEL * cover)
        needs.append(pace * np.minimum(travel, np.diff(tau) / (0.03 * cover**2)))
    total = np.append(0.0, np.max(needs, axis=0).cumsum())
    block = 1 if member.membrane else round(BLOCK * pace)
    blocks = math.ceil(max(total[-1], 3) / block)  # cubic interpolation needs three steps
    ends = [low, *np.interp(np.arange(1, blocks) * (total[-1] / blocks), total, tau), high]
    return np.interp(np.arange(1, blocks * block + 1) / block, range(blocks + 1), ends)


_ENDS = np.append(0.0, np.geomspace(1e-9, 0.05, 40))
_PROBES = np.concatenate([_ENDS, np.linspace(0.08, 0.92, 24), 1 - _ENDS[:15:-1], [1.0]])


def _with_months(knots: Floats, months: Floats, low: float, parts: float) -> Floats:
    """End a step with every month, and cut each month into `parts` or more."""
    edges = np.concatenate([[low], months, knots[-1:]])
    share = np.arange(0, len(edges) - 1, 1 / math.ceil(parts))[1:]
    merged = np.sort(np.concatenate([[low], np.interp(share, range(len(edges)), edges), knots]))
    return merged[1:][np.diff(merged) > 1e-10 * merged[1:]]
