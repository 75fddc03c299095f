"""Where each satellite is and what its clock reads, from broadcast or precise orbits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from locator.core.timescales import distinct, duration, seconds
from locator.gnss.broadcast import GLONASS, KEPLER, glonass_states, kepler_states
from locator.gnss.precise import PRECISE, precise_states

_KEPLER_REACH_S = 4 * 3600.0
_GLONASS_REACH_S = 3600.0
_REACHES_S = (_KEPLER_REACH_S, _GLONASS_REACH_S, 900.0)


@dataclass(frozen=True, eq=False)
class States:
    """Earth-fixed positions and clock offsets, NaN where there is no orbit.

    The clock holds the relativistic term and no group delay. ``healthy`` is False where the
    satellite is flagged unusable or has no clock; its position is still good enough for angles.
    """

    position_m: np.ndarray
    clock_s: np.ndarray
    healthy: np.ndarray


@dataclass(frozen=True, eq=False)
class Orbits:
    """Records of each kind, kept sorted by satellite and time and without repeats."""

    kepler: np.ndarray = field(default_factory=lambda: np.zeros(0, KEPLER))
    glonass: np.ndarray = field(default_factory=lambda: np.zeros(0, GLONASS))
    precise: np.ndarray = field(default_factory=lambda: np.zeros(0, PRECISE))

    def __post_init__(self) -> None:
        # Galileo's two messages share a time but differ in their clocks, and both are kept.
        object.__setattr__(self, "kepler", _ordered(self.kepler, "af0"))
        object.__setattr__(self, "glonass", _ordered(self.glonass))
        # A day's last record repeats the next day's first, but has no clock.
        clockless_last = np.argsort(np.isnan(self.precise["clock_s"]), kind="stable")
        object.__setattr__(self, "precise", _ordered(self.precise[clockless_last]))

    def __bool__(self) -> bool:
        return any(len(records) for records in self._kinds)

    @property
    def _kinds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.kepler, self.glonass, self.precise

    @classmethod
    def merge(cls, parts: Iterable["Orbits"]) -> Self:
        kinds = zip(cls()._kinds, *(part._kinds for part in parts), strict=True)
        return cls(*(np.concatenate(kind, dtype=kind[0].dtype) for kind in kinds))

    def since(self, time: np.datetime64) -> Self:
        """Without the records from before a GPS time."""
        return type(self)(*(records[records["toe"] >= time] for records in self._kinds))

    @cached_property
    def satellites(self) -> list[str]:
        names = np.concatenate([records["satellite"] for records in self._kinds])
        return names[np.unique(numbered(names), return_index=True)[1]].tolist()

    @cached_property
    def time(self) -> np.ndarray:
        """The records' reference times, in order."""
        return np.sort(np.concatenate([records["toe"] for records in self._kinds]))

    @cached_property
    def glonass_channels(self) -> dict[str, int]:
        return dict(self.glonass[["satellite", "channel"]].tolist())

    def covers(self, time: np.ndarray) -> np.ndarray:
        """Whether any satellite has a record within reach of each GPS time."""
        covered = np.zeros(len(time), dtype=bool)
        for known, reach in zip(self._times, duration(_REACHES_S), strict=True):
            covered |= known.searchsorted(time + reach, "right") > known.searchsorted(time - reach)
        return covered

    @cached_property
    def _times(self) -> list[np.ndarray]:
        return [distinct(records["toe"]) for records in self._kinds]

    def states(
        self,
        satellites: ArrayLike,
        time: Any,
        chosen_at: Any = None,
        earlier_s: ArrayLike = 0.0,
        prefer: Literal["broadcast", "precise"] = "broadcast",
    ) -> States:
        """States at ``earlier_s`` before GPS ``time``, in the Earth-fixed frame of that instant.

        The arguments broadcast together. Each state comes from the ephemeris nearest to
        ``chosen_at``, which is ``time`` by default; give two epochs the same ``chosen_at`` and
        their difference has no jump. Where the preferred kind has no orbit the other is used.
        """
        arguments = np.broadcast_arrays(
            np.asarray(satellites, "U3"),
            np.asarray(time, "M8[ns]"),
            np.asarray(time if chosen_at is None else chosen_at, "M8[ns]"),
            np.asarray(earlier_s, float),
        )
        shape, flat = arguments[0].shape, [argument.ravel() for argument in arguments]
        count = len(flat[0])
        position_m, clock_s = np.full((count, 3), np.nan), np.full(count, np.nan)
        healthy = np.zeros(count, dtype=bool)
        sources = [self._broadcast, self._precise]
        for source in sources if prefer == "broadcast" else sources[::-1]:
            wanted = np.flatnonzero(np.isnan(position_m[:, 0]) & np.isfinite(flat[3]))
            if not len(wanted):
                break
            for rows, found in source(*(column[wanted] for column in flat)):
                rows = wanted[rows]
                position_m[rows], clock_s[rows] = found.position_m, found.clock_s
                healthy[rows] = found.healthy
        return States(position_m.reshape(*shape, 3), clock_s.reshape(shape), healthy.reshape(shape))

    def _broadcast(
        self, satellites: np.ndarray, time: np.ndarray, chosen_at: np.ndarray, earlier_s: np.ndarray
    ) -> Iterator[tuple[np.ndarray, States]]:
        for records, reach_s, evaluate in (
            (self.kepler, _KEPLER_REACH_S, kepler_states),
            (self.glonass, _GLONASS_REACH_S, glonass_states),
        ):
            if not len(records):
                continue
            nearest = _nearest(records, satellites, chosen_at)
            toe = records["toe"][nearest]
            age_s = seconds(time - toe) - earlier_s
            usable = records["satellite"][nearest] == satellites
            usable &= np.abs(seconds(chosen_at - toe)) <= reach_s
            usable &= np.abs(age_s) <= 2 * reach_s
            rows = np.flatnonzero(usable)
            # In batches that stay in the processor's cache.
            for first in range(0, len(rows), 8192):
                batch = rows[first : first + 8192]
                chosen = records.take(nearest[batch])
                yield batch, States(*evaluate(chosen, age_s[batch]), chosen["healthy"])

    def _precise(
        self, satellites: np.ndarray, time: np.ndarray, chosen_at: np.ndarray, earlier_s: np.ndarray
    ) -> Iterator[tuple[np.ndarray, States]]:
        if not len(self.precise):
            return
        known, asked = numbered(self.precise["satellite"]), numbered(satellites)
        for number in np.unique(asked):
            rows = np.flatnonzero(asked == number)
            own = self.precise[known.searchsorted(number) : known.searchsorted(number, "right")]
            position_m, clock_s = precise_states(own, time[rows], chosen_at[rows], earlier_s[rows])
            yield rows, States(position_m, clock_s, np.isfinite(clock_s))


