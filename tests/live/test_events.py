"""From a replayed earthquake to stored locations, and what is kept on the way."""

from datetime import timedelta

import numpy as np
import pytest

import locator
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.gnss.rtcm.clock import to_milliseconds
from locator.gnss.sphere import distance_km
from locator.motion.history import Excerpt, History
from locator.motion.rows import TEC, VELOCITY
from locator.motion.triggers import DISTURBANCE, SHAKING, Alert, coincidence
from locator.tec.merging import empty_table
from scenes import drill
from scenes.earthquakes import EVENTS, location_error_km
from webapp.live.models import Event, Mountpoint, Segment
from webapp.live.segments import to_datetime, to_datetime64
from webapp.live.standing import SLOW_METHODS
from webapp.runs.models import Run
from webapp.runs.queues import queue_named
from worker.live import events, storage
from worker.live.event_motion import MotionRecorder
from worker.live.feeds import encoded_feed, load_feeds
from worker.live.monitor import Monitor, Outlook


@pytest.fixture(autouse=True)
def _no_jobs_left(db):
    yield
    queue_named("stations").connection.flushdb()


def store(station, mountpoint, saved, monitor):
    segment = storage.unsaved(station, mountpoint.pk, saved, last=True)
    health = storage.health_of(station, mountpoint.pk, monitor)
    storage.save([health], [(segment, saved, station.history.latest)])


def restarted(monitor):
    """A new monitor that knows only what the old one stored."""
    storage.save_ephemerides(monitor.pool.messages())
    fresh = Monitor()
    for message in storage.load_ephemerides():
        fresh.pool.add(*message)
    for name, station in monitor.stations.items():
        mountpoint = Mountpoint.objects.create(name=name, host="127.0.0.1", mountpoint=name)
        store(station, mountpoint, storage.Saved(station.history), monitor)
        fresh.add(name).history = storage.load_history(mountpoint).history
    assert fresh.pool.orbits.satellites == monitor.pool.orbits.satellites
    return fresh


def test_a_drill_is_located_within_15_minutes_despite_a_restart(data, work, client, monkeypatch):
    monkeypatch.setattr(events, "SLOW_METHODS", ("size",))  # The rest have tests of their own.
    network, orbits = drill.drill_network(data, (-900, 840))
    feeds, monitor = [encoded_feed(one, orbits) for one in network], Monitor()
    for now in drill.play(monitor, feeds):
        events.tend_events(monitor.outlook())
        assert seconds(now - drill.TIME) > 0 or not Event.objects.exists()
        if seconds(now - drill.TIME) > 300:
            break
    event = Event.objects.get()
    assert (event.kind, event.is_drill, Run.objects.count()) == (SHAKING, True, 0)
    assert abs(seconds(to_datetime64(event.time) - drill.TIME)) < event.time_sigma_s

    monitor = restarted(monitor)
    back_ms = to_milliseconds(utc_to_gps(now + duration(20)))
    for now in drill.play(monitor, feeds, back_ms):
        events.tend_events(monitor.outlook())
        if seconds(now - drill.TIME) > 825:
            assert Run.objects.count() == 1, "A refresh waits for the one before it."
    Run.objects.update(status=Run.Status.CANCELLED)
    events.tend_events(monitor.outlook())
    work()
    run = Event.objects.get().refreshes.last().run
    located = run.results.get(method="waveform")
    assert distance_km(located.latitude, located.longitude, *drill.SOURCE) < 50
    assert run.results.get(method="size").record["detected"]
    nearest = run.results.get(method="motion").record["stations"]
    assert max(one["offset_m"]["east"] for one in nearest) == pytest.approx(0.93, abs=0.06)

    status = client.get("/live/status").json()
    assert status["headline"]["lines"][-1]["basis"].startswith("Size of the uplift")
    (shown,) = status["events"]
    assert (shown["url"], shown["place"][0]) == (run.get_absolute_url(), located.latitude)
    assert "Offsets and energy" in client.get(shown["url"]).text

    outlook = monitor.outlook()
    events.tend_events(Outlook([], outlook.excerpts, [1000.0] * len(feeds)))
    assert not Event.objects.get().is_open
    assert list(Run.objects.all()) == [run]


