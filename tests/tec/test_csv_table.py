"""The TEC table as an output and as an input."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from locator import InputError, TecSettings, extract_tec, read
from locator.tec.csv_table import write_table
from locator.tec.merging import COLUMNS, merge_tables
from locator.text.writing import join_cells, number_cells

HEADER = "time,station,satellite,stec,azimuth,elevation,station_latitude,station_longitude\n"
ROWS = [
    f"2015-09-16T22:47:{second}Z,CMBA,G12,{stec},213.22,56.14,-31.188,-70.999\n"
    for second, stec in (("00", "1.234"), ("15", "-0.25"), ("30", "0.5"))
]
CLEAN = HEADER + "".join(ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def table_of(text):
    return read([("tec.csv", text if isinstance(text, bytes) else text.encode())]).tables[0]


def written(table):
    file = io.BytesIO()
    write_table(table, file)
    return file.getvalue()


SAVED = {
    "semicolons and decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "bom and old mac lines": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "spaces": CLEAN.replace(",", "   "),
    "title": "sep=;\nTEC of Illapel, 2015;;\n;;\n" + EUROPEAN + ";;;\n\nTotal;;;1,484\n",
    "headings as words": HEADER.title().replace("_", " ").replace("Stec", "sTEC (TECU)")
    + CLEAN[len(HEADER) :],
    "units row": HEADER + "UTC,,,TECU,deg,deg,deg,deg\n" + "".join(ROWS),
    "shuffled and repeated": HEADER + ROWS[2] + ROWS[0] + HEADER + ROWS[1] + ROWS[0],
    "lower case": CLEAN.replace("G12", "g12").replace("CMBA", "cmba", 1),
    "bare satellite numbers": CLEAN.replace("G12", "12"),
    "typographic minus": CLEAN.replace(",-", ",−"),
    "longitude to 360": CLEAN.replace("-70.999", "289.001"),
    "compass letters": CLEAN.replace("-31.188", "31.188°S").encode("cp1252"),
    "local offset": CLEAN.replace("T22", " 19").replace("Z", "-03:00"),
    "zone in the heading": CLEAN.replace("time", "time (UTC-3)")
    .replace("T22", " 19")
    .replace("Z", ""),
    "hemispheres in the headings": HEADER.replace("latitude", "lat (°S)").replace(
        "longitude", "lon_W"
    )
    + "".join(ROWS).replace(",-31", ",31").replace(",-70", ",70"),
    "a column of zones": CLEAN.replace("time", "time,tz")
    .replace("T22", " 19")
    .replace("Z", ",America/Santiago"),
    "gps time": CLEAN.replace("time", "time_gps")
    .replace("30Z", "47")
    .replace("15Z", "32")
    .replace("00Z", "17"),
    "electrons": re.sub(r"(G12,[^,]+)", r"\1e16", CLEAN.replace("stec", "stec [el/m²]")),
    "harmless notes": CLEAN.replace("time", "time (yyyy-mm-dd hh:mm:ss)")
    .replace("stec", "stec (L1-L2)")
    .replace("latitude", "lat (WGS84)"),
    "excel's date numbers": re.sub(
        r"2015\S{13}(\d\d)Z", lambda at: f"{42263 + (82020 + int(at[1])) / 86400:.6f}", CLEAN
    ),
    "american dates": CLEAN.replace("2015-09-16T22", "9/16/2015 10").replace("Z", " PM"),
    "date and time apart": "date," + CLEAN.replace("16T", "16,"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_as_spreadsheets_save_it(saved):
    assert written(table_of(SAVED[saved])) == written(table_of(CLEAN))


def test_times_are_written_in_one_format():
    content = written(table_of(CLEAN.replace(":15Z", ":15.25Z")))
    assert re.findall(rb"47:(.*)Z", content) == [b"00.000", b"15.250", b"30.000"]


def test_written_form():
    assert written(table_of(CLEAN)).decode().splitlines()[:2] == [
        "time,station,satellite,arc,stec,azimuth,elevation,station_latitude,station_longitude,"
        "ipp_latitude,ipp_longitude",
        "2015-09-16T22:47:00Z,CMBA,G12,1,1.23400,213.2200,56.1400,-31.18800,-70.99900,,",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("stec", "vtec"), "no column named stec"),
        (HEADER, "no row"),
        (CLEAN.replace("stec", "stec (TECU/s)"), "column stec.*not understood"),
        (CLEAN.replace("stec", "stec (m)"), "column stec.*not understood"),
        (CLEAN.replace("stec", "stec (0.1 TECU)"), "column stec.*not understood"),
        (CLEAN.replace("azimuth", "azimuth (from south)"), "column azimuth.*not understood"),
        (CLEAN.replace("latitude", "lat (S)"), "minus sign, and its heading says S"),
        (CLEAN.replace("time", "time (CST)").replace("Z", ""), "zone.*ambiguous"),
        (CLEAN.replace("time", "time (local)").replace("Z", ""), "zone.*ambiguous"),
        (CLEAN.replace("2015-09-16T", "03/11/2011 "), "line 2, column time.*November or 11 March"),
        (re.sub(r"47:\d\dZ", "47", CLEAN), "line 3.*dropped the seconds"),
        (CLEAN.replace("-0.25", "about 1"), "line 3, column stec.*not a number"),
        (CLEAN.replace("1.234", '"1,234"'), "line 2.*decimals or thousands"),
        (CLEAN.replace("1.234", "1,234"), "line 2.*9 cells"),
        (CLEAN.replace("56.14", "156.14"), "column elevation.*between -90 and 90"),
        (CLEAN.replace("56.14", "0.98"), "radians"),
        (CLEAN.replace("-31.188", "131.188"), "not a latitude"),
        (CLEAN.replace("G12", "Galileo"), "not a satellite"),
        (CLEAN.replace("CMBA", "Иркутск").encode("cp1251"), "line 2.*CSV UTF-8"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, cause):
    with pytest.raises(InputError, match=f"tec.csv.*{cause}"):
        table_of(text)


def test_a_missing_value_is_left_out_with_a_warning(data):
    lines = (data / "events" / "illapel-2015" / "tec.csv").read_text().splitlines()[:21]
    lines[10] = re.sub(r",1,[^,]*", ",1,#N/A", lines[10])
    table = table_of("\n".join(lines))
    assert table.arc.tolist() == [1] * 19
    assert "line 11" in table.warnings[0]


@pytest.mark.parametrize("name", ["=1+1", 'a,"b"', "Añón 地震", "-x", "007"])
def test_station_names_stay_text(name):
    content = written(replace(table_of(CLEAN), station=np.array([name] * 3)))
    assert not re.search(rb"Z,[=-]", content)
    assert table_of(content).station.tolist() == [name] * 3


def test_our_own_table_reads_back_and_keeps_its_pierce_points(data):
    recordings = read([data / "formats" / name for name in ("07590920.05o", "07590920.05n")])
    table = extract_tec(recordings, TecSettings(height_km=450))
    again = extract_tec(read([("tec.csv", written(table))]))
    assert written(again) == written(table)
    assert written(merge_tables([table, again])) == written(table)
    lower = extract_tec(read([("tec.csv", written(table))]), TecSettings(height_km=200))
    assert not np.allclose(lower.ipp_latitude, table.ipp_latitude, atol=0.1)


def test_tables_merge_in_order_with_an_arc_each():
    parts = [HEADER + ROWS[2], CLEAN.replace("CMBA", "AAAA"), HEADER + ROWS[0] + ROWS[1]]
    merged = merge_tables(table_of(part) for part in parts)
    assert merged.station.tolist() == ["AAAA"] * 3 + ["CMBA"] * 3
    assert merged.arc.tolist() == [1, 1, 1, 1, 1, 2]
    assert {len(getattr(merged, column)) for column in COLUMNS} == {6}


@given(st.lists(st.floats(-1e13, 1e13), min_size=1, max_size=9), st.integers(0, 5))
def test_fast_number_cells_agree_with_python(values, decimals):
    cells = join_cells([number_cells(np.array(values), decimals)]).split()
    assert [float(cell) for cell in cells] == pytest.approx(values, 1e-15, 0.5001 * 10**-decimals)
