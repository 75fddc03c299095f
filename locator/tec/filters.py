"""Filters of evenly sampled series, along the last axis.

They match SciPy's, which take longer to import than a small event does to locate.
"""

from functools import lru_cache
from typing import Literal

import numpy as np

from locator.core.errors import InputError
from locator.core.lanes import inlined, kernel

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
    # Each end is continued by the series turned about it, and each pass starts at rest.
    ends = 2 * level[..., :1] - level[..., :0:-1], 2 * level[..., -1:] - level[..., -2::-1]
    passed = np.concatenate([ends[0], level, ends[1]], axis=-1)
    for _ in range(2):
        passed = causal(sections, passed - passed[..., :1])[..., ::-1]
    return passed[..., len(trends) - 1 : 2 * len(trends) - 1].copy()


@lru_cache(maxsize=64)
def butterworth(order: int, interval_s: float, band_mhz: tuple[float, float]) -> np.ndarray:
    """A band-pass of even order, as rows of g, a₁ and a₂ in g (1 − z⁻²) / (1 + a₁ z⁻¹ + a₂ z⁻²)."""
    nyquist_mhz = 500.0 / interval_s
    if not 0 < band_mhz[0] < band_mhz[1] < nyquist_mhz:
        raise InputError(
            f"Samples {interval_s:g} s apart cannot be filtered from {band_mhz[0]:g} to "
            f"{band_mhz[1]:g} mHz.",
            f"Choose a band that rises and ends below {nyquist_mhz:.1f} mHz, or give faster data.",
        )
    low, high = np.tan(np.pi / 2 * np.array(band_mhz) / nyquist_mhz)
    halves = (high - low) / 2 * np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    analogue = (halves + np.array([[1], [-1]]) * np.sqrt(halves**2 - low * high)).ravel()
    poles = (1 + analogue) / (1 - analogue)
    return np.c_[(high - low) / np.abs(1 - analogue) ** 2, -2 * poles.real, np.abs(poles) ** 2]


def causal(sections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """One pass of a :func:`butterworth` filter, from rest."""
    passed = np.array(values, dtype=float, order="C")
    _run_sections(sections, passed.reshape(-1, max(passed.shape[-1], 1)))
    return passed


def noise_gain(sections: np.ndarray) -> float:
    """The share of white noise's variance that one pass lets through."""
    return float(np.sum(causal(sections, np.arange(2000) == 0) ** 2))


@kernel
def _run_sections(sections: np.ndarray, rows: np.ndarray) -> None:
    """Two at a time: each waits for its own last output, and the other's work fills that wait."""
    for n in range(len(rows)):
        for s in range(0, len(sections), 2):
            one, two = sections[s], sections[s + 1]
            first = second = 0.0, 0.0
            for t in range(rows.shape[1]):
                between, first = _step(one[0], one[1], one[2], first, rows[n, t])
                rows[n, t], second = _step(two[0], two[1], two[2], second, between)


@inlined
def _step(
    gain: float, first: float, second: float, owed: tuple[float, float], value: float
) -> tuple[float, tuple[float, float]]:
    """A section's output, and what it then owes to the next two."""
    passed = gain * value + owed[0]
    return passed, (owed[1] - first * passed, -gain * value - second * passed)


@lru_cache(maxsize=256)
def _parabolas(count: int) -> np.ndarray:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, count), 3))[0]


def random_walk_rms(band_mhz: tuple[float, float]) -> float:
    """RMS in the band of a random walk whose variance grows by 1 each second."""
    return float(np.sqrt(2e3 * (1 / band_mhz[0] - 1 / band_mhz[1])) / (2 * np.pi))


def quadrature(values: np.ndarray) -> np.ndarray:
    """The Hilbert transform: every frequency a quarter of a cycle later."""
    return np.fft.irfft(-1j * np.fft.rfft(values), values.shape[-1])


def envelope(values: np.ndarray) -> np.ndarray:
    """Magnitude of the analytic signal."""
    return np.hypot(values, quadrature(values))


def spline(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The not-a-knot cubic spline through four or more samples, at fractional indices."""
    rows = np.ascontiguousarray(values, dtype=float).reshape(-1, values.shape[-1])
    return _splines(rows, np.asarray(positions, dtype=float)).reshape(*values.shape[:-1], -1)


@kernel
def _splines(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    count, found = rows.shape[1], np.empty((len(rows), len(positions)))
    bend, carried = np.zeros(count), np.zeros(count)
    for n in range(len(rows)):
        y = rows[n]
        # A sixth of the second derivative. The ends' condition gives it at their neighbours.
        for i in range(1, count - 1):
            bend[i] = y[i - 1] - 2 * y[i] + y[i + 1]
            if i == 1 or i == count - 2:
                bend[i] /= 6
            else:
                carried[i] = 1 / (4 - carried[i - 1])
                bend[i] = (bend[i] - bend[i - 1]) * carried[i]
        for i in range(count - 3, 1, -1):
            bend[i] -= carried[i] * bend[i + 1]
        bend[0], bend[-1] = 2 * bend[1] - bend[2], 2 * bend[-2] - bend[-3]
        for k in range(len(positions)):
            i = min(max(int(positions[k]), 0), count - 2)
            b = positions[k] - i
            a = 1 - b
            found[n, k] = a * (y[i] + (a * a - 1) * bend[i]) + b * (
                y[i + 1] + (b * b - 1) * bend[i + 1]
            )
    return found


def blur_matrix(
    count: int, sigma: float, ends: Literal["symmetric", "reflect"] = "symmetric"
) -> np.ndarray:
    """``values @`` this is a Gaussian blur of ``sigma`` samples, with ``ends`` as in ``np.pad``."""
    taps = np.arange(-int(4 * sigma + 0.5), int(4 * sigma + 0.5) + 1)
    weights, index = np.exp(-0.5 * (taps / sigma) ** 2), np.arange(count)
    sources = np.pad(index, taps[-1], ends)[index[:, None] + taps - taps[0]]
    matrix = np.zeros((count, count))
    np.add.at(matrix, (sources, index[:, None]), weights / weights.sum())
    return matrix
