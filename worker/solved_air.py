"""The air's motion above a live event, solved while a worker is idle and kept in Redis.

It is most of a size's time, and needs no data. A run that finds none solves its own.
"""

from contextlib import suppress

import numpy as np
from redis import RedisError

from locator.physics.gas.electrons import Responses, responses_to
from locator.physics.media import media_at
from locator.rupture.priors import UPLIFTS
from webapp.live.models import Event
from webapp.live.segments import to_datetime64
from webapp.runs.models import Run
from webapp.runs.queues import queue_named
from worker.archives.shared_indices import load_indices
from worker.handover import Handover

_KEPT_S = 3600
_ASKED, _MOTION = "asked", "motion"


def ask_for(event: Event) -> None:
    """Once, unless Redis is wiped."""
    with suppress(RedisError):
        if _kept_for(event.pk).mark(_ASKED):
            where = event.latitude, event.longitude, to_datetime64(event.time)
            queue_named("stations").enqueue(solve, event.pk, *where, result_ttl=0)


def solve(event_id: int, latitude: float, longitude: float, time: np.datetime64) -> None:
    """The job."""
    load_indices()
    kept = _kept_for(event_id)
    kept.put(_MOTION, responses_to(UPLIFTS, media_at(latitude, longitude, time)))
    if not kept.has(_ASKED):  # The event has closed.
        kept.drop()


def of_run(run: Run) -> Responses | None:
    event_id = Event.objects.filter(refreshes__run=run).values_list("pk", flat=True).first()
    with suppress(RedisError):
        if event_id and (found := _kept_for(event_id).get(_MOTION)):
            return found.pop()
    return None


def forget(event: Event) -> None:
    _kept_for(event.pk).drop()


def _kept_for(event_id: int) -> Handover:
    return Handover(f"ionolocate:air:{event_id}", _KEPT_S)
