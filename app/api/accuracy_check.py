"""`run --check`: some of a run's own samples, solved again as independently as can be afforded."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.statistics.bar_statistics import extent
from ..analysis.statistics.outputs import is_integral, output_leaves
from ..analysis.statistics.summary import AccuracyCheck
from ..common.arrays import Floats
from ..common.options import Option
from ..inputs.scenario.realization import each_member, nominal_member
from ..inputs.scenario.scenario import Scenario
from ..meshes.cell_sizes import Scales
from ..physics.member import Member
from ..physics.model import CHLORIDE, INTEGRAL
from ..physics.shapes import OwnMesh, is_plain_deck
from ..sampling.draws.samples import draw
from ..sampling.job import Job
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..sampling.store.layout import bar_path
from ..sampling.store.stored_case import StoredCase
from ..solvers.accuracy import stated_accuracy
from ..solvers.batch import Method
from ..solvers.cost import member_cost, require_fit
from ..solvers.discretization.problem import Problem
from ..solvers.dolfinx.member_problem import can_control_steps, has_free_mesh
from ..solvers.outcome import INITIATION
from ..solvers.solving import solve_batch

MAX_CHECKED = 10_000


def _finer(member: Member) -> float:
    return 1.5 if member.obstacle and member.cracks else 2.0


def require_room(scenario: Scenario, sharing: int) -> None:
    """Refuse, before the run, a check that `sharing` ranks on this machine could not do."""
    member, memory = nominal_member(scenario), usable_memory() / sharing
    require_fit(
        lambda refinement: member_cost(member, scenario.times, _finer(member) * refinement, True),
        scenario.analysis.refinement,
        memory,
        f"A {scenario.kind} that {Option('check')} refines",
        f", or drop {Option('check')}",
    )


def check_accuracy(job: Job, scenario: Scenario, count: int, world: World) -> AccuracyCheck:
    """Solve a run's first `count` samples again, and compare. Every rank must call this."""
    nominal, horizon = nominal_member(scenario), scenario.analysis.horizon
    refinement = _finer(nominal) * scenario.analysis.refinement
    method = Method(World().mpi(), refinement, usable_memory(), independent=True)
    warm_up(world, [scenario], method)

    concentration, initiation, outputs = job.read(lambda results: _stored(results.cases[0], count))

    def compare(sample: int) -> list[float]:
        values = draw(scenario, sample, sample + 1)
        fine = solve_batch(scenario, values, method, first=sample)
        (member,) = each_member(scenario, values)
        rise = abs(member.surface - member.initial)
        gap = abs(fine.concentration[:, :, 0] - concentration[:, :, sample]).max()
        ages = np.minimum([fine.initiation[:, :, 0], initiation[:, :, sample]], horizon)
        problem = Problem.of(member, Scales.of(member, scenario.times), scenario.times, refinement)
        of_outputs = [
            abs(fine.quantities[quantity][:, :, 0] - stored[:, :, sample]).max() / span
            for quantity, stored, span in outputs.values()
        ]
        share = gap / rise if rise else 0.0
        return [share, abs(ages[0] - ages[1]).max(), has_free_mesh(problem), *of_outputs]

    shares, years, free, *of_outputs = np.array(world.spread(compare, range(count), "Checking")).T
    return AccuracyCheck(
        count,
        refinement,
        float(shares.max()),
        stated_accuracy(nominal),
        int(shares.argmax()),
        float(years.max()),
        _shared(nominal, count - int(free.sum())),
        {name: float(each.max()) for name, each in zip(outputs, of_outputs, strict=True)},
    )


class _Output(NamedTuple):
    #: Its name among the quantities that leave a solver.
    quantity: str
    #: CRACKED or UNCRACKED × bar × sample × output time. An integral counts as one bar.
    stored: Floats
    #: Its range over all of the run's samples, with 0.
    span: float


def _stored(case: StoredCase, count: int) -> tuple[Floats, Floats, dict[str, _Output]]:
    """The chloride, the ages at initiation and a model's outputs, of the first `count` samples."""
    bars = list(case.scenario.tables.bars)

    def paths(leaf: str, bars: Sequence[str | None]) -> list[list[str]]:
        return [[bar_path(bar, uncracked) + leaf for bar in bars] for uncracked in (False, True)]

    def first(paths: list[list[str]]) -> Floats:
        return np.array([[case.head(path, count) for path in row] for row in paths])

    outputs = {}
    for name, leaf in output_leaves(case.scenario).items():
        is_whole = is_integral(case.scenario, name)
        own = paths(leaf, [None] if is_whole else bars)
        ends = [extent(functools.partial(case.read, path)) for row in own for path in row]
        span = float(np.ptp(np.append(ends, 0.0))) or 1.0
        outputs[name] = _Output(INTEGRAL + name if is_whole else leaf, first(own), span)
    return first(paths(CHLORIDE, bars)), first(paths(INITIATION, bars)), outputs


def _shared(member: Member, on_lattice: int) -> list[str]:
    if isinstance(member, OwnMesh):
        found = ["the solver", "your mesh, whose own error it cannot show"]
    elif not is_plain_deck(member):
        found = ["the solver", "the mesh generator"]
    elif member.membrane:
        found = ["the layout of the mesh", "the rule for a defect's edge"]
    else:
        found = [f"the layout of the mesh in {on_lattice:,} of the decks"] if on_lattice > 0 else []
    if not can_control_steps(member):
        found.append("the method in time")
    return found
