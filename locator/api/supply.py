"""TEC for any span of time, so that a long recording need never be held whole."""

import io
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from locator.api.batches import SHARED_BATCHES, Batch, in_batches, joined
from locator.api.extract_tec import extract_tec
from locator.api.read import files_of, listed, read
from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.threads import Item, Result
from locator.files.recordings import FileSummary, Recordings
from locator.files.scratch import Scratch, Shelved, set_out
from locator.files.survey import Content, short_name, survey
from locator.gnss.orbits import Orbits
from locator.gnss.timescales import Window, gps_to_utc
from locator.tec.merging import in_window, merge_tables
from locator.tec.settings import TecSettings, ask_for
from locator.tec.table import TecTable

Source = TypeVar("Source", bound=Hashable)

_NEVER, _FOR_EVER = np.datetime64("1980-01-07", "ns"), np.datetime64("2200", "ns")
_ORBIT_KINDS = ("navigation", "sp3")
_MANY_DAYS, _LONG_BREAK = np.timedelta64(36, "h"), np.timedelta64(1, "h")
_ORBIT_REACH = np.timedelta64(4, "h")
_FILES_AT_ONCE, _FEWEST_SHARED = 16, 8
_EPOCHS_AHEAD = 50_000
"""Of a file of many days: 17 days at 30 s."""


class _Supply:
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


class HeldSupply(_Supply):
    """From recordings or a table that are in memory already."""

    def __init__(self, data: Recordings | TecTable, settings: TecSettings) -> None:
        self._data, self._settings = data, settings

    def spans(self) -> list[Window]:
        data = self._data
        if isinstance(data, Recordings) and data.observations and not data.tables:
            return [span for one in data.observations for span in _spans_of(gps_to_utc(one.time))]
        # A table's times are known only once it is complete. This also says what else files hold.
        return _spans_of(self.table_in(None).time)

    def table_in(self, window: Window | None) -> TecTable:
        if isinstance(self._data, TecTable):
            # Whole where the window is empty, so that the error can say what the table does hold.
            return part if len(part := in_window(self._data, window)) else self._data
        return extract_tec(self._data, self._settings, window=window)


@dataclass(frozen=True)
class _Member:
    """A file in an archive. Whoever needs one sets the archive out on its own disk."""

    name: str
    archive: Any
    number: int


class _Stretch(NamedTuple):
    """What one file spans."""

    kind: str
    span: Window
    epochs: int


