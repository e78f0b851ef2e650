"""How likely a core is on a structure, averaged over the inputs of the spot that it came from.

A good core fits only a sliver of the spots, which plain sampling would miss. So for each structure
Gauss-Newton finds the spot that fits best, and importance sampling averages around that.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.realization import realize
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import CoreTable
from ...physics.shapes import Column, Deck
from ...solvers.analytic import closed_form, superposition
from .scopes import Scope, even_points, keys_of

#: The keys that sound concrete's profile depends on.
_SHAPING = ("concrete.", "exposure.", "sealer.", "deck.thickness", "column.diameter")
ITERATIONS, LONGEST_STEP = 12, 1.5
PROBE = 0.15  # in scores: wide enough for the steps of measured data
POINTS, FROM_PRIOR, WIDENING = 64, 8, 1.3
ROWS = 2048  # at a time, as seasons take a table for each


class CoreFit(NamedTuple):
    """Of each structure."""

    log_likelihood: Floats
    #: At the spot that fits best: its squared residuals (in errors), and its squared scores.
    residuals: Floats
    oddness: Floats


def shaping_spots(scenario: Scenario) -> Scope:
    sources = {scenario.source_of(key) for key in scenario.inputs if key.startswith(_SHAPING)}
    return Scope(scenario, [key for key in keys_of(scenario, "spot") if key in sources])


def chloride(scenario: Scenario, drawn: Mapping[str, Floats], age: float, depths: Floats) -> Floats:
    """In sound concrete, away from any corner: row of `drawn` × depth. Other inputs are nominal."""
    count, nominal = len(next(iter(drawn.values()))), scenario.nominal()
    found, seasons = [], "exposure.temperature.1" in nominal
    for start in range(0, count, size := ROWS if seasons else count):
        rows = {key: column[start : start + size] for key, column in drawn.items()}
        shape = len(next(iter(rows.values()))), 1
        values = {
            key: np.broadcast_to(rows.get(scenario.source_of(key), value)[:, None], shape)
            for key, value in nominal.items()
        }
        found.append(_chloride(scenario, values, age, depths))
    return np.concatenate(found)


def _chloride(
    scenario: Scenario, values: Mapping[str, Floats], age: float, depths: Floats
) -> Floats:
    member = realize(scenario, values)
    member = replace(member, diffusivity=replace(member.diffusivity, horizon=age))
    below, time = (
        np.maximum(depths - values.get("exposure.convection_zone", 0.0), 0.0),
        np.full((1, 1), age),
    )
    assert isinstance(member, Deck | Column)
    thickness = member.thickness if isinstance(member, Deck) else np.minimum.reduce(member.halves)
    is_round = isinstance(member, Column) and member.is_round
    deep = (50 * member.diffusivity.tau(time) < (2 * thickness - below.max()) ** 2).all()
    half_space = deep or (isinstance(member, Deck) and scenario.analysis.solver == "analytic")

    def step(tau: Floats) -> Floats:
        if is_round:
            return closed_form.cylinder_response(below, tau, thickness)
        return closed_form.step_response(below, tau, None if half_space else thickness)

    # Not `member.concentration`: a present profile may have lowered the member's initial value.
    initial = values["concrete.initial_chloride"]
    return initial + (member.surface - initial) * superposition.normalised_at(member, time, step)


def fit_core(
    spots: Scope, core: CoreTable, structures: Mapping[str, Floats], first: int
) -> CoreFit:
    """`first` numbers the structures, each of which takes its own points."""
    scenario, size = spots.scenario, len(spots.keys)
    count, depths = len(next(iter(structures.values()))), np.array(core.depths)

    def misses(scores: Floats) -> Floats:
        """Structure × point × depth, in errors."""
        drawn = {key: np.repeat(column, scores.shape[1]) for key, column in structures.items()}
        drawn |= {key: values.ravel() for key, values in spots.values(scores).items()}
        ours = chloride(scenario, drawn, core.age, depths).reshape(count, -1, len(depths))
        return (ours - core.chloride) / core.error

    best, probes = (
        np.zeros((count, size)),
        PROBE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]),
    )
    if not size:
        residuals = (misses(best[:, None]) ** 2).sum(axis=(1, 2))
        return CoreFit(-residuals / 2, residuals, np.zeros(count))
    for iteration in range(ITERATIONS + 1):
        around = misses(best[:, None] + probes)
        slopes = (around[:, 1 : size + 1] - around[:, size + 1 :]) / (2 * PROBE)
        precision = slopes @ slopes.transpose(0, 2, 1) + np.eye(size)
        gradient = slopes @ around[:, 0, :, None] + best[:, :, None]
        change = np.linalg.solve(precision, gradient)[:, :, 0]
        if iteration == ITERATIONS or abs(change).max() < 1e-3:
            break
        longest = LONGEST_STEP * 0.8 ** max(iteration - 4, 0)
        best -= change * np.minimum(longest / (abs(change).max(axis=1, keepdims=True) + 1e-30), 1.0)

    plain = even_points(scenario.analysis.seed, "core", size, first * POINTS, count * POINTS)
    plain, root = plain.reshape(count, POINTS, size), np.linalg.cholesky(precision) / WIDENING
    points = best[:, None] + plain @ np.linalg.inv(root)
    points[:, :FROM_PRIOR] = plain[:, :FROM_PRIOR]
    prior = -(points**2).sum(axis=2) / 2
    near = (
        np.log(np.linalg.det(root))[:, None]
        - (((points - best[:, None]) @ root) ** 2).sum(axis=2) / 2
    )
    mixed = np.logaddexp(near + np.log(POINTS - FROM_PRIOR), prior + np.log(FROM_PRIOR))
    terms = prior - mixed - (misses(points) ** 2).sum(axis=2) / 2
    return CoreFit(
        special.logsumexp(terms, axis=1), (around[:, 0] ** 2).sum(axis=1), (best**2).sum(axis=1)
    )
