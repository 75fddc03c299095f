"""A command's batches of stations, read by a process on each core, since parsing holds the GIL."""

import os
import signal
import sys
from collections.abc import Iterator
from typing import Any

from locator.core.executor import Executor, Item, Result, Work
from locator.core.progress import Progress, silent
from locator.core.threads import usable_cores
from worker.lifetime import end_with_parent

_inherited: list[Work] = []


class Forks(Executor):
    def map(
        self,
        work: Work[Item, Result],
        items: list[Item],
        progress: Progress,
        consecutive: bool = False,
    ) -> Iterator[Result]:
        """A scan's days stay in this process: each is large, and its search has threads."""
        count = min(usable_cores(), len(items))
        if consecutive or count < 2 or sys.platform != "linux":
            yield from super().map(work, items, progress)
            return
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        with ProcessPoolExecutor(count, get_context("fork"), _start, (work,)) as pool:
            for done, result in enumerate(pool.map(_do, items), 1):
                progress(done / len(items), "Reading the files")
                if done == len(items):
                    pool.shutdown()  # The processes' memory is freed before the results take more.
                yield result


def _start(work: Work) -> None:
    end_with_parent(signal.SIGKILL)
    signal.signal(signal.SIGINT, lambda *_: os._exit(1))  # The command reports it.
    _inherited[:] = [work]


def _do(item: Any) -> Any:
    return _inherited[0](item, silent)
