"""Each pass of a satellite over a station, in the band of gravity waves and on whole minutes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import comb

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import uniform_filter1d

from locator.core.timescales import seconds
from locator.gnss.sphere import wrap_longitude
from locator.series.rates import decimated
from locator.tec.filters import resolves
from locator.tec.merging import select_rows, starts_pair
from locator.tec.series import cut_series
from locator.tec.table import TecTable

BAND_MHZ = (0.3, 3.0)
STEP_S = 60.0
SHORTEST_S = 1800.0
_LONGEST_BREAK_S = 150.0
_LEAST_MEASURED = 0.9
_ORDER = 4
_CORNER_MARGIN = 1.2
"""The corners lie this far outside the band, whose edges then keep four fifths."""


@dataclass(frozen=True, eq=False)
class Pass:
    """Band-passed slant TEC, with its pierce points and elevations in degrees."""

    station: str
    satellite: str
    time_s: np.ndarray
    tec_tecu: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    elevation: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.station}-{self.satellite}"


def passes_in(table: TecTable, origin: np.datetime64) -> Iterator[Pass]:
    """Those that are long, fast and whole enough, with seconds counted from ``origin``."""
    time_s = seconds(table.time - origin)
    firsts = np.flatnonzero(starts_pair(table) | (np.diff(time_s, prepend=0) > _LONGEST_BREAK_S))
    for first, end in pairwise([*firsts, len(table)]):
        own_s = time_s[first:end]
        if own_s[-1] - own_s[0] < SHORTEST_S:
            continue
        rows, span = select_rows(table, np.arange(first, end)), (own_s[0], own_s[-1])
        for whole in cut_series(
            rows, origin, *span, focus_s=span, longest_bridge_s=_LONGEST_BREAK_S
        ):
            if not resolves(whole.interval_s, BAND_MHZ) or whole.measured.mean() < _LEAST_MEASURED:
                continue
            series = decimated(whole)
            # The mean over a step is not known within half a step of either end.
            even_s = STEP_S * np.arange(np.ceil(span[0] / STEP_S + 0.5), span[1] / STEP_S - 0.5)
            count = int(STEP_S / 2 / series.interval_s) * 2 - 1
            means = uniform_filter1d(series.stec, max(count, 1), mode="nearest")
            yield Pass(
                series.station,
                series.satellite,
                even_s,
                in_band(np.interp(even_s, series.time_s, means)),
                np.interp(even_s, own_s, rows.ipp_latitude),
                wrap_longitude(np.interp(even_s, own_s, np.unwrap(rows.ipp_longitude, period=360))),
                np.interp(even_s, own_s, rows.elevation),
            )


def in_band(values: np.ndarray) -> np.ndarray:
    """A zero-phase band-pass that does not ring at the ends: a difference of two smoothers.

    Away from the ends it is a Butterworth filter run both ways. Nothing is assumed beyond them.
    Within a period of an end a wave cannot be told from the trend, so the low corner rises there.
    """
    index = np.arange(len(values) - _ORDER) + _ORDER / 2
    from_end_s = STEP_S * np.minimum(index, index[::-1])
    high_mhz = np.full(len(index), BAND_MHZ[1] * _CORNER_MARGIN)
    low_mhz = np.clip(1e3 / from_end_s, BAND_MHZ[0] / _CORNER_MARGIN, high_mhz)
    return _smoothed(values - _smoothed(values, low_mhz), high_mhz)


def _smoothed(values: np.ndarray, corner_mhz: np.ndarray) -> np.ndarray:
    """Whittaker's smoother, which penalises differences so as to halve a wave at the corner."""
    penalty = (2 * np.sin(np.pi * np.minimum(corner_mhz * STEP_S / 1e3, 0.5))) ** (-2 * _ORDER)
    stencil = [(-1) ** k * comb(_ORDER, k) for k in range(_ORDER + 1)]
    bands = np.zeros((_ORDER + 1, len(values)))
    for lag, band in enumerate(bands):
        products = np.multiply(stencil[lag:], stencil[: _ORDER + 1 - lag])
        band[: len(values) - lag] = np.convolve(penalty, products)
    bands[0] += 1
    return solveh_banded(bands, values, lower=True, check_finite=False)
