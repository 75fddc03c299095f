"""Ground motion from files to the command's answer, with no real recording."""

import json
from itertools import islice

import numpy as np
import obspy
import pytest

from ionolocate.main import main
from locator.core.timescales import duration, utc_to_gps
from locator.gnss.broadcast import KEPLER, kepler_record
from locator.gnss.geodesy import after_rotation, look_angles, to_ecef
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.rtcm.cells import SATELLITES
from locator.gnss.rtcm.clock import to_milliseconds
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.encoder import Encoder
from locator.gnss.rtcm.frames import Framer
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.motion.streaming import Follower, advance
from scenes.known_motion import moved

TIME = np.datetime64("2022-03-08T12:00:00", "ns")
OFFSET_M = np.array([0.8, -0.6, -0.2])


def constellation():
    """Thirty satellites in GPS's six planes."""
    number, toe = np.arange(30), np.datetime64("2022-03-08T12:00", "ns")
    fields = dict.fromkeys(KEPLER.names, 0.0) | {"toe": toe, "toc": toe, "healthy": True}
    fields |= {"satellite": [f"G{one + 1:02}" for one in number], "sqrt_a": 5153.6, "i0": 0.96}
    angles = np.radians([60 * (number % 6), 72 * (number // 6) + 12 * (number % 6)]) - np.pi
    return Orbits(kepler_record(**fields | {"omega0": angles[0], "m0": angles[1]}))


def at_rest(orbits):
    position_m, random = to_ecef(35.0, 139.0), np.random.default_rng(0)
    time, tracks = utc_to_gps(TIME) + duration(np.arange(-90, 120)), {}
    for name in orbits.satellites:
        travel_s = 0.075
        for _ in range(3):
            sent_m = orbits.states(name, time, earlier_s=travel_s).position_m
            sent_m = after_rotation(sent_m, travel_s)
            travel_s = np.linalg.norm(sent_m - position_m, axis=1) / SPEED_OF_LIGHT_M_S
        elevation = look_angles(position_m, sent_m)[1]
        if elevation.min() > 15:
            range_m = SPEED_OF_LIGHT_M_S * travel_s + 2.4 / np.sin(np.radians(elevation))
            values = {"C1C": range_m, "C2W": range_m}
            for code in ("L1C", "L2W"):
                phase_m = range_m + random.normal(0, 0.0005, len(time))
                values[code] = phase_m * frequency_hz(name, code, None) / SPEED_OF_LIGHT_M_S
            tracks[name] = Track(time, values, {})
    return Observations("SITE", position_m, tracks)


@pytest.mark.parametrize("missing", [[], range(2, 210, 4)])
def test_a_gnss_station_and_an_accelerometer_that_slide_together(tmp_path, capsys, missing):
    orbits, time_s = constellation(), np.arange(-90, 120, 0.02)
    share = (time_s.clip(20, 30) - 20) / 10
    slide_m = np.outer(share - np.sin(2 * np.pi * share) / (2 * np.pi), OFFSET_M)
    station = moved(at_rest(orbits), orbits, TIME, time_s, slide_m)
    bursts = [burst for _, burst in Encoder(station, station.position_m, orbits).bursts()]
    (tmp_path / "SITE.rtcm3").write_bytes(b"".join(np.delete(np.array(bursts, object), missing)))
    for letter, one_m in zip("ENZ", slide_m.T, strict=True):
        stats = {"station": "ACC", "channel": f"HN{letter}", "delta": 0.02}
        stats |= {"starttime": obspy.UTCDateTime(str(TIME)[:19]) - 90}
        stats["sac"] = {"stla": 35.0, "stlo": 139.0, "kuser0": "M/S2"}
        acceleration = np.gradient(np.gradient(one_m, time_s), time_s)
        obspy.Trace(acceleration, stats).write(str(tmp_path / letter), "SAC")

    assert main(["motion", str(tmp_path), "--time", "2022-03-08T12:00:00", "--json"]) == 0
    gnss, accelerometer = json.loads(capsys.readouterr().out)["stations"]
    assert list(gnss["offset_m"].values()) == pytest.approx(OFFSET_M, abs=0.02)
    assert gnss["measured_s"] == pytest.approx([20, 30], abs=2)
    for one in (gnss, accelerometer):
        peaks_m_s = list(one["peak_velocity_m_s"].values())
        assert peaks_m_s == pytest.approx(np.abs(OFFSET_M) / 5, abs=0.015)


def test_a_streams_arc_runs_across_one_missing_epoch_but_not_two():
    orbits = constellation()
    station = at_rest(orbits)
    (name, track), *_ = station.tracks.items()
    station.tracks[name] = track.take(np.delete(np.arange(len(track.time)), [5, 10, 11]))
    bursts = islice(Encoder(station, station.position_m, orbits).bursts(), 15)
    decoder, follower = Decoder(to_milliseconds(track.time[0])), Follower(station.position_m, {})
    payloads = Framer().feed(b"".join(burst for _, burst in bursts))
    arrivals = [(follower, epoch) for payload in payloads for epoch in decoder.feed(payload)]
    velocity, tec = advance(arrivals, orbits, 10.0)
    arcs = [row["arc"] for row in np.concatenate(tec) if SATELLITES[row["satellite"]] == name]
    assert np.unique(arcs, return_counts=True)[1].tolist() == [9, 3]
    assert np.abs(velocity["velocity_m_s"][1:]).max() < 0.02
