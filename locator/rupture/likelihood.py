"""How well a modelled TEC explains the series.

A simple fault in still air matches a real waveform only in part, and a least-squares amplitude
shrinks as the match worsens. So a series' filtered rate d, in units of its noise, is taken as

    d = ρ g m + e,    var e = σ² [1 + g² ((1 - ρ²) E + R)],

where m is the model, E the envelope of its square, ρ the coherence and g the series' own gain. The
size then follows the signal's power even where its phase is missed. R is the power of the sound
that seismic surface waves launch below the line of sight, which the model leaves out. The level σ
is integrated out with ν degrees of freedom from before the event. With f independent values a
sample,

    log L = -½ Σ f log(var e / σ²) - ½ (ν + Σ f) log(ν + Σ f (d - ρ g m)² σ² / var e).

One series in ten holds something else. Each result is a log Bayes factor over that alternative.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from locator.physics.gas.electrons import STEP_S, TIME_S
from locator.rupture.forward import PatchResponses
from locator.rupture.priors import Trials
from locator.series import rates
from locator.series.prepared import FIT_TIME_S, PreparedSeries

LAST_S = 1440.0
SAMPLE_TIME_S = TIME_S[TIME_S <= LAST_S]
_GAINS = {0.55: 0.27, 1.0: 0.46, 1.8: 0.27}
"""A series' amplitude over the model's, and the chance of each."""
_UNRELATED_SHARE = 0.1
_AMPLE_SERIES = 16.0
"""All series share the model's errors, so together they count as no more than this many."""

_SURFACE_WAVE_KM_S = 3.5
_CLIMB_S = (520.0, 620.0)
"""The sound of surface waves grows to its full power over this span after they pass."""
_PRIOR_DOF_FACTOR = 2.5
"""The gains g take up much of what the search leaves to σ."""


class Likelihood:
    """Arrays run by ``SAMPLE_TIME_S`` and series, with a first axis for the models."""

    def __init__(
        self, prepared: Sequence[PreparedSeries], responses: PatchResponses, until_s: float
    ) -> None:
        self._responses = responses
        rows = np.searchsorted(FIT_TIME_S, SAMPLE_TIME_S)
        self.rate = np.array([each.rate[rows] for each in prepared], np.float32).T.copy()
        dof = np.array([each.effective_dof[rows] for each in prepared], np.float32).T.copy()
        self.dof = dof * np.float32(STEP_S / rates.STEP_S) * (until_s >= SAMPLE_TIME_S)[:, None]
        self._prior_dof = np.array([each.prior_dof for each in prepared], np.float32)
        self._prior_dof *= _PRIOR_DOF_FACTOR
        self._noise = np.array([each.noise_rate for each in prepared], np.float32)
        weights = np.array([each.weight for each in prepared])
        self.weights = weights / (1 + weights.sum() / _AMPLE_SERIES)
        self._to_rate = rate_matrix(prepared[0].filter)
        self._log_unrelated = self._log_likelihood_of_unrelated()

    @property
    def ends_s(self) -> np.ndarray:
        """Where each series' data end."""
        return ((self.dof > 0) * SAMPLE_TIME_S[:, None]).max(axis=0)

    def modelled(self, trials: Trials) -> np.ndarray:
        """m."""
        return self.rates_of(self._responses.of_faults(trials.faults, trials.sound))

    def rates_of(self, tec: np.ndarray) -> np.ndarray:
        """m, from TECU at the gas solver's times."""
        return (self._to_rate @ tec[..., : len(SAMPLE_TIME_S), :]) / self._noise

    def log_bayes_factors(self, trials: Trials) -> np.ndarray:
        """One for each trial."""
        model, coherence = self.modelled(trials), trials.coherence.astype(np.float32)[:, None, None]
        error, envelope = coherence * model, (1 - coherence**2) * (_spreading() @ model**2)
        envelope += self._surface_wave_power(trials)
        related = np.logaddexp.reduce(
            [
                self._log_likelihood(self.rate - gain * error, 1 + gain**2 * envelope)
                + np.log(chance * (1 - _UNRELATED_SHARE))
                for gain, chance in _GAINS.items()
            ]
        )
        factors = related - self._log_unrelated
        return np.logaddexp(factors, np.log(_UNRELATED_SHARE)) @ self.weights

    def _surface_wave_power(self, trials: Trials) -> np.ndarray:
        """R."""
        sound, responses = trials.sound, self._responses
        passed_s = abs(responses.pierce_points - sound.hypocentre[:, None]) / _SURFACE_WAVE_KM_S
        first_s = (passed_s + sound.onset_s[:, None] + _CLIMB_S[0]).astype(np.float32)
        since_s = SAMPLE_TIME_S.astype(np.float32)[:, None] - first_s[:, None]
        change_tecu = trials.surface_waves_m_s * responses.peak_density_m3 * rates.STEP_S / 1e16
        level = (change_tecu[:, None] / self._noise).astype(np.float32) ** 2
        return level[:, None] * (since_s / (_CLIMB_S[1] - _CLIMB_S[0])).clip(0, 1)

    def _log_likelihood(self, error: np.ndarray, variance: np.ndarray) -> np.ndarray:
        misfit = self._prior_dof + (self.dof * error**2 / variance).sum(axis=1)
        dof = self._prior_dof + self.dof.sum(axis=0)
        return -0.5 * ((self.dof * np.log(variance)).sum(axis=1) + dof * np.log(misfit))

    def _log_likelihood_of_unrelated(self) -> np.ndarray:
        """Noise alone, or a disturbance of any size that starts at any time."""
        started = np.arange(400.0, 1300.0, 100.0)[:, None] <= SAMPLE_TIME_S
        sizes = np.r_[np.zeros(8), 2.0 ** np.arange(8)][:, None, None]
        variance = (1 + sizes**2 * started).reshape(-1, len(SAMPLE_TIME_S), 1)
        each = self._log_likelihood(self.rate, variance)
        return logsumexp(each, axis=0, b=1 / len(each))


@cache
def rate_matrix(rate_filter: rates.RateFilter) -> np.ndarray:
    """From TEC to its filtered rate, both at ``SAMPLE_TIME_S``."""
    fine_s = np.arange(SAMPLE_TIME_S[0], LAST_S + 1, rates.STEP_S)
    impulses = CubicSpline(SAMPLE_TIME_S, np.eye(len(SAMPLE_TIME_S)), axis=1)(fine_s)
    matrix = rate_filter(impulses)[:, :: round(STEP_S / rates.STEP_S)].T
    return np.where(np.abs(matrix) < 1e-7, 0, matrix).astype(np.float32)


@cache
def _spreading() -> np.ndarray:
    """From a model's square to its envelope's: over half a period of the resonance, with a coda."""
    lag_s = SAMPLE_TIME_S[:, None] - SAMPLE_TIME_S
    near = np.exp(-0.5 * np.minimum(np.abs(lag_s) / 50, 7) ** 2)
    coda = (lag_s > 0) * np.exp(-np.abs(lag_s) / 400) * STEP_S / 400
    return (0.65 * near / near.sum(axis=1, keepdims=True) + 0.35 * coda).astype(np.float32)
