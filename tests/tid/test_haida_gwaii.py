"""The real tsunami of 2012 over Hawaii, through the function, the command and its files."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import xarray
from playwright.sync_api import expect

import locator
from ionolocate.main import main
from locator.core.timescales import duration
from locator.tec.merging import in_window, merge_tables
from scenes.gravity_wave import CHILE, EPICENTRE, HAIDA_GWAII, ORIGIN, haida_gwaii

HOUR = duration(3600)


@pytest.fixture(scope="module")
def table(data):
    return in_window(haida_gwaii(), (ORIGIN + 3 * HOUR, ORIGIN + 9 * HOUR))


@pytest.fixture(scope="module")
def folder(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tid")
    asked = ["tid", *HAIDA_GWAII.iterdir(), "--time", ORIGIN, "--epicentre", "52.74,-132.13"]
    for name in ("a.csv", "a.nc", "a.html"):
        asked += ["--out", folder / name]
    assert main(list(map(str, asked))) == 0
    return folder


def test_it_is_the_tsunamis_wave_that_savastano_et_al_2017_found(folder):
    with (folder / "a.csv").open() as rows:
        (train,) = (row for row in csv.DictReader(rows) if row["tsunami"] == "true")
    assert train["start"] < "2012-10-28T08:40" < "2012-10-28T09:20" < train["end"]
    assert float(train["speed_m_s_low"]) < 316 < float(train["speed_m_s_high"])
    assert float(train["amplitude_tecu"]) == pytest.approx(0.25, abs=0.06)
    # The great circle from the epicentre reaches Hawaii heading 206°.
    assert float(train["heading_deg"]) == pytest.approx(206, abs=10)


def test_its_files_and_its_report_hold_the_figures(folder, page):
    with xarray.open_datatree(folder / "a.nc") as tree:
        amplitude = tree["tid/picture/spectrogram/amplitude_tecu"]
        row, column = np.unravel_index(np.nanargmax(amplitude[8:]), amplitude[8:].shape)
        assert 1 < amplitude.frequency_mhz[8 + row] < 2
        assert str(amplitude.time[column].values)[11:15] in ("08:5", "09:0", "09:1")
    page.goto((folder / "a.html").as_uri())
    for text in ("Spectrogram at", "The series against distance", "Tsunami's front"):
        page.get_by_text(text).first.scroll_into_view_if_needed()
    expect(page.get_by_text("Tsunami's arrival")).to_be_visible(timeout=30_000)


@pytest.mark.parametrize(
    ("origin", "epicentre", "warning"),
    [
        (ORIGIN - 6 * HOUR, EPICENTRE, "do not hold the tsunami's passage"),
        (ORIGIN + 6 * HOUR, EPICENTRE, "do not hold the tsunami's passage"),
        (ORIGIN, CHILE, "before the data end"),
        (ORIGIN, None, "needs both"),
    ],
)
def test_with_another_origin_or_none_it_is_listed_as_no_tsunamis(table, origin, epicentre, warning):
    result = locator.tid(table, origin, epicentre)
    assert any(one.speed_m_s for one in result.disturbances)
    assert not any(one.tsunami for one in result.disturbances)
    assert warning in result.warnings[-1]


def test_a_train_at_the_turn_of_a_day_is_listed_once_and_whole(data):
    day = haida_gwaii()
    before = replace(day, time=day.time - 24 * HOUR)
    # The days are counted from the start of the data, which puts their seam inside the train.
    window = ORIGIN - duration(18.2 * 3600), ORIGIN + 9 * HOUR
    result = locator.tid(in_window(merge_tables([before, day]), window))
    (train,) = (one for one in result.disturbances if one.speed_m_s and one.peak > ORIGIN)
    assert train.start < window[0] + 24 * HOUR < train.end
    assert train.speed_m_s == pytest.approx(279, abs=15)
