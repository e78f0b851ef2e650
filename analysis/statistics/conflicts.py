"""Prior-data conflict: observations that the scenario makes very unlikely."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...common.shown_units import Sentence
from ...inputs.scenario.scenario import Scenario
from ...sampling.inference.rules import core_name
from ...sampling.inference.structures import Table, log_likelihoods, survey_shares
from ...sampling.inference.zones import unknowns, zone_scenarios
from ...sampling.store.layout import input_path
from ..labels.names import capital, name_of
from .probability import weighted_quantiles

#: A chance below the first is a conflict. Below the second, no band means anything.
UNLIKELY = 1e-3
IMPOSSIBLE = 1e-6
#: The least effective sample size that supports a band.
FEWEST_EFFECTIVE = 50


class Conflict(NamedTuple):
    chance: float
    text: str


def find_conflicts(scenario: Scenario, table: Table) -> list[Conflict]:
    """The conflicts, the worst first, with Bonferroni's correction for many observations."""
    each = log_likelihoods(scenario, table)
    count = len(each)
    # For each observation: the weights that all the others give the structures.
    others = (
        special.softmax(table["log_ratio"] + each.sum(axis=0) - each, axis=1) if count else each
    )
    surveys = len(scenario.tables.surveys)
    found = [*_of_surveys(scenario, table, others), *_of_cores(scenario, table, others[surveys:])]
    found = [Conflict(chance * count, text) for chance, text in found]
    found += _of_prior(scenario, table)
    return sorted(conflict for conflict in found if conflict.chance < UNLIKELY)


def _of_surveys(scenario: Scenario, table: Table, others: Floats) -> Iterator[Conflict]:
    """The surveys that conflict with the prior, or else with the other observations."""
    pairs = zip(scenario.tables.surveys, survey_shares(scenario, table), strict=True)
    before = special.softmax(table["log_ratio"])  # with the later rounds, which reach the tails
    for number, (survey, share) in enumerate(pairs, 1):
        if spots := survey.spots:
            found = int(survey.reading)
            tails = special.bdtr(found, spots, share), special.bdtr(spots - found, spots, 1 - share)
            reading = f"{found} of {spots} spots ({100 * survey.share:.3g} %)"
        else:
            excess = (survey.share - share) / survey.error
            tails = (special.ndtr(excess), special.ndtr(-excess))
            reading = f"{100 * survey.share:.3g} %"
        for weights, against in (
            (before, "the scenario"),
            (others[number - 1], "the other observations"),
        ):
            low, high = 100 * weighted_quantiles(share, weights, (0.001, 0.999))
            chance = 2 * min(float(weights @ tail) for tail in tails)
            if chance < UNLIKELY:
                yield Conflict(
                    chance,
                    f"Survey {number} conflicts with {against}: it found {reading} "
                    f"at {survey.age:g} years, where {low:.3g} to "
                    f"{high:.3g} % can be expected. Check the survey and its bar, or widen the "
                    "inputs of the structure.",
                )
                break


def _of_cores(scenario: Scenario, table: Table, others: Floats) -> Iterator[Conflict]:
    for index, core in enumerate(scenario.tables.cores):
        residuals = table["cores/residuals"][:, index]
        squared_distance = table["cores/squared_distance"][:, index]
        points = len(core.depths)
        chance = float(others[index] @ special.chdtrc(points, residuals + squared_distance))
        least = float(residuals.min())
        usual = float(table["weight"] @ residuals)
        error = float(np.sqrt(np.mean(np.square(core.error))))
        miss = error * (min(least, usual) / points) ** 0.5
        if special.chdtrc(points, least) < UNLIKELY:
            cause = (
                f"the best curve that the inputs allow misses it by {miss:.2g} on average, against "
                f"an error of {error:.2g}. Leave out points in the convection zone, widen the "
                "inputs, or raise its error to cover the misfit too"
            )
        else:
            cause = (
                "it lies too far from the other observations, or from the inputs, to be a spot of "
                "the same structure. Check it, or widen the inputs that vary from spot to spot"
            )
        if zone_scenarios(scenario)[core.zone or ""].tables.cracks and not core.on_crack:
            cause += ". If it was centred on a crack, add on_crack = true"
        name = capital(core_name(index + 1, core))
        yield Conflict(chance, f"{name} conflicts with the scenario: {cause}.")


def _of_prior(scenario: Scenario, table: Table) -> Iterator[Conflict]:
    keys = unknowns(scenario)
    shift = table["weight"] @ table["scores"]
    if keys:
        key = keys[int(abs(shift).argmax())]
        values = table[input_path(key)]
        low, high = weighted_quantiles(values, table["prior_weight"], (0.001, 0.999))
        (needed,) = weighted_quantiles(values, table["weight"], (0.5,))
        yield Conflict(
            float(special.chdtrc(len(keys), shift @ shift)),
            Sentence.of(
                lambda: (
                    f"The observations conflict with the scenario: they need the {name_of(key)} "
                    f"near {scenario.shown(key, needed)}, and it expects "
                    f"{scenario.shown(key, low)} to {scenario.shown(key, high)}. Check their "
                    f"units and ages, or widen {key}."
                )
            ),
        )
