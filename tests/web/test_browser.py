"""The app in Chromium, with a real web server, queue and worker."""

import gzip
import random
import re
import tarfile
import zipfile

import pytest
from playwright.sync_api import expect

from scenes.earthquakes import EVENTS, location_error_km
from webapp.runs import example

ALL, FITS = "[data-figures]", "#waveform .grid > * > .plot"
MARKUP = "<img src=x onerror=alert(1)>"


def drawn(page, figure="#main-map"):
    """Wait until one figure is drawn, or with ``ALL`` until every one is."""
    page.wait_for_selector(f"{figure}:is(.ready, .drawn), .notice.error")
    assert page.locator(".notice.error").all_inner_texts() == []


def legend(page):
    return page.locator("#main-map ~ .legend")


def place_in_answer(page):
    found = re.search(r"([\d.]+)°\s([NS]), ([\d.]+)°\s([EW])", page.inner_text(".answer"))
    north, east = (float(found[i]) * (-1 if found[i + 1] in "SW" else 1) for i in (1, 3))
    return north, east


def tab_to(page, name):
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent").strip() == name:
            return
    pytest.fail(f"Tab never reaches {name}")


@pytest.fixture(scope="module")
def example_address(app, chromium):
    """The example's page, started with the keyboard alone."""
    with chromium.new_page() as page:
        page.goto(app.url)
        tab_to(page, "Run the Illapel example")
        page.keyboard.press("Enter")
        page.wait_for_selector(".answer, .notice.error", timeout=180_000)
        return page.url


def test_from_upload_to_map(app, page, data):
    page.goto(app.url)
    page.set_input_files("[name=files]", sorted((data / "events/tohoku-2011").iterdir()))
    expect(page.locator("#preview")).to_contain_text("2 stations, from 2011-03-1", timeout=60_000)
    expect(page.locator("[name=methods]:checked")).to_have_value("scan")
    page.get_by_label("Time (UTC)").fill("the day of the tsunami")
    page.get_by_label("Rough place").fill("39.3 N, 142.4 E")
    page.get_by_label("Catalogue epicentre").fill("38.30, 142.37")
    page.get_by_role("button", name="Start the run").click()
    expect(page.locator("[data-problem=time]")).to_contain_text("tsunami", timeout=60_000)
    expect(page.get_by_label("Time (UTC)")).to_be_focused()

    page.keyboard.press("Control+A")
    page.keyboard.type("2011-03-11 05:46:24\n")
    page.wait_for_selector("progress[data-progress]")
    drawn(page)
    assert location_error_km(EVENTS["tohoku"], *place_in_answer(page)) < 130
    for name in ("Best node", "Catalogue epicentre", "Stations", "1σ ellipse", "Tracks used"):
        expect(legend(page).get_by_label(name)).to_be_checked()
    expect(page.locator("#main-map").get_by_role("img", name="Best node")).to_be_visible()
    expect(page.locator("#main-map .raster")).to_be_visible()
    legend(page).get_by_label("RMSE").uncheck()
    expect(page.locator("#main-map .raster")).to_have_count(0)


@pytest.mark.parametrize("packing", ["loose", "zip", "tar.gz"])
def test_a_large_upload_is_previewed_from_its_headers(app, page, data, tmp_path, packing):
    """The last file is only a header and padding, beyond what a preview would take whole."""
    files = [data / "events/tohoku-2011" / name for name in ("02140700.11o", "brdc0700.11n")]
    header = (data / "events/tohoku-2011/30900700.11o").read_bytes()[:4000]
    files.append(tmp_path / "30900690.11o")
    earlier = re.sub(rb"2011 +3 +11(?=.*FIRST OBS)", b"2011     3     9", header)
    files[-1].write_bytes(earlier + random.Random(1).randbytes(11 * 10**6) + bytes(45 * 10**6))
    packed = tmp_path / f"all.{packing}"
    if packing == "zip":
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in files:
                archive.write(file, f"data/{file.name}")
    elif packing == "tar.gz":
        with tarfile.open(packed, "w:gz", compresslevel=1) as archive:
            for file in files:
                archive.add(file, f"./{file.name}")
    page.goto(app.url)
    page.set_input_files("[name=files]", files if packing == "loose" else packed)
    preview = page.locator("#preview")
    expect(preview).to_contain_text(
        re.compile("2 stations, from 2011-03-0.* to 2011-03-11"), timeout=60_000
    )
    expect(preview).to_contain_text("No orbits for 2011-03-09.")
    expect(preview.locator(".symbol")).to_have_count(2)


