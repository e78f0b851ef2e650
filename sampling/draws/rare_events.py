"""The probability of a rare event, by importance sampling in standard normal space.

The first points have up to twice the usual spread, which finds regions of failure that no slope
leads to. The cross-entropy method (Rubinstein 1997; with mixtures, Kurtz and Song 2013) then moves
a proposal to where failure is likeliest. Only new points from that proposal make the estimate, so
it is unbiased, and their scatter gives its interval.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats, Mask
from .importance import effective_size, tempered
from .mixtures import Mixture, fit_mixture

#: The points of a round that adapts the proposal, and the fewest that make an estimate.
ROUND, FEWEST = 500, 1000
WIDE = 2.0
#: If this share of plain samples fails, they serve as they are.
COMMON = 0.2
#: The same if an input is integrated out. That resolves earlier ages too, given wider samples.
NEARLY_ALL = 0.9
#: While fewer points than this fail, so many with the least margins count as failing.
ELITE = 50
#: A proposal is kept once the failing points have this effective number, and one per dimension.
SETTLED = 40
MOST_ROUNDS, MOST_REFITS = 12, 3
#: The least limit on the solves that leaves room for every round of one search.
FEWEST_SOLVES = (2 + MOST_ROUNDS) * ROUND + FEWEST
#: Beyond this distance, the inputs' quantiles are no longer resolved.
FARTHEST = 8.0
#: The weights have collapsed if one has this share of their sum, or if so few are effective.
LARGEST_SHARE, FEWEST_EFFECTIVE = 0.2, 20
#: The final proposal: the shares of copies of the fitted one, by the factor on their means, and
#: the share of the wide distribution. The copies serve other ages, at which Pf is higher or lower.
_COPIES = {0.0: 0.08, 0.5: 0.08, 1.0: 0.58, 1.3: 0.06}
_WIDE_SHARE = 0.1


class Round(NamedTuple):
    """Some points that are solved together."""

    proposal: Mixture
    #: The name of its random numbers.
    stream: str
    size: int

    def points(self, seed: int) -> Floats:
        return self.proposal.points(seed, self.stream, 0, self.size)


class Response(NamedTuple):
    """What a limit state gives at some points."""

    #: Failure is where it is 0 or less. Only its order matters.
    margins: Floats
    #: Point × age: the probability of failure. It is 0 or 1, unless an input is integrated out.
    probabilities: Floats


class LimitState(NamedTuple):
    solve: Callable[[Round], Response]
    dimensions: int
    #: The column of the probabilities that the margins belong to.
    column: int = 0
    #: The dimensions that the probabilities do not depend on.
    integrated: tuple[int, ...] = ()


class Estimate(NamedTuple):
    """Independent points from one proposal."""

    points: Floats
    log_weights: Floats
    margins: Floats
    #: Point × age: each point's weight times its probability. Their mean is Pf.
    terms: Floats
    #: Whether the points are plain samples.
    is_plain: bool = False

    @property
    def pf(self) -> Floats:
        return np.asarray(self.terms.mean(axis=0))

    @property
    def cov(self) -> Floats:
        """The coefficient of variation of `pf`; infinity where no point has failed."""
        return coefficient_of_variation(self.terms)


def coefficient_of_variation(terms: Floats) -> Floats:
    """The standard error of the mean of each column, over that mean."""
    with np.errstate(all="ignore"):
        found = (terms / terms.mean(axis=0)).std(axis=0, ddof=1) / math.sqrt(len(terms))
    return np.where(np.isnan(found), np.inf, found)


def has_collapsed(terms: Floats) -> Mask:
    """For each column, whether so few terms make up its sum that its scatter cannot be trusted."""
    with np.errstate(all="ignore"):
        shares = terms / terms.sum(axis=0)
    is_sound = (shares.max(axis=0) < LARGEST_SHARE) & (
        (shares**2).sum(axis=0) < 1 / FEWEST_EFFECTIVE
    )
    return np.asarray(~is_sound)


class _Rounds:
    """All rounds of one search, which are weighted as one mixture (Cornuet et al. 2012)."""

    def __init__(self, state: LimitState, seed: int, name: str) -> None:
        self._state = state
        self._seed = seed
        self._streams = (f"{name} {number}" for number in itertools.count())
        self._rounds: list[Round] = []
        self.points = np.empty((0, state.dimensions))
        self.margins = np.empty(0)

    def add(self, proposal: Mixture, count: int, stream: str = "") -> Estimate:
        """Solve a further round, and return what it gives on its own."""
        own = Round(proposal, stream or next(self._streams), count)
        points = own.points(self._seed)
        margins, probabilities = self._state.solve(own)
        self._rounds.append(own)
        self.points = np.vstack([self.points, points])
        self.margins = np.append(self.margins, margins)
        kept = np.setdiff1d(np.arange(points.shape[1]), self._state.integrated)
        marginal = proposal._replace(means=proposal.means[:, kept])
        weights = np.exp(marginal.log_ratios(points[:, kept]))
        return Estimate(
            points, proposal.log_ratios(points), margins, weights[:, None] * probabilities
        )

    def fitted(self, spread: float = 1.0) -> tuple[Mixture, float]:
        """A proposal for the failing points, and their effective number.

        That is 0 if too few fail, so that the proposal only leads towards failure. The points are
        weighted for inputs of some `spread`. A wide one evens out the regions of failure.
        """
        level = max(float(np.sort(self.margins)[ELITE - 1]), 0.0)
        chosen = self.margins <= level
        if level > 0 and chosen.sum() > 2 * ELITE and (self.margins < level).any():
            chosen = self.margins < level  # many share that level, and so say nothing
        points = self.points[chosen]
        every = Mixture.joined(*((each.size, each.proposal) for each in self._rounds))
        log_weights = every.log_ratios(points) + (points**2).sum(axis=1) * (1 - spread**-2) / 2
        size = effective_size(special.softmax(log_weights))
        weights = tempered(log_weights, min(len(points) / 2, SETTLED + points.shape[1]))
        found = fit_mixture(points / spread, weights)
        shares = np.sqrt(found.shares)  # a region whose share is still in doubt gets more
        found = found._replace(shares=(shares / shares.sum()).round(4), means=spread * found.means)
        return found, size * (level == 0)


def estimate(state: LimitState, cov: float, most: int, seed: int, name: str) -> Estimate:
    """Sample until Pf has a coefficient of variation of `cov`, or `most` points are solved.

    Check the result for that, and with `has_collapsed`. Limit states with other names share their
    first two rounds.
    """
    rounds = _Rounds(state, seed, name)
    plain = Mixture.centred(state.dimensions)
    wide = Mixture.centred(state.dimensions, WIDE)
    first = rounds.add(plain, ROUND, "plain")._replace(is_plain=True)
    if np.mean(first.margins <= 0) >= (NEARLY_ALL if state.integrated else COMMON):
        return _sampled(rounds, first, plain, state.column, cov, most, may_refit=False)
    rounds.add(wide, ROUND, "wide")
    for refits in range(MOST_REFITS + 1):
        fitted, scouts = _adapted(rounds, wide, most)
        if not (rounds.margins <= 0).any() and not first.terms[:, state.column].any():
            return first
        copies = [(share, _scaled(fitted, factor)) for factor, share in _COPIES.items()]
        proposal = Mixture.joined(*copies, (_WIDE_SHARE, wide), (_WIDE_SHARE, scouts))
        found = rounds.add(proposal, FEWEST)
        found = _sampled(rounds, found, proposal, state.column, cov, most, refits < MOST_REFITS)
        if _is_precise(found, state.column, cov) or len(rounds.points) + FEWEST > most:
            break
    return found


def _adapted(rounds: _Rounds, wide: Mixture, most: int) -> tuple[Mixture, Mixture]:
    """Add rounds until the failing points are enough for each part of a proposal.

    Beside that comes one for the wide distribution, which keeps a lesser region from being lost.
    """
    for number in range(MOST_ROUNDS):
        fitted, size = rounds.fitted()
        scouts = _scaled(rounds.fitted(WIDE)[0], 0.85)
        parts = max(len(fitted.shares), len(scouts.shares))
        is_settled = number and size >= (SETTLED + rounds.points.shape[1]) * (1 + parts) / 2
        is_lost = np.linalg.norm(fitted.means, axis=1).min() > FARTHEST + 2
        if is_settled or is_lost or len(rounds.points) + ROUND + FEWEST > most:
            break
        rounds.add(Mixture.joined((0.5, fitted), (0.25, scouts), (0.25, wide)), ROUND)
    return fitted, scouts


def _scaled(mixture: Mixture, factor: float) -> Mixture:
    return mixture._replace(means=factor * mixture.means)


def _is_precise(found: Estimate, column: int, cov: float) -> bool:
    return bool(found.cov[column] <= cov and not has_collapsed(found.terms[:, column]))


def _sampled(
    rounds: _Rounds,
    found: Estimate,
    proposal: Mixture,
    column: int,
    cov: float,
    most: int,
    may_refit: bool,
) -> Estimate:
    """An estimate with further rounds, until it is precise or a better proposal is called for."""
    while not _is_precise(found, column, cov) and len(rounds.points) < most:
        if may_refit and has_collapsed(found.terms[:, column]):
            break
        count = len(found.points)
        needed = count * min((found.cov[column] / cov) ** 2 * 1.1, 4) - count
        count = min(ROUND * math.ceil(max(needed, 1) / ROUND), most - len(rounds.points))
        more = rounds.add(proposal, count)
        joined = (np.concatenate(pair) for pair in zip(found[:-1], more[:-1], strict=True))
        found = Estimate._make([*joined, found.is_plain])
    return found
