"""Files as the reader takes them: an archive counts as its members, each known by its header."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Generic, Self, TypeVar

from locator.core.progress import Progress, share_of, silent
from locator.core.threads import Item, Result
from locator.core.timescales import Window
from locator.io.batches import SHARED_BATCHES
from locator.io.read import files_of, listed, read, seekable
from locator.io.recordings import FileSummary, Recordings
from locator.io.scratch import Scratch, set_out
from locator.io.survey import Content, short_name, survey

Source = TypeVar("Source", bound=Hashable)

_FEWEST_SHARED = 8


class Working:
    def each(
        self,
        work: Callable[[Any, Item, Progress], Result],
        items: list[Item],
        progress: Progress,
        in_runs: bool = True,
    ) -> Iterable[Result]:
        """``work(self, item, progress)`` for each item, in order. A worker shares them out.

        ``in_runs`` says that an item is done sooner by whoever has done the one before.
        """
        for number, item in enumerate(items):
            step = share_of(progress, number / len(items), (number + 1) / len(items))
            yield work(self, item, step)


@dataclass(frozen=True)
class _Member:
    """A file in an archive. Whoever needs one sets the archive out on its own disk."""

    name: str
    archive: Any
    number: int


class FileSet(Working, Generic[Source]):
    """A subclass may keep its sources elsewhere."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.scratch = Scratch()
        self._sources = list(sources)
        self._parts: dict[Source, dict[Any, list[Content]]] = {}
        self._stations: set[str] | None = None
        self._members: dict[Source, list[tuple[str, Path]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy knows what the files hold, but has nothing of this machine's disk."""
        return vars(self) | {"_members": {}}

    def sources(self) -> list[Source]:
        return self._sources

    def shares_work(self) -> bool:
        """Whether ``each`` would hand some to other workers."""
        return False

    def at_hand(self, sources: list[Any]) -> list[Any]:
        """The sources as ``locator.read`` takes them."""
        return sources

    def read(self, sources: list[Any], window: Window) -> Recordings:
        """Beside the supply's own sources there may be an archive's members, and orbits."""
        return read(self.at_hand(sources), window=window)

    def of_stations(self, names: Collection[str]) -> Self:
        """The same set, without the files whose header names another station."""
        self._files()
        narrowed = object.__new__(type(self))
        vars(narrowed).update(vars(self))
        # Of two stations with one name, the second has a number after it.
        whole = {part for name in names for part in (name, name.rpartition("-")[0])}
        narrowed._stations = set(map(short_name, whole))
        return narrowed

    def recordings_in(self, window: Window) -> Recordings:
        return self._read(list(self._files()), window)

    def _files(self) -> dict[Any, list[Content]]:
        """The sources, or their members, with what their headers say."""
        sources = self.sources()
        new = [one for one in sources if one not in self._parts]
        # In one group they stay in this process, which then has the archives' members at hand.
        groups = in_groups(new, self._shared_size(new) or len(new) or 1)
        for found in self.each(FileSet._look_into, groups, silent, False):
            self._parts |= found
        return {
            file: held
            for source in sources
            for file, held in self._parts[source].items()
            if self._stations is None
            or not held
            or any(not one.station or one.station in self._stations for one in held)
        }

    def _shared_size(self, files: list[Any]) -> int:
        """How many files a worker takes at a time; 0 if they are not shared."""
        if len(files) < _FEWEST_SHARED or not self.shares_work():
            return 0
        return -(-len(files) // SHARED_BATCHES)

    def _look_into(self, sources: list[Source], _: Progress) -> dict[Source, dict[Any, Any]]:
        found: dict[Source, dict[Any, list[Content]]] = {}
        for source, given in zip(sources, self.at_hand(sources), strict=True):
            found[source] = {source: []}
            if not isinstance(given, tuple):
                continue
            with suppress(OSError), seekable(given[1]) as file:  # The reader says what is wrong.
                inside = set_out(given[0], file, self.scratch)
                if isinstance(inside, Content):
                    found[source][source] = [inside]
                    continue
                if not inside:
                    found[source][source] = survey(given[0], file)
                    continue
                self._members[source], found[source] = inside, {}
                for number, (name, path) in enumerate(inside):
                    with path.open("rb") as member:
                        found[source][_Member(name, source, number)] = survey(name, member)
        return found

    def _read(self, files: list[Any], window: Window) -> Recordings:
        for archive in {file.archive for file in files if isinstance(file, _Member)}:
            if archive not in self._members:
                name, content = self.at_hand([archive])[0]
                with seekable(content) as file:
                    inside = set_out(name, file, self.scratch)
                if not (isinstance(inside, list) and inside):
                    raise OSError(f"{name} could not be unpacked into the temporary folder.")
                self._members[archive] = inside
        return self.read(
            [self._members[f.archive][f.number] if isinstance(f, _Member) else f for f in files],
            window,
        )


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


def in_groups(items: list[Item], size: int) -> list[list[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def by_file(files: list[Any], summaries: Sequence[FileSummary]) -> dict[Any, list[FileSummary]]:
    """For those files whose name tells which summaries are theirs."""
    names = {f: f.name if isinstance(f, _Member) else f[0] for f in files if _has_name(f)}
    counts, found = Counter(names.values()), defaultdict(list)
    for summary in summaries:
        name = summary.name
        while name and name not in counts:
            name = name.rpartition("/")[0]
        found[name].append(summary)
    return {f: found[name] for f, name in names.items() if counts[name] == 1 and found[name]}


def _has_name(file: Any) -> bool:
    return isinstance(file, _Member | tuple)
