"""One station's carrier phases to arcs of slant TEC, with the direction of each line of sight."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from locator.core.timescales import gps_to_utc, seconds
from locator.gnss.combinations import Paired, carrier_pairs, phase_pairs, stacks_of
from locator.gnss.geodesy import direction_angles, local_axes, to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, SYSTEM_NAMES
from locator.gnss.stacks import Stack
from locator.tec.arcs import LONGEST_STEP_S, arc_starts
from locator.tec.merging import empty_table, number_arcs
from locator.tec.sky import Sky
from locator.tec.small_cycle_slips import confirmed, suspects
from locator.tec.table import TecTable

_DELAY_M_HZ2_PER_TECU = 40.308e16
_BATCH_ROWS = 8000
_HALF_SECOND = np.timedelta64(500, "ms")
_LARGEST_DRIFT_S = 0.2
_JUDGED_EPOCHS = 200
_SHORTEST_FALLBACK = 10
_FASTEST_TREND_TECU_S = 1.0


def geometry_free_tecu(phase_m: np.ndarray, frequency_hz: Any) -> np.ndarray:
    """Slant TEC plus a constant: (Φ₁ - Φ₂) / (40.308 (1/f₂² - 1/f₁²)), from two rows of each."""
    high_hz, low_hz = frequency_hz
    return (phase_m[0] - phase_m[1]) / (_DELAY_M_HZ2_PER_TECU * (1 / low_hz**2 - 1 / high_hz**2))


def _wide_lane_cycles(paired: Paired, sight: np.ndarray) -> np.ndarray:
    """The Melbourne-Wübbena combination: wide-lane phase less narrow-lane pseudorange.

    Whole milliseconds, by which some receivers step the code but not the phase, are taken out.
    """
    high_hz, low_hz = paired.frequency_hz
    phase = high_hz * paired.phase_m[0] - low_hz * paired.phase_m[1]
    code = (high_hz * paired.range_m[0] + low_hz * paired.range_m[1]) / (high_hz + low_hz)
    cycles = (phase - code * (high_hz - low_hz)) / SPEED_OF_LIGHT_M_S
    millisecond, highest = (high_hz - low_hz) / 1000, np.fmax.reduceat(cycles, paired.firsts)
    return cycles - millisecond * np.rint((cycles - highest[sight]) / millisecond)


def slant_tec(
    observations: Observations, position_m: np.ndarray, sky: Sky, min_elevation_deg: float
) -> TecTable:
    """The station's table, without pierce points. Each arc starts at zero."""
    latitude, longitude, _ = to_geodetic(position_m)
    axes, lowest_sine = local_axes(latitude, longitude), np.sin(np.radians(min_elevation_deg))
    channels = sky.orbits.glonass_channels | observations.glonass_channels
    left_out: dict[str, list[str]] = defaultdict(list)

    def sights() -> Iterator[_Sights]:
        for stack in stacks_of(observations):
            local_m = np.einsum("ij,jk->ik", axes, sky.positions_m(stack) - position_m[:, None])
            east, north, up = local_m
            for index in np.flatnonzero(np.logical_and.reduceat(np.isnan(up), stack.firsts)):
                left_out["no orbit"].append(stack.satellites[index])
            rows = np.flatnonzero(
                up >= lowest_sine * np.sqrt(east * east + north * north + up * up)
            )
            if len(rows):
                angles = direction_angles(*local_m.take(rows, axis=1))
                yield from _sights(stack.take(rows), *angles, channels, left_out)

    parts = [_columns(batch) for batch in _batches(sights())]
    warnings = tuple(_left_out(observations, *item) for item in left_out.items())
    if not parts:
        return replace(empty_table(), warnings=warnings)
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    if len(at := np.flatnonzero(sign := columns.pop("suspect"))):
        which = columns["satellite"][at], columns["time"][at], sign[at]
        for row in at[confirmed(observations, channels, *which)]:
            _start_arc(columns, row)
    time, count = gps_to_utc(columns.pop("time")), len(sign)
    if _drifts_around_whole_seconds(observations.time):
        time = (time + _HALF_SECOND).astype("M8[s]").astype("M8[ns]")
    return TecTable(
        time=time,
        **columns,
        station=np.broadcast_to(np.array(observations.station), count),
        station_latitude=np.broadcast_to(latitude, count),
        station_longitude=np.broadcast_to(longitude, count),
        ipp_latitude=np.broadcast_to(np.nan, count),
        ipp_longitude=np.broadcast_to(np.nan, count),
        warnings=warnings,
    )


def _start_arc(columns: dict[str, np.ndarray], row: int) -> None:
    satellite, arc, stec = (columns[name][row:] for name in ("satellite", "arc", "stec"))
    later = slice(satellite.searchsorted(satellite[0], "right"))
    stec[later][arc[later] == arc[0]] -= stec[0]
    arc[later] += 1


def _drifts_around_whole_seconds(epochs: np.ndarray) -> bool:
    """Some receivers sample on the second but stamp it by a clock that is milliseconds off."""
    offset_s = np.abs(seconds((epochs + _HALF_SECOND).astype("M8[s]") - epochs))
    return bool(0 < offset_s.max() < _LARGEST_DRIFT_S and np.all(seconds(np.diff(epochs)) > 0.9))


