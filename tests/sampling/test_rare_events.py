"""Importance sampling of rare events, and design points, where the answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rare_cases import CASES, beyond, sampled
from scipy import special

from chlordeck.analysis.statistics.reliability import intervals, outcome_of
from chlordeck.physics.random_field import Modes, RandomField
from chlordeck.sampling.draws.design_points import design_points
from chlordeck.sampling.draws.mixtures import Mixture


@pytest.mark.parametrize("name", list(CASES)[:-1])
def test_known_probabilities(name):
    dimensions, margin, truth = CASES[name]
    found, (pf, _, _), solves = sampled(dimensions, margin, seed=1)
    assert found.cov[0] <= 0.1 and solves <= 10_000
    assert pf == pytest.approx(truth(), rel=3 * found.cov[0])


@pytest.mark.slow
def test_the_interval_holds_the_truth_of_two_regions_nine_times_in_ten():
    dimensions, margin, truth = CASES["two regions among five inputs"]
    _, low, high = np.array([sampled(dimensions, margin, seed)[1] for seed in range(200)]).T
    assert np.sum((low <= truth()) & (truth() <= high)) >= 180


def test_a_smaller_coefficient_of_variation_is_reached():
    found, (pf, low, high), _ = sampled(3, lambda u: 4 - u[:, 0], seed=1, cov=0.02)
    assert pf == pytest.approx(beyond(4), rel=0.06) and high / low < 1.09
    assert outcome_of(found, 0, 0.02) == "precise" and outcome_of(found, 0, 0.01) == "rough"


def test_probabilities_of_zero_and_one_keep_an_interval():
    found, interval, _ = sampled(3, lambda u: np.exp(u[:, 0]), seed=1)
    assert interval == pytest.approx([0, 0, 1 - 0.025 ** (1 / 500)])
    assert outcome_of(found, 0, 0.1) == "no failure found"
    _, interval, _ = sampled(3, lambda u: -np.exp(u[:, 0]), seed=1)
    assert interval == pytest.approx([1, 0.025 ** (1 / 500), 1])


def test_weights_that_collapse_give_no_estimate():
    """Failure is a slab that is too thin for a proposal to find more than a few times."""
    found, interval, _ = sampled(3, lambda u: abs(u[:, 0] - 3) - 0.002, seed=1, most=8000)
    assert outcome_of(found, 0, 0.1) == "collapsed" and np.isnan(interval).all()


def test_one_heavy_weight_among_many_is_a_collapse():
    terms = np.append(np.ones(1000), 300.0)[:, None]
    assert np.isnan(intervals(terms, is_plain=False)).all()


def rays_of(dimensions, margin):
    found, _, _ = sampled(dimensions, margin, seed=2)
    fails = found.margins <= 0
    return design_points(margin, found.points[fails], found.log_weights[fails])


@pytest.mark.parametrize(
    "name, points, within",
    [
        ("a parabola with two design points", [[-2.741, 0.965], [2.916, 1.036]], 0.03),
        ("a convex region", [[2.5 / 2**0.5] * 2], 0.02),
        ("the sum of ten inputs", [[5 / 10**0.5] * 10], 0.02),
        ("two regions among five inputs", [[4.2, 0, 0, 0, 0], [0, -4.4, 0, 0, 0]], 0.02),
        ("two regions, one behind a step", [-4.2 * np.eye(10)[1], 4.3 * np.eye(10)[0]], 0.05),
        ("a corner", [[3.1, 2, 0, 0, 0]], 0.15),
    ],
)
def test_each_region_has_its_design_point(name, points, within):
    dimensions, margin, _ = CASES[name]
    found = np.array([ray.point for ray in rays_of(dimensions, margin)])
    assert found == pytest.approx(np.array(points), abs=within)
    assert (margin(found) <= 0).all()


@given(st.integers(0, 1000), st.integers(0, 50), st.integers(1, 50))
def test_a_point_does_not_depend_on_the_chunk_that_draws_it(seed, start, count):
    mixture = Mixture(np.array([0.3, 0.7]), np.array([[3.0, 0], [0, -2]]), np.array([1.0, 2]))
    whole = mixture.points(seed, "a", 0, start + count)
    assert np.array_equal(mixture.points(seed, "a", start, start + count), whole[start:])


def test_a_field_with_random_modes_has_the_fields_own_correlation():
    anchors = np.column_stack([np.linspace(0, 1, 16), np.zeros(16)])
    modes = Modes.of(anchors, 0.25)
    points = np.array([[0.3, 0], [0.4, -0.05], [0.7, 0], [1.3, -0.2]])
    draws = np.random.default_rng(1).normal(size=(3000, 1 + modes.projection.shape[1]))
    fields = [RandomField("k", special.ndtri, 0.25, 1.0, a, modes, tuple(b)) for a, *b in draws]
    exact = np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 0.25**2)
    assert np.cov(np.array([each.at(points) for each in fields]).T) == pytest.approx(
        exact, abs=0.07
    )
