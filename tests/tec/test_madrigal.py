"""Madrigal's real tables, times that the angles deny, and single missing epochs."""

import gzip
import re
from dataclasses import replace

import numpy as np
import pytest

from locator import TecSettings, extract_tec, locate, read
from locator.core.timescales import duration, seconds
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.sphere import distance_km
from locator.tec.merging import select_rows, starts_pair
from locator.tec.series import cut_series
from tests.tec.test_csv_table import written

ORIGIN = np.datetime64("2011-03-11T05:46:24", "ns")
WINDOW = ORIGIN - duration(1500), ORIGIN + duration(2100)


def tec_of(sources):
    return extract_tec(read(sources), TecSettings(height_km=300))


def again(table):
    return tec_of([("t.csv", written(table))])


def epoch_numbers(time):
    return np.unique(time, return_inverse=True)[1]


@pytest.fixture(scope="module")
def three(data):
    return data / "madrigal" / "tohoku-2011-three-stations.csv.gz"


@pytest.fixture(scope="module")
def recordings(data):
    return read(data / "events" / "tohoku-2011", window=WINDOW)


@pytest.fixture(scope="module")
def tohoku(recordings):
    return extract_tec(recordings, TecSettings(height_km=300))


@pytest.mark.parametrize(("name", "stations"), [("three-stations", 3), ("network-late", 41)])
def test_corrected_times_are_spaced_as_the_broadcast_orbits_say(data, recordings, name, stations):
    table = tec_of(data / "madrigal" / f"tohoku-2011-{name}.csv.gz")
    assert len(set(table.station)) == stations
    assert any(re.search("30 s early.*were corrected", text) for text in table.warnings)
    assert not any("no correction" in text for text in table.warnings)
    table = select_rows(table, np.isin(table.satellite, ["G05", "G26"]))
    for station in set(table.station):
        own = select_rows(table, table.station == station)
        satellite_m = recordings.orbits.states(own.satellite, own.time).position_m
        place_m = to_ecef(own.station_latitude[0], own.station_longitude[0])
        off_deg = own.elevation - look_angles(place_m, satellite_m)[1]
        # In 30 s these two sink by 0.1 to 0.25°.
        assert np.abs(np.diff(off_deg)[~starts_pair(own)[1:]]).max() < 0.06


def test_a_station_that_is_mostly_early_is_corrected_alone_as_in_its_network(data):
    path = data / "madrigal" / "tohoku-2011-network-late.csv.gz"
    header, *lines = gzip.decompress(path.read_bytes()).splitlines()
    alone = tec_of([("t", b"\n".join([header, *(one for one in lines if b",0194," in one)]))])
    network = tec_of(path)
    np.testing.assert_array_equal(alone.time, network.time[network.station == "0194"])


def test_three_stations_locate_tohoku(three):
    result = locate(read(three), time=ORIGIN, near=(38.30, 142.37))
    assert result.detected
    assert distance_km(result.latitude, result.longitude, 37.98, 143.68) < 100


@pytest.mark.parametrize(
    "way", ["index", "bytes", "no unix time", "calendar alone", "semicolons", "tabs", "our layout"]
)
def test_other_ways_to_save_it(three, way):
    lines = gzip.decompress(three.read_bytes()).decode().splitlines()[:400]
    expected, rows = tec_of([("a", "\n".join(lines).encode())]), [one.split(",") for one in lines]
    if way == "index":
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
    elif way == "bytes":
        for row in rows[1:]:
            row[13], row[15] = f"b'{row[13]}'", f"b'{row[15]}'"
    elif way == "our layout":
        rows = [[row[at] for at in (0, 3, 13, 14, 18, 21, 22, 16, 17)] for row in rows]
        rows[0] = ["datetime", "day", "site", "prn", "stec", "az", "el", "site_lat", "site_lon"]
    elif way not in ("semicolons", "tabs"):
        rows = [row[way == "calendar alone" : 10] + row[12:] for row in rows]
    text = "\n".join(map(";".join, rows))
    if way == "semicolons":
        text = text.replace(".", ",")
    else:
        text = text.replace(";", "\t" if way == "tabs" else ",")
    table = tec_of([("b", text.encode())])
    for column in ("time", "satellite", "arc", "stec"):
        np.testing.assert_array_equal(getattr(table, column), getattr(expected, column))


