"""Files, folders, archives and georinex datasets to recordings."""

import io
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from locator.core.errors import InputError
from locator.core.threads import in_threads
from locator.core.timescales import Window, distinct, duration, gps_to_utc, utc_to_gps
from locator.gnss.checks.recording import check
from locator.gnss.combinations import frequency_problem
from locator.gnss.datasets import dataset_name, from_dataset
from locator.gnss.georinex_files import load_datasets
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.raw_logs import converted
from locator.gnss.rinex.navigation_file import read_navigation
from locator.gnss.rinex.observation_file import ObservationFile, read_observations, station_in_name
from locator.gnss.rinex.text import expanded, plain_text
from locator.gnss.sp3 import read_sp3
from locator.gnss.stations import by_station
from locator.gnss.unpacking import Stream, is_clutter, unpack
from locator.io.recognition import kind_of
from locator.io.recordings import FileSummary, Recordings
from locator.tec.formats import read_rows
from locator.tec.formats.varion import station_places
from locator.tec.imported import Rows, Wanted, to_table
from locator.tec.merging import in_window, starts_pair
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_place, as_window
from locator.text.decoding import printable

_Content = Path | bytes | IO[bytes]
_MOST_ERRORS_SHOWN = 5


def read(
    sources: Any,
    *,
    window: tuple[Time, Time] | None = None,
    near: Place | None = None,
    radius_km: float = 2000.0,
) -> Recordings:
    """Read one source or a list of them, each recognised by its content.

    A source is the path of a file, folder or archive, a pair of a name and a path, bytes or an open
    binary file, a dataset from ``georinex.load``, or the ``orbits`` of other recordings. With a
    ``window`` of UTC, observations outside it are not kept. With ``near``, a latitude and
    longitude, only the stations within ``radius_km`` are read from a file of a whole network:
    Madrigal's or SIMuRG's.

    A file that cannot be read becomes a warning; InputError is raised only if none can be read.
    """
    wanted = Wanted(as_window(window), None if near is None else as_place(near), radius_km)
    found = _Findings(wanted)
    for part in in_threads(_Findings.finished, _begun(listed(sources), wanted)):
        found.extend(part)
    found.add_logs()
    return found.recordings()


def listed(sources: Any) -> list[Any]:
    """What :func:`read` takes, as a list of single sources."""
    if isinstance(sources, str | os.PathLike | Orbits) or hasattr(sources, "data_vars"):
        return [sources]
    items = list(sources)
    return [tuple(items)] if len(items) == 2 and isinstance(items[1], bytes | io.IOBase) else items


def files_of(source: Any) -> Iterator[tuple[str, _Content]]:
    """The name and content of a source, or of each file in a folder."""
    name, content = source if isinstance(source, tuple) else (Path(source).name, source)
    if not isinstance(content, str | os.PathLike):
        yield printable(name), content
    elif os.path.isdir(content):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        for path in sorted(Path(content).rglob("*")):
            inner = path.relative_to(content).as_posix()
            if path.is_file() and not is_clutter(inner):
                yield printable(inner), path
    else:
        yield printable(name), Path(content)


def seekable(content: _Content) -> AbstractContextManager[IO[bytes]]:
    """A seekable file. One that the caller opened is left open."""
    if isinstance(content, bytes):
        return io.BytesIO(content)
    if not isinstance(content, Path):
        return nullcontext(content) if content.seekable() else io.BytesIO(content.read())
    return content.open("rb") if content.is_file() else io.BytesIO(content.read_bytes())


def _begun(sources: list[Any], wanted: Wanted) -> Iterator["_Findings"]:
    """Findings for each file. Only the calling thread touches what the caller gave."""
    for source in sources:
        if isinstance(source, Orbits):
            yield _Findings(wanted, orbits=[source])
            continue
        if hasattr(source, "data_vars"):
            found = _Findings(wanted)
            found.add_dataset(dataset_name(source), source)
            yield found
            continue
        for name, content in files_of(source):
            try:
                opened = seekable(content)
            except OSError as error:
                problem = f"It cannot be opened ({error.strerror})."
                refusal = InputError(problem, "Check the path.", printable(str(content)))
                yield _Findings(wanted).begin(refusal)
                continue
            with opened as file:
                for member in unpack(name, file):
                    yield _Findings(wanted).begin(member)