def test_a_share_link_is_copied(page, example_address):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{example_address}?sharing")
    page.get_by_role("button", name="Make a link").click()
    page.get_by_role("button", name="Copy the link").click()
    assert page.evaluate("navigator.clipboard.readText()").startswith(f"{example_address}?link=")


def test_the_example_fits_a_phone_with_captions_and_units(page, example_address):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(example_address)
    drawn(page, ALL)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert location_error_km(EVENTS["illapel"], *place_in_answer(page)) < 100
    expect(page.locator("#agreement")).to_contain_text("km apart")
    for figure in page.locator("figure").all():
        assert len(figure.locator("figcaption").text_content()) > 20
    titles = page.locator(".plot :is(.xtitle, .ytitle)").all_text_contents()
    assert len(titles) == 2 * page.locator(".js-plotly-plot").count()
    assert [title for title in titles if not re.search(r"\(.+\)|Criterion", title)] == []


def test_tracks_and_waveforms_are_linked_both_ways(page, example_address):
    page.goto(f"{example_address}#waveform")
    drawn(page, FITS)
    plot = page.get_by_role("group", name="Waveform fits, 1 to")
    first = plot.evaluate("plot => plot.data[0].meta")
    plot.scroll_into_view_if_needed()
    start = plot.locator(".scatterlayer .js-line").first.evaluate(
        "line => DOMPoint.fromPoint(line.getPointAtLength(5).matrixTransform(line.getScreenCTM()))"
        ".toJSON()"
    )
    page.mouse.move(start["x"], start["y"])
    expect(page.locator("#main-map .picked")).to_have_attribute("data-key", first)

    page.mouse.move(0, 0)
    faint = page.locator("#waveform .map path[data-key='VALN-G06']")
    faint.dispatch_event("click")
    faint.dispatch_event("mouseout")
    expect(page.locator(".fold[open] .picked-band:visible")).to_be_in_viewport(timeout=60_000)


def test_each_method_has_a_tab_and_printing_shows_all(page, example_address):
    page.goto(f"{example_address}#stacking")
    headings = page.locator(".method > header h2:visible")
    expect(headings).to_have_text(["Coherent stacking"])
    page.get_by_role("link", name="Files and settings").click()
    expect(headings).to_have_text(["How this run was made"])
    page.go_back()
    expect(headings).to_have_text(["Coherent stacking"])
    page.emulate_media(media="print")
    expect(headings).to_have_count(4)


def test_the_slider_the_scale_and_leaving_out_work_on_the_waveforms(page, example_address):
    page.goto(example_address)
    drawn(page, FITS)
    expect(page.locator("#main-map .names")).to_contain_text("VALN")
    plot = page.get_by_role("group", name="Waveform fits, 1 to")
    page.locator("#main-map ~ .map-tools [type=range]").fill("1200")
    cursor, tick = plot.locator(".time-cursor"), plot.locator(".xtick", has_text="20")
    box = tick.bounding_box()
    assert cursor.bounding_box()["x"] == pytest.approx(box["x"] + box["width"] / 2, abs=3)

    heights = """plot => plot.data.filter(trace => trace.name == "Observed")
        .map(trace => Math.max(...trace.y) - Math.min(...trace.y))"""
    assert min(plot.evaluate(heights)) > 0.55
    plot.locator("xpath=..").get_by_label("One scale for all rows").check()
    assert min(plot.evaluate(heights)) < 0.4

    page.locator("#main-map path[data-key='LSCH-G12']").dispatch_event("click")
    page.get_by_role("button", name="Leave out LSCH-G12").click()
    page.get_by_role("button", name="Run again", exact=True).click()
    expect(page.locator("h1")).to_contain_text("without LSCH-G12", timeout=60_000)
    page.get_by_role("button", name="Cancel the run").click()


def test_a_listed_earthquake_fills_in_the_form_and_without_one_the_files_are_scanned(app, page):
    page.goto(app.url)
    page.set_input_files("[name=files]", example.TABLE)
    page.locator("#earthquakes").get_by_role("button", name="Illapel").click(timeout=60_000)
    expect(page.get_by_label("Time (UTC)")).to_have_value(re.compile("2015-09-16 22:54"))
    expect(page.locator("[name=methods]:checked")).to_have_value("waveform")
    for name in ("time", "near", "catalogue"):
        page.fill(f"[name={name}]", "")
    page.get_by_role("button", name="Start the run").click()
    drawn(page, "#scan .plot")
    assert location_error_km(EVENTS["illapel"], *place_in_answer(page)) < 100
    page.locator("#scan .scatterlayer .point").last.click(force=True)
    expect(page.locator("#event-1").get_by_role("link", name="Locate and size it")).to_be_visible()
    drawn(page, "#event-1 .plot")


