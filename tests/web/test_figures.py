"""Figures for a paper: from the command with no server, and from a page's Save menus."""

import io
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from obspy.geodetics import gps2dist_azimuth
from PIL import Image

from ionolocate.main import main
from locator.core.records import to_record
from webapp.figures import maps, sheets
from webapp.runs import example
from webapp.runs.presentation import present
from webapp.sections import layers
from webapp.sections.parts import Plot

LOCATE = ["locate", str(example.TABLE), "--time", "2015-09-16T22:54:33", "--near=-31,-71.5"]
HUGE_NAME = "W" * 900 + "\n" * 400
ODD_NAME = r"$\bad{$ <b>&"


def words_in(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_the_command_draws_with_no_database_and_its_report_saves_figures(tmp_path, page):
    figure, report, data = tmp_path / "f.svg", tmp_path / "f.html", tmp_path / "data"
    apart = os.environ | {"IONOLOCATE_DATA": str(data), "DATABASE_URL": "postgresql:///?host=/none"}
    flags = "--figure", figure, "--report", report, "--exclude", "VALN,RCSD,DGF1,G02,G06"
    command = [sys.executable, "-m", "ionolocate", *LOCATE, *flags]
    printed = subprocess.run(command, env=apart, check=True, capture_output=True, text=True).stdout
    south = re.search(r"Source +-([\d.]+)", printed)[1]
    words = words_in(figure.read_bytes())
    assert {"Latitude", "Longitude", "95 % region", "Observed", "Model"} <= set(words)
    assert any(f"{south}°\u00a0S" in text for text in words)
    assert not data.exists()

    page.goto(report.as_uri())
    assert south in page.inner_text(".answer")
    plot = page.locator("figure:has(> .plot.ready)").first
    saved = {}
    for choice in ("SVG", "PNG, 300 dpi"):
        plot.locator(".save summary").click()
        with page.expect_download() as download:
            plot.get_by_role("button", name=choice).click()
        saved[choice[:3]] = download.value.path().read_bytes()
    assert any("(min)" in (text or "") for text in words_in(saved["SVG"]))
    image = Image.open(io.BytesIO(saved["PNG"]))
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert image.width / 300 * 25.4 == pytest.approx(180, abs=0.5)


@pytest.mark.parametrize(
    "flags",
    [["--figure", "f.jpg"], ["--report", "absent/f.html"], ["--out", "f.txt"], ["--out", "f"]],
)
def test_a_file_that_cannot_be_written_is_refused_before_the_work(flags, capsys):
    assert main([*LOCATE, *flags]) != 0
    said = capsys.readouterr().err
    assert f"cannot write {flags[1]}" in said and "Reading" not in said


@pytest.mark.parametrize("bounds", [(-35, -76, -28, -68), (48, 170, 58, 195)])
def test_the_scale_is_true_and_places_stand_at_their_ticks(bounds):
    south, west, north, east = bounds
    place = (south + north) / 2, east - 362
    figure = Figure()
    maps.draw(figure, [layers.points("Here", [place])], bounds)
    axes = figure.axes[0]
    [bar] = [line for line in axes.lines if line.get_gid() == "scale"]
    [label] = [text.get_text() for text in axes.texts if " km" in text.get_text()]
    middle = maps.latitude_at(np.mean(axes.get_ylim()))
    metres, *_ = gps2dist_azimuth(middle, 0, middle, np.ptp(bar.get_xdata()) * (east - west))
    assert metres / 1000 == pytest.approx(float(label.split()[0]), rel=0.01)
    x, y = axes.collections[0].get_offsets()[0]
    ticks = [
        float(tick.get_text()[:-2]) * (-1 if "S" in tick.get_text() else 1)
        for tick in axes.get_yticklabels()
    ]
    assert (x, np.interp(y, axes.get_yticks(), ticks)) == pytest.approx(
        (east - 2, place[0]), abs=0.03
    )


@pytest.fixture
def save(client, production, store_run, records):
    """Asks as a stranger for the figures of a public run, whose stations have odd names."""
    for series in records["waveform"]["series"]:
        series["name"] += HUGE_NAME
        series["station"] = {"LSCH": ODD_NAME}.get(series["station"], series["station"] + HUGE_NAME)
    run = store_run({"waveform": records["waveform"]}, is_public=True)

    def get(file, **view):
        return client.get(f"/runs/{run.pk}/figures/{file}", view)

    get.run = run
    return get


def test_a_map_saves_in_each_format_with_its_text_as_text(save):
    assert ODD_NAME in words_in(save("main.svg", bounds="-35,-76,-28,-68").content)
    assert save("main.pdf").content.startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore:constrained_layout not applied")
@pytest.mark.parametrize("file", ["main.png", "waveform-1.png"])
def test_no_name_and_no_view_enlarges_the_sheet(save, file):
    image = Image.open(io.BytesIO(save(file, bounds="-1e9,-1e9,1e9,1e9", xaxis="0,1e-20").content))
    assert image.info["dpi"][0] == pytest.approx(300, abs=0.1)
    assert image.width < 2800 and image.height < 3700


def test_only_a_readable_runs_own_figures_are_drawn(save, client):
    for wrong in ({"bounds": "1,2,1,2"}, {"bounds": "1,2,nan,4"}, {"layers": "W"}, {"time": "1,2"}):
        assert save("main.svg", **wrong).status_code == 400
    assert save("main.exe").status_code == save("other.svg").status_code == 404
    assert client.post("/figures/map.png").status_code in (403, 404)
    save.run.is_public = False
    save.run.save()
    assert save("main.svg").status_code == 404


def test_every_kind_of_plot_saves_with_its_axes_named(run):
    plots = [block for block in present(run).blocks().values() if isinstance(block, Plot)]
    for plot in {plot.title[:12]: plot for plot in plots}.values():
        words = words_in(sheets.plot_sheet(to_record(plot), "svg"))
        assert plot.title in words and plot.layout["yaxis"]["title"]["text"] in words


def test_a_result_is_light_and_its_map_saves_as_it_is_shown(app, page):
    page.goto(app.url)
    page.get_by_role("button", name="Run the Illapel example").click()
    page.wait_for_selector("[data-figures].drawn")
    loaded = page.evaluate("performance.getEntries().map((each) => each.toJSON())")
    assert 10**6 < sum(each.get("encodedBodySize", 0) for each in loaded) < 2 * 10**6
    plain_http = {"Accept-Encoding": "gzip"}
    addresses = {each["name"] for each in loaded if each["name"].startswith("http")}
    replies = (page.request.get(address, headers=plain_http) for address in addresses)
    assert sum(int(reply.headers["content-length"]) for reply in replies) < 2 * 10**6

    card = page.locator("figure:has(#main-map)")
    card.get_by_label("Tracks used").uncheck()
    card.locator(".save summary").click()
    with page.expect_download() as download:
        card.get_by_role("button", name="SVG").click()
    words = words_in(download.value.path().read_bytes())
    assert {"95 % region", "LSCH", "Latitude"} <= set(words) and "Tracks used" not in words

    plot = page.locator("figure:has(> .plot.ready)").first
    plot.get_by_label("One scale for all rows").check()
    plot.locator(".save summary").click()
    with page.expect_download() as download:
        plot.get_by_role("button", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")

    page.goto(f"{app.url}/events/")
    page.wait_for_selector("#map .symbol")
    page.wait_for_selector("#errors .main-svg")
