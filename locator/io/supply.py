"""TEC for any span of time, so that a long recording need never be held whole."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from locator.core.errors import InputError
from locator.core.executor import Executor
from locator.core.progress import Progress, silent
from locator.core.timescales import Window, gps_to_utc
from locator.gnss.orbits import Orbits
from locator.io.batches import Batch, in_batches, joined
from locator.io.extract_tec import extract_tec
from locator.io.file_set import Files, FileSet, by_file
from locator.io.recordings import FileSummary, Recordings
from locator.io.scratch import Cache, Scratch, Shelved
from locator.tec.merging import in_window, merge_tables, select_rows
from locator.tec.settings import TecSettings, ask_for
from locator.tec.table import TecTable

_NEVER, _FOR_EVER = np.datetime64("1980-01-07", "ns"), np.datetime64("2200", "ns")
_ALL_TIME = _NEVER, _FOR_EVER
_ORBIT_KINDS = ("navigation", "sp3")
_ATTACHED_KINDS = {"slip_model", "relief"}
_MANY_DAYS, _LONG_BREAK = np.timedelta64(36, "h"), np.timedelta64(1, "h")
_ORBIT_REACH = np.timedelta64(4, "h")
_FILES_AT_ONCE = 16
_EPOCHS_AHEAD = 50_000
"""Of a file of many days: 17 days at 30 s."""


class Supply(Protocol):
    """Held in memory or read from files. Bad input raises InputError."""

    def spans(self) -> list[Window]:
        """The spans of UTC that hold data. They may overlap."""

    def table_in(self, window: Window) -> TecTable:
        """The TEC in a span of UTC."""

    def recordings_in(self, window: Window) -> Recordings:
        """The recordings in a span of UTC, and perhaps beyond it."""

    def attachments(self) -> Recordings:
        """The slip models and relief grids, which belong to no time."""

    def of_stations(self, names: Collection[str]) -> "Supply":
        """A supply that need give no other station."""


class HeldSupply:
    """From recordings or a table that are in memory already."""

    def __init__(self, data: Recordings | TecTable, settings: TecSettings) -> None:
        self._data, self._settings = data, settings
        self._latest: tuple[Window | None, TecTable] | None = None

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
        if not self._latest or self._latest[0] != window:
            self._latest = window, extract_tec(self._data, self._settings, window=window)
        return self._latest[1]

    def recordings_in(self, window: Window) -> Recordings:
        return Recordings(tables=(self._data,)) if isinstance(self._data, TecTable) else self._data

    def attachments(self) -> Recordings:
        return self._data if isinstance(self._data, Recordings) else Recordings()

    def of_stations(self, names: Collection[str]) -> "HeldSupply":
        data = self._data
        if isinstance(data, TecTable):
            return HeldSupply(select_rows(data, np.isin(data.station, list(names))), self._settings)
        kept = tuple(one for one in data.observations if one.station in names)
        return HeldSupply(replace(data, observations=kept), self._settings)


class _Stretch(NamedTuple):
    """What one file spans."""

    kind: str
    span: Window
    epochs: int


class FileSupply:
    """From files. Once their spans are known, each is read only for the windows that it reaches."""

    def __init__(self, files: Files, settings: TecSettings, executor: Executor) -> None:
        self._files, self._progress = FileSet(files, executor), files.progress
        self._settings, self._executor, self._scratch = settings, executor, Scratch()
        self._stretches: dict[Any, list[_Stretch]] = {}
        self._undated = False
        self._shelf: dict[Any, Shelved] = Cache()
        self._latest: dict[Window, TecTable | InputError] = Cache()

    def spans(self) -> list[Window]:
        """From the first to the last epoch of each file of observations or TEC."""
        unknown = [file for file in self._files.contents() if file not in self._stretches]
        groups = self._files.in_groups(unknown, _FILES_AT_ONCE)
        surveys = self._executor.map(self._survey, groups, silent)
        for group, found in zip(groups, surveys, strict=True):
            for file, summaries in zip(group, found, strict=True):
                self._note(file, summaries)
        files = self._files.contents()
        if whole := [one for one in files if self._end_ahead(one, _NEVER) == _FOR_EVER]:
            self._read_ahead(whole, _ALL_TIME)  # This also finds their gaps.
        spans = [span for file in self._files.contents() for span in self._data_spans(file)]
        if not spans and (day := self._settings.day):  # Tables that give no date.
            start = np.datetime64(day, "ns")
            return [(start, start + np.timedelta64(1, "D"))]
        if not spans and self._undated:
            raise InputError("The tables give no date.", ask_for("table_date", "2015-09-16"))
        if not spans:  # This raises the error that says what the files do hold.
            self._extract(list(self._files.contents()), (_NEVER, _NEVER))
        return spans

    def table_in(self, window: Window) -> TecTable:
        """The latest is remembered, bad input too, or each method would read and fetch again."""
        if window not in self._latest:
            if part := self._part_of_latest(window):
                return part
            self._latest.clear()
            try:
                self._latest[window] = self._read_table(window)
            except InputError as error:
                self._latest[window] = error
        if isinstance(table := self._latest[window], InputError):
            raise table
        return table

    def recordings_in(self, window: Window) -> Recordings:
        return self._files.read(list(self._files.contents()), window)

    def attachments(self) -> Recordings:
        kinds = {file: {one.kind for one in held} for file, held in self._files.contents().items()}
        if not (files := [file for file, own in kinds.items() if own & _ATTACHED_KINDS]):
            return Recordings()
        # With them the files of no known kind, so that a damaged one is reported.
        files += [file for file, own in kinds.items() if own <= {"other"}]
        return self._files.read(files, _ALL_TIME)

    def of_stations(self, names: Collection[str]) -> Self:
        narrowed = copy(self)
        narrowed._files, narrowed._latest = self._files.of_stations(names), Cache(self._latest)
        return narrowed

    def _part_of_latest(self, window: Window) -> TecTable | None:
        held, table = next(iter(self._latest.items()), (window, None))
        if not (isinstance(table, TecTable) and self._adds_nothing(window, held)):
            return None
        if len(part := in_window(table, window)):
            return part
        # Whole, so that the error can say what the files do hold without their being read again.
        return table if self._adds_nothing(_ALL_TIME, held) else None

    def _read_table(self, window: Window) -> TecTable:
        files = [file for file in self._files.contents() if self._reaches(file, window)]
        long = [file for file in files if self._is_long(file)]
        self._read_ahead(long, window)
        held = [self._shelf[file].table_in(window) for file in long if file in self._shelf]
        if not any(map(len, held)):
            has_data = any(self._data_spans(file) or file not in self._stretches for file in files)
            return self._extract(files if has_data else list(self._files.contents()), window)
        others = [file for file in files if file not in self._shelf]
        if any(self._data_spans(file) or not self._stretches.get(file) for file in others):
            with suppress(InputError):
                held.append(self._extract(others, window))
        return merge_tables(held)

    def _adds_nothing(self, window: Window, held: Window) -> bool:
        """Whether all that the files have in ``window`` is known to lie in ``held`` too."""
        if _holds(held, window) and not self._undated:
            return True
        files = self._files.contents()
        if self._undated or any(file not in self._stretches for file in files):
            return False
        spans = (span for file in files for span in self._data_spans(file))
        cut = [(max(start, window[0]), min(end, window[1])) for start, end in spans]
        return all(start > end or held[0] <= start <= end <= held[1] for start, end in cut)

    def _extract(self, files: list[Any], window: Window) -> TecTable:
        contents = self._files.contents()
        groups = in_batches(
            {file: contents[file] for file in files}, self._executor.has_other_workers()
        )
        return joined(self._batches(groups, window), len(groups), window)

    def _batches(self, groups: list[list[Any]], window: Window) -> Iterator[Batch]:
        """The orbits are parsed once, with the first."""
        self._progress(0.0, "Reading the files")
        first = Batch.of(partial(self._files.read, groups[0], window), self._settings)
        work = partial(self._batch, orbits=first.orbits, window=window)
        yield self._noted(first, groups[0])
        del first  # No batch is held while the next is read.
        rest = self._executor.map(work, groups[1:], self._progress)
        yield from map(self._noted, rest, groups[1:])

    def _noted(self, batch: Batch, files: list[Any]) -> Batch:
        for file, summaries in by_file(files, batch.files).items():
            if not self._stretches.get(file):
                self._note(file, summaries)
        return batch

    def _batch(self, files: list[Any], progress: Progress, orbits: Orbits, window: Window) -> Batch:
        progress(0.0, "Extracting TEC")
        batch = Batch.of(partial(self._files.read, [orbits, *files], window), self._settings)
        return replace(batch, orbits=Orbits())

    def _survey(self, files: list[Any], progress: Progress) -> list[Sequence[FileSummary]]:
        """A file that gives nothing is then read with every window, which reports its fault."""
        summaries: Sequence[FileSummary] = ()
        with suppress(InputError):
            summaries = self._files.read(files, (_NEVER, _NEVER)).files
        if len(files) == 1:
            return [summaries]
        known = by_file(files, summaries)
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
        others = [file for file in self._files.contents() if self._reaches(file, (start, end))]
        others = [file for file in others if not self._data_spans(file)]
        for file in long:
            reach = (start, max(start, end))
            batch = Batch.of(partial(self._files.read, [*others, file], reach), self._settings)
            if len(batch.table):
                self._shelve(file, batch.table, reach)
                undated = [one for one in others if self._stretches.get(one) == []]
                others = [batch.orbits, *undated]

    def _shelve(self, file: Any, table: TecTable, reach: Window) -> None:
        spans = self._data_spans(file)
        start = _NEVER if reach[0] <= np.min(spans) else reach[0]
        end = _FOR_EVER if reach[1] >= np.max(spans) else reach[1]
        self._shelf[file] = Shelved.of(table, (start, end), self._scratch)
        if (start, end) == _ALL_TIME:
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


def _spans_of(time: np.ndarray) -> list[Window]:
    moments = np.unique(time)
    stretches = np.split(moments, np.flatnonzero(np.diff(moments) > _LONG_BREAK) + 1)
    return [(stretch[0], stretch[-1]) for stretch in stretches if len(stretch)]


def _holds(outer: Window, inner: Window) -> bool:
    return bool(outer[0] <= inner[0] and inner[1] <= outer[1])