def alerts(kind, after_s, latitude=38.0):
    time = drill.TIME + duration(after_s)
    return Outlook([Alert(kind, name, "", time, latitude, 141.0) for name in "ABC"], [], [])


@pytest.mark.parametrize(
    ("times_s", "kept_s"),
    [
        ([-57, -42, -27, -12, 3], [-57, -27, 3]),
        ([-72, -42, -12], [-72, -42, -12]),
        ([-102, -87, -27, -12], [-87, -27, -12]),
        ([], []),
    ],
)
def test_thinning_keeps_the_newest_tec_and_all_of_a_slow_stream(times_s, kept_s):
    tec = np.zeros(2 * len(times_s), TEC)
    tec["time"] = np.repeat(drill.TIME + duration(np.array(times_s, float)), 2)
    thin = Excerpt("A", 0, 0, np.zeros(0, VELOCITY), tec).thinned(30, drill.TIME + duration(3))
    assert seconds(thin.tec["time"] - drill.TIME).tolist() == np.repeat(kept_s, 2).tolist()


def tend(stations, minutes, kind=SHAKING):
    """One event, with made-up stations' data up to that many minutes after it."""
    time_s = np.arange(-600.0, 60 * minutes + 1, 15)
    tec, velocity = np.zeros(len(time_s), TEC), np.zeros(1, VELOCITY)
    tec["time"], tec["elevation"] = drill.TIME + duration(time_s), 45
    tec["stec"], velocity["time"] = np.linspace(20, 21, len(tec)), tec["time"][-1]
    network = [Excerpt(f"S{number:02d}", 38, 140, velocity, tec) for number in range(stations)]
    place = {"latitude": 38, "longitude": 141, "stations": ["S00"], "is_drill": True}
    time = to_datetime(drill.TIME)
    Event.objects.get_or_create(kind=kind, time=time, time_sigma_s=20, **place)
    events.tend_events(Outlook([], network, [0.0] * stations))


@pytest.mark.parametrize(
    ("minutes", "sized"),
    [([10, 11, 12, 13, 21, 22, 31], [12, 21, 31]), ([13, 14, 15], [13]), ([31], [31])],
)
def test_a_size_comes_once_after_each_mark_and_on_the_last_data(db, minutes, sized):
    for minute in minutes:
        tend(3, minute)
        Run.objects.update(status=Run.Status.DONE)
    pairs = zip(minutes, Event.objects.get().refreshes.all(), strict=True)
    assert [minute for minute, refresh in pairs if "size" in refresh.run.methods] == sized


@pytest.mark.parametrize(
    ("stations", "minutes", "more"),
    [(41, 13, ["stacking"]), (40, 31, ["stacking", *SLOW_METHODS]), (41, 31, SLOW_METHODS)],
)
def test_stacking_seconds_a_tec_trigger_but_gives_way_to_a_dense_size(stations, minutes, more):
    tend(stations, 12, DISTURBANCE)
    Run.objects.update(status=Run.Status.DONE)
    tend(stations, minutes, DISTURBANCE)
    assert Run.objects.first().methods == ["waveform", *more]


@pytest.mark.parametrize(("minutes", "stacked"), [(10, False), (11.5, False), (12, True)])
def test_stacking_waits_for_the_data_that_it_needs(db, work, monkeypatch, minutes, stacked):
    monkeypatch.setattr(events, "SLOW_METHODS", ("size",))
    tend(3, minutes, DISTURBANCE)
    work()
    errors = Run.objects.get().results.filter(method="stacking").values_list("error", flat=True)
    assert list(errors) == [""] * stacked


def test_closing_keeps_the_run_of_the_latest_size(db):
    for minute in (10, 12, 13, 14):
        tend(3, minute)
        run = Run.objects.get(status=Run.Status.QUEUED)
        for method in run.methods:
            run.results.create(method=method, record={"latitude": 38, "longitude": 142})
        Run.objects.update(status=Run.Status.DONE)
    events.tend_events(Outlook([], [], []))
    kept = Event.objects.get(is_open=False).refreshes.all()
    assert [refresh.run.title[-10:-8] for refresh in kept] == ["10", "12", "14"]


