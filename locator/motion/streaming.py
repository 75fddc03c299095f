"""The Total Variometric Approach on streams: velocity and TEC from each epoch as it arrives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from locator.core.timescales import gps_to_utc, seconds
from locator.gnss.combinations import phase_pairs
from locator.gnss.geodesy import direction_angles
from locator.gnss.orbits import Orbits
from locator.gnss.rtcm.cells import SATELLITES, SIGNALS, Epoch, name_of
from locator.gnss.signals import frequency_hz
from locator.motion.rows import TEC, VELOCITY
from locator.motion.variometry import LONGEST_GAP_S, Steps, solve_steps
from locator.tec.arcs import GAP_STEPS
from locator.tec.slant import geometry_free_tecu

_CYCLE_SLIP_TECU = 0.35
_FASTEST_TECU_S = 0.2
"""A TEC step beyond both of these is a cycle slip. Tohoku's pulse was under half as fast."""


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Which two cells of an epoch serve each satellite; the bands run along the first axis."""

    satellite: np.ndarray
    cell: np.ndarray
    frequency_hz: np.ndarray


class Follower:
    """Carries one station's phases and TEC from each epoch to the next."""

    def __init__(self, position_m: np.ndarray, glonass_channels: dict[str, int]) -> None:
        self.position_m = position_m
        self.glonass_channels = glonass_channels
        self.time: np.datetime64 | None = None
        self._key = np.full((2, len(SATELLITES)), -1)
        self._phase_m, self._range_m = np.zeros((2, 2, len(SATELLITES)))
        self._stec = np.zeros(len(SATELLITES))
        self._arc = np.zeros(len(SATELLITES), dtype=np.uint32)
        self._unseen_s = np.full(len(SATELLITES), np.nan)
        self._interval_s = np.nan
        self._chosen_for: tuple[bytes, int] | None = None

    def step(self, epoch: Epoch) -> tuple[float, tuple[np.ndarray, ...]]:
        """Seconds since the last epoch, and columns with a row a satellite; NaN across a break."""
        interval_s = np.nan if self.time is None else seconds(epoch.time - self.time)
        pairs = self._pairs(epoch)
        satellite, key = pairs.satellite, epoch.key[pairs.cell]
        phase_m, range_m = epoch.phase_m[pairs.cell], epoch.range_m[pairs.cell]
        unbroken = ((key == self._key[:, satellite]) & ~epoch.lost_lock[pairs.cell]).all(axis=0)
        self._unseen_s += interval_s if interval_s > 0 else np.nan
        unseen_s = self._unseen_s[satellite]
        # A velocity needs successive epochs. The TEC's arc also runs across one that is missing.
        successive = (unseen_s == interval_s) & (interval_s <= LONGEST_GAP_S)
        unbroken &= successive | (unseen_s <= GAP_STEPS * np.minimum(interval_s, self._interval_s))
        moved_m = np.where(unbroken, phase_m - self._phase_m[:, satellite], np.nan)
        phase_change_m = np.where(successive, moved_m, np.nan)
        range_change_m = np.where(
            unbroken & successive, range_m - self._range_m[:, satellite], np.nan
        )
        self.time, self._interval_s = epoch.time, interval_s
        self._key[:, satellite], self._unseen_s[satellite] = key, 0.0
        self._phase_m[:, satellite], self._range_m[:, satellite] = phase_m, range_m

        change_tecu = geometry_free_tecu(moved_m, pairs.frequency_hz)
        unbroken &= np.abs(change_tecu) <= np.maximum(_CYCLE_SLIP_TECU, _FASTEST_TECU_S * unseen_s)
        self._stec[satellite] = stec = np.where(unbroken, self._stec[satellite] + change_tecu, 0.0)
        self._arc[satellite[~unbroken]] = epoch.time.astype(np.int64) // 10**9
        columns = (pairs.frequency_hz, phase_change_m, range_m, range_change_m)
        return interval_s, (satellite, self._arc[satellite], stec, *columns)

    def _pairs(self, epoch: Epoch) -> _Pairs:
        tracked = np.where(np.isfinite(epoch.phase_m), epoch.key, -1)
        if (tracked.tobytes(), len(self.glonass_channels)) != self._chosen_for:
            self._chosen_for = tracked.tobytes(), len(self.glonass_channels)
            keys: dict[int, list[int]] = {}
            for key in tracked[tracked >= 0].tolist():
                keys.setdefault(key // SIGNALS, []).append(key)
            best = [
                _best_pair(tuple(own), self.glonass_channels.get(str(SATELLITES[number])))
                for number, own in keys.items()
            ]
            chosen = np.array([pair for pair in best if pair]).reshape(-1, 4).T
            pair_keys = chosen[:2].astype(int)
            cell = np.searchsorted(epoch.key, pair_keys)
            self._chosen = _Pairs(pair_keys[0] // SIGNALS, cell, chosen[2:])
        return self._chosen


@lru_cache(maxsize=4096)
def _best_pair(keys: tuple[int, ...], channel: int | None) -> tuple[float, ...] | None:
    """Two keys and their two frequencies, chosen as for a file."""
    satellite = name_of(keys[0])[0]
    key_of = {f"L{code}": key for key in keys if (code := name_of(key)[1])}
    hertz = {code: hz for code in key_of if (hz := frequency_hz(satellite, code, channel))}
    for first, second in phase_pairs(satellite, hertz):
        return key_of[first], key_of[second], hertz[first], hertz[second]
    return None


def advance(
    arrivals: Sequence[tuple[Follower, Epoch]], orbits: Orbits, mask_deg: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """A ``VELOCITY`` row, and an array of ``TEC`` rows, for each epoch of any stations.

    Each station's epochs come in order. All are solved in one batch.
    """
    intervals, columns = zip(*(follower.step(epoch) for follower, epoch in arrivals), strict=True)
    satellite, arc, stec, *rest = (
        np.concatenate(one, axis=-1) for one in zip(*columns, strict=True)
    )
    sizes = [len(one[0]) for one in columns]
    pair = np.repeat(np.arange(len(arrivals)), sizes)
    time, interval_s = np.array([epoch.time for _, epoch in arrivals]), np.array(intervals)
    position_m = np.array([follower.position_m for follower, _ in arrivals])
    usable_s = np.where(interval_s > 0, interval_s, 1.0)
    steps = Steps(time, usable_s, position_m, pair, SATELLITES[satellite], *rest)
    fit, toward = solve_steps(steps, orbits, mask_deg)

    velocity = np.empty(len(arrivals), VELOCITY)
    velocity["time"], velocity["interval_s"] = gps_to_utc(time), usable_s
    velocity["velocity_m_s"] = fit.move_m / usable_s[:, None]
    velocity["sigma_m_s"] = fit.sigma_m / usable_s[:, None]
    velocity["satellites"] = fit.satellites
    tec = np.empty(len(pair), TEC)
    tec["time"], tec["satellite"], tec["arc"] = velocity["time"][pair], satellite, arc
    tec["stec"], (tec["azimuth"], tec["elevation"]) = stec, direction_angles(*toward.T)
    return velocity, np.split(tec, np.cumsum(sizes)[:-1])
