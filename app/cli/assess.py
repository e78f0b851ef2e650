"""`chlordeck assess`."""

from typing import Annotated

from . import options, terminal
from .arguments import beside, job_options, load, named_after, sampling_keys
from .options import valued


def assess(
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: Annotated[int | None, valued("N", "The spots of a structure that are solved.")] = None,
    structures: Annotated[int, valued("N", "The structures that are drawn from the prior.")] = 2048,
    seed: options.Seed = None,
    settings: options.Settings = None,
    model: options.ModelFile = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Learn from surveys and cores how much of a structure corrodes, and what life it has left."""
    file = file or named_after(scenario, "-assessment.h5")
    own = dict.fromkeys(("analysis.samples", "analysis.sampler"), "`assess`")
    loaded = load(
        scenario, settings, model, own | sampling_keys(None, seed, solver), file if resume else None
    )
    plot = beside(file, ".png", force, resume)
    from ..api import assess as api

    result = api.assess(
        loaded,
        file,
        samples=samples,
        structures=structures,
        seed=seed,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json)
    terminal.save_beside(result, plot)
