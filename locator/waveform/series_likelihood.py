"""One series, laid out for the kernels: equations 1 to 3 of ``likelihood``, made fast."""

from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from locator.core.simd import LANES
from locator.series.prepared import FIT_TIME_S, PreparedSeries
from locator.series.rates import RateFilter
from locator.waveform import kernels, priors
from locator.waveform.priors import LEAD_STEPS, PULSE_ENERGY

assert len(priors.AMPLITUDES) == LANES
_ERROR_VARIANCES = np.array(priors.MISFIT_AND_CODA, np.float32) ** 2
_likelihoods: WeakKeyDictionary[PreparedSeries, "SeriesLikelihood"] = WeakKeyDictionary()


class SeriesLikelihood:
    """Bayes factors of pulses in one series, over its holding only noise.

    All are divided by exp(``log_unit``), since a strong pulse's would overflow. ``by_start`` is
    that of a pulse of any shape and size that starts at each fit time, ``stray`` of one at any
    time, ``noise`` of none, and ``quiet`` of a quiet day's mixture of the last two.
    """

    def __init__(self, data: PreparedSeries) -> None:
        self._prior_dof, self._filter = float(data.prior_dof), data.filter
        self._log_noise = float(np.log(data.noise_rate))
        count, half = len(FIT_TIME_S), self._prior_dof / 2
        rows, own = (
            np.zeros((5, count + 2 * kernels.MARGIN)),
            slice(kernels.MARGIN, -kernels.MARGIN),
        )
        rows[kernels.WEIGHTED, own] = data.rate * data.effective_dof
        rows[kernels.DOF, own] = data.effective_dof
        rows[kernels.ENERGY_AFTER, own] = data.rate**2 * data.effective_dof
        energy = rows[kernels.ENERGY_AFTER]
        rows[kernels.DOF_BEFORE, 1:] = rows[kernels.DOF, :-1].cumsum()
        rows[kernels.ENERGY_BEFORE, 1:] = energy[:-1].cumsum()
        rows[kernels.ENERGY_AFTER] = energy[::-1].cumsum()[::-1]
        rows[kernels.ENERGY_BEFORE :] += half
        self._rows = rows.astype(np.float32)

        fits = self._any_fits()
        self.log_unit = float(fits[:, kernels.LOG_BAYES, :count].max())
        # The amplitudes then run from about the noise's size to a thousand times it.
        smallest = priors.LEAST_STRAY * data.noise_rate / np.sqrt(data.filter.gain)
        self.by_start = self._odds(fits, count, smallest).mean(axis=0) @ priors.STRAY_SIZES
        self.noise = max(float(np.exp(-self.log_unit)), 1e-300)
        self.stray = float(self.by_start.mean())
        self.quiet = self.noise + priors.QUIET_STRAY_SHARE * (self.stray - self.noise)

    def any_odds(self, smallest: float) -> np.ndarray:
        """By ``any_shapes``, start and amplitude, where those rise from ``smallest``."""
        return self._odds(self._any_fits(), len(FIT_TIME_S), smallest)

    def odds_of(self, templates: np.ndarray, shifts: range, smallest: float) -> np.ndarray:
        """By template, shift and amplitude, where those rise from ``smallest``."""
        return self._odds(self._fits(templates, shifts), len(shifts), smallest)

    def fitting(self, first_shift: int) -> kernels.Fitting:
        return (
            self._rows,
            first_shift,
            self._prior_dof,
            _ERROR_VARIANCES,
            (*PULSE_ENERGY, LEAD_STEPS),
        )

    def sizing(self, smallest: float) -> kernels.Sizing:
        return self.log_unit, _size_integrals(), float(np.log(smallest)) - self._log_noise

    def _any_fits(self) -> np.ndarray:
        starts = range(-LEAD_STEPS, len(FIT_TIME_S) - LEAD_STEPS)
        return self._fits(any_shapes(self._filter), starts)

    def _fits(self, templates: np.ndarray, shifts: range) -> np.ndarray:
        fits = np.empty((len(templates), 3, -(-len(shifts) // LANES) * LANES), np.float32)
        kernels.fit_templates(fits, templates, self.fitting(shifts.start))
        return fits

    def _odds(self, fits: np.ndarray, shifts: int, smallest: float) -> np.ndarray:
        odds = np.empty((len(fits), shifts, LANES), np.float32)
        kernels.size_fits(odds, fits, self.sizing(smallest))
        return odds


def likelihood_of(data: PreparedSeries) -> SeriesLikelihood:
    """Made once for each series, and kept as long as the series is."""
    if data not in _likelihoods:
        _likelihoods[data] = SeriesLikelihood(data)
    return _likelihoods[data]


@cache
def any_shapes(rate_filter: RateFilter) -> np.ndarray:
    """Pulses of four widths and eight phases, of unit energy, that start at the first fit time."""
    x = (FIT_TIME_S - FIT_TIME_S[0]) / np.array(priors.STRAY_WIDTHS_S)[:, None] - 4
    shapes = rate_filter(np.array([np.ones_like(x), x]) * np.exp(-0.5 * x**2))
    shapes /= np.linalg.norm(shapes, axis=-1, keepdims=True)
    phase = np.arange(8)[:, None, None] * np.pi / 4
    templates = (np.cos(phase) * shapes[0] + np.sin(phase) * shapes[1]).reshape(-1, x.shape[1])
    energy = np.cumsum(templates**2, axis=1)
    starts = np.argmax(energy > PULSE_ENERGY[0] * energy[:, -1:], axis=1)
    rolled = [np.roll(row, LEAD_STEPS - at) for row, at in zip(templates, starts, strict=True)]
    return flush_subnormals(np.array(rolled))


def flush_subnormals(values: np.ndarray) -> np.ndarray:
    """Single precision, less the tiny numbers whose products would be subnormal, and so slow."""
    return (values * (np.abs(values) > 1e-9)).astype(np.float32, copy=False)


@cache
def _size_integrals() -> np.ndarray:
    """∫ exp(u x - x²/2) p(x | size) dx by score u and log size, less exp(u²/2) where u > 0.

    The log sizes run by part of an amplitude step and then by whole steps, so that the amplitudes
    of one fit lie side by side.
    """
    reach, step = kernels.SCORE_REACH, kernels.SCORE_STEP
    score = np.arange(-reach, reach + step / 2, step)[:, None]
    parts = np.arange(0, priors.AMPLITUDE_STEP + kernels.SIZE_STEP / 2, kernels.SIZE_STEP)
    steps = np.arange(-kernels.SIZE_REACH, kernels.SIZE_REACH, priors.AMPLITUDE_STEP)
    log_size = np.add.outer(parts, steps).clip(-12, 12)
    log_x = np.concatenate([np.arange(-18.0, 0.0, 0.1), np.arange(0.0, 3.5, 0.02)])
    prior = priors.normal(log_x[:, None] - log_size.ravel(), priors.AMPLITUDE_SCATTER)
    x = np.exp(log_x)
    fit = np.exp(np.maximum(score * x - 0.5 * x**2 - 0.5 * np.maximum(score, 0) ** 2, -200))
    integrals = (fit * np.gradient(log_x)) @ prior
    # The floor keeps later products clear of subnormal numbers.
    return np.maximum(integrals, 1e-9).astype(np.float32).reshape(-1, *log_size.shape)
