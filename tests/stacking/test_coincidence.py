"""What counts as a disturbance."""

from dataclasses import replace

import numpy as np

from locator.series.coincidence import DETECTION_SCORE, coincidence_score
from locator.series.traces import make_traces, shell_height_km
from locator.simulation.earthquake import table_of
from scenes import stacking as scenes

WAVE = {"speed_m_s": 900.0, "height_km": 150.0, "onset_s": 420.0}


def score(series):
    return coincidence_score(make_traces(series, (2, 8), 270, 1800))


def ring(disturbed):
    peaks = np.where(np.arange(20) < disturbed, 0.5, 0.0)
    return scenes.ring_series((10, 20), 20, 270, peaks, **WAVE)


def test_one_large_pulse_is_no_detection_but_five_are():
    assert score(ring(1)) < DETECTION_SCORE < score(ring(5))


def test_neighbouring_receivers_do_not_multiply_one_burst():
    burst, *quiet = ring(1)
    copies = [replace(burst, station=f"N{number}") for number in range(10)]
    assert score([*copies, *quiet]) < DETECTION_SCORE


def test_the_shell_height_is_read_back_from_the_pierce_points():
    table = table_of(ring(0), scenes.HONSHU.time, 412.0)
    assert abs(shell_height_km(table, scenes.HONSHU.time) - 412) < 0.01
