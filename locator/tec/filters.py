"""Filters of evenly sampled series, along the last axis."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import interpolate, ndimage, signal

from locator.core.errors import InputError

ACOUSTIC_BAND_MHZ = (2.0, 8.0)


def band_pass(
    values: np.ndarray, interval_s: float, band_mhz: tuple[float, float] = ACOUSTIC_BAND_MHZ
) -> np.ndarray:
    """Remove a parabola, then run a fourth-order Butterworth band-pass forwards and backwards.

    The parabola takes out the trend of the satellite's motion, which would otherwise ring at the
    ends of a short series. The whole operation is linear.
    """
    sections, trends = butterworth(4, interval_s, band_mhz), _parabolas(values.shape[-1])
    level = values - values @ trends @ trends.T
    return signal.sosfiltfilt(sections, level, padlen=len(trends) - 1)


def resolves(interval_s: float, band_mhz: tuple[float, float]) -> bool:
    """Whether the band lies below the Nyquist frequency of samples this far apart."""
    return _nyquist_mhz(interval_s) > band_mhz[1]


def _nyquist_mhz(interval_s: float) -> float:
    return 500.0 / interval_s


@lru_cache(maxsize=64)
def butterworth(order: int, interval_s: float, band_mhz: tuple[float, float]) -> np.ndarray:
    """A band-pass, as second-order sections."""
    nyquist_mhz = _nyquist_mhz(interval_s)
    if not 0 < band_mhz[0] < band_mhz[1] < nyquist_mhz:
        raise InputError(
            f"Samples {interval_s:g} s apart cannot be filtered from {band_mhz[0]:g} to "
            f"{band_mhz[1]:g} mHz.",
            f"Choose a band that rises and ends below {nyquist_mhz:.1f} mHz, or give faster data.",
        )
    return signal.butter(order, band_mhz, "bandpass", fs=2 * nyquist_mhz, output="sos")


def causal(sections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """One pass of a :func:`butterworth` filter, from rest."""
    return signal.sosfilt(sections, values) if values.size else np.zeros(values.shape)


def noise_gain(sections: np.ndarray) -> float:
    """The share of white noise's variance that one pass lets through."""
    return float(np.sum(causal(sections, signal.unit_impulse(2000)) ** 2))


@lru_cache(maxsize=256)
def _parabolas(count: int) -> np.ndarray:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, count), 3))[0]


def random_walk_rms(band_mhz: tuple[float, float]) -> float:
    """RMS in the band of a random walk whose variance grows by 1 each second."""
    return float(np.sqrt(2e3 * (1 / band_mhz[0] - 1 / band_mhz[1])) / (2 * np.pi))


def quadrature(values: np.ndarray) -> np.ndarray:
    """The Hilbert transform: every frequency a quarter of a cycle later."""
    return signal.hilbert(values).imag


def envelope(values: np.ndarray) -> np.ndarray:
    """Magnitude of the analytic signal."""
    return np.abs(signal.hilbert(values))


def spline(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The not-a-knot cubic spline through the samples, at fractional indices."""
    return interpolate.CubicSpline(np.arange(values.shape[-1]), values, axis=-1)(positions)


def blur_matrix(
    count: int, sigma: float, ends: Literal["symmetric", "reflect"] = "symmetric"
) -> np.ndarray:
    """``values @`` this is a Gaussian blur of ``sigma`` samples, with ``ends`` as in ``np.pad``."""
    mode = {"symmetric": "reflect", "reflect": "mirror"}[ends]
    return ndimage.gaussian_filter1d(np.eye(count), sigma, mode=mode)
