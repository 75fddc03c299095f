"""Keeps an event and its runs in step, whichever page, import or command changes one of them.

The event holds the name, the epicentre and whether the result is published, and its runs follow.
A run keeps the time and place that it was made for; ``HistoricEvent.is_outdated`` compares them.
"""

from typing import Any

from django.db import transaction
from django.db.models import OuterRef, Subquery

from webapp.events import queueing
from webapp.events.models import HistoricEvent
from webapp.runs import life_cycle, sharing
from webapp.runs.models import Run

_UNANSWERED = (Run.Status.FAILED, Run.Status.CANCELLED)


def note_stored_event(instance: Any, raw: bool, **details: object) -> None:
    is_new = raw or not instance.pk
    instance._before = None if is_new else HistoricEvent.objects.filter(pk=instance.pk).first()


@transaction.atomic
def follow_event(instance: Any, raw: bool, **details: object) -> None:
    if instance.run_id and not raw:
        instance.runs.add(instance.run_id)
    if not (before := instance._before):
        return
    event = HistoricEvent.objects.get(pk=instance.pk)
    if event.name != before.name:
        event.runs.filter(title=before.name).update(title=event.name)
    if event.epicentre != before.epicentre:
        event.runs.update(catalogue_latitude=event.latitude, catalogue_longitude=event.longitude)
    if event.is_public != before.is_public:
        (sharing.publish_event if event.is_public else sharing.withdraw_event)(event)
    is_corrected = event.is_outdated and not before.is_outdated and event.run == before.run
    if is_corrected and event.run and life_cycle.cancel(event.run):
        queueing.queue(event, event.run.owner)


def follow_repair(instance: Run, created: bool, raw: bool, **details: object) -> None:
    """A rerun of an event's failed run becomes the event's. Other reruns are only experiments."""
    run = instance
    if raw or not (created and run.parent and run.parent.status in _UNANSWERED):
        return
    unanswered = HistoricEvent.objects.exclude(run__status=Run.Status.DONE)
    if not (event := unanswered.filter(runs=run.parent).first()):
        return
    run.is_public = event.is_public
    run.catalogue_latitude, run.catalogue_longitude = run.catalogue or event.epicentre
    run.save(update_fields=["is_public", "catalogue_latitude", "catalogue_longitude"])
    event.run, event.look_again_at = run, None
    event.save(update_fields=["run", "look_again_at"])


def fall_back_on_earlier_run(**details: object) -> None:
    """An event whose run was deleted takes the latest that is left."""
    latest = Run.objects.filter(of_events=OuterRef("pk")).order_by("-created_at").values("pk")[:1]
    HistoricEvent.objects.filter(run=None, runs__isnull=False).update(run=Subquery(latest))
