"""One station's observations of an earthquake, pieced together from what the archives have."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from locator.gnss.orbits import Orbits
from locator.io.recordings import Recordings
from worker.archives import fetching
from worker.archives.checking import (
    Expected,
    Holding,
    WrongFileError,
    check_observations,
    read_span,
    slots_of,
)
from worker.archives.fetching import Download, Fetcher
from worker.archives.mirror import MirrorFile
from worker.archives.names import Span, is_listed, listed_span, periods
from worker.archives.sources import Source

# Minutes from the origin.
_FETCHED = (-70, 70)
_NEEDED = (-25, 35)
_DISTURBANCE = (15, 30)
"""A station with nothing of this has missed it, and would only suggest that there was none."""
_SHAKING = (0, 5)


@dataclass(frozen=True)
class Need:
    """``fast`` asks for 1 Hz, which ground motion needs."""

    origin: datetime
    fast: bool = False

    def within(self, minutes: tuple[int, int]) -> Span:
        return Span(*(self.origin + timedelta(minutes=end) for end in minutes))

    @property
    def span(self) -> Span:
        return self.within(_FETCHED)


@dataclass
class Candidate:
    """A station that may be had. ``place`` is None for one that is known only by name."""

    code: str
    place: tuple[float, float] | None
    expected: Expected
    networks: set[str] = field(default_factory=set)
    mirrored: list[tuple[Source, MirrorFile]] = field(default_factory=list)
    in_service: bool = True


@dataclass(frozen=True)
class Catch:
    """It ``is_complete`` if it covers all the time that the methods need."""

    is_complete: bool
    is_fast: bool


class Gatherer:
    def __init__(self, fetcher: Fetcher, need: Need) -> None:
        self.fetcher, self.need = fetcher, need
        self.orbits = Orbits()
        self._latest_read: tuple[Path, Recordings] | None = None

    def gather(self, station: Candidate, *, from_servers: bool = True) -> Catch | None:
        """Keep the station's files, or return None if they would be of no use."""
        needed, shaking = (slots_of(self.need.within(part)) for part in (_NEEDED, _SHAKING))
        mirrored = {pair: self._mirror_holding(pair[1], station) for pair in station.mirrored}
        have = [holding for holding in mirrored.values() if holding]
        seen: list[Download] = []
        chosen: list[Download] = []

        def take(download: Download, fast: bool) -> None:
            if _slots([download.holding], fast) - _slots(have, fast) and download not in chosen:
                have.append(download.holding)
                chosen.append(download)

        for fast, wanted in [(True, shaking)] * self.need.fast + [(False, needed)]:
            for source, pattern in self._patterns(station, fast) if from_servers else ():
                if wanted <= _slots(have, fast):
                    break
                for download in self._files(source, pattern, station, _slots(have, fast), seen):
                    if not download.holding.flaw:
                        take(download, fast)
            for download in sorted(seen, key=lambda one: -len(_slots([one.holding], fast))):
                if (wanted - _slots(have, fast)) & _slots([download.holding], fast):
                    take(download, fast)
        is_fast = bool(shaking & _slots(have, True))
        of_use = slots_of(self.need.within(_DISTURBANCE)) & _slots(have) or (
            self.need.fast and is_fast
        )
        self._note_flaws(seen, chosen if of_use else [])
        self.fetcher.keep(chosen if of_use else [], seen)
        if not of_use:
            return None
        for (source, file), holding in mirrored.items():
            if holding:
                self.fetcher.copy(source, file)
        return Catch(needed <= _slots(have), is_fast)

    def _patterns(self, station: Candidate, fast: bool) -> Iterator[tuple[Source, str]]:
        """Files at 1 Hz are large, so for TEC they come last."""
        sources = [one for one in self.fetcher.sources if one.may_hold(station.networks)]
        kinds = ["high_rate"] if fast else ["observations"] + ["high_rate"] * (not self.need.fast)
        for kind in kinds:
            for source in sources:
                if not source.lacks:
                    yield from ((source, pattern) for pattern in getattr(source, kind).split())

    def _files(
        self,
        source: Source,
        pattern: str,
        station: Candidate,
        covered: frozenset[int],
        seen: list[Download],
    ) -> Iterator[Download]:
        """Those that would add to ``covered``. If the first is not there, no other is asked for."""
        span, now = self.need.span, fetching.now()
        lacking = slots_of(span) - covered
        crucial = self.need.origin + timedelta(minutes=0 if self.need.fast else _DISTURBANCE[0])
        # A day's file may grow while the day lasts; a shorter one comes when its time is over.
        due = [
            period
            for period in periods(pattern, span)
            if slots_of(period) & lacking and (period.start if period.is_day else period.end) < now
        ]
        due.sort(key=lambda one: max(one.start - crucial, crucial - one.end))
        for number, period in enumerate(due):
            is_there = False
            for address in self.fetcher.addresses(pattern, period.start, station.code):
                own = listed_span(address.name, period) if is_listed(pattern) else period
                if not (own and slots_of(own) & lacking):
                    continue
                check = partial(self._check, period=own, station=station)
                if download := self.fetcher.get(source, address, span, check):
                    is_there = True
                    seen.append(download)
                    yield download
                    if not download.holding.flaw:
                        lacking -= _slots([download.holding], self.need.fast)
            if not is_there and number == 0 and now - period.end > _late(period):
                return

    def _check(self, recordings: Recordings, period: Span, station: Candidate) -> Holding:
        return check_observations(recordings, period, self.need.span, station.expected, self.orbits)

    def _mirror_holding(self, file: MirrorFile, station: Candidate) -> Holding | None:
        span = self.need.span
        if file.content.kind == "tec_table":
            return Holding(slots_of(span))
        try:
            if not self._latest_read or self._latest_read[0] != file.path:  # It may hold many.
                self._latest_read = file.path, read_span(file.name, file.path, span)
            return self._check(self._latest_read[1], span, station)
        except WrongFileError as error:
            self.fetcher.note(f"{file.name} in a mirror {error}")
            return None

    def _note_flaws(self, seen: list[Download], chosen: list[Download]) -> None:
        for one in seen:
            if one.holding.flaw:
                fate = "No archive has more, so it is used." if one in chosen else "It is left out."
                self.fetcher.note(f"{one.address.title} {one.holding.flaw} {fate}")


def _slots(holdings: list[Holding], fast: bool = False) -> frozenset[int]:
    return frozenset().union(*(one.fast_slots if fast else one.slots for one in holdings))


def _late(period: Span) -> timedelta:
    """How long after its end a file may still be on its way."""
    return timedelta(0) if period.is_day else timedelta(minutes=30)
