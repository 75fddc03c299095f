"""Fill values, spikes and slips in tables are found, and real disturbances are left alone."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ionolocate.main import main
from locator import TecSettings, extract_tec, read
from locator.text import blocks, tables
from tests.tec.test_csv_table import written

FIXED = TecSettings(height_km=300)


def tec_of(sources):
    return extract_tec(read(sources), FIXED)


@pytest.fixture(scope="module")
def clean(data):
    return tec_of(data / "misread" / "fill-values" / "clean.csv")


@pytest.fixture(scope="module")
def row(clean):
    return int(np.flatnonzero((clean.station == "LSCH") & (clean.satellite == "G12"))[30])


@pytest.mark.parametrize("name", ["fill-999", "fill-zero"])
def test_fill_values_are_left_out(data, clean, name):
    table = tec_of(data / "misread" / "fill-values" / f"{name}.csv")
    assert len(table) == len(clean) - 2
    assert np.abs(np.diff(table.stec)[np.diff(table.time) == np.timedelta64(15, "s")]).max() < 0.5
    assert "fill value" in table.warnings[0]
    assert clean.warnings == ()


@pytest.mark.parametrize("name", ["clean", "fill-999", "fill-zero"])
def test_fill_values_do_not_sway_varion(data, name, capsys):
    """The zeros stand where the pulse peaks, so a little of its power is lost with them."""
    path, event = data / "misread" / "fill-values" / f"{name}.csv", "2015-09-16T22:54:33"
    assert main(["varion", str(path), "--time", event, "--near", "-31.57,-71.67"]) == 0
    said = capsys.readouterr().out
    assert "9.2 min" in said
    assert float(re.search(r"([\d.]+) times the", said)[1]) == pytest.approx(15.6, rel=0.01)


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("value", [0, -1, -99, 9999.9, 99999, 1e30, 777])
def test_other_fill_values(clean, row, value, count):
    stec = clean.stec + 40
    stec[row : row + count] = value
    table = tec_of([("t.csv", written(replace(clean, stec=stec)))])
    np.testing.assert_array_equal(table.time, np.delete(clean.time, range(row, row + count)))
    assert table.arc[row] == table.arc[row - 1] + (count > 1)
    assert len(table.warnings) == 1


@pytest.mark.parametrize(("count", "words"), [(1, "Spikes"), (2, "Spikes"), (None, "cycle slips")])
def test_spikes_and_slips(clean, row, count, words):
    stec = clean.stec.copy()
    stec[row : count and row + count] += 1.81
    table = tec_of([("t.csv", written(replace(clean, stec=stec)))])
    assert len(table) == len(clean) - (count or 0)
    assert table.arc[row] == table.arc[row - 1] + (count != 1)
    assert words in table.warnings[0]


@pytest.mark.parametrize(
    "folder", ["events/tohoku-2011", "restless/flare_2003301", "restless/equator_2003103"]
)
def test_shocks_flares_and_bubbles_come_back_as_they_were_written(data, folder):
    table = tec_of(data / folder)
    again = tec_of([("tec.csv", written(table))])
    np.testing.assert_array_equal(again.arc, table.arc)
    np.testing.assert_allclose(again.stec, table.stec, atol=1e-5)


def test_illapels_shock_front_is_not_a_slip(data):
    assert tec_of(data / "more-stations" / "illapel-2015-manta.csv").warnings == ()


def test_hemispheres_in_headings(data):
    table = tec_of(data / "misread" / "headings" / "tec-south-west.csv")
    assert (table.station_latitude[0], table.station_longitude[0]) == (-29.911, -71.246)


@pytest.mark.parametrize("european", [False, True])
def test_arrow_and_the_csv_module_agree(clean, monkeypatch, european):
    lines = written(clean).replace(b"TOLO", '"Añón\'s"'.encode()).splitlines()
    lines[500:500] = [lines[0], b"", b"Total,,,,1.5,,,,,,", b"# a note"]
    cells = lines[900].split(b",")
    lines[900] = b",".join([*cells[:4], b"#N/A", *cells[5:]])
    text = b"\r\n".join(lines)
    sources = [("t.csv", text.replace(b",", b";").replace(b".", b",") if european else text)]
    careful, by_arrow, clean_block = read(sources), [], blocks.clean_block
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 10_000)
    monkeypatch.setattr(tables, "_WORTH_ARROW_BYTES", 0)
    monkeypatch.setattr(
        blocks, "clean_block", lambda *given: by_arrow.append(clean_block(*given)) or by_arrow[-1]
    )
    quick = read(sources)
    assert 0 < by_arrow.count(None) < 4 < len(by_arrow)
    assert written(quick.tables[0]) == written(careful.tables[0])
    assert quick.warnings == careful.warnings
    assert "line 901" in quick.warnings[0]
