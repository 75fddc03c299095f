"""Takes files from mirror folders and servers, checks them, and hands them to a keeper."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Protocol
from urllib.parse import urlsplit

import numpy as np

from locator.gnss.coverage import days_without_orbits
from locator.gnss.orbits import Orbits
from locator.io.recordings import Recordings
from locator.tec.completion import lacking
from locator.tec.imported import ImportedTable
from webapp.addresses import masked
from webapp.environment import whole_number
from webapp.outside import (
    Client,
    DownloadError,
    LoginError,
    MovedError,
    NotThereError,
    UnreachableError,
    without_login,
)
from worker.archives.checking import Holding, WrongFileError, check_orbits, read_span
from worker.archives.listings import names_in_folder
from worker.archives.mirror import MirrorFile, files_for
from worker.archives.names import Address, Span, fill, is_listed
from worker.archives.sources import Source

SETTLED_AFTER = timedelta(days=2)
"""Younger files may still come or grow, so they are not cached."""

_MOST_MIRROR_ORBITS = 6
_MOST_FAILURES_IN_A_ROW = 2
_MOST_PROBLEMS = 12


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


class Keeper(Protocol):
    """Where the files go. ``origin`` is a file's address, or its name in a mirror."""

    def held(self, origin: str) -> bytes | None:
        """What an earlier try kept."""

    def keep(self, name: str, content: bytes | Path, origin: str, credit: str) -> None: ...

    def drop(self, origin: str) -> None:
        """Let go of what an earlier try kept, if it did."""

    def recall(self, url: str) -> bytes | None:
        """From the cache."""

    def remember(self, url: str, data: bytes | None) -> None:
        """None empties the cache's entry."""


@dataclass(frozen=True)
class Download:
    source: Source
    address: Address
    data: bytes
    holding: Holding


