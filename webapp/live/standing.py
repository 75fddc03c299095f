"""What is known of an event so far: its latest search, and the latest result of each slow method.

A method that builds on another, such as the size, is too slow for every refresh. Its result is
carried forward until there is a newer one.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from django.db.models import Prefetch, QuerySet

from locator.pipeline import METHODS
from webapp.live.models import Event, Refresh
from webapp.runs.models import Result
from webapp.sections.numbers import Summary
from webapp.sections.view import view_of

SLOW_METHODS = tuple(name for name, method in METHODS.items() if method.builds_on)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Finding:
    """A result, whose record need not be loaded, and the refresh that gave it."""

    refresh: Refresh
    result: Result

    @property
    def place(self) -> tuple[float, float] | None:
        north, east = self.result.latitude, self.result.longitude
        return None if north is None or east is None else (north, east)

    @property
    def summary(self) -> Summary:
        return _summary(self.result.pk, self.result.saved_at)

    @property
    def minutes(self) -> int:
        """Of data after the event's time."""
        return round((self.refresh.data_until - self.refresh.event.time) / timedelta(minutes=1))

    @property
    def address(self) -> str:
        return self.refresh.run.get_absolute_url()


def with_results(events: QuerySet[Event]) -> QuerySet[Event]:
    """So that what follows makes no query but for the records that it has not seen."""
    results = Prefetch("run__results", Result.objects.defer("record"))
    refreshes = Refresh.objects.select_related("run").prefetch_related(results)
    return events.prefetch_related(Prefetch("refreshes", refreshes), "watches__run")


def latest_search(event: Event) -> Finding | None:
    """Of the latest refresh that has one, the first with a place, or else the first."""
    for refresh in list(event.refreshes.all())[::-1]:
        searches = [
            one
            for one in _findings([refresh])
            if one.result.method not in SLOW_METHODS and (one.result.status or one.place)
        ]
        if searches:
            return min(searches, key=lambda one: one.place is None)
    return None


def carried_forward(event: Event, until: datetime | None = None) -> list[Finding]:
    """The latest result of each slow method, from the data up to ``until`` or from all."""
    refreshes = [one for one in event.refreshes.all() if not until or one.data_until <= until]
    latest = {one.result.method: one for one in _findings(refreshes)}
    return [latest[name] for name in SLOW_METHODS if name in latest]


def _findings(refreshes: Iterable[Refresh]) -> list[Finding]:
    """A run's results count as they come, so a slow method holds up no location."""
    return [
        Finding(refresh, result)
        for refresh in refreshes
        for result in refresh.run.results.all()
        if not result.error
    ]


@lru_cache(maxsize=64)  # Every reader asks every two seconds, and a record is large.
def _summary(key: int, saved_at: datetime) -> Summary:
    result = Result.objects.get(pk=key)
    try:
        return view_of(result.method).summarise(result.record or {})
    except Exception:  # One record must not take the live page with it.
        _log.exception("The %s result of run %s has no summary.", result.method, result.run.pk)
        return Summary(f"{METHODS[result.method].title}: open the result to see it.")
