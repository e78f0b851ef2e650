"""A job that finds small probabilities, by `draws/rare_events.py`.

Each round of points is an ordinary case of a sweep, so it is solved on any number of ranks and can
be resumed. The few solves that find the design points are not kept.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..inputs.scenario.capacity import LIVE_LOAD
from ..inputs.scenario.scenario import Scenario
from ..solvers.batch import Method
from ..solvers.routes import needs_mesh
from ..solvers.solving import solve_batch
from .draws import rare_events
from .draws.design_points import Ray, crossings, design_points
from .draws.mixtures import Mixture
from .draws.normal_space import normal_space
from .draws.rare_events import Estimate, LimitState, Response, Round
from .job import Job
from .limit_states import COLLAPSE, Event
from .ranks.libraries import warm_up
from .ranks.machine import usable_memory
from .resumption import with_samples
from .store.layout import PROPOSAL, STRUCTURE, TIMES, Case, bar_path
from .store.reader import ResultFile

#: The input that an event's conditional probability has integrated out, by the event.
_INTEGRATED = {COLLAPSE: LIVE_LOAD}
#: The factor on the refinement with which a design point is checked.
FINER = 1.5


class Region(NamedTuple):
    """A region of failure, by its design point."""

    #: Of the estimate of Pf: the part from the points that lie nearest to this one.
    share: float
    #: From the median inputs, in standard normal space. It is negative if those fail.
    distance: float
    design_point: dict[str, float]
    importance: dict[str, float]


def with_year(scenario: Scenario, event: str, year: float) -> Scenario:
    """A scenario with `year` among its output times, and for collapse every whole year."""
    times = np.union1d(scenario.times[~np.isclose(scenario.times, year)], year)
    if event in _INTEGRATED:
        times = np.union1d(times, np.arange(1, math.floor(times[-1]) + 1))
    return scenario.with_times(times)


def round_case(scenario: Scenario, own: Round, number: int) -> Case:
    settings = {STRUCTURE: number, TIMES: scenario.times.tolist()}
    settings[PROPOSAL] = {"stream": own.stream, **own.proposal.to_lists()}
    return with_samples(Case(scenario, settings), own.size)


def first_case(scenario: Scenario) -> Case:
    """A case that is like any other of the job, to estimate its size by."""
    plain = Mixture.centred(len(normal_space(scenario).keys))
    return round_case(scenario, Round(plain, "", rare_events.ROUND), 0)


class RareJob:
    """The solves of one scenario, for any of its events. Every rank must call each method."""

    def __init__(self, job: Job, scenario: Scenario) -> None:
        self._job = job
        self._scenario = scenario
        self._space = normal_space(scenario)
        #: By the name of its random numbers, each round's case.
        self._cases: dict[str, Case] = {}
        self._unkept = 0

    @property
    def solves(self) -> int:
        return self._unkept + sum(each.scenario.analysis.samples for each in self._cases.values())

    def estimate(self, event: Event, cov: float, most: int) -> Estimate:
        keys = self._space.keys
        integrated = tuple(k for k, key in enumerate(keys) if key == _INTEGRATED.get(event.name))
        column = int(event.ages.searchsorted(event.year))
        state = LimitState(functools.partial(self._solved, event), len(keys), column, integrated)
        return rare_events.estimate(state, cov, most, self._scenario.analysis.seed, event.bar)

    def _solved(self, event: Event, own: Round) -> Response:
        if own.stream not in self._cases:
            self._cases[own.stream] = round_case(self._scenario, own, len(self._cases))
            self._job.complete(list(self._cases.values()), sweep=True, at_least=True)

        def read(results: ResultFile) -> Response:
            case = results.cases[list(self._cases).index(own.stream)]
            leaves = case.case.bar_columns[event.bar]
            arrays = {leaf: case.head(bar_path(event.bar) + leaf, own.size) for leaf in leaves}
            values = {key: v[:, 0] for key, v in case.inputs(slice(0, own.size)).items()}
            return event.response(values, arrays)

        return self._job.read(read)

    def regions(self, event: Event, found: Estimate) -> tuple[list[Region], float | None]:
        """The regions of failure, and how far a finer solve moves the nearest one's distance.

        If the median inputs fail, the regions are those of survival, as is usual in FORM.
        """
        warm_up(self._job.execution.world, [self._scenario])
        sign = -1.0 if self._margins(event, 1.0, 0 * found.points[:1])[0] <= 0 else 1.0
        chosen = (found.margins <= 0) == (sign > 0)
        if not chosen.any():
            return [], None

        def margins(points: Floats, finer: float = 1.0) -> Floats:
            values = self._margins(event, finer, points)
            return values if sign > 0 else np.where(values > 0, -values, 1e-9 - values)

        rays = design_points(margins, found.points[chosen], found.log_weights[chosen])
        if not rays:
            return [], None
        terms = found.terms[:, event.ages.searchsorted(event.year)]
        if sign < 0:
            terms = np.exp(found.log_weights) * chosen
        nearest = np.argmax([found.points @ ray.direction - ray.distance for ray in rays], axis=0)
        shares = np.bincount(nearest, terms, len(rays)) / terms.sum()
        regions = [self._region(ray, share, sign) for ray, share in zip(rays, shares, strict=True)]
        if not needs_mesh(self._scenario):
            return regions, None
        direction, distance = rays[0]
        try:
            finer = functools.partial(margins, finer=FINER)
            (moved,) = crossings(finer, direction[None], max(distance - 0.5, 0), distance + 0.5, 2)
        except InputError:  # the finer mesh does not fit into the memory
            return regions, None
        return regions, sign * (min(float(moved), distance + 0.5) - distance)

    def _region(self, ray: Ray, share: float, sign: float) -> Region:
        values = self._space.values(ray.point[None])
        inputs = {key: float(values[key][0]) for key in self._scenario.random}
        importance = self._space.importance(max(ray.distance, 1e-6) * ray.direction)
        return Region(float(share), sign * ray.distance, inputs, importance)

    def _margins(self, event: Event, finer: float, points: Floats) -> Floats:
        self._job.raise_if_stopped()
        self._unkept += len(points)
        world = self._job.execution.world
        scenario = self._space.scenario
        refinement = finer * scenario.analysis.refinement
        method = Method(refinement=refinement, memory=usable_memory(), sharing=True)
        pieces = np.array_split(points, min(world.size, len(points)))

        def solved(number: int) -> Floats:
            values = self._space.values(pieces[number])
            outcome = solve_batch(scenario, values, method)
            arrays = outcome.of_bar(list(scenario.tables.bars).index(event.bar))
            return event.response(values, arrays).margins

        label = "Finding the design point"
        return np.concatenate(world.spread(solved, range(len(pieces)), label, "batches"))
