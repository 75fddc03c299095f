"""A station's carrier phases and pseudoranges, one track a satellite."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from locator.core.timescales import distinct


@dataclass(frozen=True, eq=False)
class Track:
    """One satellite's observations at rising GPS ``time``.

    ``values`` go by RINEX code: phases (L1C) in cycles and pseudoranges (C1C) in metres, NaN where
    missing. RINEX 2 codes keep their two letters (L1, C1, P2). ``lost_lock`` is True, for a phase
    code, where the receiver says that it may have slipped since the epoch before. ``halved`` is
    True where it may be half a cycle out, and lists only the codes that ever are.
    """

    time: np.ndarray
    values: dict[str, np.ndarray]
    lost_lock: dict[str, np.ndarray] = field(default_factory=dict)
    halved: dict[str, np.ndarray] = field(default_factory=dict)

    def take(self, rows: np.ndarray | slice) -> "Track":
        return Track(
            self.time[rows],
            {code: column[rows] for code, column in self.values.items()},
            {code: column[rows] for code, column in self.lost_lock.items()},
            {code: column[rows] for code, column in self.halved.items()},
        )


@dataclass(frozen=True, eq=False)
class Observations:
    """What one station recorded. ``position_m`` is Earth-fixed, or None if it is not given.

    ``checked`` is True once its pseudoranges have borne out its position and its times.
    """

    station: str
    position_m: np.ndarray | None
    tracks: dict[str, Track]
    glonass_channels: dict[str, int] = field(default_factory=dict)
    simulated: bool = False
    checked: bool = False

    @cached_property
    def time(self) -> np.ndarray:
        """Every epoch, in GPS time."""
        times = [track.time for track in self.tracks.values()]
        return distinct(np.concatenate([np.zeros(0, "datetime64[ns]"), *times]))

    @property
    def satellites(self) -> list[str]:
        return sorted(self.tracks)

    def between(self, start: np.datetime64, end: np.datetime64) -> Self:
        """The epochs from ``start`` to ``end``, in GPS time."""
        tracks = {}
        for satellite, track in self.tracks.items():
            first, last = track.time.searchsorted(start), track.time.searchsorted(end, "right")
            if last > first:
                tracks[satellite] = track.take(slice(first, last))
        return replace(self, tracks=tracks)

    def shifted(self, shift: np.timedelta64) -> Self:
        """With ``shift`` added to every epoch."""
        tracks = {name: replace(one, time=one.time + shift) for name, one in self.tracks.items()}
        return replace(self, tracks=tracks)

    @classmethod
    def from_grid(
        cls,
        station: str,
        position_m: np.ndarray | None,
        time: np.ndarray,
        satellites: Sequence[str],
        values: Mapping[str, np.ndarray],
        lost_lock: Mapping[str, np.ndarray] | None = None,
        glonass_channels: Mapping[str, int] | None = None,
    ) -> Self:
        """Observations from arrays with a row for each epoch and a column for each satellite."""
        time = np.asarray(time, "datetime64[ns]")
        tracks = {}
        for column, satellite in enumerate(satellites):
            own = {code: grid[:, column] for code, grid in values.items()}
            own = {code: series for code, series in own.items() if np.isfinite(series).any()}
            flags = {code: np.zeros(len(time), dtype=bool) for code in own if code[0] == "L"}
            flags |= {
                code: grid[:, column] for code, grid in (lost_lock or {}).items() if code in flags
            }
            if own:
                seen = np.flatnonzero(np.isfinite(list(own.values())).any(axis=0))
                tracks[str(satellite)] = join_tracks([Track(time, own, flags).take(seen)])
        return cls(station, position_m, tracks, dict(glonass_channels or {}))


def lost_lock_of(indicators: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Where a phase may have slipped, from RINEX's loss-of-lock digits at each epoch.

    Bit 0 says so outright. Bit 1 marks a phase that may be half a cycle out, so a change in it is
    a possible slip too.
    """
    slipped, rows = (indicators & 1) == 1, np.flatnonzero(seen)
    slipped[rows[1:]] |= np.diff(indicators[rows] & 2) != 0
    return slipped


def join(pieces: Sequence[Observations]) -> Observations:
    """Pieces of one station's record, in any order and perhaps overlapping, as one."""
    if len(pieces) == 1:
        return pieces[0]
    satellites = sorted({satellite for piece in pieces for satellite in piece.tracks})
    return Observations(
        station=pieces[0].station,
        position_m=next((one.position_m for one in pieces if one.position_m is not None), None),
        tracks={
            name: join_tracks([piece.tracks[name] for piece in pieces if name in piece.tracks])
            for name in satellites
        },
        glonass_channels={k: v for piece in pieces for k, v in piece.glonass_channels.items()},
        simulated=any(piece.simulated for piece in pieces),
        checked=all(piece.checked for piece in pieces),
    )


def join_tracks(pieces: Sequence[Track]) -> Track:
    """One track in time order. Of repeated epochs, each code keeps the first value given."""
    track = pieces[0] if len(pieces) == 1 else end_to_end(pieces)
    if not (track.time[1:] > track.time[:-1]).all():
        track = _without_repeats(track)
    changes = {
        code: lost_lock_of(track.lost_lock[code] + 2 * halved, np.isfinite(track.values[code]))
        for code, halved in track.halved.items()
    }
    return replace(track, lost_lock=track.lost_lock | changes) if changes else track


def end_to_end(pieces: Sequence[Track]) -> Track:
    """The pieces' rows as they come, with every code that any of them has."""

    def columns(given: list[dict[str, np.ndarray]], blank: float) -> dict[str, np.ndarray]:
        return {
            code: np.concatenate(
                [
                    own[code] if code in own else np.full(len(piece.time), blank)
                    for own, piece in zip(given, pieces, strict=True)
                ]
            )
            for code in dict.fromkeys(chain.from_iterable(given))
        }

    return Track(
        np.concatenate([piece.time for piece in pieces]),
        columns([piece.values for piece in pieces], np.nan),
        columns([piece.lost_lock for piece in pieces], False),
        columns([piece.halved for piece in pieces], False),
    )


def _without_repeats(track: Track) -> Track:
    time, slots = np.unique(track.time, return_inverse=True)
    kept = Track(time, {})
    for code, given in track.values.items():
        rows = np.flatnonzero(np.isfinite(given))
        filled, first = np.unique(slots[rows], return_index=True)
        for old, new, blank in (
            (track.values, kept.values, np.nan),
            (track.lost_lock, kept.lost_lock, False),
            (track.halved, kept.halved, False),
        ):
            if code in old:
                new[code] = np.full(len(time), blank)
                new[code][filled] = old[code][rows[first]]
    return kept
