"""The lattice route for a deck with overlays or sealed cracks.

The mesh holds every layer that there will ever be, and what is not there at an age is fixed. Steps
share factorizations as in `discretization/shared_factors.py`, but any number of parts may change,
and nothing is carried across a treatment.
"""

from itertools import pairwise

import numpy as np

from ...common.arrays import Floats
from ...meshes.grading import node_positions
from ...physics.treatments import Period
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import parts
from ..discretization.problem import Problem
from ..discretization.schedule import GAMMA, Schedule
from ..discretization.shared_factors import SHARED_RANGE, factorizations
from .banded_system import BandedSystem
from .kernels import fixed_rows


class TreatedStages:
    """A `DeficitSolver` for a deck with repairs, whose steps share factorizations."""

    def __init__(self, system: BandedSystem, schedule: Schedule, problem: Problem) -> None:
        self._system = system
        self._problem = problem
        self._fixed_nodes = fixed_nodes = FixedNodes(problem.deck, problem.section, system.fixed)
        self._mass = system.mass.copy()
        self._fixed, self._ages = system.number(*fixed_nodes.nodes.T), schedule.time.tolist()
        deck, sizes = problem.deck, schedule.steps
        assert deck.treatments is not None
        depths, in_strip = node_positions(problem.section.y)[1::2], np.outer(*system.strip_cells)
        kinds, cells = zip(*parts(deck, depths, in_strip), strict=True)
        periods = [deck.treatments.before(late) for _, late in self._ages]
        firsts = [k for k, each in enumerate(periods) if not k or each is not periods[k - 1]]
        shared_range = 0.0 if fixed_nodes.moves else SHARED_RANGE ** (1 / problem.refinement)
        #: Stage × part: the conductances, and those in the factor that serves the stage.
        true, self._factored = np.empty((2, 2 * len(sizes), len(kinds)))
        self._starts: set[int] = set()
        for first, end in pairwise([*firsts, len(sizes)]):
            ages, stages = schedule.time[first:end].ravel(), slice(2 * first, 2 * end)
            for column, kind in zip(true.T, kinds, strict=True):
                column[stages] = kind.during(deck, periods[first], ages)
            self._share(true, stages, sizes[first:end], shared_range)
        lags = np.repeat(sizes, 2)[:, None] * (1 - self._factored / true)
        lagging = (abs(lags) > 1e-12 * sizes.min()).any(axis=0)
        self._steps, self._firsts = sizes.tolist(), set(firsts)
        ahead = np.outer(sizes / np.append(np.inf, sizes[:-1]), (GAMMA, 1.0)).reshape(-1, 1)
        #: The fluxes of the parts that lag, after the last two steps, and the weights on those.
        self._fluxes = np.zeros((2 * lagging.sum(), system.size))
        self._lags = np.hstack([lags[:, lagging] * (1 + ahead), lags[:, lagging] * -ahead])
        self._true = true[:, lagging, None]
        self._pieces, self._apply = system.split_stiffness(cells, lagging)

    def _share(self, true: Floats, stages: slice, sizes: Floats, shared_range: float) -> None:
        """Plan one period's factorizations, by whichever part changes most between stages."""
        changes = abs(np.diff(np.log(true[stages]), axis=0)).max(axis=1)
        drift = np.exp(np.append(0.0, np.minimum(changes, 0.5).cumsum()) % 500)
        starts = [stages.start + k for k in factorizations(sizes, drift, shared_range)]
        for first, end in pairwise([*starts, stages.stop]):
            self._factored[first:end] = np.sqrt(true[first] * true[end - 1])
        self._starts.update(starts)

    def __call__(self, step: int, stage: int, before: Floats) -> Floats:
        system, index = self._system, 2 * step + stage
        if index in self._starts:
            system.blend(self._factored[index], self._pieces)
            penalty = self._fixed_nodes.penalty(self._ages[step][stage])
            system.factor(self._steps[step], 0.0, fixed_rows(self._fixed, penalty))
        load, fresh = system.load(system.mass, before), step in self._firsts
        if self._lags.size and not fresh:
            load -= self._lags[index] @ self._fluxes
        deficit = system.solve()
        if self._lags.size and stage:
            flux = self._true[index] * self._apply(deficit)
            self._fluxes[len(flux) :] = flux if fresh else self._fluxes[: len(flux)]
            self._fluxes[: len(flux)] = flux
        return deficit.copy() if stage else deficit

    def reset(self, period: Period, values: Floats) -> Floats:
        """The normalised concentration after the events at the start of a period."""
        deck, x, y = self._problem.deck, self._problem.section.x, self._problem.section.y
        assert deck.treatments is not None
        nodes = self._system.number(*np.ogrid[: 2 * len(x) - 1, : 2 * len(y) - 1])
        self._system.mass[:] = self._mass
        if period.waterproof:  # the nodes on the top are free, and hold only what lies below it
            kept = _kept(y, period.top)
            self._system.mass[nodes] *= np.where(kept > 0, kept, 1.0)
        if not period.changes and period.new_above is None:
            return values
        chloride = deck.concentration(values[nodes])
        for change in period.changes:
            chloride = change(deck.treatments.below_top(node_positions(y), period.start), chloride)
        if period.new_above is not None:
            chloride = chloride * _kept(y, period.new_above)
        values[nodes] = deck.normalised(chloride)
        return values


def _kept(y: Floats, depth: float) -> Floats:
    """How much of each row of nodes lies below a joint. The one on it stands for both sides."""
    joint = int(abs(y - depth).argmin())
    above, below = y[joint] - y[max(joint - 1, 0)], y[joint + 1] - y[joint]
    kept = (np.arange(2 * len(y) - 1) > 2 * joint).astype(float)
    kept[2 * joint] = below / (above + below)
    return kept
