"""The time slider on the main map, whichever method ran."""

import numpy as np
import pytest
from django.urls import reverse

from locator.core.records import to_record
from locator.physics.forward import build_model
from locator.physics.media import media_at
from locator.series import sky_view
from locator.series.settings import SeriesSettings
from locator.simulation.earthquake import table_of
from locator.stacking.search import stack_series
from scenes import stacking as scenes
from webapp.runs import example
from webapp.runs.models import Result
from webapp.sections import stacking

PLACE, TIME, BAND_MHZ = (-17.0, 179.9), scenes.HONSHU.time, SeriesSettings().band_mhz


def ring_of(count):
    wave = {"speed_m_s": 800.0, "height_km": 150.0, "onset_s": 420.0}
    series = scenes.ring_series(PLACE, count, 300, np.full(count, 0.5), **wave)
    return table_of(series, TIME, 300)


@pytest.mark.parametrize("method", ["stacking", "scan"])
def test_a_run_with_one_method_has_the_slider_and_its_own_front(client, work, method):
    fields = {"methods": method, "time": "2015-09-16 22:54:33", "series-exclude": "LSCH"}
    with example.TABLE.open("rb") as table:
        page = client.post(reverse("new-run"), {"files": table, **fields}).url
    work()
    drawn = client.get(f"{page}figures").json()["main"]["layers"]
    [moving] = [layer for layer in drawn if layer["kind"] == "movingPoints"]
    assert {track["name"][:4] for track in moving["tracks"]} >= {"CMBA", "VALN"}
    assert not any(track["name"].startswith("LSCH") for track in moving["tracks"])
    front, answer = moving["front"], Result.objects.get()
    assert front["centre"] == [answer.latitude, answer.longitude]
    if method == "scan":
        model = build_model(media_at(*front["centre"], np.datetime64("2015-09-16T22:55")))
        traced_s = model.travel_time_s(200, answer.record["sky"]["height_km"])
        assert np.interp(200, front["range_km"], front["time_s"]) == pytest.approx(traced_s, abs=40)


def test_stackings_front_is_the_wave_that_made_the_data():
    table = ring_of(24)
    record = to_record(stack_series(table, TIME))
    record["sky"] = to_record(sky_view.sky_view(table, TIME, 300, BAND_MHZ))
    front = stacking.draw(None, record).layers[0]["front"]
    made_s = 420 + np.hypot(300 * (1 + 225 / 6371), 150) / 0.8
    assert np.interp(300, front["range_km"], front["time_s"]) == pytest.approx(made_s, abs=25)


def test_a_spread_keeps_the_far_places_that_a_crowd_would_swamp():
    crowd = np.random.default_rng(1).normal((38, 141), 0.05, (3000, 2))
    lone = [(36.0, 139.0), (40.0, 143.0), (38.0, 145.0)]
    assert {3000, 3001, 3002} <= set(sky_view.spread(np.vstack([crowd, lone]), 10, (38, 141)))


def test_a_sky_holds_no_more_than_its_limit(monkeypatch):
    monkeypatch.setattr(sky_view, "MOST_SERIES", 5)
    shown = sky_view.shown_rows(ring_of(24), TIME, 300)
    assert len(sky_view.sky_view(shown, TIME, 300, BAND_MHZ).names) == 5
