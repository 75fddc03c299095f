"""A plane wave packet, fitted to the TEC at moving pierce points.

The packet is a sine under a bell, a function of ``t - s·x(t)`` for a slowness ``s``. Stations that
see one satellite share an amplitude and a phase. Satellites do not, because each line of sight cuts
the tilted wave at its own angle. So the slowness comes from three things: the delays between
stations, the times at which the bell passes each satellite, and each one's Doppler shift.

A packet is five numbers: the slowness east and north in s/km, the time of its middle in seconds,
and the logarithms of its frequency in Hz and of its half-length in periods.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numba import njit
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from locator.gravity_waves.passes import BAND_MHZ

_SLOWEST_S_KM = 12.5
_AXIS = np.linspace(-_SLOWEST_S_KM, _SLOWEST_S_KM, 51)
_GRID = np.stack(np.meshgrid(_AXIS, _AXIS, indexing="ij"), axis=-1)
_LOG_HZ = np.log(BAND_MHZ[0] / 1.2e3), np.log(BAND_MHZ[1] * 1.2e-3)
_LOG_PERIODS = np.log(1.3), np.log(12.0)
_FIRST_PERIODS = 2.8
_BOUNDS = np.array([*[(_AXIS[0], _AXIS[-1])] * 2, (-3600, 3600), _LOG_HZ, _LOG_PERIODS])
_STEPS = np.array([0.3, 0.3, 120.0, 0.02, 0.15])
"""About the error of each number, which scales the search and the differences."""
_MODES = 4
_LEAST_DOPPLER = 0.25
_LEAST_LOG_BAYES, _LEAST_CONFIRMATION, _LEAST_MARGIN = 12.0, 8.0, 4.0
"""The last two let no velocity through on days whose passes were moved apart in time."""
GAIN_COST = 4.0
"""The log likelihood that a satellite must gain to pay for its own amplitude and phase."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Satellite after satellite, each from its entry in ``starts``, about a chosen time and place.

    ``rows`` are seconds, km east, km north, the value and its weight. ``dof`` is the number of
    independent values that each satellite's samples are worth, and ``lines`` that of its
    independent lines of sight.
    """

    rows: np.ndarray
    starts: np.ndarray
    dof: np.ndarray
    lines: np.ndarray

    def log_likelihoods(self, packets: np.ndarray) -> np.ndarray:
        """Of each packet and satellite, over noise alone, whose level is not known."""
        return -self.dof / 2 * np.log1p(-0.98 * _explained(packets, self.rows, self.starts))

    def log_bayes(self, packets: np.ndarray) -> np.ndarray:
        return _terms(self.log_likelihoods(packets)).sum(axis=1)

    def confirmation(self, packet: np.ndarray) -> float:
        """The log Bayes factor without the three best lines of sight: any three fit some plane."""
        terms = _terms(self.log_likelihoods(packet[None])[0])
        order = np.argsort(-terms / self.lines)
        kept = np.clip((np.cumsum(self.lines[order]) - 3) / self.lines[order], 0, 1)
        return float(terms[order] @ kept)


@dataclass(frozen=True, eq=False)
class Fit:
    """The covariance is None unless other lines confirm the slowness, and no other fits as well."""

    packet: np.ndarray
    log_bayes: float
    slowness_covariance: np.ndarray | None


def best_packet(samples: Samples, seen_hz: float, velocity_km_s: np.ndarray) -> Fit | None:
    """Of those that pass the samples' centre, where a point of this velocity sees ``seen_hz``."""
    doppler = np.abs(1 - _GRID @ velocity_km_s)
    log_hz = np.log(seen_hz / np.maximum(doppler, _LEAST_DOPPLER))
    trials = np.dstack([_GRID, 0 * log_hz, log_hz, np.full(log_hz.shape, np.log(_FIRST_PERIODS))])
    allowed = (doppler > _LEAST_DOPPLER) & (log_hz > _LOG_HZ[0]) & (log_hz < _LOG_HZ[1])
    allowed &= np.hypot(*_GRID.T) <= _SLOWEST_S_KM
    scores = np.full(allowed.shape, -np.inf)
    scores[allowed] = samples.log_bayes(trials[allowed])
    tops = allowed & (scores == maximum_filter(scores, 3))
    if scores.max() < _LEAST_LOG_BAYES / 2:
        return None
    starts = trials[tops][np.argsort(-scores[tops])[:_MODES]]
    score, packet = _climbed(samples, starts[0])
    if samples.confirmation(packet) < _LEAST_CONFIRMATION / 2:
        return Fit(packet, score, None) if score >= _LEAST_LOG_BAYES else None
    modes = [(score, packet), *(_climbed(samples, one) for one in starts[1:])]
    score, packet = max(modes, key=lambda mode: mode[0])
    if score < _LEAST_LOG_BAYES:
        return None
    # What differs by less than this is the same wave, and is left to the errors.
    reach = max(0.4 * float(np.hypot(*packet[:2])), 1.0)
    others = [value for value, one in modes if np.hypot(*(one - packet)[:2]) > reach]
    others.append(scores[reach < np.hypot(*(_GRID - packet[:2]).T).T].max())
    if samples.confirmation(packet) < _LEAST_CONFIRMATION or score - max(others) < _LEAST_MARGIN:
        return Fit(packet, score, None)
    return Fit(packet, score, _slowness_covariance(samples, packet))


