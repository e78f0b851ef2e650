"""The profiles of cores that have no closed form, from a surrogate.

The mesh is refined until the median profile settles. The random inputs are then screened one at a
time, and those that matter span the surrogate. That is tested on further solves, which resemble the
measured cores, and grows there until it holds. The error that is left is added to the cores' own.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.messages import log
from ...inputs.scenario.observation_tables import CoreTable
from ...inputs.scenario.realization import realize_batch
from ...inputs.scenario.scenario import Scenario
from ...solvers.batch import Batch, Method
from ...solvers.cores import depends_on_bar, profile
from ...solvers.routes import mesh_solver
from ..draws.input_map import Draws, InputMap
from ..draws.sequences import sobol_normals
from ..job import Job
from ..ranks.machine import usable_memory
from .core_profiles import Profiles, coring_of, drawn_depths
from .dependence import Dependence, as_solved, drawn_for, initial_chloride
from .surrogate import REACH, Node, Surrogate

TOLERANCE = 0.15  # of the cores' error: the aim for the mesh, and for the surrogate
NEGLIGIBLE = 0.03  # of the cores' error: an input with less effect is left out
NOTABLE = 0.4  # of the cores' error: a less accurate calculation gets a warning
REFINEMENTS = (1.5, 2.25, 3.4)
SCREENED_SCORE = 2.5
CANDIDATES = 4096
WIDENING = 1.4  # of the prior that the candidates come from
SIMILAR = 256  # the candidates that are kept
TESTS = 12


class SolvedCores:
    """The solves for some cores that were taken alike. Every rank must call `profiles`."""

    def __init__(self, scenario: Scenario, cores: list[CoreTable], job: Job) -> None:
        self._scenario = scenario
        self._cores = cores
        self._world = job.execution.world
        self._job = job
        measured = np.unique(np.concatenate([core.depths for core in cores]))
        self._depths = np.union1d(measured, drawn_depths(scenario, cores))
        self._measured = self._depths.searchsorted(measured)
        self._error = min(min(core.error) for core in cores)
        self._inputs = InputMap(scenario, list(scenario.random))
        self._refinement = scenario.analysis.refinement
        self._solves = 0

    def profiles(self) -> Profiles:
        self._mesh_error = 0.0 if self._scenario.kind == "mesh" else self._refine_mesh()
        traced = Dependence(self._scenario)
        members = traced.members
        judged = (as_solved(members, members.bars[0]),) if depends_on_bar(members) else ()
        keys = self._screened(traced.behind(replace(members, bars=judged)))
        levels = traced.behind((members.surface, initial_chloride(members)))
        self._spots = InputMap(self._scenario, drawn_for(self._scenario, {*keys, *levels}, "spot"))
        self.surrogate = Surrogate(self._scenario, keys, self._at_nodes)
        return self.tested_on({})

    def tested_on(self, structures: Draws) -> Profiles:
        """The profiles, once the surrogate has been tested and refined on some structures.

        Those are CANDIDATES in number. An input that they lack comes from the widened prior.
        """
        surrogate = self.surrogate
        while True:
            chloride = self._chloride(np.array(surrogate.solved))
            similar = self._similar(chloride, f"cores {len(surrogate.solved)}", structures)
            tests = {key: column[:: SIMILAR // TESTS][:TESTS] for key, column in similar.items()}
            initial, scale = self._levels(tests)
            errors = self._solve(tests) * scale + initial - chloride(tests, self._depths)
            error = math.sqrt((errors[:, self._measured] ** 2).mean(axis=0).max())
            if not surrogate.refine(error, error <= TOLERANCE * self._error, similar):
                break
        error = math.hypot(error, self._mesh_error)
        self._judge(error)
        return Profiles(self._spots, chloride, error, self._solves)

    def _refine_mesh(self) -> float:
        """Settle on a mesh and return its error, by Richardson's estimate at second order."""
        medians = self._medians(1)
        chosen = self._refinement
        finer = self._solve(medians)
        for refinement in REFINEMENTS:
            coarse = self._refinement
            coarser = finer
            self._refinement = chosen * refinement
            finer = self._solve(medians)
            change = self._levels(medians)[1].item() * abs(finer - coarser)[0, self._measured].max()
            if 1.8 * change <= TOLERANCE * self._error:
                self._refinement = coarse
                return float(1.8 * change)
        return float(0.8 * change)

    def _screened(self, candidates: set[str]) -> list[str]:
        """The random inputs behind some keys that change more than the scale of a profile."""
        sources = set(map(self._scenario.source_of, candidates))
        keys = [key for key in self._inputs.keys if key in sources]
        draws = self._medians(2 * len(keys) + 1)
        for number, key in enumerate(keys):
            ends = InputMap(self._scenario, [key]).values(SCREENED_SCORE * np.array([[-1], [1]]))
            draws[key][2 * number : 2 * number + 2] = ends[key]
        solved = self._solve(draws)
        changes = abs((solved - solved[-1]) * self._levels(draws)[1])[:-1, self._measured]
        effects = changes.max(axis=1).reshape(-1, 2).max(axis=1)
        return [k for k, e in zip(keys, effects, strict=True) if e > NEGLIGIBLE * self._error]

    def _medians(self, count: int) -> dict[str, Floats]:
        return self._inputs.values(np.zeros((count, len(self._inputs.keys))))

    def _at_nodes(self, nodes: list[Node]) -> Floats:
        columns = {key: np.array([node[key] for node in nodes]) for key in nodes[0]}
        return self._solve(self._medians(len(nodes)) | columns)

    def _chloride(self, normalised: Floats) -> Callable[[Draws, Floats], Floats]:
        """The `chloride` of `Profiles`, from the normalised profiles at the surrogate's nodes."""

        @functools.cache
        def spline(*depths: float) -> Callable[[Draws], Floats]:
            return self.surrogate.spline(normalised[:, self._depths.searchsorted(depths)])

        def chloride(drawn: Draws, depths: Floats) -> Floats:
            initial, scale = self._levels(drawn)
            return spline(*depths)(drawn) * scale + initial

        return chloride

    def _similar(
        self, chloride: Callable[[Draws, Floats], Floats], name: str, structures: Draws
    ) -> Draws:
        """Draws from a widened prior, of which those are kept that resemble one of the cores."""
        scores = WIDENING * sobol_normals(0, name, len(self._inputs.keys), 0, CANDIDATES)
        draws = self._inputs.values(scores.clip(-REACH, REACH)) | dict(structures)
        ours = chloride(draws, self._depths)
        ranked = []
        for core in self._cores:
            errors = (ours[:, self._depths.searchsorted(core.depths)] - core.chloride) / core.error
            ranked.append((errors**2).sum(axis=1).argsort()[:SIMILAR])
        # Each row is a rank, and takes its draw from the cores in turn.
        turns = np.random.default_rng(0).integers(len(ranked), size=SIMILAR)
        chosen = np.array(ranked)[turns, np.arange(SIMILAR)]
        return {key: column[chosen] for key, column in draws.items()}

    def _solve(self, draws: Draws) -> Floats:
        """The normalised concentration, as row × depth."""
        values = self._inputs.completed(draws)
        initial, scale = self._levels(draws)
        solvers = functools.partial(mesh_solver, self._scenario, Method(memory=usable_memory()))
        coring = coring_of(self._cores[0])

        def one(row: int) -> Floats:
            self._job.raise_if_stopped()
            own = {key: column[row : row + 1] for key, column in values.items()}
            batch = Batch(self._scenario, own, numbers=None, subject="A core")
            with batch.naming_failures():
                member = next(batch.each())
                return profile(member, coring, self._depths, self._refinement, solvers)

        self._solves += len(initial)
        solved = self._world.spread(one, range(len(initial)), "Solving cores", "profiles")
        return (np.array(solved) - initial) / scale

    def _levels(self, draws: Draws) -> tuple[Floats, Floats]:
        """The initial chloride, and the scale of a profile: surface − initial, but kept from 0."""
        members = realize_batch(self._scenario, self._inputs.completed(draws))
        initial = initial_chloride(members)
        return initial, np.hypot(members.surface - initial, 0.1 * (initial + self._error))

    def _judge(self, error: float) -> None:
        subject = f"The profiles of the cores at {self._cores[0].age:g} years"
        if error > self._error:
            raise InputError(
                f"{subject} could be calculated only to within {error:.2g}, and their error is "
                f"{self._error:.2g}. Raise that, or give the least important random inputs a value."
            )
        if error > NOTABLE * self._error and self._world.is_root:
            log.warning(
                f"{subject} are calculated to within {error:.2g}, which is added to their error."
            )
