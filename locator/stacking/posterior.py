"""The criterion as a probability, which gives the best source and its confidence intervals.

ln C falls by ``sharpness`` times the variance of the errors in the modelled delays. So
Gaussian errors of σ in N independent delays give the log-likelihood N ln C / (2 σ² sharpness).
"""

from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from locator.gnss.sphere import from_plane_km
from locator.stacking.grid import Volume, source_position_km
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import Interval
from locator.stacking.wavefront import Array

_UNKNOWNS = 5
_MODEL_ERROR_S = 10.0
_INDEPENDENT_AT_MOST = 20
_SOURCE_RANGE_KM = 400.0
_ABOVE_SHELL_LOG_ODDS = -1.0
_SHELL_BIAS_KM = 8.0
_SIGMAS_PER_MEDIAN = 1.48
_NUDGE_SAMPLES = 16.0
_SIMPLEX_STARTS = 4


@dataclass(frozen=True)
class Source:
    """A trial source, on the search's plane."""

    east_km: float
    north_km: float
    height_km: float
    slowness_s_km: float

    @property
    def speed_m_s(self) -> float:
        return 1000 / self.slowness_s_km

    def place(self, centre: tuple[float, float]) -> tuple[float, float]:
        latitude, longitude = from_plane_km(centre, self.east_km, self.north_km)
        return float(latitude), float(longitude)

    def position_km(self, centre: tuple[float, float]) -> np.ndarray:
        return source_position_km(*self.place(centre), self.height_km)


@dataclass(frozen=True)
class Posterior:
    """``gain`` turns ln C into a log-likelihood. The plane lies about the pierce points' middle."""

    shell_km: float
    settings: StackingSettings
    gain: float = 0.0

    def for_scatter(self, array: Array, centre: tuple[float, float], best: Source) -> Self:
        """Set the gain by how far the delays lie from the wavefront of the ``best`` source.

        The scatter is never taken as less than noise and the crude wavefront would cause.
        Neighbours share their errors, so however many series there are, few count as independent.
        """
        count, sharpness = len(array.lag), _sharpness(array)
        modelled = array.modelled_lag(best.position_km(centre), best.speed_m_s)
        residual_s = (array.lag - modelled) * array.step_s
        weights = array.weight
        residual_s -= _median(residual_s, weights)
        scatter_s = _SIGMAS_PER_MEDIAN * _median(np.abs(residual_s), weights)
        noise_share = np.average(array.signal_to_noise**-2, weights=weights)
        expected = _MODEL_ERROR_S**2 + noise_share / sharpness
        variance = max(expected, scatter_s**2 * count / max(count - _UNKNOWNS, 1))
        independent = 1 / (np.sum(weights**2) / weights.sum() ** 2 + 1 / _INDEPENDENT_AT_MOST)
        return replace(self, gain=float(independent / (2 * variance * sharpness)))

    def _log_likelihood(self, criterion: np.ndarray | float) -> np.ndarray:
        return self.gain * np.log(np.maximum(criterion, 1e-12))

    def log_prior(
        self, east_km: ArrayLike, north_km: ArrayLike, height_km: ArrayLike, slowness: ArrayLike
    ) -> np.ndarray:
        """Weak physical priors, which decide only what the delays leave open.

        The wave fades within some hundred kilometres of its source. Its speed is likelier in the
        middle of the range searched, whose ends are 3σ away. A source above the shell gives
        nearly the delays of its mirror image below, and sound comes from below.
        """
        slowest, fastest = np.log([self.settings.min_speed_m_s, self.settings.max_speed_m_s])
        off_middle = np.log(1000 / np.asarray(slowness)) - (slowest + fastest) / 2
        speed_sigmas = 6 * off_middle / max(fastest - slowest, 1e-6)
        range_km = np.hypot(east_km, north_km)
        above = _ABOVE_SHELL_LOG_ODDS * (np.asarray(height_km) > self.shell_km)
        return above - (speed_sigmas**2 + (range_km / _SOURCE_RANGE_KM) ** 2) / 2

    def probability(self, volume: Volume) -> np.ndarray:
        """Of each node; they sum to 1."""
        logarithm = self._log_likelihood(volume.criterion) + self.log_prior(*np.ix_(*volume.axes))
        probability = np.exp(logarithm - logarithm.max())
        return probability / probability.sum()

    def best_source(self, array: Array, volume: Volume, start: Source | None = None) -> Source:
        """``start``, or else the most probable node, refined below the grid's step."""
        lowest = np.array([axis[0] for axis in volume.axes])
        span = np.array([axis[-1] - axis[0] for axis in volume.axes])

        def cost(shares: np.ndarray) -> float:
            values = lowest + span * np.clip(shares, 0, 1)
            trial = Source(*values)
            criterion = array.criterion_of(trial.position_km(volume.centre), trial.speed_m_s)
            return -float(self._log_likelihood(criterion) + self.log_prior(*values))

        node = np.unravel_index(self.probability(volume).argmax(), volume.criterion.shape)
        steps = 1 / np.maximum(np.array(volume.criterion.shape) - 1, 1)
        shares = node * steps
        if start:
            shares = (astuple(start) - lowest) / np.maximum(span, 1e-9)
        # C moves in tiny steps, on which a simplex that has shrunk stalls; a fresh one goes on.
        for _ in range(_SIMPLEX_STARTS):
            inward = np.diag(np.where(shares > 0.5, -steps, steps))
            simplex = shares + np.vstack([np.zeros(len(steps)), inward])
            options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-3}
            found = optimize.minimize(cost, shares, method="Nelder-Mead", options=options)
            shares = np.clip(found.x, 0, 1)
        return Source(*(lowest + span * shares).tolist())


def best_node(volume: Volume) -> Source:
    indices = np.unravel_index(volume.criterion.argmax(), volume.criterion.shape)
    return Source(*(float(axis[i]) for axis, i in zip(volume.axes, indices, strict=True)))


def covariance_km2(volume: Volume, probability: np.ndarray, best: Source) -> np.ndarray:
    """East and north about the best source, plus the shift that a wrong shell gives all series."""
    east_km, north_km = np.meshgrid(volume.east_km, volume.north_km, indexing="ij")
    offsets = np.array([east_km.ravel() - best.east_km, north_km.ravel() - best.north_km])
    spread = offsets * probability.sum(axis=(2, 3)).ravel() @ offsets.T
    return spread + _SHELL_BIAS_KM**2 * np.eye(2)


def interval(values: np.ndarray, probability: np.ndarray, best: float) -> Interval:
    """The central 95 % of ``values``, which broadcast to the nodes, stretched to hold ``best``."""
    spread = np.broadcast_to(values, probability.shape).ravel()
    low, high = np.quantile(
        spread, [0.025, 0.975], weights=probability.ravel(), method="inverted_cdf"
    )
    return min(float(low), best), max(float(high), best)


def _median(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _sharpness(array: Array) -> float:
    """Fall of C per s² of variance in the delays, measured by moving them to and fro."""
    nudge = _NUDGE_SAMPLES * (-1.0) ** np.arange(len(array.lag))
    nudged = (array.energy(array.lag + nudge) + array.energy(array.lag - nudge)) / 2
    return max(1 - nudged / array.energy(array.lag), 1e-4) / (_NUDGE_SAMPLES * array.step_s) ** 2
