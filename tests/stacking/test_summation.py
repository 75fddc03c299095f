"""The experimental stage, on pulses whose delays are known."""

import numpy as np
import pytest
from scipy import signal

from locator.stacking.summation import align, mean_correlation

SAMPLES = np.arange(200.0)


def wavelet(centre, phase_deg=0.0, period=25.0):
    lag = SAMPLES - centre
    return np.exp(-((lag / 14) ** 2) / 2 + 1j * (2 * np.pi * lag / period + np.radians(phase_deg)))


def lags_behind_first(alignment):
    lags = alignment.lag[np.argsort(alignment.order)]
    return lags - lags[0]


@pytest.mark.parametrize("polarity", ["any", "either", "same"])
def test_delays_are_found_between_samples(polarity):
    delays = np.array([0, 7.3, -21.6, 40.5])
    alignment = align(np.array([wavelet(90 + delay) for delay in delays]), polarity)
    assert lags_behind_first(alignment) == pytest.approx(delays, abs=0.05)
    assert np.abs(alignment.stack).max() == pytest.approx(4, rel=0.02)


def test_an_inverted_pulse_slips_half_a_period_unless_it_may_be_turned_over():
    rows = np.array([wavelet(90), wavelet(95), wavelet(100, phase_deg=180)])
    assert abs(lags_behind_first(align(rows, "same"))[2] - 10) == pytest.approx(12, abs=1)
    for polarity in ("either", "any"):
        assert lags_behind_first(align(rows, polarity)) == pytest.approx([0, 5, 10], abs=0.05)


def test_a_shift_of_phase_is_taken_for_a_delay_unless_any_phase_is_allowed():
    rows = np.array([wavelet(90), wavelet(90, phase_deg=-60)])
    assert lags_behind_first(align(rows, "either"))[1] == pytest.approx(25 / 6, abs=0.3)
    assert lags_behind_first(align(rows, "any"))[1] == pytest.approx(0, abs=0.05)


def test_the_central_series_is_the_one_most_like_the_others():
    rows = np.array([wavelet(80, period=18), wavelet(120, period=34), wavelet(100, period=24)])
    assert align(rows, "any").order[0] == 2


def test_mean_correlation_against_scipy_on_real_series():
    rows = np.random.default_rng(0).normal(size=(5, 60))
    unit = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    expected = [np.mean([signal.correlate(a, b).max() for b in unit]) for a in unit]
    assert mean_correlation(rows, "same") == pytest.approx(expected, abs=1e-5)
