"""Tables whose stations share a name, or whose angles and pierce points count another way."""

from dataclasses import replace

import numpy as np
import pytest

from locator import InputError, TecSettings, extract_tec, read
from locator.gnss.sphere import wrap_longitude
from locator.tec.merging import select_rows
from tests.tec.test_csv_table import written

NO_ANGLES = {"azimuth": np.nan, "elevation": np.nan}


def tec_of(*sources, **settings):
    return extract_tec(read(list(sources)), TecSettings(height_km=350, **settings))


def file_of(table, **columns):
    columns = {name: np.broadcast_to(values, len(table)) for name, values in columns.items()}
    return "t.csv", written(replace(table, **columns))


def angles_at(table, satellite, time):
    (row,) = np.flatnonzero((table.satellite == satellite) & (table.time == np.datetime64(time)))
    return table.azimuth[row], table.elevation[row]


@pytest.fixture(scope="module")
def folder(data):
    return data / "misread-2"


@pytest.fixture(scope="module")
def clean(data):
    table = tec_of(data / "misread" / "clean")
    return select_rows(table, table.station == "0214")


@pytest.mark.parametrize("one_file", [False, True])
def test_two_stations_with_one_code(folder, one_file):
    paths = sorted((folder / "one-code-two-stations").iterdir())
    table = tec_of(*[("t", b"".join(path.read_bytes() for path in paths))] if one_file else paths)
    names, firsts, counts = np.unique(table.station, return_index=True, return_counts=True)
    assert (names.tolist(), counts.tolist()) == (["LSCH", "LSCH-2"], [752, 752])
    assert sorted(table.station_latitude[firsts]) == [-31.188, -29.911]
    assert "both named LSCH" in table.warnings[0]


@pytest.mark.parametrize("north_deg", [0.001, 1.0])
def test_a_table_and_rinex_with_one_code(data, clean, north_deg):
    moved = file_of(clean, station_latitude=clean.station_latitude + north_deg)
    table = tec_of(data / "misread" / "clean", moved)
    assert set(table.station) == {"0214", "3090", "0214-2" if north_deg == 1 else "0214"}
    assert np.sum(table.station != "3090") == len(clean) * (len(set(table.station)) - 1)


def test_azimuths_turned_against_rtklib(folder):
    table = tec_of(folder / "azimuth-turned")
    assert angles_at(table, "G26", "2011-03-11T05:54:45")[0] == pytest.approx(58.1, abs=0.06)
    assert "azimuths of 0214 are not those that the orbits give" in table.warnings[0]


@pytest.mark.parametrize("with_orbits", [True, False])
@pytest.mark.parametrize(("sign", "turn"), [(1, 0), (1, 180), (-1, 0), (-1, 90)])
def test_azimuths_that_count_another_way(data, clean, with_orbits, sign, turn):
    orbits = [data / "misread" / "clean" / "brdc0700.11n"] * with_orbits
    table = tec_of(file_of(clean, azimuth=(sign * clean.azimuth + turn) % 360), *orbits)
    np.testing.assert_allclose(wrap_longitude(table.azimuth - clean.azimuth), 0, atol=0.2)
    assert len(table.warnings) == ((sign, turn) != (1, 0))


def test_one_satellite_is_too_few_to_turn_its_azimuths(clean):
    one = select_rows(clean, clean.satellite == "G05")
    table = tec_of(file_of(one, azimuth=(one.azimuth + 180) % 360))
    assert table.azimuth[0] == pytest.approx(one.azimuth[0] + 180, abs=0.001)
    assert "do not move as satellites do" in table.warnings[0]


def test_zenith_angles_yield_to_the_orbits(data, clean):
    orbits = data / "misread" / "clean" / "brdc0700.11n"
    table = tec_of(file_of(clean, elevation=90 - clean.elevation), orbits, min_elevation_deg=0)
    np.testing.assert_allclose(table.elevation, clean.elevation, atol=0.02)


def test_one_wrong_station_among_many(data, clean):
    many = [
        file_of(clean, station=f"S{n:02}", azimuth=clean.azimuth - 180 * (n == 11))
        for n in range(12)
    ]
    text = b"".join(content for _, content in many)
    table = tec_of(("t", text), data / "misread" / "clean" / "brdc0700.11n")
    last = select_rows(table, table.station == "S11")
    np.testing.assert_allclose(wrap_longitude(last.azimuth - clean.azimuth), 0, atol=0.2)


def test_pierce_longitudes_that_count_west_against_sp3(folder):
    table = tec_of(folder / "pierce-longitude-west", table_height_km=350)
    assert len(table) == 1277
    assert angles_at(table, "G16", "2020-06-25T10:29:42") == pytest.approx((297.1, 43.7), abs=0.1)
    assert "longitudes count west" in table.warnings[0]


def test_pierce_points_in_the_other_hemisphere(clean):
    file = file_of(clean, ipp_latitude=-clean.ipp_latitude, **NO_ANGLES)
    table = tec_of(file, table_height_km=350, min_elevation_deg=0)
    np.testing.assert_allclose(table.elevation, clean.elevation, atol=0.01)
    with pytest.raises(InputError, match="below the horizon"):
        tec_of(
            file_of(clean, ipp_longitude=clean.ipp_longitude - 90, **NO_ANGLES), table_height_km=350
        )