def numbered(satellites: np.ndarray) -> np.ndarray:
    """Names as integers that sort in the same order."""
    letters = np.ascontiguousarray(satellites).view(np.uint32).reshape(-1, 3).astype(np.int64)
    return letters[:, 0] << 16 | letters[:, 1] << 8 | letters[:, 2]


def _sort_key(satellites: np.ndarray, time: np.ndarray) -> np.ndarray:
    return (numbered(satellites) << 36) + time.astype(np.int64) // 1_000_000_000


def _ordered(records: np.ndarray, tie_break: str = "toe") -> np.ndarray:
    if not len(records):
        return records
    key, tie = _sort_key(records["satellite"], records["toe"]), records[tie_break]
    order = np.lexsort((tie, key))
    first = np.ones(len(order), dtype=bool)
    first[1:] = (np.diff(key[order]) != 0) | (tie[order][1:] != tie[order][:-1])
    return records.take(order[first])


def _nearest(records: np.ndarray, satellites: np.ndarray, time: np.ndarray) -> np.ndarray:
    keys, asked = _sort_key(records["satellite"], records["toe"]), _sort_key(satellites, time)
    after = np.minimum(keys.searchsorted(asked), len(keys) - 1)
    before = keys.searchsorted(keys[np.maximum(after - 1, 0)])
    return np.where(np.abs(asked - keys[before]) <= np.abs(keys[after] - asked), before, after)
