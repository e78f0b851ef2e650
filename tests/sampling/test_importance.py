"""The importance sampler and the map to a scenario's inputs, each alone, against closed forms."""

import numpy as np
import pytest
from scipy import special, stats

import chlordeck
from chlordeck.sampling.draws.importance import MOST_ROUNDS, importance_sample
from chlordeck.sampling.draws.input_map import InputMap
from chlordeck.sampling.draws.sequences import sobol_normals


class Regression:
    """Observations = matrix @ scores + noise, whose posterior and evidence are Gaussian."""

    def __init__(self, dimensions, noise):
        random = np.random.default_rng(dimensions)
        self.matrix = random.normal(size=(dimensions + 2, dimensions))
        self.noise = noise
        errors = random.normal(0, noise, dimensions + 2)
        self.seen = self.matrix @ random.normal(size=dimensions) + errors
        self.covariance = np.linalg.inv(np.eye(dimensions) + self.matrix.T @ self.matrix / noise**2)
        self.mean = self.covariance @ self.matrix.T @ self.seen / noise**2
        marginal = self.matrix @ self.matrix.T + noise**2 * np.eye(dimensions + 2)
        self.log_evidence = stats.multivariate_normal(cov=marginal).logpdf(self.seen)

    def sample(self, count, seed):
        def log_likelihood(scores):
            return stats.norm.logpdf(self.seen, scores @ self.matrix.T, self.noise).sum(axis=1)

        return importance_sample(log_likelihood, len(self.mean), count, seed, "test")


@pytest.mark.parametrize(("dimensions", "noise"), [(1, 1.0), (1, 0.002), (3, 0.05), (6, 0.5)])
def test_a_gaussian_posterior_has_its_mean_covariance_and_evidence(dimensions, noise):
    exact = Regression(dimensions, noise)
    sample = exact.sample(2048, seed=1)
    whitened = np.linalg.solve(np.linalg.cholesky(exact.covariance), (sample.points - exact.mean).T)
    assert sample.effective_size >= 1024
    assert whitened @ sample.weights == pytest.approx(np.zeros(dimensions), abs=0.05)
    assert whitened * sample.weights @ whitened.T == pytest.approx(np.eye(dimensions), abs=0.08)
    assert sample.log_evidence == pytest.approx(exact.log_evidence, abs=0.03)


def test_the_standard_error_of_the_evidence_covers_its_error_without_being_vacuous():
    exact = Regression(4, 0.5)
    samples = [exact.sample(512, seed) for seed in range(40)]
    errors = np.array([sample.log_evidence - exact.log_evidence for sample in samples])
    stated = np.array([sample.log_evidence_error for sample in samples])
    assert np.mean(abs(errors) <= stats.t.ppf(0.975, 7) * stated) >= 0.9
    assert stated.mean() < 3 * np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("beta", [1.0, 3.5])
def test_the_constant_of_an_indicator_is_a_probability(beta):
    def log_indicator(scores):
        return np.where(scores @ [0.6, 0.8] > beta, 0.0, -np.inf)

    sample = importance_sample(log_indicator, 2, 2048, 1, "test")
    assert np.exp(sample.log_evidence) == pytest.approx(special.ndtr(-beta), rel=0.06)


def test_a_constant_target_needs_one_round_and_has_no_error():
    sample = importance_sample(lambda scores: np.full(len(scores), -900.0), 3, 256, 1, "test")
    assert len(sample.points) == 256 and sample.effective_size == pytest.approx(256)
    assert (sample.log_evidence, sample.log_evidence_error) == pytest.approx((-900, 0), abs=1e-9)


def test_a_space_without_dimensions_has_one_point():
    sample = importance_sample(lambda scores: np.full(len(scores), -2.0), 0, 256, 1, "test")
    assert (sample.weights.tolist(), sample.log_evidence, sample.log_evidence_error) == ([1], -2, 0)


def test_a_target_that_is_never_found_has_no_effective_point():
    sample = importance_sample(lambda scores: np.full(len(scores), -np.inf), 2, 64, 1, "test")
    assert len(sample.points) == 64 + 16 * (MOST_ROUNDS - 1) and sample.effective_size == 0
    assert (sample.log_evidence, sample.log_evidence_error) == (-np.inf, np.inf)


def test_the_map_gives_each_input_its_distribution_and_a_pair_its_rank_correlation():
    pair = ["deck.cover", "concrete.diffusion"]
    changes = {
        "deck.cover": {"dist": "uniform", "min": 40, "max": 70, "unit": "mm"},
        "concrete.diffusion": {"dist": "gamma", "mean": 4e-12, "cov": 0.5, "unit": "m^2/s"},
        "correlation": [{"between": pair, "rank": -0.6}],
    }
    inputs = InputMap(chlordeck.load_scenario("thesis", changes), pair)
    covers, diffusions = inputs.values(sobol_normals(1, "test", 2, 0, 8192)).values()
    assert stats.kstest(covers, stats.uniform(0.04, 0.03).cdf).statistic < 0.005
    assert stats.kstest(diffusions, stats.gamma(4, scale=1e-12).cdf).statistic < 0.005
    assert stats.spearmanr(covers, diffusions)[0] == pytest.approx(-0.6, abs=0.005)


def test_the_map_gives_each_quantile_and_holds_past_its_table():
    changes = {"concrete.diffusion": {"dist": "gamma", "mean": 4e-12, "cov": 0.5, "unit": "m^2/s"}}
    inputs = InputMap(chlordeck.load_scenario("thesis", changes), list(changes))
    scores = np.append(np.random.default_rng(0).uniform(-4, 4, 99), [8, np.inf, np.nan])
    *inside, last, beyond, missing = inputs.values(scores[:, None])["concrete.diffusion"]
    exact = stats.gamma(4, scale=1e-12).ppf(stats.norm.cdf(scores[:99]))
    assert inside == pytest.approx(exact, rel=1e-5, abs=0)
    assert beyond == last and np.isnan(missing)
