import numpy as np
import pytest

from locator import InputError
from locator.tec.filters import band_pass, random_walk_rms
from locator.tec.in_bulk import band_passed, pierce_tracks
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable

ORIGIN = np.datetime64("2020-01-01T12:00:00", "ns")
TIME_S = np.arange(-1800.0, 3600.0, 30.0)


def table(time_s, stec, arc):
    ones = np.ones(len(time_s))
    names = np.full(len(ones), "TEST"), np.full(len(ones), "G01")
    time = ORIGIN + (time_s * 1e9).astype("timedelta64[ns]")
    return TecTable(time, *names, arc * ones, stec, *[45 * ones] * 6)


@pytest.mark.parametrize(("mhz", "gain"), [(0.5, 0), (2, 0.5), (4, 1), (8, 0.5), (14, 0)])
def test_band_pass_has_a_squared_butterworth_gain_and_no_delay(mhz, gain):
    wave = np.sin(2e-3 * np.pi * mhz * TIME_S)
    trend = 30 + 1e-6 * TIME_S**2
    assert band_pass(wave + trend, 30.0)[60:-60] == pytest.approx(gain * wave[60:-60], abs=0.02)


def test_series_in_bulk_are_filtered_and_placed_as_one_by_one():
    random, every = np.random.default_rng(0), []
    for length, step_s in random.choice([(40, 30), (40, 15), (900, 1)], 90):
        time_s, place = step_s * np.arange(float(length)), random.uniform(-80, 80, 2)
        values = random.uniform(10, 80, (3, length))
        every.append(Series("A", "G01", *place, time_s, *values, time_s >= 0))
    for one, tec, track in zip(every, band_passed(every), pierce_tracks(every, 300), strict=True):
        assert tec == pytest.approx(band_pass(one.stec, one.interval_s), abs=1e-9)
        assert track == pytest.approx(np.array(one.pierce_points(300)))


def test_data_too_slow_for_the_band_are_refused():
    with pytest.raises(InputError, match="120 s apart"):
        band_pass(np.zeros(50), 120.0)


def test_the_rms_of_a_random_walk_matches_a_simulated_one():
    walk = np.cumsum(np.random.default_rng(1).normal(size=400_000))
    assert band_pass(walk, 1.0).std() == pytest.approx(random_walk_rms((2, 8)), rel=0.1)


def test_a_slip_is_bridged_with_the_rate_around_it():
    after = TIME_S >= 600
    (series,) = cut_series(table(TIME_S, 0.01 * TIME_S + 50 * after, after), ORIGIN, -900, 1800)
    assert np.diff(series.stec) == pytest.approx(0.3)
    assert series.time_s[~series.measured].tolist() == [600]


def test_across_a_long_gap_the_stretch_with_the_arrival_is_kept():
    kept = (TIME_S < 0) | (TIME_S > 300)
    time_s = TIME_S[kept]
    (series,) = cut_series(table(time_s, time_s, time_s > 0), ORIGIN, -1800, 1500)
    assert (series.time_s[0], series.time_s[-1]) == (330, 1500)


def test_a_time_outside_the_data_names_their_span():
    with pytest.raises(InputError, match=r"outside the data.*2020-01-01T11:30:00Z.*UTC"):
        cut_series(table(TIME_S, TIME_S, 1), ORIGIN + np.timedelta64(9, "h"), -900, 1800)
