"""The tests, fits and spectra, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from locator.motion.duration import Interval, find_shaking, moving_levene
from locator.motion.huber import huber_fit
from locator.motion.spectra import welch_spectrum
from locator.motion.trace import Trace


def noise(interval_s=1.0):
    time_s = np.arange(-300, 600, interval_s)
    velocity = np.random.default_rng(0).normal(0, 0.002, (len(time_s), 3))
    return Trace(time_s, velocity, np.full_like(velocity, 0.002), interval_s)


def shaking_of(trace):
    return find_shaking(trace, trace.between(-60, 0), 60, 0.01, 0.0)


@given(st.integers(0, 1000), st.floats(0.5, 3))
def test_levene_is_scipys(seed, scale):
    quiet, loud = np.random.default_rng(seed).normal(0, [[1], [scale]], (2, 60))
    deviations = [np.abs(one - one.mean()) for one in (quiet, loud)]
    p_value, _ = moving_levene(deviations[0], np.concatenate(deviations), 60)
    assert p_value[-1] == pytest.approx(stats.levene(quiet, loud, center="mean").pvalue, rel=1e-6)


@pytest.mark.parametrize("interval_s", [1.0, 0.1])
@pytest.mark.parametrize("direction", [(1, 0, 0), (1, -1, 0), (0, 0, 1)])
def test_start_and_end_are_sharp_in_any_direction(interval_s, direction):
    """The paper's sum of east and north is blind to motion from north-west to south-east."""
    trace = noise(interval_s)
    rows = trace.between(30, 130)
    trace.velocity_m_s[rows] += np.outer(0.015 * np.cos(trace.time_s[rows] - 31), direction)
    found = shaking_of(trace)
    assert (found.start_s, found.end_s) == pytest.approx((30, 130), abs=2)


def test_a_single_jolt_and_a_steady_slide_are_motion():
    jolted, slid = noise(), noise()
    jolted.velocity_m_s[jolted.between(40, 41), 0] += 1.0
    slid.velocity_m_s[slid.between(40, 240), 1] += 0.012
    assert shaking_of(jolted) == Interval(40, 41)
    assert (shaking_of(slid).start_s, shaking_of(slid).end_s) == pytest.approx((40, 240), abs=2)


def test_noise_that_grows_with_its_formal_error_is_not_shaking():
    trace = noise()
    trace.velocity_m_s[trace.time_s > 100] *= 4
    assert shaking_of(trace) is not None
    trace.sigma_m_s[trace.time_s > 100] *= 4
    assert shaking_of(trace) is None


def test_hubers_line_is_scipys_and_ignores_outliers():
    time_s = np.arange(60.0)
    values = 0.3 * time_s + 2 + np.random.default_rng(0).normal(0, 0.1, 60)
    values[50:54] += 30
    design = np.vander(time_s, 2)
    line, covariance = huber_fit(design, values)
    limit = 1.345 * 1.4826 * np.median(np.abs(values - design @ line))
    theirs = optimize.least_squares(
        lambda x: design @ x - values, line * 1.1, loss="huber", f_scale=limit
    )
    assert line == pytest.approx(theirs.x, abs=1e-4)
    assert line[0] == pytest.approx(0.3, abs=0.003)
    assert covariance[0, 0] ** 0.5 == pytest.approx(0.1 / (time_s.std() * 60**0.5), rel=0.3)


def test_series_that_are_fitted_together_do_not_bear_on_each_other():
    design = np.vander(np.arange(60.0), 2)
    rows = np.random.default_rng(0).standard_t(2, (3, 60)) * [[0.01], [1], [100]]
    for row, line, covariance in zip(rows, *huber_fit(design, rows), strict=True):
        alone = huber_fit(design, row)
        assert line == pytest.approx(alone[0], rel=1e-3)
        assert covariance == pytest.approx(alone[1], rel=1e-3)


@pytest.mark.parametrize("interval_s", [1.0, 0.01])
def test_the_energy_of_a_sine_is_a_quarter_of_its_squared_amplitude(interval_s):
    phase = 2 * np.pi * np.arange(0, 200, interval_s)[:, None] * [0.05, 0.35]
    inside, outside = welch_spectrum(0.1 * np.sin(phase), interval_s).energy_j_kg(3.3, 200)
    assert inside == pytest.approx(0.1**2 / 4, rel=0.01)
    assert outside < 0.005 * inside


@given(st.integers(1, 400))
def test_the_whole_spectrum_holds_the_mean_square(count):
    velocity = (
        np.random.default_rng(count).normal(0, 1, (count, 1)) / np.arange(1, count + 1)[:, None]
    )
    energy = welch_spectrum(velocity, 1.0).energy_j_kg(0, 500)
    assert energy == pytest.approx(np.mean(velocity**2) / 2, rel=1e-6)