class FileSupply(_Supply, Generic[Source]):
    """From files. Once their spans are known, each is read only for the windows that it reaches.

    An archive counts as its members. A subclass may keep its sources elsewhere.
    """

    def __init__(self, sources: Sequence[Source], tec_settings: TecSettings) -> None:
        self.tec_settings = tec_settings
        self.reading: Progress = silent
        self.scratch = Scratch()
        self._sources = list(sources)
        self._parts: dict[Source, dict[Any, list[Content]]] = {}
        self._stretches: dict[Any, list[_Stretch]] = {}
        self._undated = False
        self._stations: set[str] | None = None
        self._members: dict[Source, list[tuple[str, Path]]] = {}
        self._shelf: dict[Any, Shelved] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy knows what the files hold, but has nothing of this machine's disk."""
        return vars(self) | {"reading": silent, "_members": {}, "_shelf": {}}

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
        """The same supply, without the files whose header names another station."""
        self._files()
        narrowed = object.__new__(type(self))
        vars(narrowed).update(vars(self))
        # Of two stations with one name, the second has a number after it.
        whole = {part for name in names for part in (name, name.rpartition("-")[0])}
        narrowed._stations = set(map(short_name, whole))
        return narrowed

    def recordings_in(self, window: Window) -> Recordings:
        return self._read(list(self._files()), window)

    def spans(self) -> list[Window]:
        """From the first to the last epoch of each file of observations or TEC."""
        unknown = [file for file in self._files() if file not in self._stretches]
        groups = _in_groups(unknown, self._shared_size(unknown) or _FILES_AT_ONCE)
        surveys = self.each(FileSupply._survey, groups, silent, False)
        for group, found in zip(groups, surveys, strict=True):
            for file, summaries in zip(group, found, strict=True):
                self._note(file, summaries)
        if whole := [one for one in self._files() if self._end_ahead(one, _NEVER) == _FOR_EVER]:
            self._read_ahead(whole, (_NEVER, _FOR_EVER))  # This also finds their gaps.
        spans = [span for file in self._files() for span in self._data_spans(file)]
        if not spans and (day := self.tec_settings.day):  # Tables that give no date.
            start = np.datetime64(day, "ns")
            return [(start, start + np.timedelta64(1, "D"))]
        if not spans and self._undated:
            raise InputError("The tables give no date.", ask_for("table_date", "2015-09-16"))
        if not spans:  # This raises the error that says what the files do hold.
            self._extract(list(self._files()), (_NEVER, _NEVER))
        return spans

    def table_in(self, window: Window) -> TecTable:
        files = [file for file in self._files() if self._reaches(file, window)]
        long = [file for file in files if self._is_long(file)]
        self._read_ahead(long, window)
        held = [self._shelf[file].table_in(window) for file in long if file in self._shelf]
        if not any(map(len, held)):
            has_data = any(self._data_spans(file) or file not in self._stretches for file in files)
            return self._extract(files if has_data else list(self._files()), window)
        others = [file for file in files if file not in self._shelf]
        if any(self._data_spans(file) or not self._stretches.get(file) for file in others):
            with suppress(InputError):
                held.append(self._extract(others, window))
        return merge_tables(held)

    def adds_nothing(self, window: Window, held: Window) -> bool:
        """Whether all that the files have in ``window`` is known to lie in ``held`` too."""
        if _holds(held, window) and not self._undated:
            return True
        files = self._files()
        if self._undated or any(file not in self._stretches for file in files):
            return False
        spans = (span for file in files for span in self._data_spans(file))
        cut = [(max(start, window[0]), min(end, window[1])) for start, end in spans]
        return all(start > end or held[0] <= start <= end <= held[1] for start, end in cut)

    def _files(self) -> dict[Any, list[Content]]:
        """The sources, or their members, with what their headers say."""
        sources = self.sources()
        new = [one for one in sources if one not in self._parts]
        # In one group they stay in this process, which then has the archives' members at hand.
        groups = _in_groups(new, self._shared_size(new) or len(new) or 1)
        for found in self.each(FileSupply._look_into, groups, silent, False):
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
            with suppress(OSError), _opened(given[1]) as file:  # The reader says what is wrong.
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
                with _opened(content) as file:
                    inside = set_out(name, file, self.scratch)
                if not (isinstance(inside, list) and inside):
                    raise OSError(f"{name} could not be unpacked into the temporary folder.")
                self._members[archive] = inside
        return self.read(
            [self._members[f.archive][f.number] if isinstance(f, _Member) else f for f in files],
            window,
        )

    def _extract(self, files: list[Any], window: Window) -> TecTable:
        return joined(self._batches(files, window), window)

    def _batches(self, files: list[Any], window: Window) -> Iterator[Batch]:
        """The orbits are parsed once, with the first."""
        contents = self._files()
        groups = in_batches({file: contents[file] for file in files}, self.shares_work())
        self.reading(0.0, "Reading the files")
        first = Batch.of(partial(self._read, groups[0], window), self.tec_settings)
        work = partial(FileSupply._batch, orbits=first.orbits, window=window)
        batches = chain([first], self.each(work, groups[1:], self.reading, False))
        for group, batch in zip(groups, batches, strict=True):
            for file, summaries in _by_file(group, batch.files).items():
                if not self._stretches.get(file):
                    self._note(file, summaries)
            yield batch

    def _batch(self, files: list[Any], progress: Progress, orbits: Orbits, window: Window) -> Batch:
        progress(0.0, "Extracting TEC")
        batch = Batch.of(partial(self._read, [orbits, *files], window), self.tec_settings)
        return replace(batch, orbits=Orbits())

    def _survey(self, files: list[Any], progress: Progress) -> list[Sequence[FileSummary]]:
        """A file that gives nothing is then read with every window, which reports its fault."""
        summaries: Sequence[FileSummary] = ()
        with suppress(InputError):
            summaries = self._read(files, (_NEVER, _NEVER)).files
        if len(files) == 1:
            return [summaries]
        known = _by_file(files, summaries)
        return [known.get(file) or self._survey([file], progress)[0] for file in files]

    def _note(self, file: Any, summaries: Sequence[FileSummary]) -> None:
        self._undated |= any(one.kind == "tec_table" and not one.start for one in summaries)
        self._stretches[file] = [
            _Stretch(one.kind, (one.start, one.end), one.epochs or 0)
            for one in summaries
            if one.start and one.end
        ]

    def _data_spans(self, file: Any) -> list[Window]:
        return [one.span for one in self._stretches.get(file, ()) if one.kind not in _ORBIT_KINDS]

    def _reaches(self, file: Any, window: Window) -> bool:
        def overlaps(kind: str, span: Window, _: int) -> bool:
            margin = _ORBIT_REACH * (kind in _ORBIT_KINDS)
            return bool(span[0] - margin <= window[1] and window[0] <= span[1] + margin)

        stretches = self._stretches.get(file)
        return not stretches or any(overlaps(*one) for one in stretches)

    def _is_long(self, file: Any) -> bool:
        spans = self._data_spans(file)
        return bool(spans and np.ptp(spans) >= _MANY_DAYS)

    def _read_ahead(self, long: list[Any], window: Window) -> None:
        """What spans many days would be read again for each, so its TEC is put aside on disk."""
        for file in long:
            if (old := self._shelf.get(file)) and not _holds(old.window, window):
                self._shelf.pop(file).remove()
        if not (long := [file for file in long if file not in self._shelf]):
            return
        ahead = min(self._end_ahead(file, window[0]) or window[1] for file in long)
        spans = [span for file in long for span in self._data_spans(file)]
        start, end = max(window[0], np.min(spans)), min(max(window[1], ahead), np.max(spans))
        others = [file for file in self._files() if self._reaches(file, (start, end))]
        others = [file for file in others if not self._data_spans(file)]
        for file in long:
            reach = (start, max(start, end))
            batch = Batch.of(partial(self._read, [*others, file], reach), self.tec_settings)
            if len(batch.table):
                self._shelve(file, batch.table, reach)
                undated = [one for one in others if self._stretches.get(one) == []]
                others = [batch.orbits, *undated]

    def _shelve(self, file: Any, table: TecTable, reach: Window) -> None:
        spans = self._data_spans(file)
        start = _NEVER if reach[0] <= np.min(spans) else reach[0]
        end = _FOR_EVER if reach[1] >= np.max(spans) else reach[1]
        self._shelf[file] = Shelved.of(table, (start, end), self.scratch)
        if (start, end) == (_NEVER, _FOR_EVER):
            orbits = [one for one in self._stretches[file] if one.kind in _ORBIT_KINDS]
            found = [_Stretch("tec_table", span, 0) for span in _spans_of(table.time)]
            self._stretches[file] = orbits + found

    def _end_ahead(self, file: Any, start: np.datetime64) -> np.datetime64 | None:
        """How far a file of many days can be read in one go. A table is parsed whole anyway."""
        if not self._is_long(file):
            return None
        epochs = sum(one.epochs for one in self._stretches[file] if one.kind != "tec_table")
        if epochs <= _EPOCHS_AHEAD:
            return _FOR_EVER
        return start + np.ptp(self._data_spans(file)) * (_EPOCHS_AHEAD / epochs)


