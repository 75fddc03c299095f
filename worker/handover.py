"""Values that one worker leaves in Redis for another, as pickles in the fields of one hash.

A pickle goes in pieces, as it is made and as it is read. Whole, it would be copied into fresh
memory at every step, which takes four times as long, and Redis would refuse one of over 512 MB.
"""

import copyreg
import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from redis import RedisError

from webapp.runs.queues import queue_named

PIECE_BYTES = 2**20
_SHORT_BYTES = 2**13


class Handover:
    """Redis drops all of it ``kept_s`` after the last change."""

    def __init__(self, key: str, kept_s: int) -> None:
        self.key, self._kept_s = key, kept_s
        self.redis: Any = queue_named("stations").connection

    def put(self, name: str, value: object) -> None:
        """The name's own field is set last, so that nobody finds a part of the value."""
        with io.BufferedWriter(pieces := _Writer(self._set, name), PIECE_BYTES) as file:
            pickler = pickle.Pickler(file, 5)
            pickler.dispatch_table = copyreg.dispatch_table | {np.ndarray: _reduced}
            pickler.dump(value)
        self._set(name, pieces.count)

    def get(self, name: str, *, remove: bool = False) -> list:
        """The value in a list, which is empty if there is none, or if it went meanwhile."""
        if not (count := self.redis.hget(self.key, name)):
            return []
        fields = [f"{name}/{number}" for number in range(int(count))]
        reader = _Reader(self.redis.hget(self.key, field) for field in fields)
        try:
            found = [pickle.load(io.BufferedReader(reader))]
        except _GoneError:
            return []
        if remove:
            self.redis.hdel(self.key, name, *fields)
        return found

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


def _reduced(array: np.ndarray) -> Any:
    """A search sends short arrays by the thousand, and numpy's own way takes half as long again."""
    if array.nbytes < _SHORT_BYTES and array.dtype.kind in "bif" and array.flags.c_contiguous:
        return np.ndarray, (array.shape, array.dtype, bytearray(array.data))
    return array.__reduce_ex__(5)


class _GoneError(Exception):
    pass


class _Writer(io.RawIOBase):
    def __init__(self, send: Callable[[str, Any], None], name: str) -> None:
        self._send, self._name, self.count = send, name, 0

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        piece = content[:PIECE_BYTES]
        self._send(f"{self._name}/{self.count}", piece)
        self.count += 1
        return len(piece)


class _Reader(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes | None]) -> None:
        self._pieces, self._rest = pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            if not (piece := next(self._pieces, None)):
                raise _GoneError
            self._rest = memoryview(piece)
        part, self._rest = self._rest[: len(buffer)], self._rest[len(buffer) :]
        buffer[: len(part)] = part
        return len(part)
