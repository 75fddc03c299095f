"""Broadcast orbits against CODE's precise ones, and positions against surveyed ones."""

from dataclasses import replace

import numpy as np
import pytest

from locator import read
from locator.core.timescales import from_week, gps_to_utc, utc_to_gps
from locator.gnss.geodesy import look_angles, to_ecef, to_geodetic
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import station_position_m

DAY = np.datetime64("2023-01-01", "ns")
TIMES = DAY + np.arange(3000, 83_000, 7013) * np.timedelta64(1, "s")


@pytest.fixture(scope="module")
def orbits(data):
    return read([*(data / "quiet" / "NIST_2023001").glob("[BC]*")]).orbits


@pytest.mark.parametrize(("system", "metres"), [("G", 4), ("R", 10), ("E", 3), ("C", 8), ("J", 8)])
def test_broadcast_agrees_with_precise(orbits, system, metres):
    names = np.array([name for name in orbits.satellites if name[0] == system])[:, None]
    broadcast = Orbits(orbits.kepler, orbits.glonass).states(names, TIMES)
    precise = Orbits(precise=orbits.precise).states(names, TIMES)
    both = broadcast.healthy & precise.healthy
    assert both.sum() >= 30
    apart_m = np.linalg.norm(broadcast.position_m - precise.position_m, axis=-1)[both]
    assert np.percentile(apart_m, 95) < metres
    # Relativity alone reaches 40 ns for GPS and 200 ns for QZSS.
    clock_s = np.where(both, broadcast.clock_s - precise.clock_s, np.nan)[both.any(axis=1)]
    assert np.nanpercentile(np.abs(clock_s - np.nanmean(clock_s, axis=1)[:, None]), 95) < 1e-8


def test_geostationary_beidou_stays_at_its_published_longitude(orbits):
    position_m = orbits.states([["C02"], ["C03"], ["C04"], ["C60"]], TIMES).position_m
    latitude, longitude, _ = to_geodetic(position_m)
    assert np.abs(latitude).max() < 2.5
    assert np.abs(longitude - [[84.0], [110.5], [160.0], [80.0]]).max() < 0.5


@pytest.mark.parametrize("prefer", ["broadcast", "precise"])
def test_one_ephemeris_gives_a_smooth_path_across_a_change(orbits, prefer):
    for change in ("T03:00:00", "T03:00:18"):
        middle = np.datetime64(f"2023-01-01{change}")
        times = middle + np.arange(-4, 5) * np.timedelta64(1, "s")
        states = orbits.states([["G05"], ["R03"], ["E11"]], times, middle, prefer=prefer)
        assert np.abs(np.diff(states.position_m, 4, axis=1)).max() < 1e-4


def test_no_orbit_far_from_the_records_or_for_an_unknown_satellite(orbits):
    late = DAY + np.timedelta64(30, "h")
    assert np.isnan(orbits.states(["G05", "R03", "G99"], [late, late, DAY]).position_m).all()


def test_fifteen_minute_table_interpolates_to_a_centimetre(orbits):
    own = orbits.precise[orbits.precise["satellite"] == "G05"]
    left_out = own[31:250:3]
    position_m = Orbits(precise=own[::3]).states("G05", left_out["toe"]).position_m
    assert np.abs(position_m - left_out["position_m"]).max() < 0.01


def test_point_position_agrees_with_the_surveyed_one(data):
    recordings = read([data / "formats" / name for name in ("07590920.05o", "07590920.05n")])
    (station,) = recordings.observations
    found_m = station_position_m(replace(station, position_m=None), recordings.orbits)
    assert np.linalg.norm(found_m - station.position_m) < 40


def test_geodesy_against_the_ellipsoid_and_the_compass():
    assert to_ecef(90, 0)[2] == pytest.approx(6_356_752.314)
    assert to_geodetic(to_ecef(-31.5, -71.7, 2200)) == pytest.approx((-31.5, -71.7, 2200))
    sky_m = to_ecef(0, 0) + np.array([[1, 0, 1], [1, -1, 0]]) * 2e7
    np.testing.assert_allclose(look_angles(to_ecef(0, 0), sky_m), [[0, 270], [45, 45]])


@pytest.mark.parametrize(
    ("utc", "ahead_s"),
    [("1980-06-01", 0), ("2011-03-11", 15), ("2016-12-31T23:59:59", 17), ("2017-01-01", 18)],
)
def test_leap_seconds_of_bulletin_c(utc, ahead_s):
    time = np.datetime64(utc, "ns")
    assert utc_to_gps(time) - time == np.timedelta64(ahead_s, "s")
    assert gps_to_utc(utc_to_gps(time)) == time


def test_gps_week():
    assert from_week(2048, 0.5) == np.datetime64("2019-04-07T00:00:00.5")
