"""The live page puts the event first, for everyone who is logged in."""

from dataclasses import replace
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from webapp.live.models import Event
from webapp.live.standing import SLOW_METHODS
from webapp.runs.models import Run
from webapp.sections.numbers import Number, Summary
from webapp.sections.view import view_of

RING = [[38.0, 142.0], [38.0, 143.0], [39.0, 143.0], [38.0, 142.0]]
LOCATED = {
    "detected": True,
    "latitude": 38.3,
    "longitude": 142.7,
    "regions": [{"probability": 0.95, "rings": [RING]}],
    "region_95": {"reach_km": 80.0},
}


def test_a_real_event_leads_from_its_trigger_until_hours_after_it_closes(db, client, settings):
    settings.LOCAL_MODE = False
    client.force_login(User.objects.create(username="not staff"))

    def status():
        return client.get("/live/status").json()

    assert status()["headline"] is None
    now = timezone.now()
    known = {"kind": "shaking", "time": now, "time_sigma_s": 20, "latitude": 38, "longitude": 141}
    event = Event.objects.create(**known, is_drill=False)
    Event.objects.create(**known, is_drill=True)
    assert status()["headline"]["title"].startswith("Live event")
    assert status()["headline"]["lines"][0]["text"].startswith("Waiting for the sound")

    run = Run.objects.create(time=now, status="done")
    run.results.create(method="waveform", record=LOCATED)
    event.refreshes.create(run=run, data_until=now + timedelta(minutes=12))
    shown = status()
    said = " ".join(shown["headline"]["lines"][0]["text"].split())
    assert "38.30° N, 142.70° E, within 80 km" in said
    assert "Honshu" in shown["headline"]["region"]
    assert {layer["name"]: layer for layer in shown["layers"]}["95 % region"]["paths"] == [RING]
    assert client.get(shown["headline"]["url"] + "progress").status_code == 200

    Event.objects.update(is_open=False, opened_at=now - timedelta(days=1))
    assert status()["headline"] is None


def test_a_slow_result_is_carried_forward_under_the_latest_status(db, client, monkeypatch):
    slow, now = SLOW_METHODS[0], timezone.now()

    def summarise(record):
        return Summary(f"It is {record['value']}.", [Number("Volume", record["value"], key=True)])

    monkeypatch.setattr(f"webapp.sections.{slow}.VIEW", replace(view_of(slow), summarise=summarise))
    place = {"latitude": 38, "longitude": 141}
    event = Event.objects.create(kind="shaking", time=now, time_sigma_s=20, is_drill=False, **place)

    def refresh(minutes, search, status="done", **more):
        run = Run.objects.create(time=now, status=status)
        run.results.create(method="waveform", record=search)
        if more:
            run.results.create(method=slow, **more)
        event.refreshes.create(run=run, data_until=now + timedelta(minutes=minutes))
        return client.get("/live/status").json()["headline"]

    early = refresh(10, {"detected": False, "status": "too_early"})
    assert early["lines"][0]["text"].startswith("Too early to tell.")
    assert early["answer"] == "Too early to tell, with 10 minutes of data."
    refresh(12, LOCATED, record={"value": 14})
    refresh(13, LOCATED, error="It failed.")
    later = refresh(14, LOCATED, status="running")
    search, carried = later["lines"]
    assert ("14 minutes" in search["basis"], "12 minutes" in carried["basis"]) == (True, True)
    assert (carried["text"], later["numbers"]) == ("It is 14.", ["Volume: 14"])
    assert "It is 14." in client.get(later["url"]).text
    assert refresh(20, LOCATED, record={"value": 17})["lines"][1]["text"] == "It is 17."
    assert 'id="events"' in client.get("/live/").text, "with no mountpoint at all"