def each_file(sources: Any) -> list[Any]:
    """What ``read`` takes, as one source a file, each of which can be read again and again."""
    return [
        (name, content if isinstance(content, Path) and not _is_pipe(content) else _whole(content))
        for source in listed(sources)
        for name, content in files_of(source)
    ]


def _spans_of(time: np.ndarray) -> list[Window]:
    moments = np.unique(time)
    stretches = np.split(moments, np.flatnonzero(np.diff(moments) > _LONG_BREAK) + 1)
    return [(stretch[0], stretch[-1]) for stretch in stretches if len(stretch)]


def _whole(content: Path | bytes | IO[bytes]) -> bytes:
    if isinstance(content, bytes):
        return content
    return content.read_bytes() if isinstance(content, Path) else content.read()


def _is_pipe(path: Path) -> bool:
    with suppress(OSError):  # The reader says what is wrong with the path.
        return path.is_fifo()
    return False


def _opened(content: Path | bytes) -> IO[bytes]:
    return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")


def _in_groups(items: list[Item], size: int) -> list[list[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _holds(outer: Window, inner: Window) -> bool:
    return bool(outer[0] <= inner[0] and inner[1] <= outer[1])


def _by_file(files: list[Any], summaries: Sequence[FileSummary]) -> dict[Any, list[FileSummary]]:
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
