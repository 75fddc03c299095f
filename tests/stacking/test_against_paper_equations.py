"""The compiled criterion against equations 17 to 25 written out sample by sample."""

from dataclasses import replace

import numpy as np
import pytest

from locator.stacking.settings import POLARITIES
from locator.stacking.wavefront import Array

TIME_S = np.arange(0.0, 1800.0, 2.0)
CENTRE = 400
SOURCE_KM = np.array([6500.0, 0.0, 0.0])
SPEED_M_S = 800.0
START_KM = np.array([[6670.0, 50, 80], [6670, -200, 150], [6670, 300, -90], [6670, 20, -420]])
DRIFT_KM_S = np.array([[0, 0.05, 0.1], [0, -0.15, 0.1], [0, -0.1, 0], [0, 0.02, -0.2]])
POSITION_KM = START_KM[:, None] + DRIFT_KM_S[:, None] * (TIME_S[:, None] - TIME_S[CENTRE])


def paper_lags(source_km, speed_m_s):
    range_km = np.linalg.norm(POSITION_KM - source_km, axis=-1)
    misfit_s = (TIME_S - TIME_S[CENTRE]) - (range_km - range_km[0, CENTRE]) / (speed_m_s / 1000)
    return np.abs(misfit_s).argmin(axis=1) - CENTRE


def paper_energy(series, lags):
    shifted = [np.roll(row, -lag) for row, lag in zip(series, lags, strict=True)]
    return np.sum(np.cumsum(shifted, axis=0) ** 2)


@pytest.fixture(scope="module")
def array():
    lags = paper_lags(SOURCE_KM, SPEED_M_S)
    late = (TIME_S - TIME_S[CENTRE + lags][:, None]) / 50
    sizes = np.array([1.0, 0.6, 1.4, 0.8])
    series = -sizes[:, None] * late * np.exp(-(late**2) / 2)
    gate = np.arange(-300, 301)
    return Array(series + 0j, POSITION_KM, sizes, sizes, TIME_S, CENTRE, gate, 1.0 * lags, "same")


@pytest.mark.parametrize(
    ("offset_km", "speed_m_s"),
    [((0, 0, 0), 800), ((0, 40, 0), 800), ((90, -30, 25), 700), ((0, 0, 0), 1100)],
)
def test_criterion(array, offset_km, speed_m_s):
    source_km = SOURCE_KM + offset_km
    lags, series = paper_lags(source_km, speed_m_s), array.signal.real
    expected = paper_energy(series, lags) / paper_energy(series, array.lag.astype(int))
    assert array.modelled_lag(source_km, speed_m_s) == pytest.approx(lags, abs=0.8)
    assert array.criterion(source_km, [speed_m_s])[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("polarity", POLARITIES)
def test_a_grid_gets_each_sources_own_criterion_even_where_gates_leave_the_data(array, polarity):
    random = np.random.default_rng(0)
    signal = random.normal(size=(*array.signal.shape, 2)) @ [1, 1j]
    noisy = replace(array, signal=signal, gate=48 * np.arange(-6, 7), polarity=polarity)
    sources_km, speeds_m_s = SOURCE_KM + random.normal(0, 300, (400, 3)), [60.0, 300.0, 900.0]
    plain = [[noisy.criterion_of(source, speed) for speed in speeds_m_s] for source in sources_km]
    lags = np.array([noisy.modelled_lag(source, 60.0) for source in sources_km])
    assert lags.min() < -2 * len(TIME_S) / 3 and lags.max() > 2 * len(TIME_S) / 3
    np.testing.assert_allclose(noisy.criterion(sources_km, speeds_m_s), plain, rtol=1e-4)


def test_switch_on_time(array):
    range_km = np.sqrt(170**2 + 50**2 + 80**2)
    assert array.switch_on_s(SOURCE_KM, [SPEED_M_S])[0] == pytest.approx(800 - range_km / 0.8)
