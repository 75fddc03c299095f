"""The odds that a series holds a given waveform at each time shift, over its holding only noise.

A series is read in three parts. Before the pulse there is only noise. During it there is the
waveform, with a misfit that grows with its size. After it the air rings on, in proportion too.
So a pulse must be the first strong arrival, and a later swing cannot pass for it.

The noise level is uncertain, which gives a Student likelihood, and the waveform's size is
log-normal about an expected value. Both are integrated out.
"""

from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from locator.core.lanes import LANES
from locator.series.prepared import FIT_TIME_S, PreparedSeries
from locator.series.rates import RateFilter
from locator.waveform import kernels, priors
from locator.waveform.kernels import LEAD_STEPS, PULSE_ENERGY

assert len(priors.AMPLITUDES) == LANES
_ERROR_VARIANCES = np.array(priors.MISFIT_AND_CODA, np.float32) ** 2
_matchers: WeakKeyDictionary[PreparedSeries, "Matcher"] = WeakKeyDictionary()


class Matcher:
    """One series, laid out for the kernels.

    Its odds are divided by exp(``log_unit``), since a strong pulse's would overflow. ``by_start``
    are those of a pulse of any shape and size that starts at each fit time, and ``stray`` at any.
    """

    def __init__(self, sounding: PreparedSeries) -> None:
        self._certainty, self._filter = float(sounding.noise_certainty), sounding.filter
        self._log_noise = float(np.log(sounding.noise_rate))
        count, half = len(FIT_TIME_S), self._certainty / 2
        rows, own = (
            np.zeros((5, count + 2 * kernels.MARGIN)),
            slice(kernels.MARGIN, -kernels.MARGIN),
        )
        rows[kernels.WEIGHTED, own] = sounding.rate * sounding.freedom
        rows[kernels.FREEDOM, own] = sounding.freedom
        rows[kernels.ENERGY_AFTER, own] = sounding.rate**2 * sounding.freedom
        energy = rows[kernels.ENERGY_AFTER]
        rows[kernels.FREEDOM_BEFORE, 1:] = rows[kernels.FREEDOM, :-1].cumsum()
        rows[kernels.ENERGY_BEFORE, 1:] = energy[:-1].cumsum()
        rows[kernels.ENERGY_AFTER] = energy[::-1].cumsum()[::-1]
        rows[kernels.ENERGY_BEFORE :] += half
        self._rows = rows.astype(np.float32)

        fits = self._any_fits()
        self.log_unit = float(fits[:, kernels.LOG_ODDS, :count].max())
        # The amplitudes then run from about the noise's size to a thousand times it.
        smallest = 1.5 * sounding.noise_rate / np.sqrt(sounding.filter.gain)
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
        return self._rows, first_shift, self._certainty, _ERROR_VARIANCES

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


def matcher_of(sounding: PreparedSeries) -> Matcher:
    if sounding not in _matchers:
        _matchers[sounding] = Matcher(sounding)
    return _matchers[sounding]


def adopt(soundings: list[PreparedSeries], matchers: list[Matcher]) -> None:
    """Keep those that another process has made."""
    _matchers.update(zip(soundings, matchers, strict=True))


@cache
def any_shapes(rate_filter: RateFilter) -> np.ndarray:
    """Pulses of four widths and eight phases, of unit energy, that start at the first fit time."""
    x = (FIT_TIME_S - FIT_TIME_S[0]) / np.array([25.0, 40.0, 65.0, 100.0])[:, None] - 4
    shapes = rate_filter(np.array([np.ones_like(x), x]) * np.exp(-0.5 * x**2))
    shapes /= np.linalg.norm(shapes, axis=-1, keepdims=True)
    phase = np.arange(8)[:, None, None] * np.pi / 4
    templates = (np.cos(phase) * shapes[0] + np.sin(phase) * shapes[1]).reshape(-1, x.shape[1])
    energy = np.cumsum(templates**2, axis=1)
    starts = np.argmax(energy > PULSE_ENERGY[0] * energy[:, -1:], axis=1)
    rolled = [np.roll(row, LEAD_STEPS - at) for row, at in zip(templates, starts, strict=True)]
    return without_dust(np.array(rolled))


def without_dust(values: np.ndarray) -> np.ndarray:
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
