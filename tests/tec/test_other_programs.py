"""TEC as other programs write it."""

import io
import re
import zipfile

import h5py
import numpy as np
import pytest

from ionolocate.main import main
from locator import InputError, TecSettings, extract_tec, read
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.sphere import distance_km, wrap_longitude
from locator.tec.formats import madrigal
from tests.tec.test_csv_table import written

LSCH = "LSCH=-29.911,-71.246"


@pytest.fixture(scope="module")
def folder(data):
    return data / "other-programs"


def tec_of(sources, window=None, **settings):
    return extract_tec(read(sources, window=window), TecSettings(height_km=350, **settings))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, {}) for name in ("los_20150916.001.h5", "los_20150916.txt", "simurg.h5")),
        *((name, {}) for name in ("lsch259-2015-09-16.Cmn", "lsch_G12_259_15.dat")),
        *((name, {}) for name in ("tec.parquet", "tec.xlsx")),
        ("lsch2590.15o_G12_350.txt", {"station_positions": LSCH}),
        ("lsch2590_G12.txt", {"station_positions": "29.911S 71.246W", "table_date": "16 Sep 2015"}),
    ],
)
def test_illapel_is_the_same_in_every_layout(data, folder, name, settings):
    ours = tec_of(data / "events" / "illapel-2015" / "tec.csv")
    table = tec_of(folder / "made-here" / name, **settings)
    rows = np.flatnonzero((ours.station == "LSCH") & (ours.satellite == "G12"))[-len(table) :]
    assert len(table) >= 140
    assert table.warnings == ()
    for column in ("time", "station", "satellite"):
        np.testing.assert_array_equal(getattr(table, column), getattr(ours, column)[rows])
    for column in ("azimuth", "elevation", "station_latitude", "station_longitude"):
        np.testing.assert_allclose(getattr(table, column), getattr(ours, column)[rows])
    assert np.ptp(table.stec - ours.stec[rows]) < (0.0101 if "Cmn" in name else 0.0011)


@pytest.mark.parametrize(
    ("name", "first", "station", "place", "within_km"),
    [
        ("gps-tec/gps-tec-output.Cmn.gz", "2025-06-08T23:59:42", "AC13", (55.822, -155.622), 0.1),
        ("tec-suite/ac12_G01_160_25.dat", "2025-06-08T23:59:42", "AC12", (54.831, -159.590), 0.1),
        # The place is that in VARION's own info.txt, and is here worked out from the geometry.
        ("varion/gs190700.11o_G02_300.txt", "2011-03-10T23:59:46", "GS19", (25.072, 121.680), 0.2),
        ("made-here/pytecgg.csv", "2024-01-01T17:59:42", "TLSE", (43.5607, 1.4809), 0.1),
    ],
)
def test_real_output(folder, name, first, station, place, within_km):
    table = tec_of(folder / name)
    assert (table.time.min(), set(table.station)) == (np.datetime64(first), {station})
    assert distance_km(*place, table.station_latitude[0], table.station_longitude[0]) < within_km


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gps-tec/darw076.Std", "no lines of sight.*Cmn"),
        ("tec-suite/ac12_R01_160_25.dat", "zero throughout"),
        ("made-here/lsch2590.15o_G12_350.txt", "--station-positions LSCH=LAT,LON.*in the form"),
        ("made-here/lsch2590_G12.txt", "day 259 but no year.*--table-date"),
        ("varion/gs19_15_350.txt", "no date.*--table-date"),
    ],
)
def test_what_cannot_be_worked_out_is_asked_for(folder, name, words):
    with pytest.raises(InputError, match=words):
        tec_of(folder / name)


def test_it_can_be_given_on_the_command_line(folder, capsysbinary):
    path = folder / "made-here" / "lsch2590_G12.txt"
    flags = ["tec", str(path), "--out", "-", "--station-positions", LSCH, "--table-date"]
    assert main([*flags, "2015-09-16"]) == 0
    assert b"2015-09-16T22:44:58Z,LSCH,G12" in capsysbinary.readouterr().out
    assert main([*flags, "2015-09-17"]) == 2


