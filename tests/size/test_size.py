"""Real earthquakes and replays of published slip, by the functions, the command and the page."""

import io
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from obspy import read_events
from obspy.io.quakeml.core import _validate
from playwright.sync_api import expect

import locator
from ionolocate.main import main
from locator import SizeSettings, size
from locator.core.records import to_record
from locator.pipeline.answer import search_waveforms
from locator.pipeline.inputs import Inputs
from locator.pipeline.size import describe
from locator.pipeline.tsunami import from_size
from locator.rupture.place import with_rupture
from locator.rupture.search import Beginning
from scenes.cases import credibility, error_km
from scenes.earthquakes import EVENTS
from scenes.recordings import ILLAPEL_EXAMPLE, tec_of
from scenes.ruptures import real, replayed
from webapp.runs.models import Run
from webapp.runs.setting_groups import complete_settings

ILLAPEL = EVENTS["illapel"]
THREE = ("S001", "S002", "S003")


def holds(known, truth):
    return known.low < truth < known.high


def words(solution):
    return "\n".join(describe(to_record(solution, arrays=False)))


@pytest.fixture(scope="module")
def inputs():
    return Inputs(tec_of(ILLAPEL_EXAMPLE), ILLAPEL.origin, ILLAPEL.epicentre, ILLAPEL.epicentre)


@pytest.fixture(scope="module")
def illapel(inputs):
    return inputs.result_of("size", SizeSettings(magnitude=7.2))


def test_illapel_is_a_thrust_along_the_trench_of_its_slip_models_size(illapel):
    assert error_km(illapel, ILLAPEL.uplift_centre) < 35
    assert holds(illapel.volume_km3, 13.6) and 13.6 / 2.5 < illapel.volume_km3.value < 13.6 * 2.5
    assert holds(illapel.magnitude, 8.3) and holds(illapel.length_km, 167)
    assert abs((illapel.strike_deg - 7 + 90) % 180 - 90) < 15
    assert illapel.polarity == "uplift" and illapel.sea_share.low > 0.5
    assert [each.chance > 0.5 for each in illapel.exceedance] == [True, True, False]
    assert np.median([each.volume_km3 for each in illapel.faults]) == pytest.approx(
        illapel.volume_km3.value, rel=0.15
    )


def test_its_faults_give_the_crest_that_dart_32402_measured(illapel):
    settings = locator.TsunamiSettings(gauges=("32402=-26.743,-73.983",), hours=1)
    (gauge,) = from_size(illapel, settings).gauges
    assert holds(gauge.crest_m, 0.115) and 0.115 / 2 < gauge.crest_m.value < 0.115 * 2
    assert gauge.crest_after_s == pytest.approx(39 * 60, abs=300)


def test_the_magnitude_is_compared_and_is_no_prior(illapel):
    assert illapel.magnitude_comparison.verdict == "more" and illapel.magnitude.low > 7.5
    assert "More than Mw 7.2 predicts" in words(illapel) and "% at sea" in words(illapel)


def test_the_range_closes_as_the_minutes_pass(illapel):
    assert [round(step.minutes) for step in illapel.settling] == [10, 12, 15, 20, 24]
    first, *_, last = (step.volume_km3.high / step.volume_km3.low for step in illapel.settling)
    assert first > 5 * last


def test_fifteen_minutes_give_chances_and_no_figure(inputs):
    early = inputs.result_of("size", SizeSettings(minutes=15))
    assert early.detected and not early.settled and early.grade.level == "poor"
    assert early.volume_km3 is early.magnitude is early.length_km is early.uplift is None
    assert early.polarity == "unresolved" and early.exceedance[0].chance > 0.8
    assert max(series.time_s.max() for series in early.series) <= 900
    assert "has not settled" in words(early) and "Raised" not in words(early)


def test_an_epicentre_of_another_earthquake_is_not_used(inputs):
    beginning = Beginning.of(inputs.locate(), ILLAPEL.origin, (31.57, -71.67), SizeSettings())
    assert beginning.prior.centre[0] < 0 and "was not used" in beginning.warnings[0]


def test_noise_has_no_size():
    table = tec_of(ILLAPEL_EXAMPLE)
    noise = np.random.default_rng(0).normal(0, 0.01, len(table)).cumsum()
    found = size(replace(table, stec=noise), ILLAPEL.origin, ILLAPEL.epicentre)
    assert found.status == "not_detected" and found.volume_km3 is found.latitude is None
    assert words(found).startswith("Not detected.")


def test_tohoku_from_two_stations(data):
    case = real()[2]
    found = size(locator.read(case.path), case.origin, epicentre=case.epicentre)
    assert error_km(found, case.centre) < 65 and credibility(found.posterior, case.centre) < 0.95
    assert holds(found.volume_km3, 174) and holds(found.length_km, 287)
    assert found.exceedance[-1].chance > 0.5 and found.grade.level != "good"


