"""`chlordeck run`."""

from typing import Annotated

from ..common.options import Option
from . import options, terminal
from .arguments import beside, job_options, load, named_after, sampling_keys
from .options import valued


def run(
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    precision: Annotated[
        float | None,
        valued(
            "P",
            "Sample until no interval of Pf is wider than P (a fraction). --samples is then "
            "the most to take.",
        ),
    ] = None,
    check: Annotated[
        int, valued("N", "Solve N of the decks again, refined, and report the worst difference.")
    ] = 0,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Solve random decks for the probability of corrosion by year."""
    limit = {"analysis.samples": Option("precision")} if precision is not None else {}
    file = file or named_after(scenario, ".h5")
    loaded = load(
        scenario,
        settings,
        model,
        limit | sampling_keys(samples, seed, solver),
        file if resume else None,
        zone=zone,
    )
    plot = beside(file, ".png", force, resume)
    from ..api import run as api

    result = api.run(
        loaded,
        file,
        samples=samples,
        seed=seed,
        precision=precision,
        check=check,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json)
    terminal.save_beside(result, plot)
