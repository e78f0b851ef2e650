"""The warnings that bear on a result, for the log and for its document."""

import math
from collections.abc import Sequence

from ...common.options import Option
from ...inputs.scenario.counted import in_posterior, observation_marks
from ...inputs.scenario.overrides import restated
from ...inputs.scenario.scenario import Scenario
from ...meshes.scenario_mesh import mesh_warnings
from .names import name_of
from .wording import listed

ONE_SECTION = (
    "Collapse is that of one section, whose bars all corrode as the spot's bar does, with the "
    "resistance and the loads of [capacity]. This is no structural analysis: it leaves out bond, "
    "spalling, ductility, other sections and any sharing of load between them."
)

NO_INTERACTION = (
    "Chloride and carbonation do not interact here: corrosion starts with whichever comes first, "
    "and then goes on alike. In real concrete, carbonation frees bound chloride and lowers the "
    "threshold, so it may start earlier. The bundled model carbonating.py has both effects."
)


def unused_observations(scenario: Scenario) -> list[str]:
    """A warning if the scenario has observations, which every command but `assess` ignores."""
    tables = scenario.tables
    given = {"[[surveys]]": tables.surveys, "[[cores]]": tables.cores, "[map]": tables.map}
    unused = [name for name, observations in given.items() if observations]
    if not unused:
        return []
    if counted := in_posterior(tables):
        new = ", ".join(key for key in observation_marks(tables) if key not in counted)
        return [f"The posterior lacks {new}, which only `chlordeck assess` uses."] if new else []
    return [
        f"The observations in {' and '.join(unused)} were not used: this is the prediction "
        "without them. `chlordeck assess` uses them."
    ]


def of_inputs(scenario: Scenario) -> list[str]:
    return [*scenario.warnings, *mesh_warnings(scenario), *_of_model(scenario)]


def _of_model(scenario: Scenario) -> list[str]:
    """A warning if a user's model is solved on a mesh that was not refined by trial for it."""
    tables = scenario.tables
    is_solid = tables.deck and tables.deck.bar_obstructs and tables.cracks
    if not (tables.model and (tables.mesh or is_solid or tables.analysis.refinement != 1)):
        return []
    remedy = f"Measure it with {Option('check')} of `run`."
    if tables.mesh:
        remedy = "Solve once more on a finer mesh."
    return [
        f"The error of this mesh is known for Fick's law, not for {tables.model.name}. {remedy}"
    ]


def of_models(scenario: Scenario) -> list[str]:
    """Warnings of how a scenario's models have compared with cores. See docs/validation.md."""
    parts = [each.tables for each in (scenario, *scenario.zones.values())]
    found = []
    if posterior := scenario.tables.posterior:
        found.append(
            f"The posterior of {posterior.file}, from {posterior.observed}, gives the "
            f"{listed(list(map(name_of, posterior.inputs)))}. This structure is taken to be like "
            "that one. The draws follow a fit, with a Kullback-Leibler divergence of "
            f"{posterior.divergence:.2g}, whose tails past about 1 in 1,000 are extrapolated."
        )
    if any(each.cracks and each.cracks.model == "boundary" for each in parts):
        found.append(
            "A boundary crack has the surface's chloride all the way down. For 47 cores through "
            "cracks in ten Florida bridges, it gave a median of 6.8 times the measured chloride, "
            "and was within a factor of 2 for only 10. So expect these results to be too early, "
            "though cracks in salted decks have passed the threshold within a year."
        )
    if scenario.tables.capacity:
        found.append(ONE_SECTION)
    has_damage = any(bar.has_damage for bar in scenario.tables.bars.values())
    paths = restated(scenario.source[0])  # also those of zones, options and a replacement
    if has_damage and any(path[-3::2] == ("overlays", "life") for path in paths):
        found.append(
            "A spot whose overlay has debonded counts as damaged, even if its steel is passive."
        )
    if any(len(each.causes) > 1 for each in parts):
        found.append(NO_INTERACTION)
    if any(each.carbonation and each.column and each.column.sides[1:] for each in parts):
        found.append("The carbonation front is that of a flat face. At a corner it lies deeper.")
    if scenario.random and isinstance(scenario.inputs.get("carbonation.test_factor"), float):
        found.append(
            "carbonation.test_factor is a constant, so the scatter of fib's model itself is left "
            "out, and a small Pf is too low."
        )
    if any(each.concrete.has_electrical_test for each in parts):
        found.append(
            "The diffusion coefficient follows from an electrical test, by Nernst and Einstein. "
            "Values in the field lie a factor of about 2 from such lines (Sagüés and Kranc 2001). "
            "Only [concrete.factors] carry that scatter."
        )
    return found


def too_few_samples(scenario: Scenario, samples: int | None = None) -> list[str]:
    """A warning if a run, of the scenario's own size by default, cannot resolve the target."""
    target = scenario.analysis.target_probability
    samples = samples or scenario.analysis.samples
    if not (scenario.random and target < 0.05 and target * samples < 5):
        return []
    return [
        f"{samples:,} samples cannot resolve a target of {target:.2g}, so a life is unsure. "
        f"Take {math.ceil(100 / target):,}, or use `chlordeck reliability`, which needs far fewer."
    ]


def assumed_text(keys: Sequence[str]) -> str:
    """The sentence that names a scenario's placeholders. It is empty if there are none."""
    if not keys:
        return ""
    return (
        f"ASSUMED, not measured: {listed([name_of(key) for key in keys])}. The results hold only "
        f"as far as {'these placeholders do' if len(keys) > 1 else 'this placeholder does'}."
    )


def missed_precision(samples: int, widest: float, asked: float | None) -> list[str]:
    if asked is None or widest <= asked:
        return []
    return [
        f"After {samples:,} samples the widest interval is {widest:.3g}, not {asked:g}. "
        f"Allow more with {Option('samples')}."
    ]
