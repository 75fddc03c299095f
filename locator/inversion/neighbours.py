"""A dense network as fewer stations, each the mean of some neighbours.

Neighbours see one satellite along parallel lines, so they record nearly the same pulse. Their mean
keeps it, loses the noise that each has for itself, and costs the search one series.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from locator.core.lanes import kernel
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector, wrap_longitude
from locator.gnss.timescales import duration, seconds
from locator.inversion.places import Place
from locator.inversion.waveform.settings import WaveformSettings
from locator.tec.merging import COLUMNS, empty_table, select_rows, starts_pair
from locator.tec.table import TecTable

MOST_STATIONS = 40
_SPACINGS_KM = (10.0, 20.0, 35.0, 50.0, 70.0)
"""The least that leaves ``MOST_STATIONS`` is taken. More than the last would blur the pulse."""
_STEPS_S = (15.0, 30.0)
"""Of a mean: the slowest member's, within these. Slower series stay by themselves."""


@dataclass(frozen=True, eq=False)
class Network:
    """``members`` names the series in each mean, and ``stations`` places all that were chosen.

    Both are empty where the stations are few, and ``table`` is then the one that was given.
    """

    table: TecTable
    members: dict[str, tuple[str, ...]] = field(default_factory=dict)
    stations: dict[str, Place] = field(default_factory=dict)

    def applied(self, settings: WaveformSettings) -> WaveformSettings:
        """Without the names of stations, if the choice is made: they would not match a mean's."""
        return replace(settings, stations=(), exclude=()) if self.stations else settings


class _Pair(NamedTuple):
    station: str
    satellite: str
    rows: np.ndarray
    interval_s: float


def network_of(table: TecTable, settings: WaveformSettings) -> Network:
    """Above the mask. Of a dense network, only the series that the settings choose are kept."""
    firsts = np.flatnonzero(starts_pair(table))
    names, satellites = table.station[firsts].tolist(), table.satellite[firsts].tolist()
    if len(set(names)) <= MOST_STATIONS:
        return Network(select_rows(table, table.elevation >= settings.min_elevation_deg))
    rows = np.flatnonzero(table.elevation >= settings.min_elevation_deg)
    edges = np.searchsorted(rows, np.append(firsts, len(table))).tolist()
    pairs, stations, times = [], {}, table.time.view(np.int64)
    for name, satellite, (first, last) in zip(names, satellites, pairwise(edges), strict=True):
        if last - first > 1 and not settings.unwanted(name, satellite):
            own = rows[first:last]
            step = min(later - earlier for earlier, later in pairwise(times[own[:9]].tolist()))
            pairs.append(_Pair(name, satellite, own, step / 1e9))
            stations[name] = (
                table.station_latitude.item(own[0]),
                table.station_longitude.item(own[0]),
            )
    group_of, groups = _groups(stations), defaultdict(list)
    for pair in pairs:
        slow = pair.interval_s > 1.01 * _STEPS_S[1]
        groups[pair.station if slow else group_of[pair.station], pair.satellite].append(pair)
    parts, members = [], {}
    for (label, satellite), group in sorted(groups.items()):
        if label == group[0].station:
            parts.append(select_rows(table, group[0].rows))
        else:
            parts.append(_mean(table, group, label, satellite))
            members[f"{label}-{satellite}"] = tuple(f"{one.station}-{satellite}" for one in group)
    parts = parts or [empty_table()]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS}
    return Network(TecTable(**columns, warnings=table.warnings), members, stations)


def _groups(stations: dict[str, Place]) -> dict[str, str]:
    """For each station a label such as ``0212+7``: the group's centre, and how many more it has."""
    names = sorted(stations, key=stations.__getitem__)
    if len(names) <= MOST_STATIONS:
        return {name: name for name in names}
    points = EARTH_RADIUS_KM * unit_vector(*np.transpose([stations[name] for name in names]))
    for spacing_km in _SPACINGS_KM:
        nearest_km, centre = np.full(len(names), np.inf), np.zeros(len(names), int)
        for index, point in enumerate(points):
            if nearest_km[index] > spacing_km:
                away_km = np.linalg.norm(points - point, axis=1)
                centre[away_km < nearest_km] = index
                nearest_km = np.minimum(nearest_km, away_km)
        sizes = np.bincount(centre)
        if np.count_nonzero(sizes) <= MOST_STATIONS:
            break
    return {
        name: f"{names[at]}+{sizes[at] - 1}" if sizes[at] > 1 else name
        for name, at in zip(names, centre, strict=True)
    }


