"""A dense network as fewer stations, each the mean of some neighbours.

Neighbours see one satellite along parallel lines, so they record nearly the same pulse. Their mean
keeps it, loses the noise that each has for itself, and costs the search one series.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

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


def network_of(table: TecTable, settings: WaveformSettings) -> Network:
    """Above the mask. Of a dense network, only the series that the settings choose are kept."""
    firsts = np.flatnonzero(starts_pair(table))
    names, satellites = table.station[firsts].tolist(), table.satellite[firsts].tolist()
    if len(set(names)) <= MOST_STATIONS:
        return Network(select_rows(table, table.elevation >= settings.min_elevation_deg))
    pairs, stations = [], {}
    for name, satellite, (first, last) in zip(
        names, satellites, pairwise([*firsts, len(table)]), strict=True
    ):
        rows = first + np.flatnonzero(table.elevation[first:last] >= settings.min_elevation_deg)
        if len(rows) > 1 and not settings.unwanted(name, satellite):
            pairs.append((name, satellite, rows))
            stations[name] = (
                float(table.station_latitude[first]),
                float(table.station_longitude[first]),
            )
    group_of, groups = _groups(stations), defaultdict(list)
    for name, satellite, rows in pairs:
        slow = _interval_s(table, rows) > 1.01 * _STEPS_S[1]
        groups[name if slow else group_of[name], satellite].append((name, rows))
    parts, members = [], {}
    for (label, satellite), own in sorted(groups.items()):
        if label == own[0][0]:
            parts.append(select_rows(table, own[0][1]))
        else:
            parts.append(_mean(table, [rows for _, rows in own], label, satellite))
            members[f"{label}-{satellite}"] = tuple(f"{name}-{satellite}" for name, _ in own)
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


def _interval_s(table: TecTable, rows: np.ndarray) -> float:
    time = table.time[rows[:9]].view(np.int64)
    return float((time[1:] - time[:-1]).min() / 1e9)


def _mean(table: TecTable, members: list[np.ndarray], label: str, satellite: str) -> TecTable:
    """Changes are averaged, not levels, so that an arc may begin or end without a step.

    A member that is rougher than the middle one counts for less, as the inverse of its variance.
    """
    intervals_s = [_interval_s(table, rows) for rows in members]
    step_s, start = max(*intervals_s, _STEPS_S[0]), table.time[members[np.argmax(intervals_s)][0]]
    times_s = [seconds(table.time[rows] - start) for rows in members]
    first, last = min(each[0] for each in times_s), max(each[-1] for each in times_s)
    time_s = step_s * np.arange(np.ceil(first / step_s), last // step_s + 1)
    # By member and time: TEC, the count of breaks so far, and the direction's three parts.
    on_steps = np.empty((5, len(members), len(time_s)))
    for at, (rows, own_s, interval_s) in enumerate(zip(members, times_s, intervals_s, strict=True)):
        arc, turn, rise = table.arc[rows], *np.radians([table.azimuth[rows], table.elevation[rows]])
        breaks = np.zeros(len(rows))
        gap = own_s[1:] - own_s[:-1] > max(1.5 * interval_s, step_s)
        np.cumsum((arc[1:] != arc[:-1]) | gap, out=breaks[1:])
        level = np.cos(rise)
        parts = table.stec[rows], breaks, level * np.cos(turn), level * np.sin(turn), np.sin(rise)
        for part, values in zip(on_steps, parts, strict=True):
            part[at] = np.interp(time_s, own_s, values, np.nan, np.nan)
    changes = np.diff(on_steps[0], prepend=np.nan)
    known = np.diff(on_steps[1], prepend=np.nan) == 0
    changes[~known] = 0
    both = known[:, 1:] & known[:, :-1]
    roughness = (both * np.diff(changes) ** 2).sum(axis=1) / both.sum(axis=1).clip(min=1)
    # A member whose TEC never bends is no measurement.
    usual = np.median(roughness[roughness > 0]) if roughness.any() else 1.0
    weights = np.where(roughness > 0, 1 / np.maximum(roughness, usual), 1e-6 / usual)[:, None]
    heard = (known * weights).sum(axis=0)
    stec = np.cumsum((changes * weights).sum(axis=0) / np.where(heard, heard, 1))
    north, east, up = np.nansum(on_steps[2:] * weights, axis=1)
    kept = (heard > 0) | np.append(heard[1:] > 0, False)
    shares, firsts = (known * weights).sum(axis=1) + 1e-30, [rows[0] for rows in members]
    longitudes = wrap_longitude(table.station_longitude[firsts], table.station_longitude[firsts[0]])
    latitude, longitude = (
        np.array([table.station_latitude[firsts], longitudes]) @ shares / shares.sum()
    )
    count = np.count_nonzero(kept)
    return TecTable(
        time=start + duration(time_s[kept]),
        station=np.full(count, label),
        satellite=np.full(count, satellite),
        arc=np.cumsum(heard[kept] == 0),
        stec=stec[kept],
        azimuth=np.degrees(np.arctan2(east, north))[kept] % 360,
        elevation=np.degrees(np.arctan2(up, np.hypot(east, north)))[kept],
        station_latitude=np.full(count, latitude),
        station_longitude=np.full(count, wrap_longitude(longitude)),
        ipp_latitude=np.full(count, np.nan),
        ipp_longitude=np.full(count, np.nan),
    )