def test_subsidence_by_the_command_with_no_time_or_place(data, capsys):
    case = replayed()["kuril-2007"]
    assert main(["size", str(case.path), "--json", "--f107", "82", "--ap", "3"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "located" and answer["polarity"] != "uplift"
    assert answer["volume_km3"]["low"] < case.volume_km3 < answer["volume_km3"]["high"]


def test_locate_calls_sumatra_extended_and_holds_its_centre(data):
    case = replayed()["sumatra-2004"]
    settings = locator.WaveformSettings(stations=THREE)
    found = locator.locate(tec_of(case.path), case.origin, case.epicentre, settings=settings)
    assert found.extended and "extended" in found.notices[-1] and found.grade.level != "good"
    assert credibility(found.posterior, case.centre) < 0.95


def test_a_scan_calls_tohoku_extended(data):
    case = real()[2]
    (event,) = locator.scan(tec_of(case.path)).events
    assert any("extended" in reason for reason in event.grade.reasons)
    assert error_km(event, case.centre) < min(event.region_95.reach_km, 90)


def test_a_fault_that_lies_outside_the_searchs_region_takes_its_place(inputs):
    """As when the resonance misleads the search: its place and region are moved 1.5° south."""
    found = search_waveforms(inputs, locator.WaveformSettings())
    regions = tuple(
        replace(one, rings=[ring - [1.5, 0] for ring in one.rings]) for one in found.regions
    )
    misled = replace(found, latitude=found.latitude - 1.5, regions=regions)
    mended = with_rupture(inputs.table, misled, ILLAPEL.origin, None, locator.WaveformSettings())
    assert mended.first_pulse[0] == misled.latitude
    assert error_km(mended, ILLAPEL.uplift_centre) < 70 < error_km(misled, ILLAPEL.uplift_centre)


def test_a_vague_search_gives_way_to_a_sharper_fault(inputs):
    found = search_waveforms(inputs, locator.WaveformSettings())
    vague = replace(found, region_95=replace(found.region_95, reach_km=600.0))
    mended = with_rupture(inputs.table, vague, ILLAPEL.origin, None, locator.WaveformSettings())
    assert mended.first_pulse and error_km(mended, ILLAPEL.uplift_centre) < 50
    assert mended.region_95.reach_km < 200


def test_locate_keeps_the_first_pulses_place_for_a_compact_source():
    found = locator.locate(tec_of(ILLAPEL_EXAMPLE), ILLAPEL.origin, ILLAPEL.epicentre)
    assert found.first_pulse is None and not found.extended
    assert error_km(found, ILLAPEL.uplift_centre) < 20


@pytest.fixture
def run(db, illapel):
    record = to_record(illapel)
    record["series"][0]["name"] = "<b>X</b>-G26"
    run = Run.objects.create(
        time=datetime(2015, 9, 16, 22, 54, 33, tzinfo=UTC),
        latitude=-31.57,
        longitude=-71.67,
        methods=["size"],
        settings=complete_settings(["size"], {}),
        status="done",
    )
    run.results.create(method="size", record=record)
    return run


def test_quakeml_marks_the_magnitude_as_ionospheric(run, illapel, client):
    content = client.get(f"/runs/{run.pk}/export/quakeml").content
    assert _validate(io.BytesIO(content))
    (event,) = read_events(io.BytesIO(content))
    magnitude = event.preferred_magnitude()
    low = magnitude.mag - magnitude.mag_errors.lower_uncertainty
    assert magnitude.magnitude_type == "Mw(iono)"
    assert (magnitude.mag, low) == pytest.approx(
        (illapel.magnitude.value, illapel.magnitude.low), abs=0.02
    )
    assert magnitude.origin_id.get_referred_object().latitude == pytest.approx(illapel.latitude)


@pytest.mark.parametrize("name", ["json", "csv", "geojson", "netcdf"])
def test_every_export_takes_a_size(run, client, name):
    assert client.get(f"/runs/{run.pk}/export/{name}").status_code == 200


def test_the_page_draws_the_uplift_its_doubt_and_the_model(run, client, page, tmp_path):
    report = tmp_path / "report.html"
    report.write_bytes(client.get(f"/runs/{run.pk}/export/html").getvalue())
    page.goto(report.as_uri())
    expect(page.locator("#size .ytick", has_text="<b>X</b>-G26")).to_have_count(1, timeout=60_000)
    for text in ("four in five agree", "Its doubt", "Megathrust"):
        expect(page.locator("#size")).to_contain_text(text)