class Fetcher:
    """``problems`` says what went wrong, other than a file not being there.

    ``failures`` counts the times that a server could not be reached.
    """

    def __init__(self, sources: Sequence[Source], client: Client, keeper: Keeper) -> None:
        self.sources, self.client, self.keeper = sources, client, keeper
        self.problems: list[str] = []
        self.failures = 0
        self.orbit_origins: set[str] = set()
        self._strikes: Counter[str] = Counter()
        self._orbits: dict[tuple[date, bool], Orbits] = {}
        self._listings: dict[str, list[str]] = {}

    @property
    def has_hope(self) -> bool:
        """Whether a server that has failed is still being asked."""
        return any(count < _MOST_FAILURES_IN_A_ROW for count in self._strikes.values())

    @property
    def has_given_up(self) -> bool:
        return _MOST_FAILURES_IN_A_ROW in self._strikes.values()

    def note(self, problem: str) -> None:
        if problem not in self.problems and len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(problem)

    def mirrored(self, span: Span) -> Iterator[tuple[Source, MirrorFile]]:
        for source in self.sources:
            if source.folder and not Path(source.folder).is_dir():
                self.note(f"The folder of {source.name} is not there on this machine.")
            elif source.folder:
                yield from ((source, file) for file in files_for(Path(source.folder), span))

    def copy(self, source: Source, file: MirrorFile) -> None:
        origin = f"{source.name}: {file.name}"
        self.keeper.keep(PurePosixPath(file.name).name, file.path, origin, source.credit)
        if file.content.kind == "orbits":
            self.orbit_origins.add(origin)

    def keep(self, chosen: Sequence[Download], seen: Sequence[Download]) -> None:
        """Keep the chosen of the downloads seen, in place of what an earlier try kept of them."""
        for address in {one.address for one in seen} - {one.address for one in chosen}:
            self.keeper.drop(address.origin)
        for one in chosen:
            self.keeper.keep(one.address.name, one.data, one.address.origin, one.source.credit)

    def addresses(self, pattern: str, start: datetime, station: str = "") -> list[Address]:
        """Those of a station's files from ``start``: one, or with a ``*`` all that are listed."""
        url, origin = (fill(one, start, station) for one in (pattern, self._shown(pattern)))
        if not (url and origin):
            return []
        address = Address(url, origin)
        if not is_listed(pattern):
            return [address]
        if (folder := address.beside("").url) not in self._listings:
            failures = self.failures
            names = names_in_folder(folder, self._download)
            if self.failures > failures:  # The server may be back for the next station.
                return []
            self._listings[folder] = names
        listed, wanted = self._listings[folder], address.name.lower()
        return [address.beside(name) for name in listed if fnmatchcase(name.lower(), wanted)]

    def _shown(self, pattern: str) -> str:
        """Masked, and numbered if it would otherwise be taken for an earlier one."""
        shown = masked(pattern)
        if shown == without_login(pattern):
            return shown
        every = (f"{one.observations} {one.high_rate} {one.orbits}" for one in self.sources)
        alike = [one for one in dict.fromkeys(" ".join(every).split()) if masked(one) == shown]
        return shown if pattern == alike[0] else f"{shown}#{alike.index(pattern) + 1}"

    def get(
        self, source: Source, address: Address, span: Span, check: Callable[[Recordings], Holding]
    ) -> Download | None:
        """The file at an address, checked. A copy in hand serves only if it is whole.

        A copy that is not whole still serves if the server now has nothing better.
        """
        best, url, origin = None, address.url, address.origin
        is_settled = now() - span.end > SETTLED_AFTER
        for place in ("held", "cached", "server"):
            if place == "server":
                data = self._download(url)
            else:
                data = self.keeper.held(origin) if place == "held" else self.keeper.recall(url)
            if data is None:
                continue
            holding = None
            try:
                holding = check(read_span(address.name, data, span))
            except WrongFileError as error:
                self.note(f"{address.title} {error}")
                if place == "held":
                    self.keeper.drop(origin)
            if holding and holding.is_whole and (is_settled or place == "server"):
                if place == "server" and is_settled:
                    self.keeper.remember(url, data)
                return Download(source, address, data, holding)
            if place == "cached":
                self.keeper.remember(url, None)
            if holding and (not best or len(holding.slots) >= len(best.holding.slots)):
                best = Download(source, address, data, holding)
        return best

    def orbits_for(self, span: Span) -> Orbits:
        """Those of the span's days: from a mirror, or where they fall short from a server."""
        orbits = Orbits.merge(self._day_orbits(day, True) for day in span.days())
        with suppress(WrongFileError):
            if not check_orbits(Recordings(orbits=orbits), span).flaw:
                return orbits
        return Orbits.merge([orbits, *(self._day_orbits(day, False) for day in span.days())])

    def find_orbits(self, recordings: Recordings, announce: Callable[[str], None]) -> bool:
        """Keep the orbits of each day that lacks them. True if there are some to read with them."""
        wanted, found = _days_wanting(recordings, recordings.orbits), Orbits()
        for from_mirror, day in product((True, False), wanted):
            if (day, True) not in self._orbits:
                announce(f"Fetching orbits for {day}")
            found = Orbits.merge([found, self._day_orbits(day, from_mirror)])
            together = Orbits.merge([recordings.orbits, found])
            if not _days_wanting(recordings, together):
                break
        return bool(found)

    def lack_of_orbits(self, recordings: Recordings) -> str:
        """A warning, if they are still incomplete."""
        is_lacking = _days_wanting(recordings, recordings.orbits)
        return self.why_no_orbits() if is_lacking else ""

    def why_no_orbits(self) -> str:
        locked = [f"{one.name} {one.lacks}" for one in self.sources if one.is_locked and one.orbits]
        problems = self.problems + locked or ["No archive that is set up has them."]
        return " ".join(["The missing orbits could not be fetched.", *problems])

    def _day_orbits(self, day: date, from_mirror: bool) -> Orbits:
        if (day, from_mirror) not in self._orbits:
            fetch = self._mirror_orbits if from_mirror else self._server_orbits
            self._orbits[day, from_mirror] = fetch(Span.of_day(day))
        return self._orbits[day, from_mirror]

    def _mirror_orbits(self, day: Span) -> Orbits:
        """Copy the day's largest orbit files, since a mirror may hold one for every station."""
        found = [pair for pair in self.mirrored(day) if pair[1].content.kind == "orbits"]
        found.sort(key=lambda pair: -pair[1].path.stat().st_size)
        orbits = []
        for source, file in found[:_MOST_MIRROR_ORBITS]:
            with suppress(WrongFileError):
                orbits.append(read_span(file.name, file.path, day).orbits)
                self.copy(source, file)
        return Orbits.merge(orbits)

    def _server_orbits(self, day: Span) -> Orbits:
        """The first line of addresses whose files are sound, or else the best of the rest."""
        so_far = Span(day.start, max(min(day.end, now()), day.start + timedelta(minutes=1)))
        lines: list[list[Download]] = []
        for source, line in ((one, line) for one in self.sources for line in one.orbit_lines()):
            found = (
                self.get(source, address, so_far, lambda read: check_orbits(read, so_far))
                for pattern in line
                for address in self.addresses(pattern, day.start)
            )
            lines.append([one for one in found if one])
            if lines[-1] and not any(one.holding.flaw for one in lines[-1]):
                chosen = lines[-1]
                break
        else:
            chosen = max(lines, key=_reach, default=[])
        seen = [one for line in lines for one in line]
        for one in seen:
            if one.holding.flaw:
                self.note(f"{one.address.title} {one.holding.flaw}")
        self.keep(chosen, seen)
        self.orbit_origins.update(one.address.origin for one in chosen)
        return Orbits.merge(one.holding.orbits for one in chosen)

    def _download(self, url: str, is_guess: bool = False) -> bytes | None:
        """A server is given up when it refuses the login, or fails on two files in a row.

        That it refuses a guess means nothing.
        """
        host = urlsplit(without_login(url)).netloc
        if self._strikes[host] >= _MOST_FAILURES_IN_A_ROW:
            return None
        data = None
        try:
            limit_bytes = whole_number("IONOLOCATE_DOWNLOAD_MB", 500) * 10**6
            data = self.client.get(url, limit_bytes=limit_bytes)
        except NotThereError:
            pass
        except UnreachableError as error:
            self.note(str(error))
            self._strikes[host] += 1
            self.failures += 1
            return None
        except DownloadError as error:
            if is_guess:
                return None
            is_refused = isinstance(error, LoginError) and not isinstance(error, MovedError)
            self.note(f"{error} Check the login for {host}." if is_refused else str(error))
            if isinstance(error, LoginError):
                self._strikes[host] = _MOST_FAILURES_IN_A_ROW
                return None
        if host in self._strikes:
            self._strikes[host] = 0
        return data


def _days_wanting(recordings: Recordings, orbits: Orbits) -> list[date]:
    """Of the observations, and of dated tables that have neither angles nor pierce points."""
    days = set(days_without_orbits(recordings.observations, orbits))
    for table in recordings.tables:
        lacks = set(lacking(table)) if isinstance(table, ImportedTable) else set()
        if (
            lacks & {"azimuth", "elevation"}
            and "date" not in lacks
            and np.isnan(table.ipp_latitude).all()
        ):
            uncovered = table.time[~orbits.covers(table.time)]
            days.update(np.unique(uncovered.astype("M8[D]")).tolist())
    return sorted(days)


def _reach(line: list[Download]) -> int:
    return max((len(one.holding.slots) for one in line), default=0)
