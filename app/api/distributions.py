"""A scenario's random inputs, for other tools."""

import math
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError, optional_library
from ..inputs.scenario.correlation import copula
from ..inputs.scenario.distributions import Distribution
from ..inputs.scenario.posterior_table import PosteriorTable
from ..inputs.scenario.scenario import Scenario
from ..sampling.draws.input_map import InputMap
from ..sampling.draws.joint_posterior import NormalMixture
from .load_scenario import Source, load_scenario


class Distributions:
    """The joint distribution of a scenario's random inputs, in the units that `evaluate` takes."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        #: The keys of the inputs, in the order of the dimensions.
        self.keys = list(scenario.random)
        self._map = InputMap(scenario, self.keys)

    def from_standard_normal(self, scores: Any) -> dict[str, Floats]:
        """The inputs at rows of independent standard normal scores, ready for `evaluate`."""
        scores = np.atleast_2d(np.asarray(scores, float))
        if scores.shape[1:] != (len(self.keys),) or np.isnan(scores).any():
            raise InputError(f"Each row of scores needs a number for each of {self.keys}.")
        return self._map.values(scores)

    def to_openturns(self) -> Any:
        """An OpenTURNS distribution, with every truncation and correlation."""
        ot = optional_library("openturns")
        scenario = self._scenario
        matrix = np.eye(len(self.keys))
        joined, factor = copula(scenario.tables.correlation, scenario.inputs)
        places = [self.keys.index(key) for key in joined]
        matrix[np.ix_(places, places)] = factor @ factor.T
        np.fill_diagonal(matrix, 1.0)
        marginals = [_truncated(ot, law) for law in scenario.random.values()]
        dependence = ot.NormalCopula(ot.CorrelationMatrix(matrix))
        if (posterior := scenario.tables.posterior) and len(posterior.inputs) > 1:
            dependence = _with_posterior(ot, dependence, posterior, self.keys)
        joint = ot.JointDistribution(marginals, dependence)
        joint.setDescription(self.keys)
        return joint


def distributions(scenario: Source) -> Distributions:
    """The random inputs of a scenario, as the map from standard normal space and for OpenTURNS."""
    loaded = load_scenario(scenario)
    if not loaded.random:
        raise InputError("The scenario has no random input. Give one a distribution.")
    for key in loaded.fields:
        raise InputError(
            f"{key} is a random field, which `evaluate` does not take. Use `reliability` or `run`."
        )
    return Distributions(loaded)


def _with_posterior(ot: Any, copula: Any, posterior: PosteriorTable, keys: list[str]) -> Any:
    """A copula over some keys, in which those of a posterior have its own dependence."""
    own = list(posterior.inputs)
    weights, means, covariances = NormalMixture.of(posterior, own)
    pairs = zip(means, (covariances + covariances.transpose(0, 2, 1)) / 2, strict=True)
    parts = [ot.Normal(mean, ot.CovarianceMatrix(covariance)) for mean, covariance in pairs]
    others = [key for key in keys if key not in own]
    blocks = [ot.Mixture(parts, weights).getCopula()]
    blocks += [copula.getMarginal([keys.index(key) for key in others])] if others else []
    return ot.BlockIndependentCopula(blocks).getMarginal([(own + others).index(k) for k in keys])


def _truncated(ot: Any, law: Distribution) -> Any:
    whole = _marginal(ot, law)
    low, high = law.support
    if law.mass() >= 1:
        return whole
    if law.dist == "data":
        return ot.UserDefined([[value] for value in law.values if low <= value <= high])
    ends = ot.Interval([max(low, -1e300)], [min(high, 1e300)], [low > -math.inf], [high < math.inf])
    return ot.TruncatedDistribution(whole, ends)


def _marginal(ot: Any, law: Distribution) -> Any:
    by_moments = {
        "lognormal": ot.LogNormalMuSigma,
        "gamma": ot.GammaMuSigma,
        "weibull": ot.WeibullMinMuSigma,
    }
    match law.dist:
        case "normal":
            return ot.Normal(law.mean, law.sd)
        case "lognormal" | "gamma" | "weibull":
            return by_moments[law.dist](law.mean, law.sd, 0.0).getDistribution()
        case "gumbel":
            return ot.GumbelMuSigma(law.mean, law.sd).getDistribution()
        case "beta":
            return ot.BetaMuSigma(law.mean, law.sd, law.min, law.max).getDistribution()
        case "exponential":
            return ot.Exponential(1 / law.mean)
        case "uniform":
            return ot.Uniform(law.min, law.max)
        case "triangular":
            return ot.Triangular(law.min, law.mode, law.max)
        case "histogram":
            return ot.Histogram(law.edges, law.counts)
    return ot.UserDefined([[value] for value in law.values])
