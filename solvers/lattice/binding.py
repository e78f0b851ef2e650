"""The lattice route for a deck with binding: Newton's method on the band.

With a diagonal mass M, the linearized equations M·(u − before) + h·K·φ = 0 are symmetric in the
normalised free chloride φ: (M/φ′ + h·K)·φ_new = M·(before − u + φ/φ′). An iteration is then at most
one factorization, and needs no product with K. Its u is taken from the same linearization, so
it conserves chloride.

`binding.c` does the iterations. It moves each node from the tangent back to the isotherm by a
nonlinear Jacobi step, whose size also shows whether the node has converged. Only the rows from the
first node that has not are factored again, and the dry rows ahead of a sharp front not at all.
"""

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes.grading import node_positions
from ...physics.binding import FreeChloride
from ...physics.model import CHLORIDE
from ..c_library import Struct, doubles, indices
from ..discretization.error_control import ErrorControl, near_steel
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import Part
from ..discretization.problem import PointValues, Problem
from ..discretization.stepping import MOST_ITERATIONS, NotConverged, Stage, State, TimeLoop
from .banded_system import BandedSystem, assembled
from .kernels import fixed_rows, kernels, struct
from .lattice import Probe

#: The correction that a node may still lack, near the steel and far from it. Every iterate
#: conserves chloride, so what is left far away only lies a little out of place.
NEAR_TOLERANCE, FAR_TOLERANCE = 1e-3, 2e-2
BUCKETS = 2048  # of the guide to the isotherm's table


class BandedBinding:
    """A `StageSolver` for binding on the band, whose values are normalised concentrations."""

    iterates = True

    def __init__(self, problem: Problem) -> None:
        self._deck = deck = problem.deck
        assert deck.binding is not None
        by_depth = problem.section.topology.columns == 1 and not (deck.cracks or deck.membrane)
        self.system = system = assembled(problem.section, by_depth=by_depth)
        self.size, self._isotherm = system.size, _isotherm(deck.binding.normalised_free)
        self._fixed_nodes = FixedNodes(deck, problem.section, system.fixed)
        self._strip = Part(0.0, in_strip=True).relative_diffusivity(deck)
        #: The rows of the nodes near the steel.
        self.near = _near_steel(problem, system)
        tolerance = np.full(system.size, FAR_TOLERANCE)
        tolerance[self.near] = NEAR_TOLERANCE
        self._stage = struct(
            "BindingStage",
            surface=1.0,
            tolerance=doubles(tolerance / problem.refinement**2),
            most_iterations=MOST_ITERATIONS,
            mass=doubles(system.mass.copy()),
            rates=[doubles(each / system.mass) for each in system.stiffness_diagonals()],
            work=doubles(np.empty((5, system.size))),
        )

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        deck, system, numbers = self._deck, self.system, self._stage.pointer
        numbers.length = stage.length
        if system.has_strip:
            numbers.contrast = self._strip(stage.age) - 1
        if deck.exposure.end:
            numbers.surface = float(deck.exposure.factor(stage.age))
        rows, fixed, total = system.fixed_rows, system.fully_fixed, guess.copy()
        if deck.membrane or deck.treatments:
            penalty = np.asarray(self._fixed_nodes.penalty(stage.age))
            rows, fixed = rows[penalty > 1e8], fixed_rows(rows, penalty)
        total[rows] = numbers.surface
        structs = system.band.pointer, self._isotherm.pointer, numbers, fixed.pointer
        if kernels().solve_binding(*structs, doubles(before), doubles(total)):
            raise NotConverged(f"Newton's method did not converge at the age of {stage.age:.4g}")
        return State(total, total)


def _near_steel(problem: Problem, system: BandedSystem) -> Indices:
    section = problem.section
    sideways = abs(node_positions(section.x)[:, None] - problem.points).min(axis=1)
    downwards = abs(node_positions(section.y)[:, None] - problem.depths).min(axis=1)
    distances = np.hypot(sideways[:, None], downwards)
    near = near_steel(problem, distances.ravel(), distances.min())
    return system.number(*np.divmod(near, len(downwards)))


def _isotherm(free: FreeChloride) -> Struct:
    edges = np.linspace(0, 1, BUCKETS + 1) ** 2
    return struct(
        "Isotherm",
        pieces=len(free.slopes),
        buckets=BUCKETS,
        totals=doubles(free.totals),
        values=doubles(free.values),
        slopes=doubles(free.slopes),
        guide=indices(free.totals[1:-1].searchsorted(edges)),
    )


def solve(problem: Problem) -> PointValues:
    stages = BandedBinding(problem)
    probe = Probe.at(problem, stages.system.number)
    control = ErrorControl(problem, lambda error: float(abs(error[stages.near]).max()))
    loop = TimeLoop(problem.schedule())
    start = np.zeros(stages.size)
    states = loop.march(range(len(loop.schedule.steps)), stages, State(start, start), control)
    around = [start[probe.rows], *(state.values[probe.rows] for state in states)]
    chloride = problem.deck.concentration(probe.at_points(np.array(around)))
    return problem.between_steps(loop.as_taken(), {CHLORIDE: chloride})
