"""The warnings that bear on a result, as every page of a report shows them."""

import math
from collections.abc import Mapping

from ...inputs.scenario.scenario import Scenario
from ...meshes.scenario_mesh import mesh_warnings

MOST_NAMES, MOST_WARNINGS = 5, 30


def unused_observations(scenario: Scenario) -> list[str]:
    """For every command but `assess`."""
    tables = scenario.tables
    given = {"[[surveys]]": tables.surveys, "[[cores]]": tables.cores, "[map]": tables.map}
    unused = [name for name, observations in given.items() if observations]
    if not unused:
        return []
    return [
        f"The observations in {' and '.join(unused)} were not used: this is the prediction "
        "without them. `chlordeck assess` uses them."
    ]


def _of_cracks(scenario: Scenario) -> list[str]:
    """How its model of cracks has compared with cores, for a report. See docs/validation.md."""
    if any(
        each.tables.cracks and each.tables.cracks.model == "boundary"
        for each in (scenario, *scenario.zones.values())
    ):
        return [
            "A boundary crack has the surface's chloride all the way down. For 47 cores through "
            "cracks in ten Florida bridges, it gave a median of 6.8 times the measured chloride, "
            "and was within a factor of 2 for only 10. So expect these results to be too early."
        ]
    return []


def _of_lab_test(scenario: Scenario) -> list[str]:
    if not any(each.tables.concrete.test for each in (scenario, *scenario.zones.values())):
        return []
    return [
        "The diffusion coefficient follows from an electrical test, by Nernst and Einstein. Values "
        "in the field lie a factor of about 2 from such lines (Sagüés and Kranc 2001). Only "
        "[concrete.factors] carry that scatter."
    ]


def of_inputs(scenario: Scenario) -> list[str]:
    return [*scenario.warnings, *mesh_warnings(scenario), *_of_model(scenario)]


def _of_model(scenario: Scenario) -> list[str]:
    """Where the mesh is not found by trial."""
    tables = scenario.tables
    is_solid = tables.deck and tables.deck.bar_obstructs and tables.cracks
    if not (tables.model and (tables.mesh or is_solid or tables.analysis.refinement != 1)):
        return []
    remedy = "Solve once more on a finer mesh." if tables.mesh else "Measure it with run --check."
    return [
        f"The error of this mesh is known for Fick's law, not for {tables.model.name}. {remedy}"
    ]


def of_models(scenario: Scenario) -> list[str]:
    """How what it assumes has compared with measurements."""
    return [*_of_cracks(scenario), *_of_lab_test(scenario)]


def too_few_samples(scenario: Scenario, samples: int | None = None) -> list[str]:
    """A warning if a run, of the scenario's own size by default, cannot resolve the target."""
    target = scenario.analysis.target_probability
    samples = samples or scenario.analysis.samples
    if not (scenario.random and target < 0.05 and target * samples < 5):
        return []
    return [
        f"{samples:,} samples cannot resolve a target of {target:.2g}, so a life is unsure. "
        f"Take {math.ceil(100 / target):,}."
    ]


def of_run(scenario: Scenario) -> list[str]:
    return [
        *unused_observations(scenario),
        *of_inputs(scenario),
        *too_few_samples(scenario),
        *of_models(scenario),
    ]


def of_cases(scenarios: Mapping[str, Scenario]) -> list[str]:
    """Each warning once, after the names of its cases unless all have it."""
    found: dict[str, list[str]] = {}
    for name, scenario in scenarios.items():
        for warning in dict.fromkeys(of_run(scenario)):
            found.setdefault(warning, []).append(name)
    lines = [
        warning if len(names) == len(scenarios) else f"{_some(names)}: {warning}"
        for warning, names in found.items()
    ]
    if (others := len(lines) - MOST_WARNINGS) > 0:
        lines[MOST_WARNINGS:] = [f"The cases have {others:,} more such warnings."]
    return lines


def _some(names: list[str]) -> str:
    shown, others = "; ".join(names[:MOST_NAMES]), len(names) - MOST_NAMES
    return f"{shown} and {others:,} more" if others > 0 else shown


def missed_precision(samples: int, widest: float, asked: float | None) -> list[str]:
    if asked is None or widest <= asked:
        return []
    return [
        f"After {samples:,} samples the widest interval is {widest:.3g}, not {asked:g}. "
        "Allow more with --samples."
    ]
