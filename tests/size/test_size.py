"""Real and simulated earthquakes, through the function, the page and QuakeML."""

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
from benchmarks.common import EVENTS
from ionolocate.main import main
from locator import SizeSettings, size
from locator.core.records import to_record
from locator.gnss.sphere import distance_km
from locator.pipeline.inputs import Inputs
from locator.pipeline.size import describe
from locator.rupture import place, search
from webapp.exports.formats import FORMATS
from webapp.runs.models import Run
from webapp.runs.setting_groups import complete_settings

TOHOKU = EVENTS["tohoku"]


@pytest.fixture(scope="module", autouse=True)
def one_atmosphere():
    """Every source here is under Tohoku's sky, so the air is solved once."""
    solve, solved = search.responses_to, []

    def once(*arguments, **options):
        if not solved:
            solved.append(solve(*arguments, **options))
        return solved[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "responses_to", once)
        yield


@pytest.fixture(scope="module")
def recordings(data):
    return locator.read(data / "events" / "tohoku-2011")


@pytest.fixture(scope="module")
def tohoku(recordings):
    steps = []
    found = size(recordings, TOHOKU.origin, TOHOKU.epicentre, progress=lambda *s: steps.append(s))
    return found, steps


def test_tohoku_is_within_a_factor_of_three_of_its_slip_model(tohoku):
    found, steps = tohoku
    assert 174 / 3 < found.volume_km3.value < 174 * 3
    assert found.volume_km3.low < 174 < found.volume_km3.high
    assert found.magnitude.low < 9.1 < found.magnitude.high
    assert found.lower_bound and any("at least" in warning for warning in found.warnings)
    assert distance_km(37.98, 143.68, found.latitude, found.longitude) < 92
    assert found.ground_magnitude is None and found.power_index is None
    assert any(done < 0.3 and step.startswith("Source near 3") for done, step in steps)


def test_the_range_closes_as_the_minutes_pass(tohoku):
    first, *_, last = steps = tohoku[0].settling
    assert [round(step.minutes) for step in steps] == [10, 12, 15, 20, 24]
    assert last.volume_km3.low > 10 * first.volume_km3.low
    assert all(step.volume_km3.low < 174 for step in steps)


def test_another_solvers_source_seen_from_one_side(data):
    """Its ringing is stronger than its first pulse."""
    recordings = locator.read(data / "fullwave" / "simulated-6.csv.gz")
    ringing = locator.WaveformSettings(preset="ringing")
    found = locator.locate(recordings, TOHOKU.origin, TOHOKU.epicentre, settings=ringing)
    assert distance_km(37.11, 142.71, found.latitude, found.longitude) < 35
    assert found.region_95.reach_km < 150 and "from the ringing" in found.warnings[-1]


def test_a_faint_ringing_leaves_the_place_and_a_loose_one_moves_it_with_a_warning(
    tohoku, recordings, monkeypatch
):
    table = locator.extract_tec(recordings)
    found = locator.locate(table, TOHOKU.origin, TOHOKU.epicentre)

    def moved_by(**changes):
        monkeypatch.setattr(place, "measure", lambda *_, **__: replace(tohoku[0], **changes))
        return place.with_ringing(table, found, TOHOKU.origin, locator.WaveformSettings())

    faint, loose = moved_by(score=1.0), moved_by(warnings=(search.LOOSE_CENTRE,))
    assert (faint.latitude, faint.grade) == (found.latitude, found.grade)
    assert "too faint" in faint.warnings[-1]
    assert (loose.latitude, loose.grade, loose.wind) == (tohoku[0].latitude, None, None)
    assert loose.warnings[-1] == search.LOOSE_CENTRE


