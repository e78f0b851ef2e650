"""The time steps of a member, and interpolation between them. `step_plan.py` chooses them."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Numbers, at_least
from ...physics.member import Member
from ...physics.treatments import Period
from .tau import contrast

#: Alexander's (1977) two-stage SDIRK method: second order, L-stable, stages at GAMMA and 1.
GAMMA = 1 - math.sqrt(0.5)
_OTHERS = (np.arange(4) + np.arange(1, 4)[:, None]) % 4  # the three knots beside each of four


class Clock(NamedTuple):
    """The variable in which an equation is stepped and interpolated, as a function of the age."""

    reading: Callable[[Numbers], Numbers]
    age_at: Callable[[Numbers], Numbers]
    #: The reading's derivative, just before an age.
    rate: Callable[[Numbers], Numbers]

    @classmethod
    def of(cls, member: Member) -> "Clock":
        """The clock of a member: τ = ∫D dt for diffusion, and the age for any other equation.

        If such an equation uses an ageing D, which is infinite at 0, the age is graded to
        age^(1 − ageing). That is the usual remedy for a singular coefficient.
        """
        own = member.diffusivity
        if member.is_diffusion:
            return cls(own.tau, own.age_at, own.at)
        power = 1 - own.ageing if member.uses("diffusion") else 1.0
        return cls(
            lambda age: np.power(age, power),
            lambda reading: np.power(reading, 1 / power),
            lambda age: power * at_least(age, 1e-100) ** (power - 1),
        )

    def age_within(self, reading: Floats, horizon: float) -> Floats:
        """The age of each reading, at most the horizon. An infinite one stays infinite."""
        last = self.reading(np.full_like(reading, horizon))
        ages = self.age_at(np.minimum(reading, last))
        return np.where(np.isinf(reading), math.inf, np.minimum(ages, horizon))


@dataclass(frozen=True)
class Schedule:
    member: Member
    #: The clock's reading at the start and at the end of each step.
    knots: Floats
    #: The knots across which nothing is interpolated, including the first and the last.
    breaks: Indices

    @functools.cached_property
    def clock(self) -> Clock:
        return Clock.of(self.member)

    @functools.cached_property
    def time(self) -> Floats:
        """The age at each stage: step × stage."""
        early = self.knots[:-1] + GAMMA * np.diff(self.knots)
        return self.clock.age_at(np.column_stack([early, self.knots[1:]]))

    @functools.cached_property
    def surface(self) -> Floats:
        """The exposure's factor at each stage: step × stage."""
        return self.member.exposure.factor(self.time)

    @functools.cached_property
    def contrast(self) -> Floats:
        """A strip's diffusivity over the concrete's, less 1: step × stage."""
        return contrast(self.member, self.time)

    def with_knots(self, knots: Floats) -> "Schedule":
        """A schedule with other knots, which must include this one's breaks."""
        return replace(self, knots=knots, breaks=knots.searchsorted(self.knots[self.breaks]))

    def landing_on(self, ages: Floats) -> "Schedule":
        """A schedule in which a step also ends at each of some ages."""
        wanted = self.clock.reading(ages)
        after = self.knots.searchsorted(wanted).clip(1, len(self.knots) - 1)
        gaps = np.minimum(self.knots[after] - wanted, wanted - self.knots[after - 1])
        return self.with_knots(np.union1d(self.knots, wanted[gaps > 1e-9 * wanted]))

    def periods(self) -> list[tuple[Period | None, range]]:
        """The steps between two repairs. A member without any has all its steps in one."""
        treatments = self.member.treatments
        count = len(self.knots) - 1
        if treatments is None:
            return [(None, range(count))]
        starts = self.clock.reading(np.array(treatments.starts))
        firsts = self.breaks[abs(self.knots[self.breaks] - starts[:, None]).argmin(axis=1)]
        spans = (range(*ends) for ends in pairwise([*firsts.tolist(), count]))
        return list(zip(treatments.periods, spans, strict=True))

    @property
    def steps(self) -> Floats:
        """The factor on the stiffness in each step's stages."""
        return GAMMA * np.diff(self.knots)

    def stencils(self, readings: Floats) -> tuple[Indices, Floats, Indices]:
        """The four knots, their weights and the step, for cubic interpolation to each reading."""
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
        step = self.knots[1:-1].searchsorted(readings)
        gaps = np.log((readings - origin[step]) / (limit[step] - readings)) - at.take(step, axis=1)
        weights = np.where(used.take(step, axis=1), gaps, 1.0)[_OTHERS].prod(axis=0)
        return knots.take(step, axis=1).T, (weights * scales.take(step, axis=1)).T, step

    def interpolate(self, values: Floats, readings: Floats, peaks: bool = False) -> Floats:
        """Rows of `values` at the knots, taken to some readings without overshooting.

        With `peaks`, a history that turns may rise above its knots, as the true one does.
        """
        if self.member.has_many_corners:  # steps are short, and end at the outputs
            from scipy import sparse

            step = self.knots[1:-1].searchsorted(readings)
            part = (readings - self.knots[step]) / np.diff(self.knots)[step]
            shares, ends = np.column_stack([1 - part, part]), np.column_stack([step, step + 1])
            entries = shares.ravel(), ends.ravel(), 2 * np.arange(len(step) + 1)
            return np.asarray(sparse.csr_array(entries, (len(step), len(values))) @ values)
        knots, weights, step = self.stencils(readings)
        cubic = np.einsum("tk,tkp->tp", weights, values[knots])
        before, after = values[step], values[step + 1]
        clipped = cubic.clip(np.minimum(before, after), np.maximum(before, after))
        if not peaks:
            return clipped
        rises = np.diff(values[knots], axis=1)
        turns = (rises[:, 0] * rises[:, -1] < 0) & ~np.isin(knots[:, :1], self.breaks)
        return np.where(turns, cubic, clipped)
