"""Recorded streams, decoded by us and by RTKLIB's convbin."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from locator.core.timescales import BEIDOU_LAG
from locator.gnss.observations import join
from locator.gnss.rtcm.recording import read_rtcm
from locator.io.read import read

LOGS = {
    "GMSD7_20121014.rtcm3": "2012/10/13 23:59:00",
    "RTK134_202102051543.rtcm3": "2021/02/05 15:43:00",
    "dropped-packets-STR24.rtcm3": "2018/07/12 23:37:00",
    "missing-beidou-STR17.rtcm3": "2018/07/18 03:16:00",
    "testglo.rtcm3": "2009/12/18 23:07:00",
    "week-rollover-STR17.rtcm3": "2018/07/14 23:50:00",
}


def convbin(log, start, folder):
    files = [folder / "rtklib.obs", folder / "rtklib.nav"]
    options = ["-r", "rtcm3", "-tr", *start.split(), "-v", "3.04", "-f", "6"]
    command = ["convbin", *options, "-o", files[0], "-n", files[1], log]
    subprocess.run(command, check=True, capture_output=True)
    return read([file for file in files if file.exists()])


def assert_same_values(ours, theirs):
    """We must have every value that RTKLIB has. It dates one log wrongly after its week's end."""
    compared = 0
    for satellite, track in theirs.between(ours.time[0], ours.time[-1]).tracks.items():
        if satellite[0] not in "GRECJ":
            continue
        own = ours.tracks[satellite]
        _, own_rows, rows = np.intersect1d(own.time, track.time, return_indices=True)
        assert len(rows) == len(track.time)
        for code, values in track.values.items():
            known = np.isfinite(values[rows])
            if known.any():
                mine = own.values[code][own_rows]
                np.testing.assert_allclose(mine[known], values[rows][known], rtol=0, atol=6e-4)
                compared += known.sum()
    assert compared > 5000


@pytest.fixture(scope="module", params=LOGS)
def both(request, data, tmp_path_factory):
    log = data / "rtcm" / request.param
    (observations,), orbits, _ = read_rtcm("undated.rtcm3", log.read_bytes())
    return observations, orbits, convbin(log, LOGS[log.name], tmp_path_factory.mktemp("convbin"))


def test_times_ranges_and_phases(both):
    observations, _, rtklib = both
    (theirs,) = rtklib.observations
    if observations.time[0] == np.datetime64("2012-10-13T23:59:44"):
        # This receiver stamps BeiDou in GPS time, and RTKLIB then keeps nothing else.
        beidou = {name: track for name, track in theirs.tracks.items() if name[0] == "C"}
        theirs = replace(theirs, tracks=beidou).shifted(-BEIDOU_LAG)
        assert len(observations.tracks["G01"].time) > 250
    assert_same_values(observations, theirs)


def test_station_position(both):
    observations, _, rtklib = both
    if (position_m := rtklib.observations[0].position_m) is None:
        assert observations.position_m is None
    else:
        np.testing.assert_allclose(observations.position_m, position_m, rtol=0, atol=1e-3)


def test_satellite_positions_and_clocks(both):
    observations, orbits, rtklib = both
    records = [kind[["satellite", "toe"]] for kind in (rtklib.orbits.kepler, rtklib.orbits.glonass)]
    satellites, toe = (
        np.concatenate([one[name] for one in records]) for name in ("satellite", "toe")
    )
    current = np.abs(toe - observations.time[0]) < np.timedelta64(3, "h")
    # RTKLIB takes the stale ephemerides of GLONASS satellites below the horizon for today's.
    current &= np.isin(satellites, observations.between(*observations.time[[0, 60]]).satellites)
    satellites, time = satellites[current], toe[current] + np.timedelta64(200, "s")
    ours, theirs = orbits.states(satellites, time), rtklib.orbits.states(satellites, time)
    known = np.isfinite(theirs.clock_s)
    assert known.sum() >= 9
    np.testing.assert_allclose(ours.position_m[known], theirs.position_m[known], rtol=0, atol=0.01)
    np.testing.assert_allclose(ours.clock_s[known], theirs.clock_s[known], rtol=0, atol=1e-11)
    np.testing.assert_array_equal(ours.healthy[known], theirs.healthy[known])


def test_a_log_of_four_stations_that_switches_between_legacy_and_msm(data, tmp_path):
    log = data / "rtcm" / "switch-legacy-msm-legacy-msm.rtcm"
    stations, _, _ = read_rtcm("log.rtcm", log.read_bytes())
    rtklib = join(convbin(log, "2018/05/23 13:46:00", tmp_path).observations)
    assert [item.station for item in stations] == ["log-175", "log-1014", "log-59", "log-0"]
    for station in stations:
        theirs = rtklib.between(station.time[0], station.time[-1])
        for satellite in (name for name in theirs.tracks if name[0] == "G"):
            own, track = station.tracks[satellite], theirs.tracks[satellite]
            rows = own.time.searchsorted(track.time)
            np.testing.assert_allclose(
                own.values["C1C"][rows], track.values["C1C"], rtol=0, atol=6e-4
            )
