"""A run's stored files, copied to this machine's disk for the reader."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from locator.io.scratch import Cache, Scratch
from webapp.store.storage import copy_out


class Piece(NamedTuple):
    """A file's own name, and its name in the store."""

    name: str
    stored: str


class Copies:
    """Each file is fetched once. The reader has threads, which cannot share our connection."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._paths: dict[str, Path] = Cache()

    def of(self, sources: Iterable[Any]) -> list[Any]:
        """A name and a path in place of each piece."""
        sources = list(sources)
        wanted = {one.stored for one in sources if isinstance(one, Piece)} - self._paths.keys()
        paths = {stored: self._scratch.path() for stored in wanted}
        copy_out(paths)
        self._paths |= paths
        return [(s.name, self._paths[s.stored]) if isinstance(s, Piece) else s for s in sources]
