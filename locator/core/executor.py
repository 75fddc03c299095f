"""The one way in which files and days are shared between processes."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from locator.core.progress import Progress, share_of

Item = TypeVar("Item")
Result = TypeVar("Result")
Work = Callable[[Item, Progress], Result]


class Executor:
    """Does all the work in this process. The command's forks, and the worker's asks the others."""

    def map(
        self,
        work: Work[Item, Result],
        items: list[Item],
        progress: Progress,
        consecutive: bool = False,
    ) -> Iterator[Result]:
        """``work(item, progress)`` for each item, in order. All three may travel by pickle.

        ``consecutive`` items, such as days, are done sooner by whoever has done the one before.
        """
        for number, item in enumerate(items):
            yield work(item, share_of(progress, number / len(items), (number + 1) / len(items)))

    def has_other_workers(self) -> bool:
        """Whether work should be cut into small items, to keep other machines busy."""
        return False

    def __reduce__(self) -> tuple[Any, ...]:
        """Whoever is sent a share of the work does not share it again."""
        return Executor, ()
