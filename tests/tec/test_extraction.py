"""Recordings to TEC: values against closed forms and RTKLIB, and each cause of no TEC."""

import pickle
import subprocess
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from locator import InputError, TecSettings, extract_tec, read
from locator.core.timescales import utc_to_gps
from locator.gnss.coverage import MissingOrbitsError
from locator.gnss.geodesy import look_angles
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.rinex.writing import write_observations
from locator.gnss.sphere import distance_km
from locator.io.recordings import Recordings
from locator.physics.indices import indices_for
from locator.physics.ionosphere import electron_density
from locator.physics.peak_heights import peak_height_km

FIXED = TecSettings(height_km=350)
LIGHT = 299_792_458.0


def files(data, *names):
    return [data / "formats" / name for name in names]


@pytest.fixture
def hour(data):
    return read(files(data, "07590920.05o", "07590920.05n"))


@pytest.fixture(scope="module")
def mixed(data):
    return read([*(data / "formats").glob("KMS300DNK*")])


def with_station(recordings, **changes):
    return replace(recordings, observations=(replace(recordings.observations[0], **changes),))


@pytest.mark.parametrize(
    ("satellite", "carriers_mhz"),
    [
        ("G", {"L1C": 1575.42, "L2W": 1227.6}),
        ("R", {"L1C": 1602 - 7 * 0.5625, "L2P": 1246 - 7 * 0.4375}),
        ("E", {"L1C": 1575.42, "L5Q": 1176.45}),
        ("C", {"L2I": 1561.098, "L6I": 1268.52}),
        ("C", {"L1P": 1575.42, "L5P": 1176.45}),
        ("J", {"L1C": 1575.42, "L2L": 1227.6}),
    ],
)
def test_known_tec_is_recovered_from_the_phase_advance(mixed, satellite, carriers_mhz):
    (station,) = mixed.observations
    names = [name for name in mixed.orbits.satellites if name[0] == satellite]
    stec = 20 + 0.01 * np.arange(len(station.time)) ** 2
    range_m = 2e7 + 9000 * np.arange(len(stec))
    cycles = {
        code: np.outer(range_m - 40.308e4 * stec / mhz**2, np.ones(len(names))) * mhz * 1e6 / LIGHT
        for code, mhz in carriers_mhz.items()
    }
    made = Observations.from_grid(
        "MADE", station.position_m, station.time, names, cycles, None, dict.fromkeys(names, -7)
    )
    table = extract_tec(Recordings((made,), mixed.orbits), replace(FIXED, min_elevation_deg=0))
    whole = next(name for name in names if np.sum(table.satellite == name) == len(stec))
    np.testing.assert_allclose(table.stec[table.satellite == whole], stec - 20, atol=1e-5)


def test_angles_and_utc_against_rtklib(data, hour, tmp_path):
    paths = files(data, "07590920.05o", "07590920.05n")
    command = ["rnx2rtkp", "-p", "0", "-y", "2", "-o", tmp_path / "out", *paths]
    subprocess.run(command, check=True, capture_output=True)
    theirs = {}
    for line in (tmp_path / "out.stat").read_text().splitlines():
        if line.startswith("$SAT"):
            _, week, second, satellite, _, azimuth, elevation, *_ = line.split(",")
            gps_s = int(week) * 604_800 + round(float(second))
            utc = np.datetime64("1980-01-06") + np.timedelta64(gps_s - 13, "s")
            theirs[satellite, utc] = float(azimuth), float(elevation)
    table = extract_tec(hour, FIXED)
    seconds = table.time.astype("datetime64[s]")
    rows = [row for row in range(len(table)) if (table.satellite[row], seconds[row]) in theirs]
    assert len(rows) > 0.9 * len(table)
    expected = np.array([theirs[table.satellite[row], seconds[row]] for row in rows])
    np.testing.assert_allclose(table.azimuth[rows], expected[:, 0], atol=0.06)
    np.testing.assert_allclose(table.elevation[rows], expected[:, 1], atol=0.06)
    assert 20 <= table.elevation.min() < 20.2


