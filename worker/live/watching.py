"""After an event is located, look for its tsunami over each far station as it passes.

A station's history holds 70 minutes, and a look needs more. So each look's run takes the files of
the one before, and adds one with the TEC that has come since.
"""

from collections.abc import Sequence
from datetime import timedelta
from io import BytesIO

import numpy as np
from django.db import transaction
from django.utils import timezone

from locator.core.timescales import duration
from locator.gnss.sphere import distance_km
from locator.gravity_waves.trains import groups_of
from locator.gravity_waves.wording import headline, tsunami_train
from locator.motion.history import Excerpt, tec_table
from locator.pipeline.tid import arrival_s, tsunami_towards
from locator.tec.csv_table import write_table
from webapp.live.models import Event, Health, Watch
from webapp.live.segments import to_datetime, to_datetime64
from webapp.live.standing import latest_search
from webapp.runs.life_cycle import submit
from webapp.runs.models import Run
from webapp.runs.setting_groups import complete_settings
from webapp.store.inputs import add_input

_NEAREST_KM = 500.0
"""Nearer, the earthquake's own sound fills the sky."""
_FIRST_LOOK, _LAST_LOOK = timedelta(minutes=-15), timedelta(minutes=135)
"""After the tsunami is due. Pierce points upstream meet it nearly an hour before the station."""
_LOOK_EVERY = timedelta(minutes=15)
_LONGEST_WAIT = timedelta(minutes=20)


def begin(event: Event) -> None:
    """A watch for each group of stations that the tsunami will pass, if the event may be real."""
    search = latest_search(event)
    place = search and search.place
    if not (place or event.kind == Event.Kind.SHAKING):
        return
    source = place or (event.latitude, event.longitude)
    known = Health.objects.filter(mountpoint__enabled=True)
    far = {
        name: (north, east)
        for name, north, east in known.values_list("mountpoint__name", "latitude", "longitude")
        if north is not None and east is not None
        if distance_km(*source, north, east) > _NEAREST_KM
    }
    if not far:
        return
    tsunami = tsunami_towards(source, far)
    for group in groups_of(far, dict.fromkeys(far, 1)):
        if (after_s := min(arrival_s(tsunami, far[name]) for name in group)) < np.inf:
            due = event.time + timedelta(seconds=round(after_s))
            event.watches.create(stations=group, latitude=source[0], longitude=source[1], due=due)


def tend(excerpts: Sequence[Excerpt]) -> None:
    for watch in Watch.objects.filter(is_open=True).select_related("event", "run"):
        if not (watch.run and watch.run.is_active):
            _tend(watch, [one for one in excerpts if one.station in watch.stations])


def _tend(watch: Watch, excerpts: list[Excerpt]) -> None:
    event, end = watch.event, watch.due + _LAST_LOOK
    if watch.run and not watch.answer:
        _read_answer(watch, watch.run)
    ends = [to_datetime(one.tec["time"][-1]) for one in excerpts if len(one.tec)]
    latest, until = max(ends, default=event.time), watch.data_until
    # A drill's data are not of the present, so a silent station is waited for by the clock.
    overdue = timezone.now() - event.opened_at > end - event.time + _LONGEST_WAIT
    if watch.is_seen or overdue or not event.absorbs_alerts or (until and until >= end):
        Watch.objects.filter(pk=watch.pk).update(is_open=False)
    elif latest >= (min(until + _LOOK_EVERY, end) if until else watch.due + _FIRST_LOOK):
        since = to_datetime64(until or event.time - _LAST_LOOK) + duration(1e-3)
        fresh = [one.between(since, to_datetime64(latest)) for one in excerpts]
        watch.data_until = latest
        _look(watch, fresh)


def _read_answer(watch: Watch, run: Run) -> None:
    record = run.results.filter(error="").values_list("record", flat=True).first()
    watch.answer = headline(record) if record else "The search failed."
    watch.is_seen = bool(record and tsunami_train(record))
    watch.save()


@transaction.atomic
def _look(watch: Watch, fresh: list[Excerpt]) -> None:
    before, content = watch.run, BytesIO()
    run = Run.objects.create(
        title=f"{watch.event}, its tsunami at {watch.stations[0]}",
        time=watch.event.time,
        latitude=watch.latitude,
        longitude=watch.longitude,
        methods=["tid"],
        settings=complete_settings(["tid"], {}),
    )
    for file in before.inputs.all() if before else ():
        with file.file.open() as stored:
            add_input(run, file.name, stored.read())
    write_table(tec_table(fresh), content)
    add_input(run, f"live-tec-{watch.data_until:%H%M%S}.csv", content.getvalue())
    watch.run, watch.answer = run, ""
    watch.save()
    if before and not (before.is_public or before.share_token):
        before.delete()
    submit(run)
