"""Writes the notices that the database's state calls for, so that a restart can miss none."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES
from webapp.live.models import Event, Watch
from webapp.live.standing import SLOW_METHODS, carried_forward
from webapp.locks import held
from webapp.notices.answers import answer_of
from webapp.notices.models import Delivery, Notice, ResetMail, RunMail, Subscription
from webapp.notices.resets import announce_reset
from webapp.runs.life_cycle import untried_methods
from webapp.runs.models import Result, Run
from webapp.sections import wording

Kind = Notice.Kind

_KEPT = timedelta(days=90)
_ENDINGS = (Kind.CLOSED, Kind.WITHDRAWN)
_ACTIVE = (Run.Status.QUEUED, Run.Status.RUNNING)
_HEADLINES = {
    Kind.OPENED: "opened",
    Kind.LOCATED: "is located",
    Kind.SIZED: "has a size",
    Kind.CLOSED: "is closed",
    Kind.WITHDRAWN: "is withdrawn",
    Kind.TSUNAMI_SEEN: "has a tsunami, whose wave was seen in the ionosphere",
}


def announce() -> None:
    with held("announce") as free:
        if not free:
            return
        for asked in ResetMail.objects.all():
            announce_reset(asked)
        of_events = Notice.objects.exclude(event_number=None)
        ended = of_events.filter(kind__in=_ENDINGS).values("event_number")
        for event in Event.objects.exclude(pk__in=ended).order_by("pk"):
            _announce_event(event)
        told = of_events.filter(kind=Kind.TSUNAMI_SEEN).values("event_number")
        sightings = Watch.objects.filter(is_seen=True).exclude(event__in=told)
        for watch in sightings.order_by("event_id", "data_until").distinct("event_id"):
            _announce_sighting(watch)
        gone = of_events.exclude(event_number__in=Event.objects.values("pk"))
        for opened in gone.filter(kind=Kind.OPENED).exclude(event_number__in=ended):
            data = opened.data | {"reason": "An admin has deleted the event."}
            _write(Kind.WITHDRAWN, data, opened.is_drill, _subscribers(opened.is_drill))
        for wish in RunMail.objects.exclude(run__status__in=_ACTIVE).select_related("run"):
            _announce_run(wish)


def mail_when_done(run: Run, user: User) -> None:
    if user.email and settings.MAIL_IS_SET_UP:
        RunMail.objects.get_or_create(run=run, defaults={"address": user.email})


def trial_notice() -> Notice:
    """Not saved."""
    text = "This is a test of the way that notices take. No earthquake is meant."
    return Notice(
        kind=Kind.TEST, is_drill=True, subject="Test", text=text, created_at=timezone.now()
    )


def deliver_to(notice: Notice, subscriptions: Iterable[Subscription]) -> None:
    """What still waits for a subscriber is tried now too, since it has to go first."""
    for one in subscriptions:
        one.deliveries.exclude(due_at=None).update(due_at=timezone.now())
        Delivery.objects.create(notice=notice, subscription=one, address=one.address)


@transaction.atomic
def _announce_event(event: Event) -> None:
    told = set(Notice.objects.filter(event_number=event.pk).values_list("kind", flat=True))
    subscribers = _subscribers(event.is_drill)
    if not told and not event.is_open:  # It is history to those who came after it.
        subscribers = subscribers.filter(created_at__lte=event.opened_at)
    is_over = not event.is_open and not event.refreshes.filter(run__status__in=_ACTIVE).exists()
    results = Result.objects.filter(run__refresh__event=event, error="").select_related("run")
    results = results.defer("record").order_by("run__refresh__data_until", "id")
    searches = results.exclude(method__in=SLOW_METHODS).exclude(status="")
    located = searches.exclude(latitude=None)
    # A last run that failed has said nothing, and so withdraws nothing.
    last = searches.filter(run=newest.run).first() if (newest := searches.last()) else None

    def tell(
        kind: Kind,
        place: Result | None,
        size: Result | None,
        reason: str = "",
        carried: Sequence[Result] = (),
    ) -> None:
        basis = place or size or (last if kind == Kind.WITHDRAWN else None)
        answer, lines = answer_of(basis.run, carried) if basis else (None, [])
        data = _event_data(event, place, size)
        data |= {"status": basis and basis.status, "answer": answer, "reason": reason or None}
        _write(kind, data, event.is_drill, subscribers, lines)

    if Kind.OPENED not in told:
        tell(Kind.OPENED, None, None)
    if Kind.LOCATED not in told and (first := located.first()):
        tell(Kind.LOCATED, first, None)
    if Kind.SIZED not in told and (first := _first_size(results)) and not _is_built_on(first):
        tell(Kind.SIZED, located.filter(run=first.run).first(), first)
    if not is_over:
        return
    if last and (place := located.filter(run=last.run).first()):
        carried = [finding.result for finding in carried_forward(event)]
        tell(Kind.CLOSED, place, _first_size(carried), carried=carried)
    elif last:
        tell(Kind.WITHDRAWN, None, None, wording.status(last.record or {}))
    else:
        reason = "No search gave an answer: the data ended too soon, or the search failed."
        tell(Kind.WITHDRAWN, None, None, f"{reason} That does not rule an earthquake out.")


def _announce_sighting(watch: Watch) -> None:
    """The first of an event, which comes after its closing or its withdrawal."""
    event, run = watch.event, watch.run
    answer, lines = answer_of(run) if run else (None, [watch.answer])
    url = _link(run.get_absolute_url()) if run else None
    seen = {"stations": watch.stations, "due": _iso(watch.due), "url": url}
    reason = f"Seen from {watch}. This is research, not a warning."
    data = _event_data(event, None, None)
    data |= {"status": None, "answer": answer, "reason": reason, "sighting": seen}
    _write(Kind.TSUNAMI_SEEN, data, event.is_drill, _subscribers(event.is_drill), lines)


def _first_size(results: Iterable[Result]) -> Result | None:
    sizes = (each for each in results if each.method in SLOW_METHODS and each.status == "located")
    return next((each for each in sizes if (each.record or {}).get("magnitude")), None)


def _is_built_on(result: Result) -> bool:
    """Whether a method is still at work on it, whose answer the notice is to carry."""
    later = untried_methods(result.run) if result.run.is_active else []
    return any(result.method in METHODS[name].builds_on for name in later)


def _subscribers(is_drill: bool) -> QuerySet[Subscription]:
    active = Subscription.objects.filter(owner__is_active=True)
    return active.filter(wants_drills=True) if is_drill else active


def _event_data(event: Event, place: Result | None, size: Result | None) -> dict[str, Any]:
    def part(result: Result | None, *names: str) -> dict[str, Any] | None:
        if result is None or result.record is None:
            return None
        until = event.refreshes.filter(run=result.run).values_list("data_until", flat=True).first()
        return {name: result.record.get(name) for name in (*names, "warnings")} | {
            "data_until": until and _iso(until),
            "url": _link(result.run.get_absolute_url()),
        }

    guess = {"time": _iso(event.time), "latitude": event.latitude, "longitude": event.longitude}
    return {
        "event": event.pk,
        "url": _link(reverse("live")),
        "trigger": {"kind": event.kind, "stations": event.stations, **guess},
        "location": part(place, "method", "latitude", "longitude", "ellipse", "onset"),
        "size": part(size, "volume_km3", "magnitude", "lower_bound"),
    }


@transaction.atomic
def _write(
    kind: Kind,
    data: dict[str, Any],
    is_drill: bool,
    subscribers: Iterable[Subscription],
    answer: Sequence[str] = (),
) -> None:
    time = (data.get("answer") or {}).get("origin_time") or data["trigger"]["time"]
    subject = f"Event {data['event']} of {time[:16].replace('T', ' ')} UTC {_HEADLINES[kind]}"
    if kind == Kind.WITHDRAWN and data.get("status") in STATUS_HEADLINES:
        subject += f": {STATUS_HEADLINES[data['status']].lower()}"
    notice = Notice.objects.create(
        kind=kind,
        event_number=data["event"],
        is_drill=is_drill,
        subject="DRILL: " * is_drill + subject,
        text="\n".join(_event_lines(data, is_drill, answer)),
        data=data,
    )
    deliver_to(notice, subscribers)
    _forget_old()


def _event_lines(data: dict[str, Any], is_drill: bool, answer: Sequence[str]) -> Iterable[str]:
    trigger, basis = data["trigger"], data["location"] or data["size"]
    if is_drill:
        yield "THIS IS A DRILL: the data are a replay, and not of the present.\n"
    if data["reason"] and data["reason"] not in answer:
        yield f"{data['reason']}\n"
    if answer:
        yield "\n".join(answer) + "\n"
    if basis and basis["data_until"]:
        yield f"From the data up to {wording.clock(basis['data_until'])}."
    if (size := data["size"]) and size["data_until"] != basis["data_until"]:
        yield f"The size is from the data up to {wording.clock(size['data_until'])}."
    cause = dict(Event.Kind.choices).get(trigger["kind"], trigger["kind"])
    near = wording.place(trigger["latitude"], trigger["longitude"])
    yield f"Trigger: {cause} at {', '.join(trigger['stations'])}, near {near}."
    if not (basis or data["reason"]):
        yield "A trigger is only a reason to look. A location or a withdrawal will follow."
    if data["url"]:
        yield f"\n{data['url']}"


@transaction.atomic
def _announce_run(wish: RunMail) -> None:
    run = wish.run
    wish.delete()
    if run.status == Run.Status.CANCELLED:
        return
    lines = answer_of(run)[1] if run.status == Run.Status.DONE else [run.error]
    if run.origin_time:
        lines.append(f"\nOrigin time: {run.origin_time:%Y-%m-%d %H:%M:%S} UTC")
    ending = "is done" if run.status == Run.Status.DONE else "has failed"
    link = _link(run.get_absolute_url())
    notice = Notice.objects.create(
        kind=Kind.RUN_ENDED,
        subject=f"The run “{run}” {ending}",
        text="\n".join([*lines, f"\n{link}"] if link else lines),
    )
    Delivery.objects.create(notice=notice, address=wish.address, user=run.owner)
    _forget_old()


def _forget_old() -> None:
    """Those of an event that is still listed stay, or it would be announced again."""
    old = Notice.objects.filter(created_at__lt=timezone.now() - _KEPT)
    told = Notice.objects.filter(created_at__gte=timezone.now() - _KEPT, event_number__isnull=False)
    old = old.exclude(event_number__in=told.values("event_number"))
    old.exclude(event_number__in=Event.objects.values("pk")).delete()


def _link(path: str) -> str | None:
    return settings.SITE_URL + path if settings.SITE_URL else None


def _iso(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%S}Z"
