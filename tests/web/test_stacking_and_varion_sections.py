"""The stacking and VARION sections, from stored records."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from locator.core.records import to_record
from locator.simulation.earthquake import table_of
from locator.stacking.search import stack_series
from locator.varion.products import products_of
from scenes import stacking as scenes
from webapp.sections import stacking, varion

PLACE, TIME = (-17.0, 179.9), scenes.HONSHU.time
MARKUP = "<b>X</b>"
COLOURED_PIXELS = """(canvas) => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 100).length;
}"""


def network_of(count, peak_tecu):
    wave = {"speed_m_s": 800.0, "height_km": 150.0, "onset_s": 420.0}
    series = scenes.ring_series(PLACE, count, 300, np.full(count, peak_tecu), **wave)
    return table_of([replace(series[0], station=MARKUP), *series[1:]], TIME, 300)


def records_of(table):
    return {
        "stacking": to_record(stack_series(table, TIME)),
        "varion": to_record(products_of(table, TIME, PLACE)),
    }


@pytest.mark.parametrize(
    ("count", "peak_tecu", "words"), [(12, 0.0, "Not detected"), (3, 0.5, "not ruled out")]
)
def test_without_a_source_the_sections_say_why(count, peak_tecu, words):
    records = records_of(network_of(count, peak_tecu))
    assert words in stacking.summarise(records["stacking"]).headline
    assert (
        stacking.draw(None, records["stacking"]).blocks
        and varion.draw(None, records["varion"]).blocks
    )
    assert ("first shows" in varion.summarise(records["varion"]).headline) == bool(peak_tecu)


def test_a_large_network_is_thinned_further_in_the_record_section_than_on_the_map():
    section = varion.draw(None, to_record(products_of(network_of(210, 0.5), TIME, PLACE)))
    moving_map, record_section = section.blocks[:2]
    assert len(moving_map.layers[-1]["tracks"]) == 120
    assert len(record_section.data) <= 61
    assert "Of 120 series" in record_section.caption


def test_the_slider_shows_the_wave_across_the_date_line(store_run, owner, log_in, page, tmp_path):
    run = store_run(records_of(network_of(12, 0.5)))
    report = tmp_path / "report.html"
    report.write_bytes(log_in(owner).get(f"/runs/{run.pk}/export/html").getvalue())
    page.goto(report.as_uri())
    page.wait_for_selector(".drawn")
    canvas = page.locator("#varion .moving-points")
    slider = page.get_by_role("slider", name="Time").first  # The main map's, which moves them all.

    slider.fill("0")
    expect(page.locator("#varion .time-controls")).to_contain_text("14:57:18 UTC (+0.0 min)")
    assert canvas.evaluate(COLOURED_PIXELS) == 0
    slider.fill("750")
    assert canvas.evaluate(COLOURED_PIXELS) > 100
    page.get_by_role("button", name="Play").first.click()
    expect(slider).not_to_have_value("750")

    expect(page.locator("#stacking .raster")).to_have_count(2)
    expect(page.locator("#stacking .ytick", has_text=f"{MARKUP}-G01")).to_have_count(2)