def test_the_motion_is_analysed_again_only_if_its_own_velocities_change():
    rows, recorder = np.zeros(1500, VELOCITY), MotionRecorder()
    rows["time"], rows["interval_s"] = drill.TIME + duration(np.arange(-300.0, 1200)), 1
    rows["velocity_m_s"] = np.random.default_rng(0).normal(0, 0.003, (len(rows), 3))
    rows["satellites"], rows["sigma_m_s"] = 9, 0.003

    def stations(count):
        network = [Excerpt("A", 38, 140, rows[:count], np.zeros(0, TEC))]
        return recorder.record(network, drill.TIME, empty_table())["stations"]

    early, whole = stations(900), stations(1300)
    assert len(early[0]["time_s"]) < len(whole[0]["time_s"]) and stations(1500) is whole
    rows["velocity_m_s"][400:420, 0] += 0.05
    assert stations(1500)[0]["offset_m"] != whole[0]["offset_m"]


@pytest.mark.parametrize(("stations", "step_s"), [(40, 15), (41, 30)])
def test_only_a_dense_networks_run_gets_thinned_tec(db, stations, step_s):
    tend(stations, 10)
    stored = Run.objects.get().inputs.get()
    table = locator.extract_tec(locator.read((stored.name, stored.file.read())))
    assert len(set(table.station)) == stations
    assert set(seconds(np.diff(np.unique(table.time)))) == {step_s}


def test_one_earthquake_opens_one_event(db):
    for outlook in (alerts(SHAKING, 0), alerts(SHAKING, 200, 43.0), alerts(DISTURBANCE, 600)):
        events.tend_events(outlook)
    assert Event.objects.count() == 1
    events.tend_events(alerts(SHAKING, 100, -30.0))
    assert Event.objects.count() == 2
    events.forget_drills(drill.TIME - duration(900))
    events.tend_events(alerts(SHAKING, 0))
    assert Event.objects.count() == 3


def test_storage_is_bounded_and_starts_afresh_with_a_replay(db):
    mountpoint, monitor = Mountpoint.objects.create(name="A", host="127.0.0.1"), Monitor()
    station, rows = monitor.add("A"), np.zeros(1, VELOCITY)
    saved = storage.Saved(station.history)
    for minute in range(0, 300, 5):
        rows["time"] = drill.TIME + duration(60 * minute)
        station.history.velocity.add(rows)
        store(station, mountpoint, saved, monitor)
    ends = Segment.objects.order_by("end").values_list("end", flat=True)
    assert ends.last() - ends.first() == timedelta(minutes=70)

    station.history, rows["time"] = History(), drill.TIME
    station.history.velocity.add(rows)
    store(station, mountpoint, storage.Saved(station.history), monitor)
    assert Segment.objects.count() == 1


def replay(feeds):
    """Whether anything triggered, and when the first event opened."""
    monitor, triggered = Monitor(), False
    for now in drill.play(monitor, feeds):
        triggered = triggered or bool(coincidence(monitor.alerts))
        events.tend_events(monitor.outlook())
        if Event.objects.exists():
            return triggered, now
    return triggered, None


def test_a_solar_flare_triggers_but_opens_no_earthquake(db, data):
    hour = np.datetime64("2003-10-28T10:30", "ns"), np.datetime64("2003-10-28T11:15", "ns")
    assert replay(drill.twinned(data / "restless/flare_2003301", "ANKR", hour)) == (True, None)


def test_tohokus_pulse_opens_an_event_at_the_source(db, data):
    tohoku = EVENTS["tohoku"]
    window = tuple(tohoku.origin + duration([-1800, 1000]))
    _, opened = replay(load_feeds([tohoku.folder], window)[0])
    event = Event.objects.get()
    assert event.kind == DISTURBANCE and seconds(opened - tohoku.origin) < 900
    assert abs(seconds(to_datetime64(event.time) - tohoku.origin)) < 120
    assert location_error_km(tohoku, event.latitude, event.longitude) < 130
