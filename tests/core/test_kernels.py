"""The filters beside SciPy's, and the lanes beside numpy."""

import numpy as np
import pytest
from numba import njit
from scipy import interpolate, ndimage, signal

from locator.core import lanes
from locator.tec import filters


def walks(count):
    return 30 + np.random.default_rng(count).normal(size=(3, count)).cumsum(axis=1)


def test_logarithms_and_exponentials_in_lanes():
    @njit(fastmath=True)
    def both(values, logs, back):
        for at in range(0, len(values), lanes.LANES):
            lanes.store(logs, at, lanes.log(lanes.load(values, at)))
            lanes.store(back, at, lanes.exp(lanes.load(logs, at)))

    values = np.geomspace(1e-34, 1e34, 8000, dtype=np.float32)
    logs, back = np.empty_like(values), np.empty_like(values)
    both(values, logs, back)
    assert logs == pytest.approx(np.log(values, dtype=float), rel=2e-7, abs=2e-7)
    assert back == pytest.approx(np.exp(logs, dtype=float), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("count", "interval_s", "band"), [(8, 30, (2, 8)), (121, 30, (0.5, 16)), (3600, 1, (2, 8))]
)
def test_filters_match_scipys(count, interval_s, band):
    values, x = walks(count), np.linspace(-1, 1, count)
    level = values - np.polynomial.polynomial.polyval(x, np.polyfit(x, values.T, 2)[::-1])
    fourth, second = (
        signal.butter(order, band, "bandpass", fs=1000 / interval_s, output="sos")
        for order in (4, 2)
    )
    assert filters.band_pass(values, interval_s, band) == pytest.approx(
        signal.sosfiltfilt(fourth, level, padlen=count - 1), abs=1e-7
    )
    assert filters.causal(filters.butterworth(2, interval_s, band), values) == pytest.approx(
        signal.sosfilt(second, values), abs=1e-7
    )
    assert filters.envelope(values) == pytest.approx(np.abs(signal.hilbert(values)))


@pytest.mark.parametrize("count", [4, 5, 6, 50])
def test_the_spline_matches_scipys(count):
    at = np.linspace(-0.5, count - 0.5, 77)
    expected = interpolate.CubicSpline(np.arange(count), walks(count), axis=1)(at)
    assert filters.spline(walks(count), at) == pytest.approx(expected)


@pytest.mark.parametrize("sigma", [0.3, 4.2, 30.0])
def test_the_blur_matches_scipys(sigma):
    expected = ndimage.gaussian_filter1d(walks(81), sigma)
    assert walks(81) @ filters.blur_matrix(81, sigma) == pytest.approx(expected)