@dataclass
class _Findings:
    wanted: Wanted
    pieces: list[tuple[int, Observations]] = field(default_factory=list)
    """Each with its place in ``files``."""
    orbits: list[Orbits] = field(default_factory=list)
    tables: list[TecTable] = field(default_factory=list)
    kept: list[tuple[str, str, bytes]] = field(default_factory=list)
    """The kind, name and content of each file that only a method reads."""
    logs: list[tuple[str, bytes]] = field(default_factory=list)
    files: list[FileSummary] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    waiting: tuple[Stream, str] | None = None

    @property
    def gps_window(self) -> Window | None:
        window = self.wanted.window
        return window and (utc_to_gps(window[0]), utc_to_gps(window[1]))

    def begin(self, member: Stream | InputError) -> Self:
        """Read a file, unless it is of observations and small enough to wait for a thread."""
        if isinstance(member, InputError):
            self._refuse(member)
            return self
        with self._refusing(member.name):
            kind = kind_of(member.name, member.head)
            if kind in ("hatanaka", "observations") and member.read_ahead():
                self.waiting = member, kind
            else:
                self._add_stream(member, kind)
        return self

    def finished(self) -> Self:
        if self.waiting:
            with self._refusing(self.waiting[0].name):
                self._add_stream(*self.waiting)
            self.waiting = None
        return self

    def extend(self, other: Self) -> None:
        if len(other.errors) == len(other.files) == 1 and str(other.errors[0]) in self.warnings:
            return
        self.pieces += [(len(self.files) + index, piece) for index, piece in other.pieces]
        self.places |= other.places
        for name in ("orbits", "tables", "kept", "logs", "files", "warnings", "errors"):
            getattr(self, name).extend(getattr(other, name))

    @contextmanager
    def _refusing(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._refuse(error)
        except MemoryError:
            problem = "It needs more memory than there is."
            self._refuse(InputError(problem, "Split it, or give a shorter time.", name))

    def add_dataset(self, name: str, dataset: Any) -> None:
        with self._refusing(name):
            content, warnings = from_dataset(dataset, name)
            self.warnings += [f"{name}: {text}" for text in warnings]
            if isinstance(content, Orbits):
                self._add_orbits(name, content)
            else:
                self._add_observations(name, self._windowed([content]))

    def add_logs(self) -> None:
        """RTCM logs come last, since the orbit files tell their week and GLONASS channels."""
        known = Orbits.merge(self.orbits if self.logs else [])
        near = known.time[len(known.time) // 2] if known else None
        for name, data in self.logs:
            from locator.gnss.rtcm.recording import read_rtcm

            try:
                stations, orbits, warnings = read_rtcm(name, data, near, known.glonass_channels)
            except InputError as error:
                self._refuse(error)
                continue
            self.warnings += warnings
            if stations := [station for station in stations if station.tracks]:
                self.orbits.append(orbits)
                self._add_observations(name, self._windowed(stations), "rtcm")
            else:
                self._add_orbits(name, orbits)

    def _windowed(self, stations: list[Observations]) -> ObservationFile:
        time = np.unique(np.concatenate([station.time for station in stations]))
        window = self.gps_window
        return ObservationFile([one.between(*window) if window else one for one in stations], time)

    def recordings(self) -> Recordings:
        if len(self.errors) == len(self.files):
            raise _nothing_read(self.errors)
        orbits = self.orbits[0] if len(self.orbits) == 1 else Orbits.merge(self.orbits)
        results, orbits, faults = check([piece for _, piece in self.pieces], orbits)
        files = list(self.files)
        for (index, _), parts in zip(self.pieces, results, strict=True):
            file, (first, last) = self.files[index], duration([parts[0].shift_s, parts[-1].shift_s])
            files[index] = replace(file, start=file.start + first, end=file.end + last)
        stations, warnings = by_station(part.observations for parts in results for part in parts)
        return Recordings(
            observations=tuple(stations),
            orbits=orbits,
            tables=tuple(self.tables),
            accelerograms=self._kept("accelerogram"),
            slip_models=self._kept("slip_model"),
            reliefs=self._kept("relief"),
            files=tuple(files),
            warnings=tuple(dict.fromkeys(self.warnings + faults + warnings)),
            window=self.wanted.window,
            places=self.places,
        )

    def _kept(self, kind: str) -> tuple[tuple[str, bytes], ...]:
        return tuple((name, content) for own, name, content in self.kept if own == kind)

    def _add_stream(self, stream: Stream, kind: str) -> None:
        name, text = stream.name, stream
        if kind in ("hatanaka", "observations", "navigation", "sp3"):
            text = plain_text(stream)
        if kind == "hatanaka":
            with expanded(text) as rinex:
                content = read_observations(rinex, self.gps_window)
            self._add_observations(name, content)
        elif kind == "observations":
            self._add_observations(name, read_observations(text, self.gps_window))
        elif kind == "navigation":
            self._add_orbits(name, read_navigation(text))
        elif kind == "sp3":
            self._add_orbits(name, read_sp3(text))
        elif kind == "georinex":
            for dataset in load_datasets(stream):
                self.add_dataset(name, dataset)
        elif kind == "rtcm":
            self.logs.append((name, stream.whole()))
        elif kind == "tec_table":
            self._add_table(name, read_rows(stream, self.wanted))
        elif kind == "stations":
            self.places |= (places := station_places(stream.whole()))
            self.files.append(FileSummary(name, kind, ", ".join(places)))
        elif kind in ("ubx", "sbf"):
            with converted(stream, kind, station_in_name(name)) as files:
                for file in files:
                    self._add_stream(file, kind_of(file.name, file.head))
        else:
            self.kept.append((kind, name, stream.whole()))
            self.files.append(FileSummary(name, kind))
        self.warnings += [f"{name}: {text}" for text in stream.warnings]

    def _add_observations(
        self, name: str, content: ObservationFile, kind: str = "observations"
    ) -> None:
        stations = content.stations
        self.pieces += [(len(self.files), station) for station in stations if station.tracks]
        problems = [frequency_problem(station) if station.tracks else None for station in stations]
        self.files.append(
            FileSummary(
                name,
                kind,
                station=", ".join(station.station for station in stations),
                epochs=len(content.time),
                satellites=tuple(sorted({name for one in stations for name in one.tracks})),
                start=gps_to_utc(content.time[0]),
                end=gps_to_utc(content.time[-1]),
                simulated=any(station.simulated for station in stations),
                problem=str(problems[0]) if all(problems) else None,
            )
        )

    def _add_orbits(self, name: str, orbits: Orbits) -> None:
        if not orbits:
            self._refuse(InputError("It holds no orbits.", "Give a navigation or SP3 file.", name))
            return
        self.orbits.append(orbits)
        self.files.append(
            FileSummary(
                name,
                "sp3" if len(orbits.precise) else "navigation",
                satellites=tuple(orbits.satellites),
                start=gps_to_utc(orbits.time[0]),
                end=gps_to_utc(orbits.time[-1]),
            )
        )

    def _add_table(self, name: str, rows: Rows) -> None:
        table, window = to_table(rows), self.wanted.window
        firsts, time = starts_pair(table), distinct(table.time)
        start, end = (rows.span or (time[0], time[-1])) if table.source.dated else (None, None)
        self.tables.append(in_window(table, window) if table.source.dated else table)
        self.warnings += table.warnings
        span = rows.span
        overlaps = span and (not window or (span[0] <= window[1] and window[0] <= span[1]))
        if self.wanted.near and overlaps and not len(table):
            self.warnings.append(
                f"{name}: It has no station within {self.wanted.radius_km:g} km of the place given."
            )
        self.files.append(
            FileSummary(
                name,
                "tec_table",
                station=", ".join(np.unique(table.station[firsts]).tolist()),
                epochs=len(time),
                satellites=tuple(filter(None, np.unique(table.satellite[firsts]).tolist())),
                start=start,
                end=end,
            )
        )

    def _refuse(self, error: InputError) -> None:
        if str(error) in self.warnings:
            return
        self.errors.append(error.with_traceback(None))
        self.warnings.append(str(error))
        problem = str(InputError(error.problem, error.cure, place=error.place))
        self.files.append(FileSummary(error.file, "unreadable", problem=problem))


def _nothing_read(errors: list[InputError]) -> InputError:
    if not errors:
        return InputError("There are no files to read.", "Give RINEX files or a TEC table.")
    if len(errors) == 1:
        return errors[0]
    shown = " ".join(str(error) for error in errors[:_MOST_ERRORS_SHOWN])
    return InputError(f"None of the {len(errors)} files can be read. {shown}")
