"""Work spread over the machine's cores by plain threads, which survive a worker's fork."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import chain, islice

from threadpoolctl import ThreadpoolController

from locator.core.executor import Item, Result

_MOST_CORES = 8


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_CORES)


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Results in order. Only a few are made ahead, so that large ones need not all be held."""
    threads, rest = usable_cores(), iter(items)
    ahead = deque(islice(rest, min(threads, 2)))  # One item, or one core, needs no threads.
    with _libraries().limit(limits=1, user_api="blas"):
        every = chain((ahead.popleft() for _ in range(len(ahead))), rest)
        yield from _pooled(work, every, threads) if len(ahead) > 1 else map(work, every)


def _pooled(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