def test_every_other_page_fits_a_phone(app, page, example_address):
    run = example_address.removeprefix(app.url)
    compared = f"{run}compare/{run.split('/')[2]}/"
    page.set_viewport_size({"width": 360, "height": 740})
    for path in ("/", "/runs/", "/public/", "/account/", f"{run}rerun/", compared):
        page.goto(app.url + path)
        if page.locator("[data-figures]").count():
            drawn(page, ALL)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
        for table in page.locator("table:is(.runs, .paired)").all():
            assert table.bounding_box()["width"] < 360, path


def test_the_report_draws_with_no_server(page, example_address, tmp_path):
    report = tmp_path / "report.html"
    report.write_bytes(page.request.get(f"{example_address}export/html").body())
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(report.as_uri())
    drawn(page, FITS)
    expect(page.locator("#main-map .raster")).to_be_visible()
    assert page.locator("#waveform .scatterlayer .trace").count() >= 20
    assert [url for url in asked if not url.startswith("data:")] == [report.as_uri()]


def test_names_from_users_stay_text_and_a_rerun_can_be_compared(app, page):
    table = gzip.decompress(example.TABLE.read_bytes()).decode().replace("LSCH", "<b>X</b>")
    page.goto(app.url)
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        const dropped = new DragEvent("drop", {dataTransfer, bubbles: true});
        document.querySelector(".drop").dispatchEvent(dropped);
    }"""
    page.evaluate(drop, [f"{MARKUP}.csv", table])
    expect(page.locator("#chosen-files")).to_contain_text(MARKUP)
    for name, value in {
        "time": "2015-09-16 22:54:33",
        "near": "-31 -71.5",
        "title": MARKUP,
    }.items():
        page.fill(f"[name={name}]", value)
    page.get_by_text("Waveform search settings").click()
    page.get_by_label("Recipe").select_option("zedek2021")
    page.get_by_text("Choice of series").click()
    page.fill("[name=series-stations]", "<b>X</b>")
    page.get_by_role("button", name="Start the run").click()
    drawn(page, FITS)
    expect(page.locator("h1")).to_have_text(MARKUP)
    assert "<B>X</B>-G12" in "".join(page.locator(".ytick").all_text_contents()).upper()
    page.locator("#main-map").get_by_role("img", name="<b>X</b>").dispatch_event("mouseover")
    expect(page.locator(".leaflet-tooltip")).to_contain_text("<b>X</b>", ignore_case=True)

    page.get_by_role("link", name="Run again…").click()
    for satellite in ("G12", "G24"):
        page.get_by_role("button", name=satellite, exact=True).click()
    page.get_by_role("button", name="Start the run").click()
    drawn(page)
    page.get_by_text("Compare", exact=True).click()
    page.get_by_role("link", name="The run this one came from").click()
    expect(page.locator("figure").first).to_contain_text("satellites G12 G24", timeout=60_000)
    expect(page.get_by_role("row", name="Satellites")).to_contain_text("G12 G24", timeout=60_000)
    drawn(page, ALL)
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_map_crosses_the_date_line_with_coasts_and_no_internet(app, page):
    page.goto(f"{app.url}/public/")
    drawn(page, ALL)
    seen = page.evaluate("""async () => {
        const holder = document.body.appendChild(document.createElement("div"));
        holder.style.cssText = "position: fixed; top: 0; width: 800px; height: 500px";
        const [fiji, sea, samoa] = [[-17.8, 178.0], [-16, -177], [-13.62, -172.45]];
        const look = {name: "Islands", shape: "circle", colour: "#000", size_px: 9};
        const view = Ionolocate.drawMap(holder, [{kind: "points", places: [fiji, samoa], ...look}]);
        await view.ready;
        const isLand = (place) => {
            const {x, y} = view.map.latLngToContainerPoint(view.place(place));
            return [...view.map.getPane("land").querySelectorAll("canvas")].some((tile) => {
                const box = tile.getBoundingClientRect();
                const at = [x - box.left, y - box.top].map((px) => px * tile.width / box.width);
                return tile.getContext("2d").getImageData(...at, 1, 1).data[3] > 0;
            });
        };
        const box = view.map.getBounds();
        return {land: [fiji, sea, samoa].map(isLand), span: box.getEast() - box.getWest()};
    }""")
    assert seen["land"] == [True, False, True]
    assert seen["span"] < 20
