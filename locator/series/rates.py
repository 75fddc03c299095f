"""TEC as the joint search sees it: its rate, band-passed causally, on one time step.

Quiet TEC wanders as a random walk does, so its rate is nearly white. A causal filter keeps the
time before a pulse quiet, which a zero-phase one would fill with ringing.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from locator.tec.filters import butterworth, causal, noise_gain, spline
from locator.tec.series import Series

STEP_S = 10.0
_THINNED_INTERVAL_S = 15.0
_TREND_S = 600.0


@dataclass(frozen=True, eq=False)
class RateFilter:
    """``gain`` is the share of white noise's variance that passes, and so the number of
    independent values that one sample is worth."""

    band_mhz: tuple[float, float]
    sections: np.ndarray
    gain: float

    def __reduce__(self) -> tuple[Any, ...]:
        """So that another process finds what it has cached for this filter."""
        return rate_filter, (self.band_mhz,)

    def __call__(self, tec: np.ndarray) -> np.ndarray:
        """Filtered change in each step, along the last axis, of TEC that starts at rest."""
        changes = np.zeros(tec.shape)
        changes[..., 1:] = tec[..., 1:] - tec[..., :-1]
        return causal(self.sections, changes)

    def of_series(self, series: Series) -> tuple[np.ndarray, np.ndarray]:
        """Times on whole steps, and the filtered change up to each."""
        first, last = np.ceil(series.time_s[0] / STEP_S), series.time_s[-1] // STEP_S
        time_s = STEP_S * np.arange(first, last + 1)
        tec = spline(series.stec, (time_s - series.time_s[0]) / series.interval_s)
        # The satellite's motion would make the filter ring as it starts.
        fit, powers = _starting_parabola(len(tec))
        return time_s, self(tec - powers @ (fit @ tec[: fit.shape[1]]))


@cache
def rate_filter(band_mhz: tuple[float, float]) -> RateFilter:
    sections = butterworth(2, STEP_S, band_mhz)
    return RateFilter(band_mhz, sections, noise_gain(sections))


@lru_cache(maxsize=512)
def _starting_parabola(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrices from the first samples to a parabola, and from that to all samples."""
    powers = np.vander(np.arange(count) * STEP_S / _TREND_S, 3)
    return np.linalg.pinv(powers[: round(_TREND_S / STEP_S) + 1]), powers


def decimated(series: Series) -> Series:
    """Block means about 15 s long, where the series is sampled faster."""
    block = int(_THINNED_INTERVAL_S / series.interval_s + 1e-3)
    blocks = len(series.time_s) // max(block, 1)
    if block < 2 or blocks < 2:
        return series

    def mean(values: np.ndarray) -> np.ndarray:
        return values[: blocks * block].reshape(blocks, block).mean(axis=1)

    return replace(
        series,
        time_s=mean(series.time_s),
        stec=mean(series.stec),
        azimuth=mean(np.unwrap(series.azimuth, period=360.0)) % 360.0,
        elevation=mean(series.elevation),
        measured=mean(series.measured) > 0.5,
    )
