"""Bases that stamp GLONASS or BeiDou in the wrong time scale."""

from collections import Counter

import numpy as np
import pytest

from locator import TecSettings, extract_tec, read
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.frames import to_frame
from locator.gnss.rtcm.recording import read_rtcm
from tests.rtcm.test_streams import SUNDAY_MS, epochs_of, msm

NUMBERS = {"G": 1074, "R": 1084, "E": 1094, "C": 1124}


def messages(order, late_s, step_s=1, flagged=True, first=0, count=12):
    for epoch in range(first, first + count):
        for system in order:
            time_ms = SUNDAY_MS + 1000 * (100 + epoch * step_s + late_s.get(system, 0))
            field = clock.to_system_time(system, time_ms)
            more = flagged and system != order[-1]
            yield msm(NUMBERS[system], [5], [2], [[1]], field, lock=12, more=more)


def log_of(payloads):
    (station,), _, warnings = read_rtcm(
        "20220306", b"".join(map(to_frame, payloads)), None, {"R05": 1}
    )
    return station, warnings


def test_a_stale_leap_second_against_convbin_on_the_unedited_log(data):
    table = extract_tec(read(data / "misread-2" / "stale-leap-second"), TecSettings(height_km=350))
    assert Counter(table.satellite.astype("U1").tolist()) == {
        "G": 1368,
        "R": 646,
        "E": 513,
        "J": 171,
    }
    (warning,) = (text for text in table.warnings if "corrected" in text)
    assert "GLONASS epochs are 1 s late" in warning


@pytest.mark.parametrize("order", ["GREC", "RGEC", "GECR", "GR"])
@pytest.mark.parametrize("step_s", [1, 30])
@pytest.mark.parametrize("late_s", [{}, {"R": 1}, {"R": 2}, {"R": -1}, {"R": 18, "C": 14}])
def test_every_system_keeps_every_epoch(order, step_s, late_s):
    station, warnings = log_of(messages(order, late_s, step_s))
    expected = np.datetime64("2022-03-06T00:01:40") + step_s * np.arange(12)
    assert len(station.tracks) == len(order)
    for track in station.tracks.values():
        np.testing.assert_array_equal(track.time, expected)
    assert len(warnings) == len(late_s.keys() & set(order))


@pytest.mark.parametrize(("order", "late_s"), [("GRE", 1), ("GR", 2), ("RG", 0), ("GR", 0)])
def test_a_base_that_flags_every_message_as_the_last(order, late_s):
    station, _ = log_of(messages(order, {"R": late_s}, flagged=False))
    np.testing.assert_array_equal(station.tracks["R05"].time, station.tracks["G05"].time)


def test_a_stream_follows_a_leap_second_that_its_base_misses():
    epochs = epochs_of(*messages("GRE", {}), *messages("GRE", {"R": 1}, first=12))
    assert [len(epoch.key) for epoch in epochs[-8:]] == [3] * 8
    assert epochs[-1].time == np.datetime64("2022-03-06T00:02:03")


def test_lost_messages_teach_no_lag():
    payloads = list(messages("GRE", {}, count=40))
    lost = np.random.default_rng(0).random(len(payloads)) < 0.3
    assert log_of(one for one, gone in zip(payloads, lost, strict=True) if not gone)[1] == []
