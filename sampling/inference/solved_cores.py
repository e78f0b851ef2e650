"""The profiles of cores that have no closed form, interpolated between solves.

The mesh is refined until the nominal profile settles. Each random input is then tried alone, and
those that matter span the interpolation. That is tested on further solves, which are like the
measured cores, and grows there until it holds. What error is left is added to the cores' own.
"""

import logging
import math
from collections.abc import Callable, Mapping

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...inputs.scenario.realization import realize, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import CoreTable
from ...solvers.batch import Batch, Method
from ...solvers.cores import Coring, profile
from ...solvers.routes import mesh_solver
from ..draws.input_map import InputMap
from ..draws.sequences import sobol_normals
from ..ranks.machine import usable_memory
from ..ranks.world import World
from .core_profiles import Profiles, drawn_depths
from .design import MOST_NODES, REACH, Design

#: As shares of the cores' error: the aim for the mesh and for the interpolation, the effect below
#: which an input is left out, and the error of the calculation that gets a warning.
TOLERANCE, NEGLIGIBLE, NOTABLE = 0.15, 0.03, 0.4
REFINEMENTS = (1.0, 1.5, 2.25, 3.4)
TRIED_SCORE = 2.5
TESTS, CANDIDATES, ALIKE, WIDENING = 12, 4096, 256, 1.4

log = logging.getLogger("chlordeck")
Draws = Mapping[str, Floats]


