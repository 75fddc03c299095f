"""Whether a download is what was asked for: read to its end, and set against its span and place.

Time goes in slots of five minutes of GPS time, so that a 15-minute file fills three.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from locator.core.errors import InputError
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import point_position_m
from locator.gnss.sphere import distance_km
from locator.io.read import read
from locator.io.recordings import Recordings
from worker.archives.names import Span

SLOT = timedelta(minutes=5)
_EPOCHS_AT_1_HZ = 200
"""In a slot. Every other second would give 150."""

_CUT = re.compile(r"cut short|ends inside|compression is damaged")
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Holding:
    """What a file has of the span. With a ``flaw`` it is only a last resort.

    It ``is_whole`` if it also runs to the end of the period that its address names.
    """

    slots: frozenset[int] = frozenset()
    fast_slots: frozenset[int] = frozenset()
    flaw: str = ""
    is_whole: bool = False
    orbits: Orbits = field(default_factory=Orbits)


@dataclass(frozen=True)
class Expected:
    """A station lies within ``within_km`` of ``place``."""

    place: tuple[float, float]
    within_km: float

    def miss_km(self, position_m: np.ndarray | None) -> float:
        """How far off a position is, or 0 if it fits or is unknown."""
        if position_m is None:
            return 0.0
        away_km = float(distance_km(*self.place, *to_geodetic(position_m)[:2]))
        return away_km if away_km > self.within_km else 0.0


class WrongFileError(InputError):
    """Its text goes on from the file's name."""


def slots_of(span: Span) -> frozenset[int]:
    return frozenset(range((span.start - _EPOCH) // SLOT, -((_EPOCH - span.end) // SLOT)))


def read_span(name: str, content: bytes | Path, span: Span) -> Recordings:
    margin = 2 * SLOT
    try:
        return read([(name, content)], window=(span.start - margin, span.end + margin))
    except InputError as error:
        if isinstance(content, bytes) and content.lstrip()[:1] == b"<":
            raise WrongFileError("is a web page, perhaps a log-in page.") from None
        raise WrongFileError(f"cannot be read: {error.problem}") from None


def check_observations(
    recordings: Recordings, period: Span, span: Span, expected: Expected, orbits: Orbits
) -> Holding:
    ends = [file.end for file in recordings.files if file.station and file.end is not None]
    if not ends or recordings.tables:
        raise WrongFileError("holds no observations.")
    misses_km = [(_miss_km(one, expected, orbits), one) for one in recordings.observations]
    own = [one for miss_km, one in misses_km if not miss_km]
    if misses_km and not own:
        away_km = min(miss_km for miss_km, _ in misses_km)
        raise WrongFileError(f"is of another station of that name, {away_km:,.0f} km away.")
    time = np.concatenate([np.zeros(0, "M8[ns]"), *(one.time for one in own)])
    slots, counts = np.unique(time.astype("M8[m]").astype(int) // 5, return_counts=True)
    end = max(ends).astype("M8[s]").item()
    flaw = _cut(recordings)
    if not flaw and end < min(period.end, span.end) - SLOT:
        flaw = f"ends at {end:%Y-%m-%d %H:%M}."
    return Holding(
        slots_of(span) & set(slots.tolist()),
        slots_of(span) & set(slots[counts >= _EPOCHS_AT_1_HZ].tolist()),
        flaw,
        is_whole=not flaw and end >= period.end - SLOT,
    )


def check_orbits(recordings: Recordings, span: Span) -> Holding:
    """The orbits must reach over all of ``span``."""
    if not (orbits := recordings.orbits):
        raise WrongFileError("holds no orbits.")
    wanted = np.array(sorted(slots_of(span)), int)
    slots = frozenset(wanted[orbits.covers((5 * wanted).astype("M8[m]").astype("M8[ns]"))].tolist())
    if not slots:
        raise WrongFileError("holds the orbits of another day.")
    flaw = _cut(recordings) or ("covers only part of the day." if len(slots) < len(wanted) else "")
    return Holding(slots, flaw=flaw, is_whole=not flaw, orbits=orbits)


def _cut(recordings: Recordings) -> str:
    is_cut = any(map(_CUT.search, recordings.warnings))
    is_cut |= any(file.kind == "unreadable" for file in recordings.files)
    return "is cut short or damaged." if is_cut else ""


def _miss_km(observations: Observations, expected: Expected, orbits: Orbits) -> float:
    """Where the header does not fit, or gives no position, the pseudoranges decide."""
    miss_km = expected.miss_km(observations.position_m)
    if orbits and (miss_km or observations.position_m is None):
        position_m = point_position_m(observations, orbits)
        return miss_km if position_m is None else expected.miss_km(position_m)
    return miss_km
