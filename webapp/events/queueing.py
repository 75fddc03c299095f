"""From a historic event to a run."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from webapp.events.models import HistoricEvent
from webapp.runs import life_cycle
from webapp.runs.models import Run
from webapp.runs.setting_groups import complete_settings
from webapp.store.inputs import add_input


@transaction.atomic
def queue(event: HistoricEvent, owner: Any) -> bool:
    """Start a run whose worker fetches its own files. False if one is already under way.

    Files that were uploaded to repair the last run go into this one too.
    """
    event = HistoricEvent.objects.select_for_update().get(pk=event.pk)
    if event.run and event.run.is_active:
        return False
    uploads = list(event.run.inputs.filter(source="")) if event.run else []
    event.run = Run.objects.create(
        owner=owner,
        title=event.name,
        time=event.time,
        latitude=event.latitude,
        longitude=event.longitude,
        catalogue_latitude=event.latitude,
        catalogue_longitude=event.longitude,
        methods=event.methods,
        settings=complete_settings(event.methods, {}),
        is_public=event.is_public,
    )
    for upload in uploads:
        with upload.file.open() as content:
            add_input(event.run, upload.name, content)
    event.look_again_at = None
    event.save(update_fields=["run", "look_again_at"])
    life_cycle.submit(event.run)
    return True


def retry(event: HistoricEvent, owner: Any) -> bool:
    """Take up what has no answer; in a new run if the event has changed since. False if nothing."""
    if not (run := event.run) or run.is_active:
        return False
    if not event.is_outdated:
        return life_cycle.retry(run)
    is_whole = run.status == Run.Status.DONE and not run.results.exclude(error="").exists()
    return not is_whole and queue(event, owner)


def cancel(event: HistoricEvent) -> bool:
    """End its run, and its waiting for the archives. False if there was neither."""
    waiting = HistoricEvent.objects.filter(pk=event.pk).exclude(look_again_at=None)
    return bool(event.run and life_cycle.cancel(event.run)) | bool(
        waiting.update(look_again_at=None)
    )


ACTIONS: dict[str, tuple[Callable[[HistoricEvent, Any], Any], str, str]] = {
    "queue": (queue, "Queued", "under way"),
    "retry": (retry, "Retrying", "with nothing to retry"),
    "cancel": (lambda event, _: cancel(event), "Cancelled", "not under way"),
}


def act_on(events: Iterable[HistoricEvent], action: str, user: Any) -> tuple[int, str]:
    """Returns the level and the text of a message that says what was done."""
    act, did, why_not = ACTIONS[action]
    done = [bool(act(event, user)) for event in events]
    left = f" Left {done.count(False)} {why_not}." if not all(done) else ""
    level = messages.SUCCESS if any(done) else messages.WARNING
    return level, f"{did} {sum(done)} of {len(done)}.{left}"


def due_events() -> QuerySet[HistoricEvent]:
    active = [Run.Status.QUEUED, Run.Status.RUNNING]
    due = HistoricEvent.objects.filter(look_again_at__lte=timezone.now())
    return due.exclude(run__status__in=active)


@transaction.atomic
def look_again() -> None:
    """Take up the events that waited for the archives: a failed run again, a done one anew."""
    for event in due_events().select_for_update(skip_locked=True, of=["self"]):
        HistoricEvent.objects.filter(pk=event.pk).update(look_again_at=None)
        if event.run and event.run.status == Run.Status.FAILED:
            retry(event, event.run.owner)
        elif event.run and event.run.status == Run.Status.DONE:
            queue(event, event.run.owner)
