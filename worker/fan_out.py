"""A run's work, shared with any idle workers: batches of stations, days, or parts of a search.

The run's own worker leaves a plan in Redis and queues helpers. Each item goes to whoever claims it
first. Helpers only save time: the run's worker does itself whatever they leave undone, so losing a
helper or Redis loses nothing. Plans and results are pickles, as RQ's jobs are.
"""

import logging
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain, groupby
from typing import Any, NamedTuple
from uuid import uuid4

from redis import RedisError

from locator.core.offers import offering_to
from locator.core.progress import Progress, share_of, silent
from locator.core.threads import Item, Result
from webapp.locks import held
from webapp.runs.queues import count_workers, queue_named, time_limit_s
from worker.archives.shared_indices import load_indices
from worker.handover import Handover

_PLAN = "plan"
_STAY_S, _LOOK_EVERY_S = 1.5, 0.01
"""A short stay, since a worker looks for lost runs and due notices only between jobs."""
_log = logging.getLogger(__name__)


class _Plan(NamedTuple):
    work: Callable[[Any, Progress], Any]
    items: list[Any]
    in_runs: bool = False


class _Board(Handover):
    """The plan and its items, who has claimed what, and results that wait to be taken."""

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

    def item(self, number: int) -> list:
        """In a list, which is empty if the item has gone."""
        if not self.has(name := f"item {number}"):
            with held(f"{self.key} items", wait=True):
                pass  # The run's worker holds it until all are there.
        return self.get(name, remove=True)

    def take(self, number: int) -> list:
        """The result in a list, which is empty if there is none."""
        with suppress(RedisError):
            return self.get(str(number), remove=True)
        return []

    def turns(self, count: int, last: int | None, in_runs: bool) -> Generator[int]:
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
    plan = _Plan(work, items, in_runs)
    with _posted(plan, len(items) - 1) as board:
        yield from _results(board, plan, progress, run_id)


@contextmanager
def helped(run_id: object) -> Iterator[None]:
    """Meanwhile, what a search offers goes to the other workers, if there are any."""

    def take(work: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
        if not has_helpers():
            return map(work, items)
        plan = _Plan(partial(_without_progress, work), items)
        return _results(offers.enter_context(_posted(plan, len(items))), plan, silent, run_id)

    with ExitStack() as offers, offering_to(take):
        yield


def _without_progress(work: Callable[[Item], Result], item: Item, _: Progress) -> Result:
    return work(item)


@contextmanager
def _posted(plan: _Plan, most_helpers: int) -> Iterator[_Board]:
    board = _Board(f"ionolocate:work:{uuid4().hex}")
    try:
        _call_helpers(board, plan, most_helpers)
        yield board
    finally:
        board.drop()


def _results(board: _Board, plan: _Plan, progress: Progress, run_id: object) -> Iterator[Any]:
    """Until the next is ready this worker takes its turn, and with no turn left it waits."""
    (work, items, in_runs), own = plan, dict[int, Any]()
    count, done, helped = len(items), 0, 0

    def do(number: int) -> Any:
        nonlocal done
        done += 1
        start = min(done + helped, count) - 1
        return work(items[number], share_of(progress, start / count, (start + 1) / count))

    turns = board.turns(count, -1, in_runs)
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


def help_with(key: str) -> None:
    """The job of a helper. It stays for the calls that soon follow, since a new job starts cold."""
    for each in chain([key], iter(_next_call, None)):
        _follow_plan(each)


def _next_call() -> str | None:
    """Taken from the queue. None if none comes soon, or if any other job waits for a worker."""
    calls, end = queue_named("stations"), time.monotonic() + _STAY_S
    others = [queue_named(name) for name in ("runs", "bulk")]
    with suppress(RedisError):
        while time.monotonic() < end:
            for job in calls.get_jobs(0, 1):
                if job.func_name != f"{__name__}.{help_with.__name__}":
                    return None
                if calls.remove(job):
                    job.delete()
                    return job.args[0]
            if any(queue.count for queue in others):
                return None
            time.sleep(_LOOK_EVERY_S)
    return None


def _follow_plan(key: str) -> None:
    """Until the items run out or the plan is withdrawn."""
    load_indices()
    with held(key, wait=True):
        pass  # The run's worker holds it until the plan is there.
    board = _Board(key)
    if not (plan := board.get(_PLAN)):
        return
    work, count, in_runs = plan.pop()
    for number in board.turns(count, None, in_runs):
        for item in board.item(number):
            board.put(str(number), work(item, silent))
    if not board.has(_PLAN):
        board.drop()  # What came too late.


def _call_helpers(board: _Board, plan: _Plan, most: int) -> None:
    """Their jobs start up while the plan is sent, and begin on it while its items follow."""
    with suppress(RedisError), held(f"{board.key} items", wait=True):
        with held(board.key, wait=True):
            for _ in range(min(count_workers() - 1, most)):
                queue_named("stations").enqueue(help_with, board.key, result_ttl=0)
            board.put(_PLAN, (plan.work, len(plan.items), plan.in_runs))
        for number, item in enumerate(plan.items):
            board.put(f"item {number}", item)


def _next_in_runs(free: list[int], last: int | None) -> int:
    """The one after the last, or else the middle of the longest stretch that nobody has."""
    if last is not None and last + 1 in free:
        return last + 1
    stretches = groupby(enumerate(free), key=lambda pair: pair[1] - pair[0])
    longest = max(([number for _, number in stretch] for _, stretch in stretches), key=len)
    return longest[(len(longest) - 1) // 2]
