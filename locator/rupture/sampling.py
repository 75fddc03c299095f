"""Sequential Monte Carlo, from the prior to the posterior.

Each particle is a kind and some numbers whose prior is standard normal. The likelihood is brought
in by powers. After each, particles are resampled, and then moved by Crank-Nicolson steps about the
Gaussian that fits their own kind. A kind with little weight keeps some particles, each of which
counts for less, so that it can still come back.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from locator.core.progress import Progress, silent

OfParticles = Callable[[np.ndarray, np.ndarray], np.ndarray]

_FIRST_DRAW = 4
"""Times the number of particles."""
_KEPT_SHARE = 0.45
"""Of the effective number of particles, by each step in the power."""
_MOVES = 4
_HOPELESS = 1e-4
_TAKEN_SHARE = 0.3
"""The length of a kind's steps is adapted so that this share of them is accepted."""


@dataclass(frozen=True, eq=False)
class Sample:
    """``chances`` sum to 1. ``log_evidence`` is the log of the likelihood's mean over the prior."""

    kind: np.ndarray
    normals: np.ndarray
    chances: np.ndarray
    log_evidence: float
    prior_by_kind: np.ndarray


def sample(
    log_share: OfParticles,
    log_likelihood: OfParticles,
    shape: tuple[int, int],
    count: int,
    progress: Progress = silent,
    seed: int = 0,
) -> Sample:
    """About ``count`` particles. ``shape`` is the number of kinds and of unknowns.

    Both functions take the particles' kinds and numbers. The first gives the log of the prior
    chance of the kind.
    """
    random = np.random.default_rng(seed)
    kind = np.arange(_FIRST_DRAW * count) % shape[0]
    normals = random.standard_normal((len(kind), shape[1]))
    log_weights = log_share(kind, normals) + np.log(shape[0] / len(kind))
    prior_by_kind = np.bincount(kind, softmax(log_weights))
    logs, power, reach = log_likelihood(kind, normals), 0.0, np.full(shape[0], 0.6)
    while power < 1:
        progress(np.sqrt(power), "Fitting faults")
        step = _next_step(log_weights, logs, 1 - power)
        power = 1.0 if step == 1 - power else power + step
        chosen, log_weights = _resampled(kind, log_weights + step * logs, count, random)
        kind, normals, logs = kind[chosen], normals[chosen], logs[chosen]
        for _ in range(_MOVES):
            tried, log_ratio = _proposed(kind, normals, reach, random)
            new_logs = log_likelihood(kind, tried)
            log_ratio += power * (new_logs - logs)
            log_ratio += log_share(kind, tried) - log_share(kind, normals)
            taken = np.log(random.random(len(kind))) < log_ratio
            normals[taken], logs[taken] = tried[taken], new_logs[taken]
            for each in np.unique(kind):
                growth = np.exp(2 * (taken[kind == each].mean() - _TAKEN_SHARE))
                reach[each] = min(reach[each] * growth, 1)
    return Sample(kind, normals, softmax(log_weights), logsumexp(log_weights), prior_by_kind)


def _next_step(log_weights: np.ndarray, logs: np.ndarray, most: float) -> float:
    chances = softmax(log_weights)

    def excess(step: float) -> float:
        gains = np.exp(step * (logs - logs.max()))
        return (chances @ gains) ** 2 / max(chances @ gains**2, 1e-300) - _KEPT_SHARE

    return most if excess(most) >= 0 else brentq(excess, 0, most, xtol=1e-6)


def _resampled(
    kind: np.ndarray, log_weights: np.ndarray, count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The chosen particles and their log weights. A kind gets as its weight's cube root."""
    chances = softmax(log_weights)
    by_kind = np.bincount(kind, chances)
    favour = np.cbrt(by_kind) * (by_kind > _HOPELESS)
    chosen, log_shares = [], []
    for each in np.flatnonzero(favour):
        members, number = np.flatnonzero(kind == each), int(count * favour[each] / favour.sum()) + 1
        marks = (np.arange(number) + random.random()) / number * by_kind[each]
        rows = np.searchsorted(np.cumsum(chances[members]), marks).clip(max=len(members) - 1)
        chosen.append(members[rows])
        log_shares.append(np.full(number, np.log(by_kind[each] / number)))
    return np.concatenate(chosen), np.concatenate(log_shares) + logsumexp(log_weights)


def _proposed(
    kind: np.ndarray, normals: np.ndarray, reach: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """New numbers, and the log of the Metropolis ratio but for the likelihood and the kind."""
    tried, log_ratio = np.empty_like(normals), np.empty(len(kind))
    unknowns = normals.shape[1]
    for each in np.unique(kind):
        own = normals[kind == each]
        mean = own.mean(axis=0)
        # Few particles give a covariance that is too flat, so it is drawn towards the prior's.
        scatter = (own - mean).T @ (own - mean) + unknowns / 3 * np.eye(unknowns)
        root = np.linalg.cholesky(scatter / (len(own) + unknowns / 3) * 1.15)
        white = np.linalg.solve(root, (own - mean).T).T
        step = np.minimum(reach[each] * np.exp(0.4 * random.standard_normal((len(own), 1))), 1)
        moved = np.sqrt(1 - step**2) * white + step * random.standard_normal(white.shape)
        new = tried[kind == each] = mean + moved @ root.T
        log_ratio[kind == each] = 0.5 * (moved**2 - white**2 - new**2 + own**2).sum(axis=1)
    return tried, log_ratio
