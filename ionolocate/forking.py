"""A command's batches of stations, read by a process on each core, since parsing holds the GIL."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from ionolocate.reading import CommandInputs
from locator.core.progress import Progress, silent
from locator.core.threads import Item, Result
from worker.lifetime import end_with_parent

_MOST_PROCESSES = 8
_inherited: list[Any] = []


class ForkingInputs(CommandInputs):
    def each(
        self,
        work: Callable[[Any, Item, Progress], Result],
        items: list[Item],
        progress: Progress,
        in_runs: bool = True,
    ) -> Iterator[Result]:
        """A scan's days stay in this process: each is large, and its search has threads."""
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
        if in_runs or (count := min(cores, len(items), _MOST_PROCESSES)) < 2:
            yield from super().each(work, items, progress)
            return
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        pool = ProcessPoolExecutor(count, get_context("fork"), _start, (self, work))
        try:
            waiting = deque(pool.submit(_do, item) for item in items)
            while waiting:
                result = waiting.popleft().result()
                progress(1 - len(waiting) / len(items), "Reading the files")
                if all(future.done() for future in waiting):
                    pool.shutdown()  # The processes' memory is freed before the results take more.
                yield result
        finally:
            pool.shutdown(cancel_futures=True)


def _start(inputs: ForkingInputs, work: Callable) -> None:
    end_with_parent(signal.SIGKILL)
    signal.signal(signal.SIGINT, lambda *_: os._exit(1))  # The command reports it.
    _inherited[:] = inputs, work


def _do(item: Any) -> Any:
    inputs, work = _inherited
    return work(inputs, item, silent)
