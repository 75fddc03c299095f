"""A run's batches of stations and days, shared with any idle workers.

The run's own worker leaves a plan in Redis and queues helpers. Each item goes to whoever claims it
first. Helpers only save time: the run's worker does itself whatever they leave undone, so losing a
helper or Redis loses nothing. Plans and results are pickles, as RQ's jobs are.
"""

import logging
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple
from uuid import uuid4

from redis import RedisError

from locator.core.executor import Executor, Item, Result, Work
from locator.core.progress import Progress, share_of, silent
from webapp.locks import held
from webapp.runs.queues import count_workers, queue_named, time_limit_s
from worker.archives.shared_indices import load_indices
from worker.handover import Handover

_PLAN = "plan"
_log = logging.getLogger(__name__)


class Workers(Executor):
    """What the work adds to ``warnings`` on another worker is brought back with its result."""

    def __init__(self, run_id: object, warnings: list[str]) -> None:
        self._run_id, self._warnings, self._is_sharing = run_id, warnings, False

    def has_other_workers(self) -> bool:
        with suppress(RedisError):
            return not self._is_sharing and count_workers() > 1
        return False

    def map(
        self,
        work: Work[Item, Result],
        items: list[Item],
        progress: Progress,
        consecutive: bool = False,
    ) -> Iterator[Result]:
        if len(items) < 2 or not self.has_other_workers():
            yield from super().map(work, items, progress)
            return
        # In one pickle, the list stays the one that the work writes to.
        plan = _Plan(partial(_with_warnings, work, self._warnings), items, consecutive)
        board, self._is_sharing = _Board(f"ionolocate:work:{uuid4().hex}"), True
        try:
            _call_helpers(board, plan)
            for result, warnings in _results(board, plan, progress, self._run_id):
                self._warnings += warnings
                yield result
        finally:
            self._is_sharing = False
            board.drop()


def help_with(key: str) -> None:
    """A helper's job, until the items run out or the plan is withdrawn."""
    load_indices()
    board = _Board(key)
    for work, items, consecutive in board.get(_PLAN):
        for number in board.turns(len(items), None, consecutive):
            board.put(str(number), work(items[number], silent))
    if not board.has(_PLAN):
        board.drop()  # What came too late.


class _Plan(NamedTuple):
    work: Work
    items: list[Any]
    consecutive: bool


class _Board(Handover):
    """The plan, who has claimed what, and results that wait to be taken."""

    def __init__(self, key: str) -> None:
        super().__init__(key, time_limit_s())

    def claim(self, number: int) -> bool:
        return self.mark(f"claim {number}")

    def unclaimed(self, count: int) -> list[int]:
        """None once the plan is withdrawn."""
        fields = set(self.redis.hkeys(self.key))
        if _PLAN.encode() not in fields:
            return []
        return [number for number in range(count) if f"claim {number}".encode() not in fields]

    def take(self, number: int) -> list:
        """The result in a list, which is empty if there is none."""
        with suppress(RedisError):
            return self.get(str(number), remove=True)
        return []

    def turns(self, count: int, last: int | None, consecutive: bool) -> Generator[int]:
        """The items that fall to this worker, each claimed, and locked until the next is asked."""
        with suppress(RedisError):
            while free := self.unclaimed(count):
                last = _next_consecutive(free, last) if consecutive else free[0]
                with held(f"{self.key} {last}") as had:
                    if had and self.claim(last):
                        yield last


def _with_warnings(
    work: Work[Item, Result], warnings: list[str], item: Item, progress: Progress
) -> tuple[Result, list[str]]:
    before = len(warnings)
    return work(item, progress), warnings[before:]


def _call_helpers(board: _Board, plan: _Plan) -> None:
    with suppress(RedisError):
        board.put(_PLAN, plan)
        for _ in range(min(count_workers(), len(plan.items)) - 1):
            queue_named("stations").enqueue(help_with, board.key, result_ttl=0)


def _results(board: _Board, plan: _Plan, progress: Progress, run_id: object) -> Iterator[Any]:
    """Until the next is ready this worker takes its turn, and with no turn left it waits."""
    (work, items, consecutive), own = plan, dict[int, Any]()
    count, done, helped = len(items), 0, 0

    def do(number: int) -> Any:
        nonlocal done
        done += 1
        start = min(done + helped, count) - 1
        return work(items[number], share_of(progress, start / count, (start + 1) / count))

    turns = board.turns(count, -1, consecutive)
    for number in range(count):
        while number not in own:
            if found := board.take(number):
                own[number], helped = found.pop(), helped + 1
            elif (turn := next(turns, None)) is not None:
                own[turn] = do(turn)
            else:
                progress(min((done + helped) / count, 1.0), "Waiting for the other workers")
                with held(f"{board.key} {number}", wait=True):
                    found = board.take(number)
                helped += len(found)
                own[number] = found.pop() if found else do(number)
        if number == count - 1:
            turns.close()
            board.drop()
            _log.info("Run %s: other workers did %d of %d parts of a step.", run_id, helped, count)
        yield own.pop(number)


def _next_consecutive(free: list[int], last: int | None) -> int:
    """The one after the last, or else the middle of the longest stretch that nobody has."""
    if last is not None and last + 1 in free:
        return last + 1
    stretches = groupby(enumerate(free), key=lambda pair: pair[1] - pair[0])
    longest = max(([number for _, number in stretch] for _, stretch in stretches), key=len)
    return longest[(len(longest) - 1) // 2]
