"""A live event's watch: Hawaii's real TEC comes in as streams keep it, 70 minutes at a time."""

from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from locator.core.timescales import duration
from locator.gnss.rtcm.cells import SATELLITES
from locator.motion.history import KEPT, Excerpt
from locator.motion.rows import TEC, VELOCITY
from scenes.gravity_wave import EPICENTRE, ORIGIN, haida_gwaii
from webapp.live.models import Event, Health, Mountpoint, Watch
from webapp.live.segments import to_datetime
from webapp.notices.announcing import announce
from webapp.notices.models import Notice
from webapp.runs.models import Run
from webapp.runs.queues import queue_named
from worker.live import events
from worker.live.monitor import Outlook

PLACES = {"AHUP": (19.38, -155.27), "AINP": (19.37, -155.46), "NEAR": (53, -132)}


@pytest.fixture(autouse=True)
def _stations(db):
    for name, (latitude, longitude) in PLACES.items():
        mountpoint = Mountpoint.objects.create(name=name, host="127.0.0.1", mountpoint=name)
        place = {"latitude": latitude, "longitude": longitude}
        Health.objects.create(mountpoint=mountpoint, updated_at=timezone.now(), **place)
    yield
    queue_named("stations").connection.flushdb()


def closed_event(kind=Event.Kind.SHAKING):
    """Its near stations have fallen silent, which ends its location."""
    place = {"latitude": EPICENTRE[0], "longitude": EPICENTRE[1], "stations": ["NEAR"]}
    Event.objects.create(
        kind=kind, time=to_datetime(ORIGIN), time_sigma_s=20, is_drill=True, **place
    )
    events.tend_events(Outlook([], [], []))


def outlook(table, now):
    excerpts = []
    for name in ("AHUP", "AINP"):
        own = np.flatnonzero(
            (table.station == name) & (table.time > now - KEPT) & (table.time <= now)
        )
        own = own[np.argsort(table.time[own], kind="stable")]
        tec, velocity = np.zeros(len(own), TEC), np.zeros(1, VELOCITY)
        for column in ("time", "arc", "stec", "azimuth", "elevation"):
            tec[column] = getattr(table, column)[own]
        tec["satellite"] = [list(SATELLITES).index(one) for one in table.satellite[own]]
        velocity["time"] = now
        excerpts.append(Excerpt(name, *PLACES[name], velocity, tec))
    return Outlook([], excerpts, [0.0, 0.0])


def lines(client):
    return [line["text"] for line in client.get("/live/status").json()["headline"]["lines"]]


def test_hawaii_sees_the_tsunami_and_the_page_and_a_notice_say_so(data, work, client):
    closed_event()
    table, watch = haida_gwaii(), Watch.objects.get()
    assert sorted(watch.stations) == ["AHUP", "AINP"]
    assert "08:15" < f"{watch.due:%H:%M}" < "08:35"
    assert lines(client)[-1].startswith("Watching for a tsunami's wave at AHUP, AINP.")
    for minutes in range(240, 480, 5):
        events.tend_events(outlook(table, ORIGIN + duration(60 * minutes)))
        assert Run.objects.count() <= 1, "Each look replaces the one before."
        work()
        if not Watch.objects.get().is_open:
            break
    watch.refresh_from_db()
    assert watch.is_seen and watch.data_until - watch.due < timedelta(minutes=80)
    assert lines(client)[-1].startswith("At AHUP, AINP: The tsunami's wave was seen from")
    assert "The series against distance" in client.get(watch.run.get_absolute_url()).text
    announce()
    announce()
    notice = Notice.objects.get(kind="event.tsunami_seen")
    assert notice.subject.startswith("DRILL") and "m/s towards" in notice.text
    assert notice.data["sighting"]["stations"] == watch.stations


def test_a_watch_on_silent_stations_ends_by_the_clock_and_says_so(client):
    closed_event()
    Event.objects.update(opened_at=timezone.now() - timedelta(hours=9))
    events.tend_events(Outlook([], [], []))
    announce()
    assert not Watch.objects.get().is_open and not Run.objects.exists()
    assert lines(client)[-1].startswith("No data came from AHUP, AINP")
    assert not Notice.objects.filter(kind="event.tsunami_seen").exists()


def test_a_tec_trigger_that_found_no_source_is_not_watched():
    closed_event(Event.Kind.DISTURBANCE)
    assert not Event.objects.get().is_open and not Watch.objects.exists()