class SolvedCores:
    """Of cores that were taken alike. Its methods are collective."""

    def __init__(
        self,
        scenario: Scenario,
        coring: Coring,
        cores: list[CoreTable],
        world: World,
        between: Callable[[], None],
    ) -> None:
        self._scenario, self._coring, self._cores = scenario, coring, cores
        self._world, self._between = world, between
        measured = np.unique(np.concatenate([core.depths for core in cores]))
        self._depths = np.union1d(measured, drawn_depths(scenario, cores))
        self._measured = self._depths.searchsorted(measured)
        self._error = min(min(core.error) for core in cores)
        self._scope = InputMap(scenario, list(scenario.random))
        self._refinement, self._solves = scenario.analysis.refinement, 0

    def profiles(self) -> Profiles:
        mesh_error = self._refine()
        keys = self._shaping_keys()
        design = Design.over(self._scenario, keys)
        shares = self._at_nodes(design, 0)
        while True:
            chloride = self._interpolated(design, shares)
            alike = self._alike(chloride, f"cores {len(shares)}")
            tests = {key: column[:: ALIKE // TESTS][:TESTS] for key, column in alike.items()}
            misses = self._solve(tests) * self._scale(tests) + self._initial(tests)
            misses -= chloride(tests, self._depths)
            error = math.sqrt((misses[:, self._measured] ** 2).mean(axis=0).max())
            if error <= TOLERANCE * self._error or not keys:
                break
            grown = design.grown(alike, max(len(shares) // 2, 4))
            if not len(shares) < len(grown.nodes) <= MOST_NODES:
                break
            design, shares = grown, np.vstack([shares, self._at_nodes(grown, len(shares))])
        error = math.hypot(error, mesh_error)
        self._judge(error)
        sources = {self._scenario.source_of(key) for key in self._scaling_keys()}
        spots = [
            key
            for key, law in self._scenario.random.items()
            if law.scope == "spot" and key in {*keys, *sources}
        ]
        return Profiles(InputMap(self._scenario, spots), chloride, error, self._solves)

    def _refine(self) -> float:
        """Returns the error of the mesh that it settles on, which falls at second order."""
        typical = self._scope.values(np.zeros((1, len(self._scope.keys))))
        if self._scenario.kind == "mesh":
            return 0.0
        chosen, scale, finer = self._refinement, self._scale(typical).item(), self._solve(typical)
        for refinement in REFINEMENTS[1:]:
            coarse, self._refinement = self._refinement, chosen * refinement
            coarser, finer = finer, self._solve(typical)
            change = scale * abs(finer - coarser)[0, self._measured].max()
            if 1.8 * change <= TOLERANCE * self._error:
                self._refinement = coarse
                return float(1.8 * change)
        return float(0.8 * change)

    def _shaping_keys(self) -> list[str]:
        """The random inputs that change more than the scale of a profile."""
        scenario = self._scenario
        used = {scenario.source_of(k) for k in scenario.inputs if not k.startswith("bars.")}
        keys = [key for key in scenario.random if key in used]
        draws = self._scope.values(np.zeros((2 * len(keys) + 1, len(self._scope.keys))))
        for number, key in enumerate(keys):
            ends = InputMap(scenario, [key]).values(np.array([[-TRIED_SCORE], [TRIED_SCORE]]))
            draws[key][2 * number : 2 * number + 2] = ends[key]
        shares = self._solve(draws)
        changes = abs((shares - shares[-1]) * self._scale(draws))[:-1, self._measured]
        effects = changes.max(axis=1).reshape(-1, 2).max(axis=1)
        return [k for k, e in zip(keys, effects, strict=True) if e > NEGLIGIBLE * self._error]

    def _scaling_keys(self) -> list[str]:
        scaling = ("exposure.surface_chloride", "exposure.factors.", "concrete.initial_chloride")
        return [key for key in self._scenario.inputs if key.startswith(scaling)]

    def _at_nodes(self, design: Design, first: int) -> Floats:
        nodes = [design.inputs_at(self._scenario, n) for n in range(first, len(design.nodes))]
        typical = self._scope.values(np.zeros((len(nodes), len(self._scope.keys))))
        return self._solve(typical | {key: np.array([n[key] for n in nodes]) for key in nodes[0]})

    def _interpolated(self, design: Design, shares: Floats) -> Callable[[Draws, Floats], Floats]:
        spline = design.spline(shares)

        def chloride(drawn: Draws, depths: Floats) -> Floats:
            found = spline(drawn)[:, self._depths.searchsorted(depths)]
            return found * self._scale(drawn) + self._initial(drawn)

        return chloride

    def _alike(self, chloride: Callable[[Draws, Floats], Floats], name: str) -> dict[str, Floats]:
        """Draws from a widened prior, of which those are kept that resemble one of the cores."""
        scores = WIDENING * sobol_normals(0, name, len(self._scope.keys), 0, CANDIDATES)
        draws, ranked = self._scope.values(scores.clip(-REACH, REACH)), []
        ours = chloride(draws, self._depths)
        for core in self._cores:
            misses = (ours[:, self._depths.searchsorted(core.depths)] - core.chloride) / core.error
            ranked.append((misses**2).sum(axis=1).argsort()[:ALIKE])
        # Each row is a rank, and takes its draw from the cores in turn.
        turns = np.random.default_rng(0).integers(len(ranked), size=ALIKE)
        chosen = np.array(ranked)[turns, np.arange(ALIKE)]
        return {key: column[chosen] for key, column in draws.items()}

    def _solve(self, draws: Draws) -> Floats:
        """Row × depth: the chloride above the initial value, as a share of `_scale`."""
        scenario, values = self._scenario, self._complete(draws)
        method, count = Method(memory=usable_memory()), len(next(iter(values.values())))

        def one(row: int) -> Floats:
            self._between()
            own = {key: column[row : row + 1] for key, column in values.items()}
            numbers = {key: float(column[0]) for key, column in own.items()}
            with Batch(scenario, own, numbers=None, subject="A core").naming_failures():
                return profile(
                    realize(scenario, numbers),
                    self._coring,
                    self._depths,
                    self._refinement,
                    lambda member: mesh_solver(scenario, method, member),
                    numbers.get("exposure.convection_zone", 0.0),
                )

        self._solves += count
        solved = np.array(self._world.spread(one, range(count), "Solving cores", "profiles"))
        return (solved - self._initial(draws)) / self._scale(draws)

    def _complete(self, draws: Draws) -> dict[str, Floats]:
        count, laws = max(map(len, draws.values()), default=1), self._scenario.random
        others = {key: np.full(count, law.typical()) for key, law in laws.items()}
        return self._scenario.complete(others | dict(draws), count)

    def _initial(self, draws: Draws) -> Floats:
        return self._complete(draws)["concrete.initial_chloride"][:, None]

    def _scale(self, draws: Draws) -> Floats:
        """Surface − initial, but kept from 0."""
        members, initial = (
            realize_batch(self._scenario, self._complete(draws)),
            self._initial(draws),
        )
        return np.hypot(members.surface - initial, 0.1 * (initial + self._error))

    def _judge(self, error: float) -> None:
        subject = f"The profiles of the cores at {self._coring.age:g} years"
        if error > self._error:
            raise InputError(
                f"{subject} could be calculated only to within {error:.2g}, and their error is "
                f"{self._error:.2g}. Raise that, or give the least important random inputs a value."
            )
        if error > NOTABLE * self._error and self._world.is_root:
            log.warning(
                f"{subject} are calculated to within {error:.2g}, which is added to their error."
            )