@pytest.mark.parametrize("error_s", [-30, 30, -15])
@pytest.mark.parametrize("whole_epochs", [True, False])
@pytest.mark.parametrize("by", ["angles", "pierce points"])
def test_mistimed_rows_are_put_back(tohoku, error_s, whole_epochs, by):
    """Such a row may take the time of its neighbour."""
    chance = np.random.default_rng(1).random(len(tohoku))
    wrong = (chance[epoch_numbers(tohoku.time)] if whole_epochs else chance) < 0.2
    table = replace(tohoku, time=tohoku.time + duration(error_s * wrong))
    if by != "angles":
        table = replace(table, azimuth=table.azimuth * np.nan, elevation=table.elevation * np.nan)
    (table,) = read([("t.csv", written(table))]).tables
    np.testing.assert_array_equal(table.time, tohoku.time)
    assert f"{wrong.sum()} of its {len(tohoku)} rows are {abs(error_s)} s" in table.warnings[0]


def test_a_clock_that_jumps_once_is_reported_and_left(tohoku):
    jumped = replace(tohoku, time=tohoku.time + duration(30 * (tohoku.time > ORIGIN)))
    table = again(jumped)
    np.testing.assert_array_equal(table.time, jumped.time)
    assert "no correction is certain" in table.warnings[0]


@pytest.mark.parametrize("decimals", [0, 1, 2, None])
def test_coarse_angles_move_no_time(tohoku, decimals):
    angles = np.array([tohoku.azimuth, tohoku.elevation])
    rows = np.arange(len(tohoku))
    held = angles[:, np.where(starts_pair(tohoku), rows, rows // 2 * 2)]
    azimuth, elevation = held if decimals is None else angles.round(decimals)
    (table,) = read([("t", written(replace(tohoku, azimuth=azimuth, elevation=elevation)))]).tables
    np.testing.assert_array_equal(table.time, tohoku.time)
    assert table.warnings == ()


@pytest.mark.parametrize(("every", "phase"), [(4, 0), (4, 1), (4, 2), (4, 3), (3, 0)])
@pytest.mark.parametrize("kind", ["rinex", "table"])
def test_missing_epochs_cost_no_arc_and_no_series(recordings, tohoku, kind, every, phase):
    def kept(time):
        return np.rint(seconds(time - ORIGIN) / 30 + 0.05) % every != phase

    if kind == "table":
        table = again(select_rows(tohoku, kept(tohoku.time)))
    else:
        stations = [
            replace(
                one, tracks={name: own.take(kept(own.time)) for name, own in one.tracks.items()}
            )
            for one in recordings.observations
        ]
        table = extract_tec(replace(recordings, observations=stations), TecSettings(height_km=300))
    assert len(table) < 0.8 * len(tohoku)
    assert table.arc.max() == 1
    whole = {one.name: one for one in cut_series(tohoku, ORIGIN, 0, 1800)}
    thinned = cut_series(table, ORIGIN, 0, 1800)
    assert [one.name for one in thinned] == list(whole)
    for one in thinned:
        assert (one.interval_s, one.measured.all()) == (30, True)
        error = one.stec - np.interp(one.time_s, whole[one.name].time_s, whole[one.name].stec)
        if one.name == "0214-G27":  # Far from the shock fronts, which rise within one step.
            assert error.std() < 0.1


def test_a_new_offset_after_a_missing_epoch_starts_an_arc(tohoku):
    missing = tohoku.time == np.datetime64("2011-03-11T05:35:15")
    later = tohoku.time > tohoku.time[missing][0]
    table = again(select_rows(replace(tohoku, stec=tohoku.stec + 1.81 * later), ~missing))
    assert np.count_nonzero(np.diff(table.arc) > 0) == missing.sum() > 10


def test_a_missing_row_of_rates_is_bridged():
    rows = [f"{30 * k} {0.001 * k} 140 36 60 {k / 5}" for k in range(20) if k != 9]
    text = "\n".join(["sod dsTEC/dt lon lat ele azi", *rows]).encode()
    settings = TecSettings(height_km=300, station_positions="34.5,140")
    table = extract_tec(read([("abcd0700.11o_G02_300.txt", text)]), settings)
    assert set(table.arc) == {1}
    assert table.stec[-1] == pytest.approx(30 * 0.001 * sum(range(20)))
