"""Values that one worker leaves in Redis for another, as pickles in the fields of one hash.

A pickle goes in pieces, since Redis refuses a value of over 512 MB.
"""

import pickle
from contextlib import suppress
from typing import Any

from redis import RedisError

from webapp.runs.queues import queue_named

PIECE_BYTES = 2**20


class Handover:
    """Redis drops all of it ``kept_s`` after the last change."""

    def __init__(self, key: str, kept_s: int) -> None:
        self.key, self._kept_s = key, kept_s
        self.redis: Any = queue_named("stations").connection

    def put(self, name: str, value: object) -> None:
        """The name's own field is set last, so that nobody finds a part of the value."""
        packed = memoryview(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        starts = range(0, len(packed), PIECE_BYTES)
        for number, start in enumerate(starts):
            self._set(f"{name}/{number}", packed[start : start + PIECE_BYTES])
        self._set(name, len(starts))

    def get(self, name: str, *, remove: bool = False) -> list:
        """The value in a list, which is empty if there is none, or if it went meanwhile."""
        if not (count := self.redis.hget(self.key, name)):
            return []
        fields = [f"{name}/{number}" for number in range(int(count))]
        pieces = [self.redis.hget(self.key, field) for field in fields]
        if None in pieces:
            return []
        if remove:
            self.redis.hdel(self.key, name, *fields)
        return [pickle.loads(b"".join(pieces))]

    def has(self, name: str) -> bool:
        return bool(self.redis.hexists(self.key, name))

    def mark(self, name: str) -> bool:
        """Whether this call is the first to set the mark."""
        steps = self.redis.pipeline().hsetnx(self.key, name, "").expire(self.key, self._kept_s)
        return bool(steps.execute()[0])

    def drop(self) -> None:
        with suppress(RedisError):
            self.redis.unlink(self.key)

    def _set(self, field: str, content: Any) -> None:
        steps = self.redis.pipeline(transaction=False).hset(self.key, field, content)
        steps.expire(self.key, self._kept_s).execute()
