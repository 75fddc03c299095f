"""Gaps and slips are found, and real disturbances are left whole."""

import numpy as np
import pytest

from locator import TecSettings, extract_tec, read
from locator.tec.arcs import arc_starts, gaps

TIME_S = np.arange(200) * 30.0
NO_FLAGS = np.zeros(200, dtype=bool)
L1_TECU, L2_TECU = 1.812, 2.325


def quiet():
    """TEC and wide lane with the noise of a geodetic receiver."""
    random = np.random.default_rng(1)
    return 30 * (TIME_S / 6000 - 0.4) ** 2 + random.normal(0, 0.01, 200), random.normal(0, 0.2, 200)


def starts(stec, wide_lane, flags=NO_FLAGS):
    return np.flatnonzero(arc_starts(TIME_S, stec, wide_lane, flags)).tolist()


@pytest.mark.parametrize(("first", "second"), [(1, 0), (0, -1), (1, 1), (7, 2), (10**6, 0)])
@pytest.mark.parametrize("at", [[80], [1], [199], [80, 81], [80, 84]])
def test_slips_in_quiet_data(first, second, at):
    stec, wide_lane = quiet()
    slipped = np.cumsum(np.isin(np.arange(200), at))
    stec += slipped * (first * L1_TECU - second * L2_TECU)
    assert starts(stec, wide_lane + slipped * (first - second)) == [0, *at]


def test_slip_without_pseudoranges():
    stec, _ = quiet()
    assert starts(stec + L1_TECU * (TIME_S >= 3000), np.full(200, np.nan)) == [0, 100]


@pytest.mark.parametrize("peak_tecu", [0.5, 3, 15])
@pytest.mark.parametrize("width_s", [30, 60, 120])
def test_acoustic_pulse_is_not_a_slip(peak_tecu, width_s):
    stec, wide_lane = quiet()
    for centre_s in (3000, 3010, 3020):
        phase = (TIME_S - centre_s) / width_s
        assert starts(stec - 1.65 * peak_tecu * phase * np.exp(-(phase**2) / 2), wide_lane) == [0]


def test_slip_inside_a_pulse_is_found_by_the_wide_lane():
    stec, wide_lane = quiet()
    phase, slipped = (TIME_S - 3000) / 90, TIME_S >= 3030
    stec += L1_TECU * slipped - 5 * phase * np.exp(-(phase**2) / 2)
    assert starts(stec, wide_lane + slipped) == [0, 101]


def test_loss_of_lock_breaks_an_arc_unless_it_is_always_flagged():
    assert starts(*quiet(), TIME_S == 600) == [0, 20]
    assert starts(*quiet(), ~NO_FLAGS) == [0]


def test_gaps_follow_the_sampling_rate():
    time_s = np.concatenate(
        [np.arange(0, 300, 30), np.arange(300, 320), np.arange(322, 340), [341, 9e3]]
    )
    assert time_s[gaps(time_s)].tolist() == [0, 322, 9e3]


def test_tohoku_is_whole(data):
    window = np.datetime64("2011-03-11T05:40"), np.datetime64("2011-03-11T06:30")
    recordings = read(data / "events" / "tohoku-2011", window=window)
    table = extract_tec(recordings, TecSettings(height_km=300))
    assert set(table.arc) == {1}
    near = table.stec[(table.station == "3090") & (table.satellite == "G26")]
    assert np.abs(np.diff(near)).max() > 3


@pytest.mark.parametrize(("cycles", "share"), [((1, 0), 0.99), ((0, 1), 0.99), ((1, 1), 0.95)])
def test_one_cycle_slips_added_to_a_real_recording(data, cycles, share):
    recordings = read(
        [data / "formats" / "delf0010.21o", *(data / "quiet" / "NL_2021001").glob("*.rnx")]
    )
    settings = TecSettings(height_km=350)
    clean = extract_tec(recordings, settings)
    assert set(clean.arc) == {1}
    slip_times = recordings.observations[0].time[7::15]
    for track in recordings.observations[0].tracks.values():
        for code, count in zip(("L1", "L2"), cycles, strict=True):
            track.values[code] += count * slip_times.searchsorted(track.time, "right")
    table = extract_tec(recordings, settings)
    same_satellite = table.satellite[1:] == table.satellite[:-1]
    added = np.isin(table.time[1:] + np.timedelta64(18, "s"), slip_times)[same_satellite]
    found = np.diff(table.arc)[same_satellite] > 0
    assert added.sum() > 30
    assert found[added].mean() >= share
    assert not found[~added].any()