def test_pierce_points_lie_at_the_peak_that_pyiri_gives(hour):
    table = extract_tec(hour)
    for row in (0, len(table) // 2, len(table) - 1):
        place, time = (table.station_latitude[row], table.station_longitude[row]), table.time[row]
        arc = distance_km(*place, table.ipp_latitude[row], table.ipp_longitude[row]) / 6371
        elevation = np.radians(table.elevation[row])
        height_km = 6371 * (np.cos(elevation) / np.cos(elevation + arc) - 1)
        flux = indices_for(time).f107_mean
        assert height_km == pytest.approx(electron_density(*place, time, flux, [300.0])[1], abs=6)


def test_glonass_channel_is_measured_where_no_file_gives_it(data):
    folder = data / "quiet" / "ESBC_2020177"
    window = np.datetime64("2020-06-25T10:00"), np.datetime64("2020-06-25T10:30")
    recordings = read([*folder.glob("*.crx.gz"), *folder.glob("GRG*")], window=window)
    told = extract_tec(recordings, FIXED)
    measured = extract_tec(with_station(recordings, glonass_channels={}), FIXED)
    assert {name[0] for name in measured.satellite} == set("GRE")
    np.testing.assert_array_equal(measured.stec, told.stec)
    assert "Left out for having no orbit: BeiDou" in told.warnings[0]


@pytest.mark.parametrize("codes", [("C1", "P2"), ("C1", "P2", "L1", "L2")])
def test_millisecond_clock_steps_change_nothing(hour, codes):
    before = extract_tec(hour, FIXED)
    step = {"C1": LIGHT / 1e3, "P2": LIGHT / 1e3, "L1": 1575.42e3, "L2": 1227.6e3}
    for track in hour.observations[0].tracks.values():
        for code in set(codes) & set(track.values):
            track.values[code] += step[code] * (track.time > hour.observations[0].time[50])
    after = extract_tec(hour, FIXED)
    np.testing.assert_array_equal(after.arc, before.arc)
    np.testing.assert_allclose(after.stec, before.stec, atol=1e-5)


def test_change_of_signal_starts_an_arc_and_loses_nothing(hour):
    before = extract_tec(hour, FIXED)
    track = hour.observations[0].tracks["G20"]
    track.values["L2X"] = np.where(np.arange(120) >= 80, track.values["L2"] + 0.25, np.nan)
    track.values["L2"][80:] = np.nan
    after = extract_tec(hour, FIXED)
    np.testing.assert_array_equal(after.time, before.time)
    assert after.arc[after.satellite == "G20"].tolist() == [1] * 80 + [2] * 40


def test_mislabelled_frequency_is_named_not_turned_into_tec(hour):
    track = hour.observations[0].tracks["G20"]
    track.values["L5"] = track.values.pop("L2")
    table = extract_tec(hour, FIXED)
    assert "G20" not in table.satellite
    assert "do not fit the frequencies" in table.warnings[0]


def test_arcs_run_across_files_and_midnight(data):
    """The file starts at GPS midnight, which is 18 s before midnight UTC."""
    orbits = data / "quiet" / "NL_2021001" / "CBW100NLD_R_20210010000_01D_MN.rnx"
    recordings = read([*files(data, "delf0010.21o"), orbits])
    (station,) = recordings.observations
    halves = [station.between(*station.time[ends]) for ends in ([50, -1], [0, 49])]
    sources = [(f"{at}", write_observations(half).encode()) for at, half in enumerate(halves)]
    window = np.datetime64("2020-12-31T23:30"), np.datetime64("2021-01-01T01:00")
    joined = extract_tec(read([*sources, orbits], window=window), FIXED)
    assert joined.time.min() == np.datetime64("2020-12-31T23:59:42")
    assert set(joined.arc) == {1}
    np.testing.assert_allclose(joined.stec, extract_tec(recordings, FIXED).stec, atol=1e-6)


def test_header_without_a_position(hour):
    table = extract_tec(with_station(hour, position_m=None), FIXED)
    np.testing.assert_allclose(table.elevation, extract_tec(hour, FIXED).elevation, atol=0.002)
    assert "placed by its pseudoranges" in table.warnings[0]


def keeping(recordings, *codes):
    tracks = {
        name: Track(
            track.time, {code: track.values[code] for code in codes if code in track.values}
        )
        for name, track in recordings.observations[0].tracks.items()
    }
    return with_station(recordings, tracks=tracks)


def test_no_position_and_no_pseudoranges(hour):
    with pytest.raises(InputError, match=r"0759 has no position.*APPROX POSITION XYZ"):
        extract_tec(with_station(keeping(hour, "L1", "L2"), position_m=None), FIXED)


def test_one_frequency_is_an_error_alone_and_a_warning_in_a_batch(hour):
    single = with_station(keeping(hour, "L1", "C1", "P2"), station="MONO")
    with pytest.raises(InputError, match=r"MONO has phase on one frequency only \(L1\)"):
        extract_tec(single, FIXED)
    table = extract_tec(replace(hour, observations=hour.observations + single.observations), FIXED)
    assert set(table.station) == {"0759"}
    assert "MONO" in table.warnings[0]


@pytest.mark.parametrize(
    ("names", "cause", "needed"),
    [
        (["07590920.05o"], "no orbits", "brdc0920.05n"),
        (["delf0010.21o", "07590920.05n"], "another day", "BRDC00IGS_R_20210010000_01D_MN.rnx"),
        (["07590920.05o", "amel0010.21g"], "orbits are of GLONASS", "brdc0920.05n"),
        (["no-approx-positionV2.16o"], "no position", "BRDC00IGS_R_20160440000_01D_MN.rnx"),
        (["GEOP092I.24o.gz"], "no carrier phase", "dual-frequency"),
        (["07590920.05n"], "no observations", "Add RINEX"),
    ],
)
def test_cause_and_cure_are_named(data, names, cause, needed):
    with pytest.raises(InputError, match=f"{cause}.*{needed}"):
        extract_tec(read(files(data, *names)), FIXED)


def test_missing_orbits_error_carries_its_days_between_processes(hour):
    with pytest.raises(MissingOrbitsError) as caught:
        extract_tec(replace(hour, orbits=Orbits()), FIXED)
    assert pickle.loads(pickle.dumps(caught.value)).days == (date(2005, 4, 2),)


def test_orbits_for_part_of_the_time_give_a_warning_with_the_file(data):
    recordings = read(data / "events" / "tohoku-2011")
    late = recordings.orbits.since(np.datetime64("2011-03-11T18:00"))
    assert "Add brdc0700.11n" in extract_tec(replace(recordings, orbits=late), FIXED).warnings[0]


def test_time_outside_the_data(hour):
    window = np.datetime64("2005-04-03T00:00"), np.datetime64("2005-04-03T01:00")
    with pytest.raises(InputError, match="outside the data: they run from 2005-04-01T23:59:47Z"):
        extract_tec(hour, FIXED, window=window)


@pytest.mark.parametrize(
    ("latitude", "longitude", "time"),
    [
        (-31.6, -71.7, "2015-09-16T22:54"),
        (3.3, 179.0, "2004-12-31T23:40"),
        (61, -1, "2020-01-05T04"),
    ],
)
def test_table_of_peak_heights_against_pyiri(latitude, longitude, time):
    time = np.datetime64(time, "s")
    theirs = electron_density(latitude, longitude, time, indices_for(time).f107_mean, [300.0])[1]
    assert peak_height_km(latitude, longitude, time) == pytest.approx(theirs, abs=5)


def test_interpolated_directions_agree_with_orbits_at_every_epoch(mixed):
    table = extract_tec(mixed, FIXED)
    states = mixed.orbits.states(table.satellite, utc_to_gps(table.time))
    azimuth, elevation = look_angles(mixed.observations[0].position_m, states.position_m)
    assert {name[0] for name in table.satellite} >= set("GREC")
    assert distance_km(elevation, azimuth, table.elevation, table.azimuth).max() / 111.2 < 0.01