def _mean(table: TecTable, members: list[_Pair], label: str, satellite: str) -> TecTable:
    slowest = max(members, key=lambda pair: pair.interval_s)
    step_s, start = max(slowest.interval_s, _STEPS_S[0]), table.time[slowest.rows[0]]
    rows = np.concatenate([pair.rows for pair in members])
    own_s = seconds(table.time[rows] - start)
    time_s = step_s * np.arange(np.ceil(own_s.min() / step_s), own_s.max() // step_s + 1)
    # Single precision is good to a metre here, and its sines are ten times as quick.
    angles = np.array([table.azimuth[rows], table.elevation[rows]], np.float32) * (np.pi / 180)
    heard, stec, (north, east, up), shares = mean_of_members(
        time_s,
        np.cumsum([0, *(len(pair.rows) for pair in members)]),
        np.array([max(1.5 * pair.interval_s, step_s) for pair in members]),
        np.array([own_s, table.arc[rows], table.stec[rows]], float),
        np.cos(angles),
        np.sin(angles),
    )
    kept = heard.copy()
    kept[:-1] |= heard[1:]
    firsts, count = [pair.rows[0] for pair in members], np.count_nonzero(kept)
    longitudes = wrap_longitude(table.station_longitude[firsts], table.station_longitude[firsts[0]])
    return TecTable(
        time=start + duration(time_s[kept]),
        station=np.full(count, label),
        satellite=np.full(count, satellite),
        arc=np.cumsum(~heard[kept]),
        stec=stec[kept],
        azimuth=np.degrees(np.arctan2(east, north))[kept] % 360,
        elevation=np.degrees(np.arctan2(up, np.hypot(east, north)))[kept],
        station_latitude=np.full(count, table.station_latitude[firsts] @ shares),
        station_longitude=np.full(count, wrap_longitude(longitudes @ shares)),
        ipp_latitude=np.full(count, np.nan),
        ipp_longitude=np.full(count, np.nan),
    )


@kernel
def mean_of_members(
    time_s: np.ndarray,
    edges: np.ndarray,
    longest_steps_s: np.ndarray,
    columns: np.ndarray,
    cosines: np.ndarray,
    sines: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Whether any member spans each step; the TEC; the direction; and each member's share.

    ``columns`` are time, arc and TEC, and ``cosines`` and ``sines`` those of azimuth and elevation,
    with the members end to end between ``edges``. Changes are averaged, not levels, so that an arc
    may begin or end without a step. A member that is rougher than the middle one counts for less,
    as the inverse of its variance.
    """
    own_s, arc, stec = columns[0], columns[1], columns[2]
    members, steps = len(edges) - 1, len(time_s)
    changes, known = np.zeros((members, steps)), np.zeros((members, steps), np.bool_)
    looks, roughness = np.zeros((members, 3, steps)), np.zeros(members)
    for m in range(members):
        row, last, before, whole, bends = edges[m], edges[m + 1] - 1, 0.0, False, 0
        for t in range(steps):
            if not own_s[edges[m]] <= time_s[t] <= own_s[last]:
                continue
            while own_s[row] < time_s[t]:
                row += 1
                broken = (
                    arc[row] != arc[row - 1] or own_s[row] - own_s[row - 1] > longest_steps_s[m]
                )
                whole &= not broken
            back = max(row - 1, edges[m])
            early = (own_s[row] - time_s[t]) / max(own_s[row] - own_s[back], 1e-9)
            level = stec[row] + early * (stec[back] - stec[row])
            if whole:
                changes[m, t], known[m, t] = level - before, True
                if known[m, t - 1]:
                    roughness[m] += (changes[m, t] - changes[m, t - 1]) ** 2
                    bends += 1
            unbroken = arc[row] == arc[back] and own_s[row] - own_s[back] <= longest_steps_s[m]
            before, whole = level, early == 0 or unbroken
            for at, share in ((row, 1 - early), (back, early)):
                if share and whole:
                    looks[m, 0, t] += share * cosines[1, at] * cosines[0, at]
                    looks[m, 1, t] += share * cosines[1, at] * sines[0, at]
                    looks[m, 2, t] += share * sines[1, at]
        roughness[m] /= max(bends, 1)
    usual = np.median(roughness[roughness > 0]) if roughness.max() > 0 else 1.0
    total, change, look = np.zeros(steps), np.zeros(steps), np.zeros((3, steps))
    shares = np.full(members, 1e-30)
    for m in range(members):
        # A member whose TEC never bends is no measurement.
        weight = usual / max(roughness[m], usual) if roughness[m] > 0 else 1e-6
        for t in range(steps):
            total[t] += weight * known[m, t]
            change[t] += weight * changes[m, t]
            shares[m] += weight * known[m, t]
            for part in range(3):
                look[part, t] += weight * looks[m, part, t]
    return total > 0, np.cumsum(change / np.maximum(total, 1e-30)), look, shares / shares.sum()