def shape(
    packet: np.ndarray, time_s: np.ndarray, east_km: np.ndarray, north_km: np.ndarray
) -> np.ndarray:
    """The packet as a complex wave, whose magnitude is 1 at its middle."""
    cycles = (time_s - packet[0] * east_km - packet[1] * north_km - packet[2]) * np.exp(packet[3])
    bell = np.maximum(1 - (cycles / np.exp(packet[4])) ** 2, 0) ** 3
    return bell * np.exp(2j * np.pi * cycles)


def _terms(log_likelihoods: np.ndarray) -> np.ndarray:
    """Any satellite may be blind to the wave."""
    return np.logaddexp(0, log_likelihoods - GAIN_COST) - np.logaddexp(0, 1 - GAIN_COST)


def _climbed(samples: Samples, start: np.ndarray) -> tuple[float, np.ndarray]:
    nudges = np.vstack([np.zeros(5), 1e-3 * np.eye(5)])

    def cost(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        values = -samples.log_bayes((scaled + nudges) * _STEPS)
        return values[0], 1e3 * (values[1:] - values[0])

    bounds = _BOUNDS / _STEPS[:, None]
    found = minimize(cost, start / _STEPS, jac=True, bounds=bounds, options={"ftol": 2e-3})
    return -float(found.fun), found.x * _STEPS


def _slowness_covariance(samples: Samples, packet: np.ndarray) -> np.ndarray | None:
    """From the curvature, with the time and the frequency free. None where that is no peak."""
    steps = np.diag(_STEPS / 2)[:4]
    corners = [packet + a + b for i, j in product(steps, steps) for a in (i, -i) for b in (j, -j)]
    curvature = samples.log_bayes(np.array(corners)).reshape(4, 4, 4) @ [-1, 1, 1, -1]
    if np.linalg.eigvalsh(curvature)[0] <= 1e-6:
        return None
    return np.linalg.inv(curvature)[:2, :2] * _STEPS[0] ** 2


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _explained(packets: np.ndarray, rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The share of each satellite's energy that least squares puts in each packet's `shape`."""
    shares = np.zeros((len(packets), len(starts) - 1))
    for satellite in range(len(starts) - 1):
        first, end = starts[satellite], starts[satellite + 1]
        time_s, east, north = rows[0][first:end], rows[1][first:end], rows[2][first:end]
        values, weights = rows[3][first:end], rows[4][first:end]
        energy = (weights * values**2).sum() + 1e-30
        for number, packet in enumerate(packets):
            eastward, northward, middle_s = packet[0], packet[1], packet[2]
            hz, narrowness = np.exp(packet[3]), np.exp(-2 * packet[4])
            cc = cs = ss = cy = sy = 0.0
            for i in range(end - first):
                cycles = (time_s[i] - eastward * east[i] - northward * north[i] - middle_s) * hz
                bell = max(1 - cycles * cycles * narrowness, 0.0) ** 3
                # Taylor's series of half the angle, since the library's sine is not vectorised.
                x = np.pi * (cycles - np.floor(cycles + 0.5))
                q = x * x
                sine = x * (1 - q * (1 / 6 - q * (1 / 120 - q / 5040)))
                cosine = 1 - q * (1 / 2 - q * (1 / 24 - q * (1 / 720 - q / 40320)))
                c, s, w = bell * (1 - 2 * sine * sine), bell * 2 * sine * cosine, weights[i]
                cc, cs, ss = cc + w * c * c, cs + w * c * s, ss + w * s * s
                cy, sy = cy + w * c * values[i], sy + w * s * values[i]
            # A satellite that sees only the packet's skirt may not make up for that by its gain.
            cc, ss = cc + 0.1, ss + 0.1
            fitted = (ss * cy * cy - 2 * cs * cy * sy + cc * sy * sy) / (cc * ss - cs * cs)
            shares[number, satellite] = fitted / energy
    return shares
