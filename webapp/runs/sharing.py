"""Publishing a run and withdrawing it. A historic event's runs go together with their event.

Only these fields are written, since a worker may be writing the others.
"""

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from webapp.events.models import HistoricEvent
from webapp.runs.models import Run


def published_runs() -> QuerySet[Run]:
    """Those for the public list: of an event's, the latest. The earlier keep their addresses."""
    later = _public_results().filter(
        of_events__runs=OuterRef("pk"), created_at__gt=OuterRef("created_at")
    )
    return _public_results().exclude(Exists(later))


def replacement_of(run: Run) -> Run | None:
    """The event's published result, if it is a later one."""
    return _public_results().filter(of_events__runs=run, created_at__gt=run.created_at).first()


@transaction.atomic
def publish(run: Run) -> None:
    Run.objects.filter(pk=run.pk).update(is_public=True)
    if event := _event_of(run):
        publish_event(event)


@transaction.atomic
def withdraw(run: Run) -> None:
    """Neither its address nor a link opens it any more."""
    if event := _event_of(run):
        withdraw_event(event)
    _close(Run.objects.filter(pk=run.pk))


def publish_event(event: HistoricEvent) -> None:
    """Its latest result, and any run that may yet replace that."""
    HistoricEvent.objects.filter(pk=event.pk).update(is_public=True)
    runs = event.runs.all()
    if latest := runs.filter(status=Run.Status.DONE).first():
        runs = runs.filter(created_at__gte=latest.created_at)
    runs.update(is_public=True)


def withdraw_event(event: HistoricEvent) -> None:
    HistoricEvent.objects.filter(pk=event.pk).update(is_public=False)
    _close(event.runs.all())


def _event_of(run: Run) -> HistoricEvent | None:
    """None for an event's earlier result, which is published and withdrawn by itself."""
    event = HistoricEvent.objects.filter(runs=run).first()
    later = {"status": Run.Status.DONE, "created_at__gt": run.created_at}
    return event if event and not event.runs.filter(**later).exists() else None


def _close(runs: QuerySet[Run]) -> None:
    runs.update(is_public=False, share_token="")


def _public_results() -> QuerySet[Run]:
    return Run.objects.filter(is_public=True, status=Run.Status.DONE)
