"""Work that other machines may do while this one goes on. By default there are none."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from locator.core.threads import Item, Result

Taker = Callable[[Callable[[Any], Any], list[Any]], Iterator[Any]]

_taker: ContextVar[Taker] = ContextVar("taker", default=map)


def offered(work: Callable[[Item], Result], items: list[Item], *, large: bool) -> Iterator[Result]:
    """As ``map``, but others may begin ``large`` work at once, and get it by pickle.

    What nobody has begun is done here, when it is asked for. Large is about 0.2 s or more.
    """
    return _taker.get()(work, items) if large else map(work, items)


@contextmanager
def offering_to(taker: Taker) -> Iterator[None]:
    token = _taker.set(taker)
    try:
        yield
    finally:
        _taker.reset(token)
