"""A run's work, such as batches of stations or the days of a scan, shared with any idle workers.

The run's own worker leaves a plan in Redis and queues helpers. Each item goes to whoever claims it
first. Helpers only save time: the run's worker does itself whatever they leave undone, so losing a
helper or Redis loses nothing. Plans and results are pickles, as RQ's jobs are.
"""

import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any
from uuid import uuid4

from redis import RedisError

from locator.core.progress import Progress, share_of, silent
from locator.core.threads import Item, Result
from webapp.locks import held
from webapp.runs.queues import count_workers, queue_named, time_limit_s
from worker.archives.shared_indices import load_indices

_PLAN = "plan"
_log = logging.getLogger(__name__)


class _Board:
    """One hash in Redis: the plan, who has claimed what, and results that wait to be taken."""

    def __init__(self, key: str) -> None:
        self.key = key
        self.redis: Any = queue_named("stations").connection

    def claim(self, number: int) -> bool:
        return bool(self.redis.hsetnx(self.key, f"claim {number}", "1"))

    def unclaimed(self, count: int) -> list[int]:
        """None once the plan is withdrawn."""
        fields = set(self.redis.hkeys(self.key))
        if _PLAN.encode() not in fields:
            return []
        return [number for number in range(count) if f"claim {number}".encode() not in fields]

    def put(self, field: str, value: object) -> None:
        steps = self.redis.pipeline().hset(self.key, field, pickle.dumps(value, 5))
        steps.expire(self.key, time_limit_s()).execute()

    def take(self, number: int) -> list:
        """The result in a list, which is empty if there is none."""
        with suppress(RedisError):
            steps = self.redis.pipeline(transaction=False).hget(self.key, str(number))
            if packed := steps.hdel(self.key, str(number)).execute()[0]:
                return [pickle.loads(packed)]
        return []

    def turns(self, count: int, last: int | None, in_runs: bool) -> Iterator[int]:
        """The items that fall to this worker, each claimed, and locked until the next is asked."""
        with suppress(RedisError):
            while free := self.unclaimed(count):
                last = _next_in_runs(free, last) if in_runs else free[0]
                with held(f"{self.key} {last}") as had:
                    if had and self.claim(last):
                        yield last


def has_helpers() -> bool:
    with suppress(RedisError):
        return count_workers() > 1
    return False


def shared(
    work: Callable[[Item, Progress], Result],
    items: list[Item],
    progress: Progress,
    in_runs: bool,
    run_id: object,
) -> Iterator[Result]:
    """``work`` of each item, in order.

    With ``in_runs`` a worker takes items that follow one another. Otherwise all take the earliest,
    so that few results have to wait for their turn.
    """
    board, count = _Board(f"ionolocate:work:{uuid4().hex}"), len(items)
    own: dict[int, Result] = {}
    given = done = helped = 0

    def do(number: int) -> Result:
        nonlocal done
        done += 1
        start = min(done + helped, count) - 1
        return work(items[number], share_of(progress, start / count, (start + 1) / count))

    try:
        _call_helpers(board, (work, items, in_runs), count)
        for number in board.turns(count, -1, in_runs):
            own[number] = do(number)
            while found := [own.pop(given)] if given in own else board.take(given):
                given += 1
                helped = given + len(own) - done
                yield found.pop()
        for number in range(given, count):
            if number not in own:
                progress(min((done + helped) / count, 1.0), "Waiting for the other workers")
                with held(f"{board.key} {number}", wait=True):
                    found = board.take(number)
                helped += len(found)
                own[number] = found.pop() if found else do(number)
            yield own.pop(number)
    finally:
        with suppress(RedisError):
            board.redis.delete(board.key)
    _log.info("Run %s: other workers did %d of %d parts of a step.", run_id, helped, count)


def help_with(key: str) -> None:
    """The job of a helper. It ends when the items run out or the plan is withdrawn."""
    board = _Board(key)
    if not (plan := board.redis.hget(key, _PLAN)):
        return
    load_indices()
    work, items, in_runs = pickle.loads(plan)
    for number in board.turns(len(items), None, in_runs):
        result = work(items[number], silent)
        if board.redis.hexists(key, _PLAN):
            board.put(str(number), result)


def _call_helpers(board: _Board, plan: object, count: int) -> None:
    with suppress(RedisError):
        board.put(_PLAN, plan)
        for _ in range(min(count_workers(), count) - 1):
            queue_named("stations").enqueue(help_with, board.key, result_ttl=0)


def _next_in_runs(free: list[int], last: int | None) -> int:
    """The one after the last, or else the middle of the longest stretch that nobody has."""
    if last is not None and last + 1 in free:
        return last + 1
    stretches = groupby(enumerate(free), key=lambda pair: pair[1] - pair[0])
    longest = max(([number for _, number in stretch] for _, stretch in stretches), key=len)
    return longest[(len(longest) - 1) // 2]
