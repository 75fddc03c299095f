"""VADASE on real phases: at rest, beside RTKLIB, and with each fault added."""

from dataclasses import replace

import numpy as np
import pytest

from locator.core.errors import InputError
from locator.core.timescales import duration, gps_to_utc, seconds, utc_to_gps
from locator.gnss.observations import Track
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.io.read import read
from locator.motion.variometry import zenith_delay_m
from locator.motion.velocity import station_velocities
from scenes.known_motion import STATIC, moved, rtklib_velocities


@pytest.fixture(scope="module")
def minute(static):
    (station,) = static.observations
    return station.between(station.time[0], station.time[60])


def velocity(observations, orbits):
    return station_velocities(observations, orbits, 10.0).velocity_m_s


def lengthened(observations, extra_m, kinds="CL"):
    """With ``extra_m(satellite, track, code)`` added to the ranges and phases."""
    tracks = {}
    for satellite, track in observations.tracks.items():
        values = dict(track.values)
        for code in (code for code in values if code[0] in kinds):
            scale = frequency_hz(satellite, code) / SPEED_OF_LIGHT_M_S if code[0] == "L" else 1
            values[code] = values[code] + scale * extra_m(satellite, track, code)
        tracks[satellite] = Track(track.time, values, track.lost_lock)
    return replace(observations, tracks=tracks)


@pytest.mark.parametrize("folder", [*STATIC.values(), "rtcm/dropped-packets-STR24.rtcm3"])
def test_a_station_at_rest_is_quiet_and_does_not_drift(data, folder):
    """Leaving out the troposphere, relativity or the Earth's rotation shows as drift."""
    recordings = read(data / folder)
    found = velocity(recordings.observations[0], recordings.orbits)
    assert np.hypot(*found.std(axis=0)[:2]) < 0.003
    assert found[:, 2].std() < 0.008
    assert np.abs(found.mean(axis=0)).max() < 0.0003


def test_the_moving_receiver_follows_rtklibs_track(data):
    recordings = read(data / "highrate" / "pair_2021265")
    rover = next(one for one in recordings.observations if one.station == "SEPT")
    ours = station_velocities(rover, recordings.orbits, 10.0)
    time, theirs = rtklib_velocities(data)
    error = ours.velocity_m_s[utc_to_gps(ours.time).searchsorted(time)] - theirs
    assert len(time) > 100 and np.abs(theirs).max() > 5
    assert np.sqrt(np.mean(error[:, 0] ** 2 + error[:, 1] ** 2)) < 0.02


@pytest.mark.parametrize(
    ("kinds", "sampling_moves"),
    [("CL", True), ("CL", False), ("C", True), ("C", False), ("L", False)],
)
def test_a_millisecond_clock_jump_leaves_no_trace(static, minute, kinds, sampling_moves):
    def after(track):
        return track.time >= minute.time[30]

    def sooner_m(satellite, track, code):
        code = f"L{code[1:]}".replace("1W", "1C")
        if code not in track.values or len(track.time) < 2:
            return 0
        rate_m_s = (
            np.gradient(track.values[code]) * SPEED_OF_LIGHT_M_S / frequency_hz(satellite, code)
        )
        return -1e-3 * np.nan_to_num(rate_m_s) * after(track) * sampling_moves

    jumped = lengthened(minute, sooner_m)
    jumped = lengthened(jumped, lambda _, track, code: 299_792.458 * after(track), kinds)
    assert np.abs(velocity(jumped, static.orbits) - velocity(minute, static.orbits)).max() < 0.001


@pytest.mark.parametrize("cycles", [(1, 0), (1, 1), (9, 7), (77, 60), (10**6, 0)])
def test_unflagged_slips_are_left_out(static, minute, cycles):
    """Nine and seven cycles, or 77 and 60, hardly move the geometry-free phase."""

    def slip_m(satellite, track, code):
        size_m = cycles[code[1] != "1"] * SPEED_OF_LIGHT_M_S / frequency_hz(satellite, code)
        return size_m * (track.time >= minute.time[30]) * (satellite in ("G03", "G17", "G19"))

    clean, slipped = (
        station_velocities(one, static.orbits, 10.0)
        for one in (minute, lengthened(minute, slip_m, "L"))
    )
    assert slipped.satellites[29] == clean.satellites[29] - 3
    assert np.abs(slipped.velocity_m_s - clean.velocity_m_s).max() < 0.005


def test_a_new_ephemeris_makes_no_step(static, minute):
    """From the middle of the minute, every satellite's clock is a different few metres off."""
    kepler = static.orbits.kepler
    kepler = kepler[np.abs(seconds(kepler["toe"] - minute.time[0])) < 1]
    later = kepler.copy()
    later["toe"] += duration(60)
    later["m0"] += 60 * (np.sqrt(3.986005e14) / later["sqrt_a"] ** 3 + later["delta_n"])
    later["omega0"] += 60 * later["omega_dot"]
    later["af0"] += np.random.default_rng(0).normal(0, 1e-8, len(later))
    before, after = (velocity(minute, Orbits(one)) for one in (kepler, np.append(kepler, later)))
    assert np.abs(after - before).max() < 0.0005


def test_a_header_position_that_is_200_m_out(static, minute):
    misplaced = replace(minute, position_m=minute.position_m + np.array([120, -100, 125]))
    error = velocity(misplaced, static.orbits) - velocity(minute, static.orbits)
    assert np.abs(error.mean(axis=0)).max() < 0.001


def test_a_move_during_missing_epochs_is_kept(static, minute):
    step_m = np.array([[0, 0, 0], [0.5, -0.3, 0.2]])
    shifted = moved(minute, static.orbits, gps_to_utc(minute.time[20]), [0, 5], step_m)
    gap = minute.time[18:28]
    tracks = {name: one.take(~np.isin(one.time, gap)) for name, one in shifted.tracks.items()}
    found = station_velocities(replace(shifted, tracks=tracks), static.orbits, 10.0)
    assert found.interval_s @ found.velocity_m_s == pytest.approx(step_m[1], abs=0.025)


def test_the_standard_zenith_delay():
    """2.31 m of dry air at sea level, and about 9 cm of vapour at 15 °C and half saturation."""
    assert zenith_delay_m(np.array(45.0), np.array(0.0)) == pytest.approx(2.307 + 0.086, abs=0.003)


def test_too_few_satellites(static, minute):
    four = replace(minute, tracks={name: minute.tracks[name] for name in minute.satellites[:4]})
    with pytest.raises(InputError, match="never has five satellites"):
        velocity(four, static.orbits)
