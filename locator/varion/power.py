"""Spectral power of slant TEC after the event, against the background before it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

from locator.series.traces import QUIET_UNTIL_S
from locator.tec.series import Series

FREQUENCY_MHZ = np.arange(1.0, 16.01, 0.25)
_SPAN_S = 1500.0
_SHORTEST_S = 480.0
_PADDED_S = 8000.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Mean power spectral density of ``series_count`` series, in TECU²/mHz.

    ``ratio`` is the power in the band after the event over that before it.
    """

    frequency_mhz: np.ndarray
    after: np.ndarray
    background: np.ndarray
    series_count: int
    ratio: float
    peak_mhz: float


def spectrum_of(series: Series, band_mhz: tuple[float, float]) -> Spectrum | None:
    """Spectra of up to 25 minutes each side of the window's start; None if either is too short."""
    background = _density(series, QUIET_UNTIL_S - _SPAN_S, QUIET_UNTIL_S)
    after = _density(series, QUIET_UNTIL_S, QUIET_UNTIL_S + _SPAN_S)
    if background is None or after is None:
        return None
    return _compared(after, background, 1, band_mhz)


def mean_spectrum(spectra: list[Spectrum], band_mhz: tuple[float, float]) -> Spectrum | None:
    if not spectra:
        return None
    after = np.mean([spectrum.after for spectrum in spectra], axis=0)
    background = np.mean([spectrum.background for spectrum in spectra], axis=0)
    return _compared(after, background, len(spectra), band_mhz)


def _compared(
    after: np.ndarray, background: np.ndarray, count: int, band_mhz: tuple[float, float]
) -> Spectrum:
    band = np.linspace(*band_mhz, 25)
    above, below = (np.interp(band, FREQUENCY_MHZ, density) for density in (after, background))
    below = np.maximum(below, 1e-12)
    ratio, peak_mhz = above.sum() / below.sum(), band[np.argmax(above / below)]
    return Spectrum(FREQUENCY_MHZ, after, background, count, float(ratio), float(peak_mhz))


def _density(series: Series, start_s: float, end_s: float) -> np.ndarray | None:
    """Periodogram of the differences, recoloured: in TEC itself, the trend leaks into the band."""
    step_s = series.interval_s
    stec = series.stec[(series.time_s >= start_s) & (series.time_s < end_s)]
    if len(stec) * step_s < _SHORTEST_S:
        return None
    rate, padded = np.diff(stec), round(_PADDED_S / step_s)
    lines, taper = _lines_and_taper(len(rate))
    frequency_hz = np.fft.rfftfreq(padded, step_s)[1:]
    power = np.abs(np.fft.rfft((rate - lines @ (rate @ lines)) * taper, padded)[1:]) ** 2
    power[: (padded - 1) // 2] *= 2
    density = power * step_s / (taper @ taper) / (2 * np.sin(np.pi * frequency_hz * step_s)) ** 2
    return np.interp(FREQUENCY_MHZ, 1000 * frequency_hz, density / 1000, right=np.nan)


@lru_cache(maxsize=64)
def _lines_and_taper(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.linalg.qr(np.vander(np.arange(count), 2))[0], signal.get_window(("tukey", 0.3), count)
