"""Streams through the monitor, beside the same data read as files."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import locator
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.gnss.rtcm.frames import Framer, message_number, to_frame
from locator.motion.history import Recent, tec_table
from locator.motion.rows import VELOCITY
from locator.motion.triggers import SHAKING, Alert, coincidence
from locator.motion.velocity import station_velocities
from scenes.drill import play
from worker.live.feeds import encoded_feed, recorded_feed
from worker.live.monitor import Monitor

TOHOKU = np.datetime64("2011-03-11T05:46:24", "ns")


def followed(*feeds, monitor=None):
    monitor = monitor or Monitor()
    list(play(monitor, feeds))
    return monitor


def changed(feed, change):
    return replace(feed, bursts=lambda start: ((at, change(one)) for at, one in feed.bursts(start)))


def without(*numbers):
    return lambda data: b"".join(
        to_frame(one) for one in Framer().feed(data) if message_number(one) not in numbers
    )


@pytest.fixture(scope="module")
def legacy(data):
    return recorded_feed("GLO.rtcm3", (data / "rtcm" / "testglo.rtcm3").read_bytes())[0]


@pytest.mark.parametrize("name", ["highrate/static_Nagoya_2024176", "rtcm/testglo.rtcm3"])
def test_streams_and_files_agree(data, legacy, name):
    recordings = locator.read(data / name)
    (observations,) = recordings.observations
    feed = legacy if "rtcm" in name else encoded_feed(observations, recordings.orbits)
    (excerpt,) = followed(feed).outlook().excerpts

    # A recorded stream needs some time to deliver the ephemerides, which a file has throughout.
    stream, file = excerpt.velocities(), station_velocities(observations, recordings.orbits, 10.0)
    np.testing.assert_array_equal(stream.time[1:], file.time)
    alike = stream.satellites[1:] == file.satellites
    assert alike.mean() > (0.5 if "rtcm" in name else 0.99)
    # Encoding RINEX rounds its phases to 0.14 mm.
    difference = np.abs(stream.velocity_m_s[1:] - file.velocity_m_s)[alike].max()
    assert difference < (1e-6 if "rtcm" in name else 6e-4)

    stream, file = (
        tec_table([excerpt]),
        locator.extract_tec(recordings, locator.TecSettings(height_km=300)),
    )
    assert set(stream.satellite) == set(file.satellite)
    for arc in np.unique(stream.arc):
        ours = np.flatnonzero(stream.arc == arc)
        own = np.flatnonzero(file.satellite == stream.satellite[ours[0]])
        theirs = own[file.time[own].searchsorted(stream.time[ours])]
        assert len(set(file.arc[theirs])) == 1
        assert np.ptp(stream.stec[ours] - file.stec[theirs]) < 0.003
        assert stream.elevation[ours] == pytest.approx(file.elevation[theirs], abs=0.01)
    assert len(np.unique(stream.arc)) == len(set(stream.satellite))


def test_corrupt_frames_cost_epochs_but_raise_no_alarm(legacy):
    random = np.random.default_rng(0)

    def corrupt(data):
        damaged = bytearray(data)
        damaged[random.integers(40, len(data))] ^= 0xFF * (random.random() < 0.2)
        return bytes(damaged)

    monitor = followed(changed(legacy, corrupt))
    station = monitor.stations["GLO"]
    assert station.damaged > 20 and station.condition() == ("good", "")
    assert np.nanmax(np.abs(station.history.velocity.rows["velocity_m_s"])) < 0.05
    assert not monitor.alerts


def test_a_bare_stream_borrows_ephemerides_and_finds_its_own_position(legacy):
    bare = replace(changed(legacy, without(1005, 1019, 1020)), name="BARE")
    assert "position" in followed(bare).stations["BARE"].condition()[1]
    stations = followed(bare, changed(legacy, without(1004, 1012))).stations
    assert "No observations" in stations["GLO"].condition()[1]
    assert stations["BARE"].condition() == ("good", "")
    assert stations["BARE"].place == pytest.approx((legacy.latitude, legacy.longitude), abs=1e-3)


def test_a_replay_that_starts_again_replaces_the_history(legacy):
    monitor = followed(legacy)
    monitor.stations["GLO"].disconnect("The caster closed the stream.")
    list(islice(play(monitor, [legacy]), 2))
    assert len(monitor.stations["GLO"].history.velocity.rows) == 30


def test_history_is_bounded():
    recent, rows = Recent(VELOCITY), np.zeros(60, VELOCITY)
    for minute in range(3 * 24 * 60):
        rows["time"] = TOHOKU + duration(60 * minute + np.arange(60))
        recent.add(rows)
        assert min(60 * minute, 4200) <= len(recent.rows) <= 5400


def test_tohokus_real_pulse_triggers_and_the_hour_before_does_not(data):
    recordings = locator.read(data / "events" / "tohoku-2011")
    span = utc_to_gps(TOHOKU + duration([-3600, 900]))
    feeds = [encoded_feed(one.between(*span), recordings.orbits) for one in recordings.observations]
    monitor = Monitor()
    now = next(now for now in play(monitor, feeds) if coincidence(monitor.alerts))
    trigger = coincidence(monitor.alerts)
    assert 480 < seconds(now - TOHOKU) < 840
    assert abs(seconds(trigger.time - TOHOKU)) < 2 * trigger.time_sigma_s


def test_shaking_must_be_near_in_place_and_time():
    def alerts(*details):
        return [
            Alert(SHAKING, f"S{index}", "", TOHOKU + duration(after_s), -17.0, longitude)
            for index, (after_s, longitude) in enumerate(details)
        ]

    assert coincidence(alerts((0, 179), (10, 180))) is None
    assert coincidence(alerts((0, 179), (10, 180), (20, 160))) is None
    assert coincidence(alerts((0, 179), (10, 180), (400, -179))) is None
    across_the_date_line = coincidence(alerts((0, 179), (10, 180), (20, -179)))
    assert abs(across_the_date_line.longitude) == pytest.approx(180, abs=0.01)


def test_joining_late_a_stream_whose_ephemerides_are_not_all_current(data):
    feed, _ = recorded_feed("RTK", (data / "rtcm" / "RTK134_202102051543.rtcm3").read_bytes())
    monitor = Monitor()
    now = next(play(monitor, [feed], feed.first_ms + 100_000))
    assert monitor.stations["RTK"].history.latest == now
    assert monitor.stations["RTK"].condition() == ("good", "")
