"""Pseudoranges at a few epochs, set against the distances that the orbits give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from locator.core.timescales import duration
from locator.gnss.geodesy import EARTH_ROTATION_RAD_S
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, SYSTEM_NAMES

FEWEST_SATELLITES = 4
"""Below this, the receiver's clock cannot be told from one satellite's error."""

_SHORTEST_RANGE_M = 1e7


@dataclass(frozen=True, eq=False)
class Ranges:
    """A row for each GPS ``time`` and a column for each satellite; NaN where it was not seen."""

    time: np.ndarray
    satellites: np.ndarray
    range_m: np.ndarray

    @classmethod
    def of(
        cls, observations: Observations, time: np.ndarray, satellites: Iterable[str] | None = None
    ) -> Self:
        given = observations.tracks if satellites is None else satellites
        names = [name for name in given if name[0] in SYSTEM_NAMES]
        tracks, ticks = (
            [observations.tracks[name] for name in names],
            np.asarray(time, "M8[ns]").view(np.int64),
        )
        range_m = np.full((len(names), len(time)), np.nan)
        rows, found_ticks = np.empty((2, *range_m.shape), np.int64)
        codes = [range_codes(tuple(track.values)) for track in tracks]
        for index, track in enumerate(tracks):
            own = track.time.view(np.int64)
            rows[index] = own.searchsorted(ticks)
            found_ticks[index] = own.take(rows[index], mode="clip")
        wanted = found_ticks == ticks
        for rank in range(max(map(len, codes), default=0)):
            given_m = np.full_like(range_m, np.nan)
            for index in np.flatnonzero(wanted.any(axis=1)).tolist():
                if rank < len(codes[index]):
                    values = tracks[index].values[codes[index][rank]]
                    given_m[index] = values.take(rows[index], mode="clip")
            np.copyto(range_m, given_m, where=wanted & (given_m > _SHORTEST_RANGE_M))
            if not (wanted := wanted & np.isnan(range_m)).any():
                break
        return cls(time, np.array(names, "U3"), range_m.T)

    def take(self, rows: ArrayLike) -> Self:
        chosen = np.asarray(rows)
        return type(self)(self.time[chosen], self.satellites, self.range_m[chosen])

    def senders(self, orbits: Orbits, shift_s: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Where each signal left from, and its range without the satellite's clock.

        ``shift_s`` is added to the epochs. Positions are in the frame of the time of sending.
        """
        return next(senders_of([self], orbits, shift_s))

    def excess_m(
        self, orbits: Orbits, position_m: np.ndarray, shift_s: ArrayLike = 0.0
    ) -> np.ndarray:
        """Pseudorange less distance: the receiver's clock, if all is well."""
        satellite_m, range_m = self.senders(orbits, shift_s)
        return range_m - distance_m(satellite_m, position_m)

    def residuals_m(
        self, orbits: Orbits, position_m: np.ndarray, shift_s: ArrayLike = 0.0
    ) -> np.ndarray:
        """The same without the receiver's clock, of which some keep one for each system."""
        return self.without_clocks(self.excess_m(orbits, position_m, shift_s))

    def without_clocks(self, excess_m: np.ndarray) -> np.ndarray:
        residual_m = excess_m - epoch_medians(excess_m)[:, None]
        systems, column = np.unique(self.systems, return_inverse=True)
        own_m = np.where(np.arange(len(systems))[:, None] == column, residual_m[:, None], np.nan)
        clock_m = epoch_medians(own_m.reshape(len(own_m) * len(systems), len(column)))
        clock_m[np.isnan(clock_m)] = 0.0
        return residual_m - clock_m.reshape(own_m.shape[:2])[:, column]

    @property
    def systems(self) -> np.ndarray:
        return self.satellites.astype("U1")


@lru_cache(maxsize=1024)
def range_codes(codes: tuple[str, ...]) -> tuple[str, ...]:
    """The pseudoranges among a track's codes, in the order in which they are tried."""
    return tuple(sorted(code for code in codes if code[0] in "CP"))


def senders_of(
    samples: Sequence[Ranges], orbits: Orbits, shift_s: ArrayLike = 0.0
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The ``senders`` of each sample. One evaluation of the orbits serves them all."""
    cells = [np.nonzero(np.isfinite(sample.range_m)) for sample in samples]
    asked = [
        (sample.satellites[at[1]], (sample.time + duration(shift_s))[at[0]], sample.range_m[at])
        for sample, at in zip(samples, cells, strict=True)
    ]
    satellites, time, seen_m = map(np.concatenate, zip(*asked, strict=True))
    states, end = orbits.states(satellites, time, earlier_s=seen_m / SPEED_OF_LIGHT_M_S), 0
    for sample, at in zip(samples, cells, strict=True):
        own = slice(end, end := end + len(at[0]))
        satellite_m, range_m = np.full((*sample.range_m.shape, 3), np.nan), sample.range_m.copy()
        satellite_m[at] = states.position_m[own]
        range_m[at] += SPEED_OF_LIGHT_M_S * states.clock_s[own]
        yield satellite_m, range_m


def distance_m(satellite_m: np.ndarray, position_m: np.ndarray) -> np.ndarray:
    """The length of the signal's path, as the Earth turns under it."""
    sight_m = satellite_m - position_m
    swept_m2 = satellite_m[..., 0] * position_m[1] - satellite_m[..., 1] * position_m[0]
    sagnac_m = EARTH_ROTATION_RAD_S / SPEED_OF_LIGHT_M_S * swept_m2
    return np.sqrt(np.einsum("...i,...i", sight_m, sight_m)) + sagnac_m


def epoch_medians(values: np.ndarray) -> np.ndarray:
    """The median of each row's numbers; NaN where there are too few satellites."""
    count = np.isfinite(values).sum(axis=1)
    if not values.size:
        return np.full(len(values), np.nan)
    middle = np.sort(values, axis=1)[np.arange(len(values)), count // 2]
    return np.where(count >= FEWEST_SATELLITES, middle, np.nan)


def spread_epochs(time: np.ndarray, count: int) -> np.ndarray:
    """At most ``count`` of the epochs, evenly from the first to the last."""
    count = min(count, len(time))
    return time[np.arange(count) * (len(time) - 1) // max(count - 1, 1)]
