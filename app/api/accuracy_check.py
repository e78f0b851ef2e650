"""`run --check`: some of a run's own decks, solved again on the refined PETSc path."""

import numpy as np

from ..analysis.summary import AccuracyCheck
from ..model.arrays import Floats
from ..model.physics.deck import nominal_deck
from ..model.scenario.scenario import Scenario
from ..sampling.draws.samples import draw
from ..sampling.job import Job
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..sampling.store.layout import bar_path
from ..sampling.store.reader import ResultFile
from ..solvers.batch import Method, solve_batch
from ..solvers.cost import deck_cost, require_fit

MAX_CHECKED = 10_000
FINER = 2.0
ACCURACY, MEMBRANE_ACCURACY = 0.003, 0.015


def require_room(scenario: Scenario, sharing: int) -> None:
    """Refuse, before the run, a check that `sharing` ranks on this machine could not do."""
    deck, memory = nominal_deck(scenario), usable_memory() / sharing
    require_fit(
        lambda refinement: deck_cost(deck, scenario.times, FINER * refinement, general=True),
        scenario.analysis.refinement,
        memory,
        "A deck that --check refines",
        ", or drop --check",
    )


def check_accuracy(job: Job, scenario: Scenario, count: int, world: World) -> AccuracyCheck:
    """Collective. Takes the first `count` samples, which are as random as any."""
    refinement, horizon = FINER * scenario.analysis.refinement, scenario.analysis.horizon
    warm_up(world)
    memory = usable_memory()

    def stored(results: ResultFile) -> list[Floats]:
        paths = [[bar_path(name, twin) for name in scenario.tables.bars] for twin in (False, True)]
        return [
            np.array([[results.cases[0].head(path + leaf, count) for path in row] for row in paths])
            for leaf in ("concentration", "initiation_year")
        ]

    concentration, initiation = job.read(stored)

    def compare(sample: int) -> tuple[float, float]:
        values = draw(scenario, sample, sample + 1)
        fine = solve_batch(
            scenario, values, Method(World().mpi(), refinement, memory), first=sample
        )
        rise = abs(values["exposure.surface_chloride"] - values["concrete.initial_chloride"])[0]
        gap = abs(fine.concentration[:, :, 0] - concentration[:, :, sample]).max()
        ages = np.minimum([fine.initiation[:, :, 0], initiation[:, :, sample]], horizon)
        return float(gap / rise if rise else 0.0), float(abs(ages[0] - ages[1]).max())

    shares, years = np.array(world.spread(compare, range(count), "Checking")).T
    tolerance = MEMBRANE_ACCURACY if scenario.tables.membrane else ACCURACY
    return AccuracyCheck(
        count, refinement, float(shares.max()), tolerance, int(shares.argmax()), float(years.max())
    )
