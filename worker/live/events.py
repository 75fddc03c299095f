"""Open an event on a trigger, and queue its location again as the data come in."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import timedelta
from io import BytesIO
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from locator.core.timescales import duration, seconds
from locator.gnss.sphere import distance_km
from locator.motion.history import tec_table
from locator.motion.triggers import SHAKING, Alert, Trigger, coincidence
from locator.pipeline import METHODS
from locator.series.neighbours import MOST_STATIONS
from locator.series.traces import USABLE_AFTER_S
from locator.tec.csv_table import write_table
from locator.tec.table import TecTable
from webapp.live.models import Event, Refresh
from webapp.live.segments import to_datetime, to_datetime64
from webapp.live.standing import SLOW_METHODS, carried_forward, with_results
from webapp.live.status import DRILL_AGE
from webapp.runs.life_cycle import submit
from webapp.runs.models import Result, Run
from webapp.runs.setting_groups import complete_settings
from webapp.store.inputs import add_input
from worker.live import watching
from worker.live.confirming import Confirmer
from worker.live.event_motion import MotionRecorder
from worker.live.monitor import Outlook

FIRST_LOCATION_S = 600.0
LAST_LOCATION_S = 1800.0
_REFRESH_EVERY_S = 60.0
SLOW_AFTER_S = (720.0, 1200.0)
"""The slow methods lengthen a refresh, so they run only then, and on the last data."""
_LEAD_S = 1800.0
_DENSE_INTERVAL_S = 30.0
"""Of a dense network's TEC. It still holds the search's band, and halves what a refresh carries."""
_SAME_EVENT_KM = 2000.0
_SAME_EVENT_S = (-900.0, 3600.0)
_TRIGGER_KM = 600.0
_STATION_REACH_KM = 1500.0
_LONGEST_SILENCE_S = 300.0
_KEPT_EVENTS = 200

_log = logging.getLogger(__name__)
_confirmer, _recorder = Confirmer(), MotionRecorder()


def tend_events(outlook: Outlook) -> None:
    _open_event(outlook)
    for event in Event.objects.filter(is_open=True):
        _tend(event, outlook)
    watching.tend(outlook.excerpts)


def forget_drills(since: np.datetime64) -> None:
    """A replay has gone back to ``since``, so its earthquakes may open events again."""
    Event.objects.filter(is_drill=True, time__gte=to_datetime(since)).update(
        is_open=False, absorbs_alerts=False
    )


def _open_event(outlook: Outlook) -> None:
    if not (alerts := outlook.alerts):
        return
    times = [to_datetime(alert.time) for alert in alerts]
    span = (
        min(times) - timedelta(seconds=_SAME_EVENT_S[1]),
        max(times) - timedelta(seconds=_SAME_EVENT_S[0]),
    )
    for event in Event.objects.filter(absorbs_alerts=True, time__range=span):
        alerts = [alert for alert in alerts if not _explains(event, alert)]
    if trigger := _trigger(alerts, outlook):
        time = to_datetime(trigger.time)
        drill = abs(timezone.now() - max(times)) > DRILL_AGE
        event = Event.objects.create(**asdict(trigger) | {"time": time, "is_drill": drill})
        _log.warning("%s opened by %s at %s.", event, event.kind, ", ".join(event.stations))
        for old in Event.objects.filter(is_open=False)[_KEPT_EVENTS:]:
            _delete_runs(list(old.refreshes.all()))
            Run.objects.filter(watch__event=old, is_public=False, share_token="").delete()
            old.delete()


def _trigger(alerts: Sequence[Alert], outlook: Outlook) -> Trigger | None:
    if shaking := coincidence([alert for alert in alerts if alert.kind == SHAKING]):
        return shaking
    # One region's false trigger must not hide another's true one.
    while trigger := coincidence(alerts):
        place = trigger.latitude, trigger.longitude
        witnesses = [outlook.excerpts[index] for index in _witnesses(place, trigger.time, outlook)]
        if found := _confirmer.confirmed(trigger, witnesses):
            return found
        alerts = [
            one for one in alerts if distance_km(*place, one.latitude, one.longitude) > _TRIGGER_KM
        ]
    return None


def _witnesses(place: tuple[float, float], origin: np.datetime64, outlook: Outlook) -> list[int]:
    """The stations in reach with data after ``origin``, as indices of the outlook."""
    return [
        index
        for index, one in enumerate(outlook.excerpts)
        if distance_km(*place, one.latitude, one.longitude) <= _STATION_REACH_KM
        and 0 < seconds(one.velocity["time"][-1] - origin) < 2 * _SAME_EVENT_S[1]
    ]


def _explains(event: Event, alert: Alert) -> bool:
    """Whether the alert is more of the same: distant shaking, an aftershock, or the disturbance."""
    if alert.kind == Event.Kind.SHAKING and event.kind != alert.kind:
        return False  # Shaking comes first, so an earlier TEC trigger was something else.
    after_s = seconds(alert.time - to_datetime64(event.time))
    range_km = distance_km(event.latitude, event.longitude, alert.latitude, alert.longitude)
    return bool(_SAME_EVENT_S[0] <= after_s <= _SAME_EVENT_S[1] and range_km <= _SAME_EVENT_KM)


def _tend(event: Event, outlook: Outlook) -> None:
    origin = to_datetime64(event.time)
    witnesses = _witnesses((event.latitude, event.longitude), origin, outlook)
    excerpts = [outlook.excerpts[index] for index in witnesses]
    latest = max((one.velocity["time"][-1] for one in excerpts), default=origin)
    until = min(latest, origin + duration(LAST_LOCATION_S))
    silent = all(outlook.silent_s[index] > _LONGEST_SILENCE_S for index in witnesses)
    final = silent or until < latest

    last = event.refreshes.select_related("run").last()
    if last and last.run.is_active:
        return
    new_s = seconds(until - to_datetime64(last.data_until)) if last else np.inf
    if seconds(until - origin) >= FIRST_LOCATION_S and new_s >= (1 if final else _REFRESH_EVERY_S):
        slow = bool(final) or _slow_are_due(event, until)
        excerpts = [one.between(origin - duration(_LEAD_S), until) for one in excerpts]
        if dense := len(excerpts) > MOST_STATIONS:
            excerpts = [one.thinned(_DENSE_INTERVAL_S, until) for one in excerpts]
        table = tec_table(excerpts)
        run = _queue_location(event, table, until, _methods(event, until, slow, dense))
        # The worker locates meanwhile: for a hundred stations this takes seconds.
        if motion := _recorder.record(excerpts, origin, table):
            _add_motion(run, motion)
    elif final:
        _close(event)
        watching.begin(event)
        _recorder.forget()


def _slow_are_due(event: Event, until: np.datetime64) -> bool:
    marks = (event.time + timedelta(seconds=mark_s) for mark_s in SLOW_AFTER_S)
    slow = event.refreshes.filter(run__methods__contains=SLOW_METHODS[0])
    return any(
        mark <= to_datetime(until) and not slow.filter(data_until__gte=mark).exists()
        for mark in marks
    )


def _methods(event: Event, until: np.datetime64, slow: bool, dense: bool) -> list[str]:
    """With no shaking to vouch for the event, stacking gives a second opinion as soon as it can.

    A dense network's refresh has no time for both that and the slow methods.
    """
    stacked = event.kind == Event.Kind.DISTURBANCE and not (slow and dense)
    stacked &= bool(seconds(until - to_datetime64(event.time)) >= USABLE_AFTER_S)
    return ["waveform", *["stacking"] * stacked, *SLOW_METHODS * slow]


@transaction.atomic
def _queue_location(event: Event, table: TecTable, until: np.datetime64, methods: list[str]) -> Run:
    origin, content = to_datetime64(event.time), BytesIO()
    write_table(table, content)
    timing = {
        name: {"time_sigma_s": event.time_sigma_s}
        for name in methods
        if "time_sigma_s" in {one.name for one in fields(METHODS[name].settings)}
    }
    run = Run.objects.create(
        title=f"{event}, after {seconds(until - origin) / 60:.0f} minutes",
        time=event.time,
        latitude=event.latitude,
        longitude=event.longitude,
        methods=methods,
        settings=complete_settings(methods, timing),
    )
    add_input(run, "live-tec.csv", content.getvalue())
    Refresh.objects.create(event=event, run=run, data_until=to_datetime(until))
    submit(run)
    return run


@transaction.atomic
def _add_motion(run: Run, record: dict[str, Any]) -> None:
    """With its answer, so that no worker sets out to find it in the run's files."""
    Result.objects.create(run=run, method="motion", record=record)
    methods = sorted([*run.methods, "motion"], key=list(METHODS).index)
    settings = complete_settings(methods, run.settings)
    Run.objects.filter(pk=run.pk).update(methods=methods, settings=settings)


@transaction.atomic
def _close(event: Event) -> None:
    """Of its runs, keep the first and last with a place, the very last, and each slow result's."""
    refreshes = list(event.refreshes.all())
    located = event.refreshes.filter(run__results__latitude__isnull=False)
    slow = carried_forward(with_results(Event.objects.all()).get(pk=event.pk))
    kept = (located.first(), located.last(), *refreshes[-1:], *(one.refresh for one in slow))
    _delete_runs([refresh for refresh in refreshes if refresh not in kept])
    Event.objects.filter(pk=event.pk).update(is_open=False)


def _delete_runs(refreshes: list[Refresh]) -> None:
    """Except those that someone has shared or made public."""
    Run.objects.filter(refresh__in=refreshes, is_public=False, share_token="").delete()
