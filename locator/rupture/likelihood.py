"""How well each uplift at each place explains the series.

A round patch in still air matches a real waveform only in part, and a least-squares amplitude
shrinks as the match worsens. So a series is taken as the model times a coherence ρ, plus a random
part that has the model's envelope and the rest of its power, plus noise. The size then follows the
signal's power even where its phase is missed.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from locator.core.threads import in_threads
from locator.gnss.sphere import distance_km
from locator.physics.gas.electrons import STEP_S, TIME_S, Responses, path_of, slant_tec
from locator.rupture import kernels, priors
from locator.series import rates
from locator.series.prepared import FIT_TIME_S, PreparedSeries

_STRIDE = round(STEP_S / rates.STEP_S)
_DATA_TIME_S = FIT_TIME_S[::_STRIDE]
_SHIFT_MARGIN_S = 40.0
_PLACES_AT_ONCE = 13
_f = np.float32


@dataclass(frozen=True, eq=False)
class Timings:
    """Trial pairs of onset and of the relative error in the travel time aloft."""

    onset_s: np.ndarray
    slowness: np.ndarray
    log_prior: np.ndarray
    shifts_s: np.ndarray

    @classmethod
    def allowing(cls, time_sigma_s: float) -> "Timings":
        mean_s, sigma_s = priors.ONSET_S[0], float(np.hypot(priors.ONSET_S[1], time_sigma_s))
        onsets = np.linspace(-2.4, 2.4, 2 * round(2.4 * sigma_s / STEP_S) + 1)
        onset, slowness = (axis.ravel() for axis in np.meshgrid(onsets, [-1.5, 0.0, 1.5]))
        log_prior = -0.5 * (onset**2 + slowness**2)
        reach_s = 2.4 * sigma_s + _SHIFT_MARGIN_S
        steps = np.arange(
            round((mean_s - reach_s) / STEP_S), round((mean_s + reach_s) / STEP_S) + 1
        )
        return cls(
            mean_s + sigma_s * onset,
            priors.SLOWNESS_SIGMA * slowness,
            log_prior - logsumexp(log_prior),
            STEP_S * steps,
        )

    @property
    def last_s(self) -> float:
        """The model reaches this far at every shift."""
        return float(TIME_S[-1] + self.shifts_s[0])


@dataclass(frozen=True, eq=False)
class Listener:
    """One series up to ``until_s``, ready to judge models."""

    sounding: PreparedSeries
    responses: Responses
    timings: Timings
    until_s: float
    place: tuple[float, float]

    @cached_property
    def path(self) -> np.ndarray:
        needed = self.until_s - self.timings.shifts_s[0] + STEP_S >= TIME_S
        return path_of(self.sounding.series, self.responses.media)[needed]

    def tec(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """By place, model time and uplift."""
        return slant_tec(self.responses, self.path, latitudes, longitudes).transpose(1, 0, 2)

    def modelled(self, tec: np.ndarray) -> np.ndarray:
        """The filtered rate over the noise, from TEC that may run on past ``until_s``."""
        count = len(self.path)
        to_rate = _rate_matrix(self.sounding.filter)[:count, :count]
        return (to_rate / _f(self.sounding.noise_rate)) @ tec[:, :count]

    def add_log_odds(
        self, total: np.ndarray, tec: np.ndarray, latitudes: np.ndarray, longitudes: np.ndarray
    ) -> None:
        """Over a stray signal, times the weight, by place, timing, kind, density and uplift."""
        model = self.modelled(tec)
        envelope = _spreading()[: len(self.path), : len(self.path)] @ (model * model)
        chances, weight = self._shift_chances(latitudes, longitudes), float(self.sounding.weight)
        kernels.add_log_odds(total, model, envelope, chances, self._heard, _kinds(), weight)

    def expected_shifts_s(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """By place and timing."""
        return self.timings.onset_s + self.timings.slowness * self._aloft_s(latitudes, longitudes)

    def _shift_chances(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """By place, timing and shift."""
        expected_s = self.expected_shifts_s(latitudes, longitudes)[..., None]
        error_s = priors.timing_error_s(self._aloft_s(latitudes, longitudes))[..., None]
        misfit = np.minimum(np.abs(self.timings.shifts_s - expected_s) / error_s, 7)
        return (np.exp(-0.5 * misfit**2) * STEP_S / (np.sqrt(2 * np.pi) * error_s)).astype(_f)

    def _aloft_s(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        return priors.aloft_s(distance_km(latitudes, longitudes, *self._pierced))[:, None]

    @cached_property
    def _pierced(self) -> tuple[float, float]:
        return self.sounding.line_of_sight.place(self.responses.media.peak_height_km)

    @cached_property
    def _rate(self) -> np.ndarray:
        return self.sounding.rate[::_STRIDE]

    @cached_property
    def _freedom(self) -> np.ndarray:
        return _STRIDE * self.sounding.effective_dof[::_STRIDE] * (self.until_s >= _DATA_TIME_S)

    @cached_property
    def _heard(self) -> kernels.Heard:
        time_s = TIME_S[: len(self.path)] + self.timings.shifts_s[:, None]
        moments = self._freedom * self._rate ** np.arange(3)[:, None]
        shifted = np.stack([np.interp(time_s, _DATA_TIME_S, one, 0, 0) for one in moments], axis=-1)
        count = np.flatnonzero(shifted[..., 0].any(axis=0)).max(initial=0) + 1
        drops = -np.diff(shifted[:, :count, 0], append=0)
        after = np.argsort(drops == 0, kind="stable")[:, : np.count_nonzero(drops, axis=1).max()]
        levels = np.array([self._shaking * kind.shaking for kind in priors.KINDS])
        shaking = self._shaking_power(TIME_S[:count, None] + priors.ONSET_S[0])
        certainty = float(self.sounding.prior_dof)
        return kernels.Heard(
            shifted=shifted[:, :count, 1:].astype(_f, order="C"),
            drop_after=after.copy(),
            drops=np.take_along_axis(drops, after, axis=1).astype(_f, order="C"),
            outside=(certainty + moments[2].sum() - shifted[..., 2].sum(axis=1)).astype(_f),
            noise=(1 + levels[:, None] * shaking).astype(_f),
            # A level that was chosen to fit must pay for the choice.
            cost=(np.log1p(np.minimum(levels, 3)) + self._log_stray).astype(_f),
            certainty=certainty,
            samples=certainty + float(self._freedom.sum()),
        )

    def _shaking_power(self, time_s: np.ndarray) -> np.ndarray:
        return priors.shaking_power(time_s, float(distance_km(*self.place, *self._pierced)))

    @cached_property
    def _shaking(self) -> np.ndarray:
        """By uplift, the power of the shaking's sound over the noise's.

        It is that of the series' first pulse. But ground shakes no more than it rises at the
        source, so the sound moves no more electrons than the uplift lifts straight above itself.
        """
        during = self._freedom * (self._shaking_power(_DATA_TIME_S) > 0.5)
        level = max(during @ self._rate**2 / max(during.sum(), 1e-9) - 1, 0.0)
        lifted = _rate_matrix(self.sounding.filter) @ self.responses.lifted_tecu
        most = (lifted**2).max(axis=0) / 2 / self.sounding.noise_rate**2
        return np.minimum(level, most).astype(_f)

    @cached_property
    def _log_stray(self) -> float:
        """Noise alone, or a disturbance of any size that starts at any time."""
        lasting = np.arange(400.0, 1300.0, 100.0)[:, None] <= _DATA_TIME_S
        started = np.vstack(
            [lasting, np.tile(self._shaking_power(_DATA_TIME_S), (len(lasting), 1))]
        )
        sizes = np.r_[0.0, 2.0 ** np.arange(8)][:, None, None]
        by_size = logsumexp(
            self._log_likelihood(1 + sizes**2 * started), axis=1, b=1 / len(started)
        )
        return float(logsumexp(by_size, b=np.r_[0.5, np.full(8, 0.5 / 8)]))

    def _log_likelihood(self, variance: np.ndarray) -> np.ndarray:
        """Of no signal, with the level of the noise integrated out."""
        certainty = self.sounding.prior_dof
        misfit = certainty + (self._rate**2 / variance) @ self._freedom
        samples = certainty + self._freedom.sum()
        return -0.5 * (np.log(variance) @ self._freedom + samples * np.log(misfit))


def log_posterior(
    listeners: list[Listener], tecs: list[np.ndarray], latitudes: np.ndarray, longitudes: np.ndarray
) -> np.ndarray:
    """By place, timing and uplift, with the priors of all but the place. ``tecs`` are theirs."""
    density = -0.5 * (priors.DENSITIES / priors.DENSITY_SIGMA) ** 2
    prior = density[:, None] + np.log(priors.UPLIFT_PRIOR)
    prior = prior - logsumexp(prior) + np.log([kind.share for kind in priors.KINDS])[:, None, None]
    prior = (listeners[0].timings.log_prior[:, None, None, None] + prior).astype(_f)

    def of_some(start: int) -> np.ndarray:
        some = slice(start, start + _PLACES_AT_ONCE)
        total = np.zeros((len(latitudes[some]), *prior.shape), _f)
        for each, tec in zip(listeners, tecs, strict=True):
            each.add_log_odds(total, tec[some], latitudes[some], longitudes[some])
        kernels.temper(total, priors.AMPLE_EVIDENCE)
        total += prior
        peak = total.max(axis=(2, 3), keepdims=True)
        total -= peak
        return np.log(np.exp(total, out=total).sum(axis=(2, 3))) + peak[:, :, 0, 0]

    return np.concatenate(list(in_threads(of_some, range(0, len(latitudes), _PLACES_AT_ONCE))))


@cache
def _rate_matrix(rate_filter: rates.RateFilter) -> np.ndarray:
    """From TEC to its filtered rate, both at the model's times."""
    fine_s = np.arange(TIME_S[0], TIME_S[-1] + 1, rates.STEP_S)
    matrix = rate_filter(CubicSpline(TIME_S, np.eye(len(TIME_S)), axis=1)(fine_s))[:, ::_STRIDE].T
    return np.where(np.abs(matrix) < 1e-7, 0, matrix).astype(_f)


@cache
def _spreading() -> np.ndarray:
    """From a model's square to its envelope's: over half a ringing period, with a coda."""
    lag_s = TIME_S[:, None] - TIME_S
    near = np.exp(-0.5 * np.minimum(np.abs(lag_s) / 50, 7) ** 2)
    coda = (lag_s > 0) * np.exp(-np.abs(lag_s) / 400) * STEP_S / 400
    return (0.8 * near / near.sum(axis=1, keepdims=True) + 0.2 * coda).astype(_f)


@cache
def _kinds() -> kernels.Kinds:
    coherence, scatter = np.transpose([(kind.coherence, kind.scatter) for kind in priors.KINDS])
    off = np.abs(priors.GAINS - priors.DENSITIES[:, None]) / scatter[:, None, None]
    chance = np.exp(-0.5 * np.minimum(off, 6) ** 2)
    return kernels.Kinds(
        coherent=np.outer(coherence, np.exp(priors.GAINS)).astype(_f),
        random=np.outer(1 - coherence**2, np.exp(2 * priors.GAINS)).astype(_f),
        scatter=((1 - priors.STRAY_SHARE) * chance / chance.sum(axis=2, keepdims=True)).astype(_f),
        stray_share=priors.STRAY_SHARE,
    )