def test_the_year_follows_from_the_time_asked_for(folder):
    path, window = (
        folder / "made-here" / "lsch2590_G12.txt",
        ("2015-09-16 22:00", "2015-09-17 1:00"),
    )
    assert "taken to be of 2015-09-16" in tec_of(path, window, station_positions=LSCH).warnings[0]


@pytest.mark.parametrize("helper", ["info.txt", "orbits"])
def test_bare_pierce_points_give_the_angles_that_varion_computed(data, folder, helper):
    path = folder / "varion" / "gs190700.11o_G02_300.txt"
    bare = b"\n".join(b" ".join(line.split()[:4]) for line in path.read_bytes().splitlines())
    info = (helper, b"gs190700.11o\t1.0\t25.0722648\t121.6798205\n")
    other = data / "events/tohoku-2011/brdc0700.11n" if helper == "orbits" else info
    table, stated = tec_of([(path.name, bare), other]), tec_of(path)
    np.testing.assert_allclose(table.elevation, stated.elevation, atol=0.05)
    np.testing.assert_allclose(table.azimuth, stated.azimuth, atol=0.05)
    assert table.station_latitude[0] == pytest.approx(25.072, abs=0.01)
    assert table.warnings == ()


def test_a_date_that_the_orbits_deny_is_reported(data, folder):
    sources = [folder / "varion" / "gs19_15_350.txt", data / "events/tohoku-2011/brdc0700.11n"]
    table = tec_of(sources, table_date="2011-03-11", station_positions="25.072, 121.680")
    assert "not those that the orbits give" in table.warnings[0]


def test_a_typed_position_yields_to_the_geometry(folder):
    table = tec_of(
        folder / "varion/gs190700.11o_G02_300.txt", station_positions="gs19=25.07,-121.68"
    )
    assert table.station_longitude[0] == pytest.approx(121.68, abs=0.01)
    assert "is used instead" in table.warnings[0]


def test_pygnss_tec_gets_its_angles_whatever_its_shell(folder):
    """Its default shell is at 400 km over a sphere of 6378 km, which the file does not say."""
    table = extract_tec(read(folder / "made-here" / "pygnss-tec-default.csv"))
    pierce_m = to_ecef(table.ipp_latitude, table.ipp_longitude, 400e3)
    azimuth, elevation = look_angles(to_ecef(43.560703, 1.4808927), pierce_m)
    np.testing.assert_allclose([table.azimuth, table.elevation], [azimuth, elevation], atol=0.15)
    assert table.warnings == ()


@pytest.mark.parametrize("lacking", [(5, 6), (7, 8), (5, 6, 9, 10)])
def test_our_own_table_without_part_of_its_geometry(data, lacking):
    clean = data / "misread" / "clean"
    whole = tec_of(clean)
    rows = [line.split(b",") for line in written(whole).splitlines()]
    text = b"\n".join(b",".join(np.delete(row, lacking)) for row in rows)
    orbits = [clean / "brdc0700.11n"] * (9 in lacking)
    table = tec_of(
        [("t.csv", text), *orbits],
        min_elevation_deg=0,
        table_height_km=350 if 5 in lacking else None,
    )
    for column in ("azimuth", "elevation", "station_latitude", "station_longitude"):
        error = wrap_longitude(getattr(table, column) - getattr(whole, column))
        assert np.abs(error * np.cos(np.radians(whole.elevation))).max() < 0.01


def test_the_time_scale_and_the_meaning_of_stec_can_be_given(folder):
    path = folder / "made-here" / "lsch2590.15o_G12_350.txt"
    usual = tec_of(path, station_positions=LSCH)
    told = tec_of(path, station_positions=LSCH, table_time_scale="utc", table_values="change")
    assert told.time[0] - usual.time[0] == np.timedelta64(17, "s")
    np.testing.assert_allclose(told.stec, np.cumsum(usual.stec))


def test_tec_suite_with_other_columns_and_no_date_in_a_name(folder):
    text = (folder / "made-here" / "lsch_G12_259_15.dat").read_text()
    text = text.replace("%dT", "%d ").replace("tsn, hour, el, az", "datetime, el, az")
    text = re.sub("# Sources.*\n", "", text[: text.index("\n# (I11")])
    text += "\n2015-09-16 22:45:00 54.81 213.63 20.0 0 0\n2015-09-16 22:45:15 54.82 213.43 19.9 0 0"
    table = tec_of([("x", text.encode())])
    assert (table.time[0], table.stec[1]) == (np.datetime64("2015-09-16T22:44:43"), 19.9)


