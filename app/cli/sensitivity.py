"""`chlordeck sensitivity`."""

from typing import Annotated

from . import options, terminal
from .arguments import beside, job_options, load, named_after, sampling_keys
from .options import valued


def sensitivity(
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: Annotated[int, valued("N", "The realizations for each random input.")] = 1024,
    seed: options.Seed = None,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Find which inputs decide whether the steel corrodes: Sobol' indices over time."""
    file = file or named_after(scenario, "-sensitivity.h5")
    own = sampling_keys(samples, seed, solver) | {"analysis.sampler": "`sensitivity`"}
    loaded = load(scenario, settings, model, own, file if resume else None, zone=zone)
    plot = beside(file, ".png", force, resume)
    from ..api import sensitivity as api

    result = api.sensitivity(
        loaded, file, samples=samples, seed=seed, **job_options(ranks, resume, force, solver)
    )
    terminal.emit(result, json)
    terminal.save_beside(result, plot)
