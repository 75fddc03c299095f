"""Files as the reader takes them: an archive counts as its members, each known by its header."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Self

from locator.core.executor import Executor, Item
from locator.core.progress import Progress, silent
from locator.core.timescales import Window
from locator.io.batches import SHARED_BATCHES
from locator.io.read import files_of, listed, read, seekable
from locator.io.recordings import FileSummary, Recordings
from locator.io.scratch import Cache, Scratch, set_out
from locator.io.survey import Content, short_name, survey

_FEWEST_SHARED = 8


class Files:
    """Where a run's files are, and how they are read. The worker has its own, in the database.

    ``sources`` are those of ``locator.read``, and ``reader`` is called as that is.
    """

    def __init__(self, sources: Any, reader: Callable[..., Recordings] = read) -> None:
        self._sources, self._reader = each_file(sources), reader

    def sources(self) -> list[Any]:
        """One a file."""
        return self._sources

    def on_disk(self, sources: list[Any]) -> list[Any]:
        """The sources as ``locator.read`` takes them."""
        return sources

    def read(self, sources: list[Any], window: Window) -> Recordings:
        """Beside its own sources there may be an archive's members, and orbits."""
        return self._reader(sources, window=window)

    def progress(self, fraction: float, step: str) -> None:
        """Is told how far the reading has come."""


@dataclass(frozen=True)
class _Member:
    """A file in an archive. Whoever needs one unpacks the archive on its own disk."""

    name: str
    archive: Any
    number: int


class FileSet:
    def __init__(self, files: Files, executor: Executor) -> None:
        self._store, self._executor, self._scratch = files, executor, Scratch()
        self._parts: dict[Any, dict[Any, list[Content]]] = {}
        self._stations: set[str] | None = None
        self._members: dict[Any, list[tuple[str, Path]]] = Cache()

    def contents(self) -> dict[Any, list[Content]]:
        """The sources, or their members, with what their headers say."""
        sources = self._store.sources()
        new = [one for one in sources if one not in self._parts]
        # In one group they stay in this process, which then has the archives' members at hand.
        for found in self._executor.map(self._look_into, self.in_groups(new, len(new)), silent):
            self._parts |= found
        return {
            file: held
            for source in sources
            for file, held in self._parts[source].items()
            if self._stations is None
            or not held
            or any(not one.station or one.station in self._stations for one in held)
        }

    def of_stations(self, names: Collection[str]) -> Self:
        """The same set, without the files whose header names another station."""
        self.contents()
        narrowed = copy(self)
        # Of two stations with one name, the second has a number after it.
        whole = {part for name in names for part in (name, name.rpartition("-")[0])}
        narrowed._stations = set(map(short_name, whole))
        return narrowed

    def in_groups(self, files: list[Item], size: int) -> list[list[Item]]:
        """Of ``size`` files, or as many as suit the other workers."""
        if len(files) >= _FEWEST_SHARED and self._executor.has_other_workers():
            size = -(-len(files) // SHARED_BATCHES)
        return [files[start : start + size] for start in range(0, len(files), size or 1)]

    def read(self, files: list[Any], window: Window) -> Recordings:
        for archive in {file.archive for file in files if isinstance(file, _Member)}:
            if archive not in self._members:
                name, content = self._store.on_disk([archive])[0]
                with seekable(content) as file:
                    inside = set_out(name, file, self._scratch)
                if not (isinstance(inside, list) and inside):
                    raise OSError(f"{name} could not be unpacked into the temporary folder.")
                self._members[archive] = inside
        return self._store.read(
            [self._members[f.archive][f.number] if isinstance(f, _Member) else f for f in files],
            window,
        )

    def _look_into(self, sources: list[Any], _: Progress) -> dict[Any, dict[Any, list[Content]]]:
        found: dict[Any, dict[Any, list[Content]]] = {}
        for source, (name, content) in zip(sources, self._store.on_disk(sources), strict=True):
            found[source] = {source: []}
            with suppress(OSError), seekable(content) as file:  # The reader says what is wrong.
                inside = set_out(name, file, self._scratch)
                if isinstance(inside, Content):
                    found[source][source] = [inside]
                    continue
                if not inside:
                    found[source][source] = survey(name, file)
                    continue
                self._members[source], found[source] = inside, {}
                for number, (inner, path) in enumerate(inside):
                    with path.open("rb") as member:
                        found[source][_Member(inner, source, number)] = survey(inner, member)
        return found


def each_file(sources: Any) -> list[Any]:
    """What ``read`` takes, as one source a file, each of which can be read again and again."""
    return [
        (name, content if isinstance(content, Path) and not _is_pipe(content) else _whole(content))
        for source in listed(sources)
        for name, content in files_of(source)
    ]


def _whole(content: Path | bytes | IO[bytes]) -> bytes:
    if isinstance(content, bytes):
        return content
    return content.read_bytes() if isinstance(content, Path) else content.read()


def _is_pipe(path: Path) -> bool:
    with suppress(OSError):  # The reader says what is wrong with the path.
        return path.is_fifo()
    return False


def by_file(files: list[Any], summaries: Sequence[FileSummary]) -> dict[Any, list[FileSummary]]:
    """For those files whose name tells which summaries are theirs."""
    names = {f: f.name if isinstance(f, _Member) else f[0] for f in files}
    counts, found = Counter(names.values()), defaultdict(list)
    for summary in summaries:
        name = summary.name
        while name and name not in counts:
            name = name.rpartition("/")[0]
        found[name].append(summary)
    return {f: found[name] for f, name in names.items() if counts[name] == 1 and found[name]}
