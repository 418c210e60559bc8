"""Importance sampling from a normal approximation, which is first fitted to the density that it stands for.

Weights are smoothed, and their Pareto k says whether they can be trusted (Vehtari et al. 2024, JMLR 25:72).
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp
from scipy.stats import multivariate_t

from vzvjax.core.ages import FloatArray, IntArray

# Of points by (draw, coordinate). It need not be normalised, and is NaN or -inf where it cannot be computed.
LogDensity = Callable[[FloatArray], FloatArray]

K_LIMIT = 0.7

_FREEDOM = 12  # of Student's t, whose tails cover more than a normal distribution's
_PARTS = 4
_WIDE_SHARE = 0.2
_ROUNDS = 5
_ROUND_DRAWS = 8_000
# While the proposal is poor, weights are flattened until this many draws for each coordinate count.
_DRAWS_TO_LEARN = 25
_EVEN = 1e-9
_NEARLY_EVEN = 0.5


class Weighted(NamedTuple):
    """Draws with weights that add up to 1."""

    points: FloatArray
    weights: FloatArray
    pareto_k: float
    is_even: bool  # whether most draws count, even before smoothing

    @classmethod
    def of(cls, points: FloatArray, log_ratios: FloatArray) -> "Weighted":
        """From the logarithm of the density that is wanted over the one that they were drawn from."""
        from arviz_stats.base import array_stats

        is_possible = np.isfinite(log_ratios)
        if not is_possible.any():
            return cls(points, np.full(len(points), 1 / len(points)), np.inf, False)
        ratios, weights = log_ratios[is_possible], np.zeros(len(points))
        weights[is_possible], shape = np.exp(log_softmax(ratios)), 0.0 if np.ptp(ratios) < _EVEN else np.inf
        raw_effective = 1 / (weights @ weights)
        # ArviZ raises if the largest weights are too few or all equal.
        with np.errstate(all="ignore"), suppress(ValueError):
            smoothed, fitted = array_stats.psislw(-ratios)
            if np.isfinite(smoothed).all() and not np.isnan(fitted):
                weights[is_possible], shape = np.exp(log_softmax(smoothed)), float(fitted)
        return cls(points, weights, shape, bool(raw_effective > _NEARLY_EVEN * len(points)))

    @property
    def is_reliable(self) -> bool:
        """Pareto k ignores the weights' scale, so it can be high where all are nearly equal."""
        return self.pareto_k <= K_LIMIT or self.is_even

    @property
    def effective(self) -> float:
        """The number of independent draws that would be as precise."""
        return float(1 / (self.weights @ self.weights))

    def resample(self, count: int, random: np.random.Generator) -> IntArray:
        """The places of `count` equally weighted draws in random order, by systematic resampling."""
        levels = (np.arange(count) + random.random()) / count
        edges = np.cumsum(self.weights)
        return random.permutation(np.searchsorted(edges, levels * edges[-1]))


class Proposal(NamedTuple):
    """A mixture of Student's t distributions, whose parts can line up along a bent ridge."""

    shares: FloatArray  # (part,)
    centres: FloatArray  # (part, coordinate)
    scales: FloatArray  # (part, coordinate, coordinate)

    @classmethod
    def around(cls, centres: FloatArray, covariances: FloatArray) -> "Proposal":
        """From normal approximations. Each is repeated, so that its copies can move apart."""
        each = np.arange(max(_PARTS, len(centres))) % len(centres)
        return cls(np.full(len(each), 1 / len(each)), centres[each], covariances[each])

    def draw(self, count: int, random: np.random.Generator) -> FloatArray:
        parts = random.choice(len(self.shares), count, p=self.shares)
        points = random.standard_normal((count, self.centres.shape[1]))
        points /= np.sqrt(random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        for part, (centre, scale) in enumerate(zip(self.centres, self.scales, strict=True)):
            points[parts == part] = centre + points[parts == part] @ np.linalg.cholesky(scale).T
        return points

    def widened(self) -> "Proposal":
        """With one more part, as wide as the whole and more, to reach what lies past the ends of the rest."""
        centre = self.shares @ self.centres
        offsets = self.centres - centre
        whole = np.tensordot(self.shares, self.scales, 1) + (self.shares * offsets.T) @ offsets
        shares = np.append((1 - _WIDE_SHARE) * self.shares, _WIDE_SHARE)
        wider = whole * (1 + 10 / len(centre))
        return Proposal(shares, np.vstack([self.centres, centre]), np.vstack([self.scales, wider[None]]))

    def log_by_part(self, points: FloatArray) -> FloatArray:
        parts = zip(self.shares, self.centres, self.scales, strict=True)
        return np.array(
            [np.log(p) + multivariate_t(at, scale, _FREEDOM).logpdf(points) for p, at, scale in parts]
        )


def adapt(log_density: LogDensity, proposal: Proposal, random: np.random.Generator) -> Proposal:
    """Fit the mixture to its own weighted draws, round by round (Cappe et al. 2008, Stat Comput 18:447)."""
    size = proposal.centres.shape[1]
    are_alike = len(np.unique(proposal.centres, axis=0)) == 1
    for round_ in range(_ROUNDS):
        points = proposal.draw(_ROUND_DRAWS, random)
        by_part = proposal.log_by_part(points)
        total = logsumexp(by_part, axis=0)
        ratios = np.nan_to_num(log_density(points) - total, nan=-np.inf, neginf=-np.inf)
        if not np.isfinite(ratios).any():
            break
        weights = _flattened(ratios, min(_DRAWS_TO_LEARN * size, _ROUND_DRAWS / 5))
        belonging = np.exp(by_part - total)
        if round_ == 1 and are_alike:
            belonging = _slices(points, weights, len(belonging))
        proposal = _refitted(proposal, points, belonging * weights)
    return proposal


def weighted_draws(
    log_density: LogDensity, proposal: Proposal, count: int, random: np.random.Generator
) -> Weighted:
    proposal = proposal.widened()
    points = proposal.draw(count, random)
    blocks = np.array_split(points, -(-count // _ROUND_DRAWS))
    ratios = [log_density(block) - logsumexp(proposal.log_by_part(block), axis=0) for block in blocks]
    return Weighted.of(points, np.concatenate(ratios))


def _flattened(log_ratios: FloatArray, wanted: float) -> FloatArray:
    for power in 0.8 ** np.arange(60):
        weights = np.exp(log_softmax(power * log_ratios))
        if 1 / (weights @ weights) >= wanted:
            break
    return weights


def _slices(points: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """(part, draw): equal shares of the weight, cut across the longest axis, so that the parts differ."""
    covariance = np.atleast_2d(np.cov(points.T, aweights=weights))
    order = np.argsort(points @ np.linalg.eigh(covariance)[1][:, -1])
    part = np.empty(len(points), int)
    part[order] = np.minimum(count * np.cumsum(weights[order]), count - 1)
    return np.eye(count)[:, part]


def _refitted(old: Proposal, points: FloatArray, weights: FloatArray) -> Proposal:
    """`weights` are by (part, draw). The old scale counts as two draws for each coordinate."""
    size, parts = points.shape[1], []
    for own, centre, scale in zip(weights, old.centres, old.scales, strict=True):
        if (share := own.sum()) > _EVEN:
            effective = share**2 / (own @ own)
            centre = own @ points / share
            spread = (own / share * (points - centre).T) @ (points - centre)
            scale = (effective * spread + 2 * size * scale) / (effective + 2 * size)
        parts.append((max(share, 0.02), centre, scale))
    shares, centres, scales = map(np.array, zip(*parts, strict=True))
    return Proposal(shares / shares.sum(), centres, scales)