def test_the_size_uses_the_runs_search_where_their_settings_agree(monkeypatch):
    searches = []
    monkeypatch.setattr(
        "locator.pipeline.inputs.by_waveforms", lambda *given: searches.append(given) or "found"
    )
    inputs = Inputs([], locator.TecSettings(), TOHOKU.origin, TOHOKU.epicentre)
    inputs.locate(locator.WaveformSettings(time_sigma_s=20))
    inputs.locate(SizeSettings(time_sigma_s=20).for_search(**vars(inputs.tec_settings)))
    assert len(searches) == 1
    inputs.locate(SizeSettings(exclude=("G05",)).for_search())
    assert len(searches) == 2


def test_ten_minutes_claim_little(recordings):
    found = size(recordings, TOHOKU.origin, TOHOKU.epicentre, settings=SizeSettings(minutes=10))
    assert found.volume_km3.high > 100 * found.volume_km3.low
    assert max(series.time_s.max() for series in found.series) <= 600
    assert any("end after 10 minutes" in warning for warning in found.warnings)


def test_noise_has_no_size(recordings):
    table = locator.extract_tec(recordings)
    noise = np.random.default_rng(0).normal(0, 0.01, len(table)).cumsum()
    found = size(replace(table, stec=noise), TOHOKU.origin, TOHOKU.epicentre)
    assert not found.detected and found.volume_km3 is None and found.latitude is None
    assert list(describe(to_record(found))) == ["No disturbance found."]


def test_the_command_says_what_the_size_means(tohoku):
    text = "\n".join(describe(to_record(tohoku[0], arrays=False)))
    assert "or more" in text and "only if the place is at sea" in text and "strike-slip" in text


def test_the_command_needs_no_time_or_place(data, capsys):
    source = data / "fullwave" / "simulated-5.csv.gz"
    assert main(["size", str(source), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["detected"] and isinstance(answer["warnings"], list)
    assert distance_km(37.62, 142.6, answer["latitude"], answer["longitude"]) < 35
    assert 22.6 / 2 < answer["volume_km3"]["value"] < 22.6 * 2
    assert answer["volume_km3"]["low"] < 22.6 < answer["volume_km3"]["high"]
    assert answer["magnitude"]["low"] < answer["magnitude"]["value"] < answer["magnitude"]["high"]


@pytest.fixture
def run(db, tohoku):
    record = to_record(tohoku[0])
    record["series"][0]["name"] = "<b>X</b>-G26"
    run = Run.objects.create(
        time=datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC),
        latitude=38.3,
        longitude=142.37,
        methods=["size"],
        settings=complete_settings(["size"], {}),
        status="done",
    )
    run.results.create(method="size", record=record)
    return run


def test_quakeml_marks_the_magnitude_as_ionospheric(run, tohoku, client):
    content = client.get(f"/runs/{run.pk}/export/quakeml").content
    assert _validate(io.BytesIO(content))
    (event,) = read_events(io.BytesIO(content))
    magnitude, found = event.preferred_magnitude(), tohoku[0]
    assert magnitude.magnitude_type == "Mw(iono)" and "Ionospheric" in magnitude.comments[0].text
    low = magnitude.mag - magnitude.mag_errors.lower_uncertainty
    assert (magnitude.mag, low) == pytest.approx(
        (found.magnitude.value, found.magnitude.low), abs=0.02
    )
    assert magnitude.origin_id.get_referred_object().latitude == pytest.approx(found.latitude)


def test_every_export_takes_a_size(run, client):
    for name in FORMATS.keys() - {"series"}:
        assert client.get(f"/runs/{run.pk}/export/{name}").status_code == 200, name


def test_the_page_draws_the_uplift_and_the_model(run, client, page, tmp_path):
    report = tmp_path / "report.html"
    report.write_bytes(client.get(f"/runs/{run.pk}/export/html").getvalue())
    page.goto(report.as_uri())
    expect(page.locator("#size .raster")).to_have_count(1, timeout=60_000)
    expect(page.locator("#size .ytick", has_text="<b>X</b>-G26")).to_have_count(1, timeout=60_000)
    expect(page.locator("#size")).to_contain_text("Model, unscaled")
