"""Amplitude by time and frequency, and the peaks that stand above the sky's usual level."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.signal import fftconvolve

from locator.gravity_waves.passes import BAND_MHZ, STEP_S, Pass

FREQUENCY_MHZ = np.geomspace(*BAND_MHZ, 21)
_WIDTH_PERIODS = 0.8
_HOUR_S, _BACKGROUND_S = 3600.0, 3 * 3600.0
_LEAST_RATIO, _LEAST_TECU = 3.0, 0.02


class Peak(NamedTuple):
    """``ratio`` is to the median amplitude at its frequency. ``number`` is that of the pass."""

    ratio: float
    number: int
    sample: int
    frequency_mhz: float


def amplitudes(one: Pass) -> np.ndarray:
    """Morlet's wavelet transform, scaled to a steady wave's amplitude: a row a frequency."""
    rows = np.broadcast_to(one.tec_tecu, (len(FREQUENCY_MHZ), len(one.time_s)))
    return np.abs(fftconvolve(rows, _wavelets(), "same", axes=1))


def peaks_in(passes: Sequence[Pass]) -> list[Peak]:
    """The highest first. The median is of all passes, within three hours."""
    found = [amplitudes(one) for one in passes]
    # Low lines of sight cross more of the layer, and move faster through what stands still in it.
    scaled = [
        own * np.sin(np.radians(one.elevation)) for own, one in zip(found, passes, strict=True)
    ]
    hours = [(one.time_s // _HOUR_S).astype(int) for one in passes]
    time_s = np.concatenate([one.time_s[::5] for one in passes])
    pooled = np.hstack([own[:, ::5] for own in scaled])
    usual = {
        hour: np.median(pooled[:, np.abs(time_s - (hour + 0.5) * _HOUR_S) < _BACKGROUND_S], axis=1)
        for hour in np.unique(np.concatenate(hours))
    }
    peaks = []
    for number, own in enumerate(scaled):
        ratio = own / (np.transpose([usual[hour] for hour in hours[number]]) + 1e-6)
        high = (ratio > _LEAST_RATIO) & (found[number] > _LEAST_TECU)
        for row, index in np.argwhere(high & (own == maximum_filter(own, (5, 21)))):
            peaks.append(Peak(ratio[row, index], number, index, FREQUENCY_MHZ[row]))
    return sorted(peaks, reverse=True)


@cache
def _wavelets() -> np.ndarray:
    cycles = np.outer(FREQUENCY_MHZ / 1e3, STEP_S * np.arange(-150, 151))
    bell = np.exp(-0.5 * (cycles / _WIDTH_PERIODS) ** 2)
    return 2 * bell / bell.sum(axis=1, keepdims=True) * np.exp(2j * np.pi * cycles)