@pytest.mark.parametrize("by_time", [True, False])
def test_only_the_time_and_region_needed_are_read_from_madrigal(folder, monkeypatch, by_time):
    with h5py.File(folder / "made-here" / "los_20150916.001.h5") as file:
        near = file["Data/Table Layout"][()]
    far = near.copy()
    far["gps_site"], far["gdlatr"], far["gnss_type"] = b"faro", 40, b"GLONASS "
    rows, content = np.concatenate([near, far]), io.BytesIO()
    with h5py.File(content, "w") as file:
        file["Data/Table Layout"] = np.sort(rows, order="ut1_unix") if by_time else rows
    sources, window = [("los", content.getvalue())], ("2015-09-16 23:00", "2015-09-16 23:05")
    assert set(tec_of(sources).satellite) == {"G12", "R12"}
    monkeypatch.setattr(madrigal, "MOST_NETWORK_ROWS", 30)
    monkeypatch.setattr(madrigal, "_BLOCK_BYTES", 2000)
    recordings = read(sources, window=window, near=(-31.6, -71.7))
    assert recordings.tables[0].station.tolist() == ["LSCH"] * 20
    assert recordings.files[0].start == np.datetime64("2015-09-16T22:44:43")
    with pytest.raises(InputError, match="no station within 2000 km"):
        extract_tec(read(sources, near=(0, 100)))
    with pytest.raises(InputError, match="--near"):
        read(sources, window=window)


@pytest.mark.parametrize("has_system", [True, False])
def test_madrigals_own_columns_and_types(folder, has_system):
    """Those of its files of 2021. The files of 2017 are of GPS alone, and do not say so."""
    counts = "year month day hour min sec recno kindat kinst"
    layout = [(name, "i8") for name in counts.split()]
    layout += [(name, "f8") for name in ("ut1_unix", "ut2_unix", "pierce_alt")]
    layout += [("gps_site", "S4"), ("sat_id", "i8"), *[("gnss_type", "S8")] * has_system]
    numbers = "gdlatr gdlonr los_tec dlos_tec tec azm elm gdlat glon rec_bias drec_bias"
    path, content = folder / "made-here" / "los_20150916.001.h5", io.BytesIO()
    with h5py.File(path) as short, h5py.File(content, "w") as file:
        given = short["Data/Table Layout"][()]
        rows = np.zeros(len(given), layout + [(name, "f8") for name in numbers.split()])
        for name in set(given.dtype.names) & set(rows.dtype.names):
            rows[name] = b"GPS     " if name == "gnss_type" else given[name]
        rows["azm"], rows["drec_bias"] = wrap_longitude(rows["azm"]), np.nan
        file.create_dataset("Data/Table Layout", data=rows, chunks=(50,), compression="gzip")
    table, expected = tec_of([("los", content.getvalue())]), tec_of(path)
    assert (table.time.tolist(), set(table.satellite)) == (expected.time.tolist(), {"G12"})
    np.testing.assert_allclose([table.stec, table.azimuth], [expected.stec, expected.azimuth])


def test_every_format_tells_its_span_whatever_the_window(folder):
    never = np.datetime64("1980-01-07")
    spans = [
        [(file.name, file.start, file.end) for file in read(folder, window=window).files]
        for window in (None, (never, never))
    ]
    assert spans[0] == spans[1]


def test_hdf5_links_to_other_files_are_not_followed(folder):
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file["lsch"] = h5py.ExternalLink(folder / "made-here" / "simurg.h5", "lsch")
    with pytest.raises(InputError, match="neither Madrigal"):
        read([("link.h5", content.getvalue())])


def test_a_workbook_with_one_far_cell_is_refused_before_it_fills_the_memory(folder):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(folder / "made-here/tec.xlsx") as old,
        zipfile.ZipFile(content, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="I142"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match="too large"):
        read([("tec.xlsx", content.getvalue())])