class _Sights(NamedTuple):
    """Satellites above the mask, end to end, once for each of their pairs of carriers.

    The first three have an item for each such sight; ``rank`` 0 is a satellite's best pair.
    """

    satellite: np.ndarray
    rank: np.ndarray
    length: np.ndarray
    time: np.ndarray
    stec: np.ndarray
    wide_lane: np.ndarray
    lost_lock: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["_Sights"]) -> "_Sights":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, sights: np.ndarray) -> "_Sights":
        length = self.length[sights]
        shift = np.cumsum(self.length)[sights] - np.cumsum(length)
        rows = np.arange(length.sum()) + shift.repeat(length)
        return _Sights(*(one[sights] for one in self[:3]), *(one[rows] for one in self[3:]))


def _sights(
    stack: Stack,
    azimuth: np.ndarray,
    elevation: np.ndarray,
    channels: dict[str, int],
    left_out: dict[str, list[str]],
) -> Iterator[_Sights]:
    """The stack's sights, if any. A satellite with none goes in ``left_out`` under the reason."""
    names, parts = np.array(stack.satellites), []
    ranks, mislabelled = np.zeros(len(names), int), np.zeros(len(names), bool)
    for paired in carrier_pairs(stack, channels):
        rows, owner = paired.rows, stack.owner[paired.rows[paired.firsts]]
        length = np.append(paired.firsts[1:], len(rows)) - paired.firsts
        sight, time = np.arange(len(length)).repeat(length), stack.track.time[rows]
        stec = geometry_free_tecu(paired.phase_m, paired.frequency_hz)
        series = _wide_lane_cycles(paired, sight), paired.lost_lock, azimuth[rows], elevation[rows]
        part = _Sights(names[owner], ranks[owner], length, time, stec, *series)
        wrong = _runs_away(time, stec, paired.firsts, length)
        parts.append(part.take(np.flatnonzero(~wrong)) if wrong.any() else part)
        ranks[owner] += ~wrong
        mislabelled[owner] |= wrong
    for name, wrongly in zip(names[ranks == 0].tolist(), mislabelled[ranks == 0], strict=True):
        if wrongly:
            left_out["phases that do not fit the frequencies that their codes name"].append(name)
        elif name[0] == "R" and name not in channels:
            left_out["no GLONASS channel number"].append(name)
    if ranks.any():
        found = _Sights.joined(parts)
        yield found if len(parts) == 1 else found.take(np.argsort(found.satellite, kind="stable"))


def _runs_away(
    time: np.ndarray, stec: np.ndarray, firsts: np.ndarray, length: np.ndarray
) -> np.ndarray:
    """With a wrong frequency the satellite's motion leaks in, at tens of TECU a second."""
    step_s = np.diff(time.view(np.int64)) / 1e9
    fast = np.flatnonzero(np.abs(np.diff(stec)) > _FASTEST_TREND_TECU_S * step_s)
    steps = np.minimum(length, _JUDGED_EPOCHS) - 1
    count = fast.searchsorted(firsts + steps) - fast.searchsorted(firsts)
    return (steps >= _SHORTEST_FALLBACK) & (2 * count > steps)


def _batches(stacks: Iterator[_Sights]) -> Iterator[_Sights]:
    """Enough rows at a time to spread numpy's overhead, and few enough to stay in the cache."""
    batch: list[_Sights] = []
    for sights in stacks:
        batch.append(sights)
        if sum(len(one.time) for one in batch) >= _BATCH_ROWS:
            yield _Sights.joined(batch)
            batch = []
    if batch:
        yield _Sights.joined(batch)


def _columns(sights: _Sights) -> dict[str, np.ndarray]:
    """Columns for some satellites, in GPS time, with their arcs found in one pass."""
    names, rank, length, time, stec, wide_lane, lost_lock, azimuth, elevation = sights
    sight = np.arange(len(length)).repeat(length)
    time_s = (time.view(np.int64) - time.view(np.int64).min()) / 1e9
    end_to_end_s = time_s + sight * (time_s.max() + 2 * LONGEST_STEP_S)
    starts = arc_starts(end_to_end_s, stec, wide_lane, lost_lock)
    arc = np.cumsum(starts) - 1
    stec -= stec[starts][arc]

    # A second pair of carriers fills long absences of the first, not its odd missing epoch.
    rows: Any = slice(None)
    satellite = np.cumsum(rank == 0).repeat(length)
    if rank.any():
        rows = np.flatnonzero((rank[sight] == 0) | (np.bincount(arc)[arc] >= _SHORTEST_FALLBACK))
        if rank[sight[rows]].any():
            rows = rows[np.lexsort((time[rows], satellite[rows]))]
    new_satellite, new_arc = (np.diff(one[rows], prepend=-1) != 0 for one in (satellite, arc))
    return {
        "time": time[rows],
        "suspect": suspects(stec, wide_lane, arc)[rows],
        "satellite": names.take(sight[rows]),
        "arc": number_arcs(new_satellite, new_arc),
        "stec": stec[rows],
        "azimuth": azimuth[rows],
        "elevation": elevation[rows],
    }


def _left_out(observations: Observations, reason: str, satellites: list[str]) -> str:
    """Names whole systems, so that many stations give the same warning and it is shown once."""
    tracks = observations.tracks
    used = {
        name[0]
        for name in tracks
        if name not in satellites and phase_pairs(name, tracks[name].values)
    }
    whole = {name[0] for name in satellites} - used
    names = [SYSTEM_NAMES[letter] for letter in SYSTEM_NAMES if letter in whole]
    names += [name for name in satellites if name[0] not in whole]
    return f"Left out for having {reason}: {', '.join(names)}."
