"""A dense network as fewer stations, each the mean of some neighbours.

Neighbours see one satellite along parallel lines, so they record nearly the same pulse. Their mean
keeps most of it, loses the noise that each has for itself, and costs the search one series.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from locator.core.lanes import kernel
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector, wrap_longitude
from locator.gnss.timescales import duration, seconds
from locator.inversion.places import Place
from locator.inversion.waveform.settings import WaveformSettings
from locator.tec.merging import COLUMNS, empty_table, select_rows, starts_pair
from locator.tec.series import Series
from locator.tec.table import TecTable

MOST_STATIONS = 40
_SPACINGS_KM = (10.0, 20.0, 35.0, 50.0, 70.0)
"""The least that leaves ``MOST_STATIONS`` is taken. More than the last would blur the pulse."""
_STEPS_S = (15.0, 30.0)
"""Of a mean: the slowest member's, within these. Slower series stay by themselves."""
_NO_ANGLES = np.empty((2, 2, 0), np.float32)


class _Pair(NamedTuple):
    station: str
    satellite: str
    rows: np.ndarray
    interval_s: float


@dataclass(frozen=True, eq=False)
class Group:
    """Neighbours' lines of sight to one satellite, as rows of the whole ``table``."""

    table: TecTable
    pairs: list[_Pair]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{pair.station}-{pair.satellite}" for pair in self.pairs)

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        firsts = [pair.rows[0] for pair in self.pairs]
        return self.table.station_latitude[firsts], self.table.station_longitude[firsts]

    def mean(self, label: str) -> TecTable:
        slowest = max(self.pairs, key=lambda pair: pair.interval_s)
        step_s, start = max(slowest.interval_s, _STEPS_S[0]), self.table.time[slowest.rows[0]]
        rows, edges, longest_s, columns = self._laid_out(start, step_s)
        time_s = step_s * np.arange(
            np.ceil(columns[0].min() / step_s), columns[0].max() // step_s + 1
        )
        # Single precision is good to a metre here, and its sines are ten times as quick.
        angles = np.array([self.table.azimuth[rows], self.table.elevation[rows]], np.float32)
        angles *= np.pi / 180
        heard, stec, (north, east, up), shares = mean_of_members(
            time_s, edges, longest_s, columns, np.cos(angles), np.sin(angles)
        )
        kept = heard.copy()
        kept[:-1] |= heard[1:]
        (latitudes, longitudes), count = self.places, np.count_nonzero(kept)
        longitude = wrap_longitude(wrap_longitude(longitudes, longitudes[0]) @ shares)
        return TecTable(
            time=start + duration(time_s[kept]),
            station=np.full(count, label),
            satellite=np.full(count, slowest.satellite),
            arc=np.cumsum(~heard[kept]),
            stec=stec[kept],
            azimuth=np.degrees(np.arctan2(east, north))[kept] % 360,
            elevation=np.degrees(np.arctan2(up, np.hypot(east, north)))[kept],
            station_latitude=np.full(count, latitudes @ shares),
            station_longitude=np.full(count, longitude),
            ipp_latitude=np.full(count, np.nan),
            ipp_longitude=np.full(count, np.nan),
        )

    def aligned(self, mean: Series, origin: np.datetime64, late_s: np.ndarray) -> Series:
        """Their ``mean`` made again, with each member brought forward by its ``late_s``."""
        _, edges, longest_s, columns = self._laid_out(origin, mean.interval_s)
        columns[0] -= np.repeat(late_s, np.diff(edges))
        heard, stec, *_ = mean_of_members(mean.time_s, edges, longest_s, columns, *_NO_ANGLES)
        changes = np.where(heard[1:], np.diff(stec), np.diff(mean.stec))
        return replace(mean, stec=np.append(0.0, changes.cumsum()))

    def _laid_out(self, start: np.datetime64, step_s: float) -> tuple[np.ndarray, ...]:
        """The members' rows, and what ``mean_of_members`` takes of them."""
        table, rows = self.table, np.concatenate([pair.rows for pair in self.pairs])
        return (
            rows,
            np.cumsum([0, *(len(pair.rows) for pair in self.pairs)]),
            np.array([max(1.5 * pair.interval_s, step_s) for pair in self.pairs]),
            np.array([seconds(table.time[rows] - start), table.arc[rows], table.stec[rows]], float),
        )


@dataclass(frozen=True, eq=False)
class Network:
    """``groups`` holds the series in each mean, and ``stations`` places all that were chosen.

    Both are empty where the stations are few, and ``table`` is then the one that was given.
    """

    table: TecTable
    groups: dict[str, Group] = field(default_factory=dict)
    stations: dict[str, Place] = field(default_factory=dict)

    @cached_property
    def members(self) -> dict[str, tuple[str, ...]]:
        return {name: group.names for name, group in self.groups.items()}

    def applied(self, settings: WaveformSettings) -> WaveformSettings:
        """Without the names of stations, if the choice is made: they would not match a mean's."""
        return replace(settings, stations=(), exclude=()) if self.stations else settings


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
    parts, means = [], {}
    for (label, satellite), group in sorted(groups.items()):
        if label == group[0].station:
            parts.append(select_rows(table, group[0].rows))
        else:
            means[f"{label}-{satellite}"] = members = Group(table, group)
            parts.append(members.mean(label))
    parts = parts or [empty_table()]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS}
    return Network(TecTable(**columns, warnings=table.warnings), means, stations)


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

    ``columns`` are time, arc and TEC, and ``cosines`` and ``sines`` those of azimuth and elevation
    or empty, with the members end to end between ``edges``. Changes are averaged, not levels, so
    that an arc may begin or end without a step. A member that is rougher than the middle one counts
    for less, as the inverse of its variance.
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
                if share and whole and cosines.size:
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
