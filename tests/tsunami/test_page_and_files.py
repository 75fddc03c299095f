"""One run of the command, its files read back, and its report in a browser."""

import csv
import json
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest
from playwright.sync_api import expect

from ionolocate import export
from ionolocate.main import main
from locator.io.slip_models import read_slip_model, write_slip_model
from locator.ocean.film import unpacked
from locator.ocean.outlook import outlook
from scenes.tsunami import fault, slip_model

ORIGIN = datetime(2015, 9, 16, 22, 54, 32)
NAME = "<b>Buoy, 1</b>"


@pytest.fixture(scope="module")
def folder(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tsunami")
    asked = ["tsunami", "--slip", data / "tsunami/slip/us20003k7a.fsp", "--hours", "1.5"]
    asked += ["--gauge", f"{NAME}=-26.743,-73.983"]
    for name in ("a.json", "a.nc", "a.csv", "a.tt3", "a-uplift.nc", "a-okada.csv", "a.html"):
        asked += ["--out", folder / name]
    assert main(list(map(str, asked))) == 0
    return folder


def test_the_dtopo_file_and_the_grid_hold_okadas_uplift(folder):
    faults, lines = (
        slip_model("us20003k7a.fsp").subfaults,
        (folder / "a.tt3").read_text().split("\n"),
    )
    mx, my, mt, west, south, _, dx, dy, _ = (float(line.split()[0]) for line in lines[:9])
    before, after = np.loadtxt(lines[9:]).reshape(int(mt), int(my), int(mx))[:, ::-1]
    with netCDF4.Dataset(folder / "a-uplift.nc") as file:
        latitudes, longitudes, z = (np.array(file[name][:]) for name in ("lat", "lon", "z"))
        assert (file["lat"].units, z.dtype) == ("degrees_north", np.float32)
    assert south + dy * np.arange(my) == pytest.approx(latitudes)
    assert west + dx * np.arange(mx) == pytest.approx(longitudes)
    assert not before.any() and after == pytest.approx(z, abs=1e-5)
    exact = faults.uplift_m(latitudes[::4, None], longitudes[::4])
    assert z[::4, ::4] == pytest.approx(exact, abs=0.03) and z.max() > 1


def test_the_tables_hold_the_gauges_the_coast_and_the_subfaults(folder):
    record = json.loads((folder / "a.json").read_text())
    with (folder / "a.csv").open() as table:
        _, gauge, coast, *_ = csv.DictReader(table)
    assert gauge["item"] == NAME
    assert float(gauge["crest_m_high"]) == pytest.approx(record["gauges"][0]["crest_m"]["high"])
    assert float(coast["chance_over_3_m"]) == record["coast"][0]["chance_over_3_m"]
    with (folder / "a-okada.csv").open() as table:
        slips_m = [float(row["slip_m"]) for row in csv.DictReader(table)]
    assert slips_m == pytest.approx(slip_model("us20003k7a.fsp").subfaults.slip_m)
    with netCDF4.Dataset(folder / "a.nc") as file:
        assert file["tsunami/far_field/greatest_m"].dimensions == ("latitude", "longitude")


def test_a_written_slip_model_of_several_segments_reads_back(data):
    faults = slip_model("s2011TOHOKU02HAYE.fsp").subfaults
    again = read_slip_model("a", write_slip_model("LAT = 3\nname", faults)).subfaults
    places = np.meshgrid(np.arange(36, 40, 0.5), np.arange(141, 145, 0.5))
    assert again.uplift_m(*places) == pytest.approx(faults.uplift_m(*places), abs=0.02)


def test_the_low_the_median_and_the_high_fault_each_have_their_files(tmp_path):
    found = outlook([fault((-31, -72), 100, slip_m) for slip_m in (2, 4, 1)], {}, 1)
    for name, slip_m in (("a-low.fsp", 1), ("a.fsp", 2), ("a-high.fsp", 4)):
        export(found, tmp_path / name)
        faults = read_slip_model(name, (tmp_path / name).read_bytes()).subfaults
        assert faults.slip_m.mean() == pytest.approx(slip_m, rel=1e-3)


def dart_file():
    """A crest of 0.5 m after 40 minutes on a tide of 1 m, newest first, with one value missing."""
    lines = ["#YY  MM DD hh mm ss T   HEIGHT", "#yr  mo dy hr mn  s -      m"]
    for minute in range(600, -600, -1):
        height = 4050 + np.sin(minute / 118.6) + 0.5 * np.exp(-(((minute - 40) / 3) ** 2))
        time = ORIGIN + timedelta(minutes=minute)
        lines.append(f"{time:%Y %m %d %H %M %S} 2 {9999 if minute == 7 else height:.3f}")
    return "\n".join(lines)


def test_the_page_plays_the_wave_gives_it_at_a_click_and_takes_a_record(folder, page):
    page.goto((folder / "a.html").as_uri())
    page.wait_for_selector(".drawn")
    expect(page.locator(".answer")).to_contain_text("research, not a warning")
    expect(page.get_by_role("heading", name=f"The wave at {NAME}")).to_be_visible()

    picture = "[...document.querySelectorAll('.sea-surface')].map((one) => one.toDataURL()).join()"
    before = page.evaluate(picture)
    page.locator("#tsunami").get_by_role("slider").press("End")
    assert page.evaluate(picture) != before

    field = json.loads((folder / "a.json").read_text())["near_field"]
    heights_m = unpacked(field["film"][0], np.array(field["step_m"], float), len(field["time_s"]))
    sheet = page.locator("#tsunami .map").first
    place = [field["latitudes"][60], field["longitudes"][20]]
    sheet.evaluate("(map, at) => void map.view.map.setView(at, 8, {animate: false})", place)
    sheet.click()
    point = page.locator("#tsunami .plot").first
    expect(point).to_contain_text(f"At {field['latitudes'][60]:.2f}")
    assert point.evaluate("(plot) => plot.data[0].y") == pytest.approx(heights_m[:, 60, 20])
    assert heights_m[:, 60, 20].max() > 0.1

    figure = page.locator("#tsunami figure", has_text=f"The wave at {NAME}")
    for text, said in (
        (dart_file(), "less a fitted tide: highest 0.48"),
        ("1200 0.1\n2400 0.25\n600 0", "highest 0.250 m after 40 min"),
        ("Zeit (min);Höhe (cm)\r\n10;1,5\r\n39,0;11,5\r\n", "highest 0.115 m after 39 min"),
        ("time,height\n2011-03-11T06:00:00Z,1\n", "None of its times falls"),
        ("a letter", "no lines of a time and a height"),
    ):
        file = {"name": "g.txt", "mimeType": "text/plain", "buffer": text.encode()}
        figure.locator("input[type=file]").set_input_files(file)
        expect(figure.locator(".map-tools [role=status]")).to_contain_text(said)
