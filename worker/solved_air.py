"""The air's motion above a live event, solved while a worker is idle and kept in Redis.

It is most of a size's time, and needs no data. A run that finds none solves its own.
"""

import pickle
from contextlib import suppress
from typing import Any

import numpy as np
from redis import RedisError

from locator.inversion.size.priors import UPLIFTS
from locator.physics.gas.electrons import Responses, responses_to
from locator.physics.media import media_at
from webapp.live.models import Event
from webapp.live.segments import to_datetime64
from webapp.runs.models import Run
from webapp.runs.queues import queue_named
from worker.archives.shared_indices import load_indices

_KEPT_S = 3600
_ASKED, _HEAD = "asked", "head"


def ask_for(event: Event) -> None:
    """Once, unless Redis is wiped."""
    key = _key(event.pk)
    with suppress(RedisError):
        if _redis().pipeline().hsetnx(key, _ASKED, "").expire(key, _KEPT_S).execute()[0]:
            where = event.latitude, event.longitude, to_datetime64(event.time)
            queue_named("stations").enqueue(solve, key, *where, result_ttl=0)


def solve(key: str, latitude: float, longitude: float, time: np.datetime64) -> None:
    """The job. The motion is kept a time step to a field, which is quicker than in one piece."""
    load_indices()
    responses = responses_to(UPLIFTS, media_at(latitude, longitude, time))
    moved, steps = responses.displacement_m, _redis().pipeline()
    for number, step in enumerate(moved):
        steps.hset(key, number, step.tobytes())
    steps.hset(key, _HEAD, pickle.dumps((responses.media, responses.uplifts, moved.shape)))
    if _redis().exists(key):  # Or else the event has closed.
        steps.expire(key, _KEPT_S).execute()


def of_run(run: Run) -> Responses | None:
    event_id = Event.objects.filter(refreshes__run=run).values_list("pk", flat=True).first()
    with suppress(RedisError):
        redis = _redis()
        if event_id and (head := redis.hget(key := _key(event_id), _HEAD)):
            media, uplifts, shape = pickle.loads(head)
            moved = np.empty(shape, np.float32)
            for number, step in enumerate(moved):
                if not (packed := redis.hget(key, number)):
                    return None
                step.ravel()[:] = np.frombuffer(packed, np.float32)
            return Responses(media, uplifts, moved)
    return None


def forget(event: Event) -> None:
    with suppress(RedisError):
        _redis().unlink(_key(event.pk))


def _key(event_id: int) -> str:
    return f"ionolocate:air:{event_id}"


def _redis() -> Any:
    return queue_named("stations").connection
