"""What the result page, the comparison and the lists say."""

import html
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from locator.gnss.sphere import bearing_deg, destination, distance_km
from locator.physics.forward import build_model
from locator.physics.media import media_at
from webapp.events.models import HistoricEvent
from webapp.runs import example
from webapp.runs.answers import agreement, answer_of
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.sections import layers, wording
from webapp.sections.numbers import Number
from webapp.sections.parts import plot_text
from webapp.sections.waveform.fits import series_plots


def text_of(response):
    """The words of a page."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def words_on(client, run):
    return text_of(client.get(run.get_absolute_url()))


def main_layers(client, run):
    drawn = client.get(reverse("figures", args=[run.pk])).json()["main"]["layers"]
    return {layer["name"]: layer for layer in drawn}


def located(place, major_km=30.0, minor_km=30.0, azimuth_deg=0.0):
    ellipse = {"semi_major_km": major_km, "semi_minor_km": minor_km, "azimuth_deg": azimuth_deg}
    return {"detected": True, "latitude": place[0], "longitude": place[1], "ellipse": ellipse}


def test_the_page_gives_the_answer_and_how_far_to_trust_it(client, store_run, records):
    records["waveform"] |= located((-31.2, -72.004), 24.4, 11.0) | {"azimuthal_gap_deg": 203.2}
    records["waveform"]["region_95"] |= {"reach_km": 71.2, "length_km": 120.0, "width_km": 55.0}
    words = words_on(client, store_run(records))
    assert "came from 31.20° S, 72.00° W, within 71 km (95 %)" in words
    assert "Off coast of Central Chile" in words
    assert "95 % region 120 × 55 km" in words
    assert "From the catalogue epicentre 52 km north-west" in words
    assert "Azimuthal gap 203°" in words
    used = sum(series["used"] for series in records["waveform"]["series"])
    assert f"Series used {used} of 47" in words
    for title in ("What each contour means", "not the epicentre", "Resolution and bias"):
        assert title in words


def test_the_wind_is_given_where_it_was_resolved(client, store_run, records):
    assert "Wind aloft" not in words_on(client, store_run(records))
    speeds = {"east_m_s": {"value": -30, "sigma": 18}, "north_m_s": {"value": 40, "sigma": 25}}
    records["waveform"]["wind"] = speeds | {"drift_east_km": -12, "drift_north_km": 16}
    words = words_on(client, store_run(records))
    assert "Wind aloft 50 m/s to the north-west" in words
    assert "Give or take 25 m/s. It carried the wave 20 km north-west" in words


def test_what_the_data_overruled_comes_first_and_exports_count_from_their_time(
    client, store_run, records
):
    notice = "The pulse fits an origin 5 minutes earlier."
    records["waveform"] |= {"notices": [notice], "warnings": [notice]}
    run = store_run(records, time=datetime(2015, 9, 16, 22, 59, 33, tzinfo=UTC))
    words = words_on(client, run)
    assert words.count(notice) == 1
    assert words.index(notice) < words.index("The disturbance came from")
    assert "16 September 2015, 22:54:33 UTC, by the data" in words
    series = client.get(reverse("export", args=[run.pk, "series"])).text
    time, after_s = series.splitlines()[1].split(",")[:2]
    origin = datetime(2015, 9, 16, 22, 54, 33, tzinfo=UTC)
    assert (datetime.fromisoformat(time) - origin).total_seconds() == pytest.approx(float(after_s))


def test_a_poor_fit_and_a_repeated_time_are_not_worded_as_findings(client, store_run, records):
    records["waveform"]["time_check"]["verdict"] = "repeated"
    words = words_on(client, store_run(records))
    assert "only repeats the given time" in words
    assert "starting at" not in words
    records["waveform"]["grade"] = {"level": "poor", "reasons": ["Only 1 series holds it."]}
    words = words_on(client, store_run(records))
    assert "the fit is poor. It may have come from" in words
    assert "Grade: poor Only 1 series holds it." in words
    assert "disturbance came from" not in words


def test_a_number_is_said_and_exported_under_one_name():
    volume = Number("Raised volume", 15.2, "km³", low=5.04, high=138.0, or_more=True)
    assert volume.line() == "Raised volume: 15 km³ (95 %: 5 to 140 or more)"
    assert volume.columns() == {
        "raised_volume_km3": 15.2,
        "raised_volume_km3_low": 5.04,
        "raised_volume_km3_high": 138.0,
        "raised_volume_km3_is_lower_bound": True,
    }


def test_an_impostor_is_named(client, store_run, records):
    flare = {"kind": "flare", "reason": "A solar flare.", "score": 30.0, "threshold": 31.0}
    unplaced = dict.fromkeys(("latitude", "longitude", "ellipse", "resolution", "status"))
    record = records["waveform"] | unplaced | {"detected": False, "impostor": flare}
    record["series"] = [series | {"rmse": None} for series in record["series"]]
    assert "Too disturbed to tell. A solar flare." in words_on(
        client, store_run({"waveform": record})
    )


def test_a_released_record_gets_its_regions_size_from_the_outline(records):
    record = records["waveform"]
    from_cells = record.pop("region_95")
    assert answer_of("waveform", record).region_95 == pytest.approx(from_cells, rel=0.1)


def test_a_run_needs_neither_time_nor_place(client, work):
    upload = SimpleUploadedFile("tec.csv.gz", example.TABLE.read_bytes())
    client.post(reverse("new-run"), {"methods": ["scan"], "files": upload})
    run = Run.objects.get()
    assert "No time given" in words_on(client, run)
    work()
    [event] = run.results.get().record["events"]
    assert "1 source found" in words_on(client, run)
    assert main_layers(client, run)["Scan, source 1"]["places"] == [
        [event["latitude"], event["longitude"]]
    ]
    assert "tec.csv.gz 2015-09-16 22:5" in text_of(client.get(reverse("runs"), {"q": "2015-09"}))
    for name in client.get(run.get_absolute_url()).context["formats"]:
        exported = client.get(reverse("export", args=[run.pk, name]))
        assert name == "netcdf" or str(event["latitude"])[:6] in exported.text
    assert client.get(reverse("compare", args=[run.pk, run.pk])).status_code == 200
    link = re.search(r'href="(rerun/\?[^"]*)', client.get(run.get_absolute_url()).text)[1]
    form = client.get(run.get_absolute_url() + html.unescape(link)).context["form"]
    assert form["time"].value() == event["onset"][:19].replace("T", " ")
    assert form["methods"].value() == ["waveform", "size"]
    assert form.groups["waveform"]["time_sigma_s"].value() == "120"


def test_each_series_left_out_stands_with_its_reason(client, run, records):
    left_out = [series for series in records["waveform"]["series"] if not series["used"]]
    words = words_on(client, run)
    assert len(left_out) > 20
    for series in left_out:
        assert re.search(rf"{series['name']} \d+ {re.escape(series['reason'])}", words)


def test_one_map_holds_every_methods_answer(client, run, records):
    drawn = main_layers(client, run)
    for name, method in (("Waveform search", "waveform"), ("Coherent stacking", "stacking")):
        assert drawn[name]["places"] == [
            [records[method]["latitude"], records[method]["longitude"]]
        ]
        assert f"{name}, 1σ ellipse" in drawn
    assert drawn["RMSE"]["values"] == records["waveform"]["rmse"]["values"]
    assert drawn["Best node"]["places"] == [records["waveform"]["best_node"]]
    assert drawn["Catalogue epicentre"]["places"] == [[-31.57, -71.67]]
    assert len(drawn["Stations"]["places"]) == 8


def test_the_wavefront_keeps_to_the_traced_rays(client, run, records):
    record, front = records["waveform"], main_layers(client, run)["Slant TEC"]["front"]
    model = build_model(media_at(*front["centre"], np.datetime64("2015-09-16T23:00")))
    pulse = {name: each["value"] for name, each in record["pulse"].items()}
    range_km = np.array([0, 100, 300, 600])
    nominal_s = model.travel_time_s(range_km, record["shell_height_km"])
    traced_s = model.climb_s + (nominal_s - model.climb_s) / pulse["speed_factor"]
    drawn_s = np.interp(range_km, front["range_km"], front["time_s"])
    assert drawn_s == pytest.approx(traced_s + pulse["onset_delay_s"], abs=2)


def test_rows_have_their_own_scales_and_a_series_with_no_pulse_comes_late(records):
    record = records["waveform"]
    loudest = record["series"][0]
    loudest["pulse_probability"] = 0.0
    plot = series_plots(record)[0]
    assert loudest["name"] not in [trace["meta"] for trace in plot.data]
    observed = [trace for trace in plot.data if trace["name"] == "Observed"]
    for row, (trace, label) in enumerate(zip(observed, plot.layout["annotations"], strict=True)):
        assert np.nanmax(np.abs(trace["y"] + row)) == pytest.approx(0.55, abs=0.002)
        assert float(label["text"]) == pytest.approx(np.abs(trace["customdata"]).max(), rel=0.05)


def test_a_storm_is_not_lost_among_warnings_about_files(client, store_run, records):
    about_files = [f"File {number} is cut short." for number in range(9)]
    records["waveform"]["warnings"] = [*about_files, "A geomagnetic storm was under way."]
    records["waveform"]["indices"]["kp_recent_max"] = 7.0
    run = store_run(records, warnings=about_files)
    assert "<p>A geomagnetic storm was under way.</p>" in client.get(run.get_absolute_url()).text
    assert "Space weather Geomagnetic storm" in words_on(client, run)
    assert words_on(client, run).count("File 8 is cut short.") == 1


def test_a_warranted_second_source_gives_direction_and_extent(client, store_run, records):
    pair = {"warranted": True, "direction_deg": 40.0, "extent_km": 130.0, "delay_s": 55.0}
    pair |= {"first": [-31.2, -72.0], "second": [-30.3, -71.1], "score": 9.0, "threshold": 5.0}
    records["waveform"]["two_sources"] = pair
    unwarranted = {**records["waveform"], "two_sources": {**pair, "warranted": False}}
    unwarranted["two_sources"] |= {"score": 0.0, "threshold": 5.0}
    assert "Two sources" not in words_on(client, store_run({"waveform": unwarranted}))
    run = store_run(records)
    assert "130 km to the north-east of the first (azimuth 40°)" in words_on(client, run)
    assert "First source to second" in main_layers(client, run)


def test_a_quiet_day_gives_no_place(client, work, data):
    paths = [data / "quiet/NL_2021001" / name for name in ("delf0010.21d", "wsra0010.21d")]
    paths.append(data / "quiet/NL_2021001/CBW100NLD_R_20210010000_01D_MN.rnx")
    files = [SimpleUploadedFile(path.name, path.read_bytes()) for path in paths]
    form = {"time": "2021-01-01 12:00", "near": "52, 5", "methods": "waveform", "files": files}
    client.post(reverse("new-run"), form)
    work()
    run = Run.objects.get()
    assert "Not detected" in words_on(client, run)
    assert not {"RMSE", "Best node", "Waveform search"} & main_layers(client, run).keys()
    for name in client.get(run.get_absolute_url()).context["formats"]:
        assert client.get(reverse("export", args=[run.pk, name])).status_code == 200


def test_a_method_that_failed_or_cannot_be_drawn_leaves_the_others(client, store_run, records):
    run = store_run({**records, "stacking": {"detected": True}})
    run.results.create(method="motion", error="The data are 15 s apart.")
    words = words_on(client, run)
    assert "The disturbance came from" in words
    assert "Ground motion gave no result. The data are 15 s apart." in words
    assert "This result could not be drawn" in words


def test_a_changed_result_is_drawn_afresh(client, run):
    address = reverse("figures", args=[run.pk])
    unchanged = {"If-None-Match": client.get(address)["ETag"]}
    assert client.get(address, headers=unchanged).status_code == 304
    result = run.results.get(method="waveform")
    result.record["latitude"] = -30.0
    result.save()
    assert client.get(address, headers=unchanged).status_code == 200
    assert "came from 30.00° S" in words_on(client, run)


def test_published_answers_stand_beside_ours(client, run):
    place = {"latitude": -31.57, "longitude": -71.67}
    event = HistoricEvent.objects.create(name="Illapel", time=run.time, run=run, **place)
    event.published_answers.create(reference="A paper", summary="By eye.", **place)
    assert "A paper 31.57° S, 71.67° W" in words_on(client, run)
    assert main_layers(client, run)["Published answers"]["labels"] == ["A paper"]


# For two circles of 30 km, the 95 % limit of χ² with two degrees is √(5.991 × 1800) = 103.8 km.
@pytest.mark.parametrize(
    ("bearing", "apart_km", "ellipse", "agree"),
    [
        (90, 102, (30, 30, 0), True),
        (90, 106, (30, 30, 0), False),
        (90, 150, (100, 5, 90), True),
        (0, 150, (100, 5, 90), False),
    ],
)
def test_methods_agree_within_the_chi_square_limit(bearing, apart_km, ellipse, agree):
    here = (-20.0, 179.8)
    there = destination(*here, bearing, apart_km)
    found = agreement({"waveform": located(here, *ellipse), "stacking": located(there, *ellipse)})
    assert found.agree is agree
    assert f"{apart_km}\u00a0km apart" in found.text


@pytest.mark.parametrize(("tight_km", "loose_km"), [(25, 376), (15, 60), (200, 200)])
def test_a_loose_method_checks_nothing(tight_km, loose_km):
    tight, loose = located((0, 0), tight_km), located((0.3, 0), loose_km)
    found = agreement({"waveform": tight, "stacking": loose})
    assert found.agree is None
    assert "too loose to check" in found.text
    assert agreement({"waveform": tight, "size": tight}) is None


def test_methods_that_give_no_place():
    quiet = {"detected": False, "latitude": None}
    assert agreement({"waveform": located((0, 0)), "stacking": quiet}).agree is False
    sparse = {**quiet, "verdict": "unconstrained"}
    assert agreement({"waveform": located((0, 0)), "stacking": sparse}).agree is None
    assert agreement({"waveform": quiet, "stacking": quiet}).agree is True
    assert agreement({"waveform": located((0, 0)), "varion": {}}) is None


def test_an_ellipse_is_drawn_with_its_axes_and_azimuth():
    ring = np.array(layers.ellipse_ring((60.0, 179.9), located((0, 0), 80, 20, 30)["ellipse"]))
    reach_km = distance_km(60.0, 179.9, *ring.T)
    assert (reach_km.max(), reach_km.min()) == pytest.approx((80, 20), abs=0.01)
    assert bearing_deg(60.0, 179.9, *ring[reach_km.argmax()]) % 180 == pytest.approx(30, abs=0.01)


def test_words_for_places_and_plots():
    assert wording.place(-17.5, 181.25).split() == ["17.50°", "S,", "178.75°", "W"]
    assert wording.number(-0.04, 1) == "0.0"
    assert html.unescape(plot_text("<b>%{x}$")) == "<b>%{x}$"
    assert not set("<>%$") & set(plot_text("<b>%{x}$"))


def test_two_runs_side_by_side(client, store_run, records):
    records["waveform"] |= located((-31.0, -72.0))
    first = store_run(records)
    records["waveform"] |= located((-31.5, -72.0))
    second = store_run(records, {"series": {"satellites": ["G12"]}})
    chosen = client.get(reverse("choose-comparison"), {"run": [second.pk, first.pk]}, follow=True)
    words = text_of(chosen)
    assert "B lies 56 km south of A, within their errors." in words
    assert "Choice of series: Satellites not set G12" in words
    assert "Grid size" not in words
    assert "Place 31.00° S, 72.00° W 31.50° S, 72.00° W" in words


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ({}, ["Illapel", "Tohoku"]),
        ({"q": "TOHOKU"}, ["Tohoku"]),
        ({"q": "2015-09"}, ["Illapel"]),
        ({"until": "2012"}, ["Tohoku"]),
        ({"q": "%"}, []),
        ({"since": "soon"}, []),
    ],
)
def test_public_events_are_searched_in_the_list_and_on_the_map(client, store_run, query, titles):
    found = {"waveform": located((38.0, 143.0))}
    store_run(found, title="Illapel", is_public=True)
    store_run(found, title="Tohoku", is_public=True, time=datetime(2011, 3, 11, tzinfo=UTC))
    store_run(found, title="Private")
    context = client.get(reverse("public"), query).context
    [markers] = context["figures"]["world"]["layers"]
    assert [run.title for run in context["page"]] == markers["labels"] == titles
    assert markers["places"] == [(38.0, 143.0)] * len(titles)


def test_an_answer_with_no_series_leads_with_its_status(client, store_run, records):
    unplaced = ("latitude", "longitude", "ellipse", "resolution", "onset", "pulse", "rmse", "stack")
    early = {
        **dict.fromkeys(unplaced),
        "detected": False,
        "status": "too_early",
        "look_again": "2015-09-16T23:10:00Z",
        "series": [],
        "notices": ["The time is doubtful."],
    }
    run = store_run({name: record | early for name, record in records.items()})
    words = words_on(client, run)
    assert words.index("Too early to tell. Look again") < words.index("The time is doubtful.")
    assert "could not be drawn" not in words and "methods agree" not in words
    for name in ("csv", "geojson", "netcdf", "quakeml"):
        content = client.get(reverse("export", args=[run.pk, name])).content
        assert b"too_early" in content or b"Too early to tell" in content


def test_a_faults_centre_is_told_from_the_first_pulses_source(client, store_run, records):
    fault = {"latitude": -31.0, "longitude": -72.0, "first_pulse": [-32.0, -72.0], "extended": True}
    run = store_run({"waveform": records["waveform"] | fault})
    words = words_on(client, run)
    assert "The source is extended. Its centre is at 31.00° S" in words
    assert "points to 32.00° S, 72.00° W, 111 km away" in words
    [moving] = [each for each in present(run).map.layers if each["kind"] == "movingPoints"]
    assert moving["front"]["centre"] == (-32.0, -72.0)
