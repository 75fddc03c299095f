"""A table's lines of sight, set against the orbits, its pierce points and the laws of motion."""

from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.core.repeats import edges_of_repeats
from locator.core.timescales import seconds, utc_to_gps
from locator.gnss.geodesy import after_rotation, local_axes, look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.gnss.ranging import spread_epochs
from locator.gnss.sphere import bearing_deg, wrap_longitude
from locator.tec.geometry import Angles, angles_to_shell
from locator.tec.imported import ImportedTable
from locator.tec.merging import select_rows, starts_pair

SAME_SIGHT_DEG = 1.0

_ROWS_A_STATION = 40
_ASKEW_DEG = 20.0
_ORBIT_RADIUS_M = {"G": 26_560e3, "R": 25_510e3, "E": 29_600e3}
_EARTH_GM_M3_S2 = 3.986004e14
_BASELINE_S = (120.0, 600.0)
_SPEED_TOLERANCE = 0.06
"""Eccentricity accounts for up to 5 %."""
_FEWEST_MOVES = 10
_FEWEST_SATELLITES = 3
"""One short track can fit a wrong reading by chance."""
_AZIMUTHS = {
    "count from south": (1, 180),
    "count anticlockwise": (-1, 0),
    "count anticlockwise from east": (-1, 90),
}
_PIERCE_POINTS = {
    "longitudes count west": lambda latitude, longitude: (latitude, -longitude),
    "latitudes count south": lambda latitude, longitude: (-latitude, longitude),
    "coordinates count south and west": lambda latitude, longitude: (-latitude, -longitude),
    "latitudes and longitudes are swapped": lambda latitude, longitude: (longitude, latitude),
}
_ADD_ORBITS = "Correct the table, or add a navigation or SP3 file for its time."


def with_checked_sights(table: ImportedTable, height_km: float, orbits: Orbits) -> ImportedTable:
    """The table with what is certain corrected, and a warning for each finding.

    Its stations are placed. ``height_km`` is that of its pierce points, or NaN. Angles that the
    orbits are to replace become NaN.
    """
    rows, owner = _sample(table)
    some = select_rows(table, rows)
    satellite_m = orbits.states(some.satellite, utc_to_gps(some.time)).position_m
    if np.isfinite(satellite_m).any():
        return _against_orbits(table, some, owner, satellite_m, height_km)
    return _against_motion(table, rows, height_km)


def askew_stations(table: ImportedTable) -> np.ndarray:
    """The stations of a table with all its angles whose pierce points lie in other directions."""
    rows, owner = _sample(table)
    some = select_rows(table, rows)
    towards = bearing_deg(*_places(some), some.ipp_latitude, some.ipp_longitude)
    off_deg = np.where(some.elevation < 80, np.abs(wrap_longitude(towards - some.azimuth)), np.nan)
    return np.unique(some.station[_share(off_deg > _ASKEW_DEG, off_deg, owner) > 0.25])


def _sample(table: ImportedTable) -> tuple[np.ndarray, np.ndarray]:
    """Some rows of each station, and the number of each one's station."""
    edges = edges_of_repeats(table.station)
    parts = [spread_epochs(np.arange(*ends), _ROWS_A_STATION) for ends in edges]
    owner = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    return np.concatenate([np.zeros(0, int), *parts]), owner


def _places(table: ImportedTable) -> Angles:
    return table.station_latitude, table.station_longitude


def _share(found: np.ndarray, values: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """For each row, the share of its station's known ``values`` that are ``found``."""
    return (np.bincount(owner, found) / np.bincount(owner, np.isfinite(values)).clip(1))[owner]


def _against_orbits(
    table: ImportedTable,
    some: ImportedTable,
    owner: np.ndarray,
    satellite_m: np.ndarray,
    height_km: float,
) -> ImportedTable:
    """Where one angle fits, the time, the place and the satellites are right, and so the orbits."""
    true, stated = np.empty((2, len(some))), np.array([some.azimuth, some.elevation])
    implied = np.empty(len(some))
    for first, end in edges_of_repeats(owner):
        own, place = (
            slice(first, end),
            (some.station_latitude[first], some.station_longitude[first]),
        )
        true[:, own] = look_angles(to_ecef(*place), satellite_m[own])
        pierce = some.ipp_latitude[own], some.ipp_longitude[own]
        implied[own] = angles_to_shell(place, *pierce, height_km, table.source.ellipsoidal)[1]
    across = np.abs(wrap_longitude(stated[0] - true[0])) * np.cos(np.radians(true[1]))
    up = np.abs(np.where(np.isnan(stated[1]), implied, stated[1]) - true[1])
    wrong = [_share(off > SAME_SIGHT_DEG, off, owner) > 0.5 for off in (across, up)]
    fits = [_share(off <= SAME_SIGHT_DEG, off, owner) > 0.5 for off in (across, up)]
    for name, mendable in (("azimuth", wrong[0] & fits[1]), ("elevation", wrong[1] & fits[0])):
        if len(stations := np.unique(some.station[mendable])):
            blanked = np.where(np.isin(table.station, stations), np.nan, getattr(table, name))
            changes: dict[str, Any] = {name: blanked}
            table = replace(table, **changes).warned(
                f"The {name}s of {first_few(stations.tolist(), 3)} are not those that the orbits "
                "give, though the other angle is. The orbits' are used instead."
            )
    if len(stations := np.unique(some.station[(wrong[0] | wrong[1]) & ~fits[0] & ~fits[1]])):
        table = table.warned(
            f"The lines of sight of {first_few(stations.tolist(), 3)} are not those that the "
            "orbits give. Check its date, time zone, satellites and station positions."
        )
    return table


def _against_motion(table: ImportedTable, rows: np.ndarray, height_km: float) -> ImportedTable:
    """A line of sight meets the satellite's sphere at a point that must move at orbital speed.

    The Earth turns under the orbit, so a track that is mirrored or turned moves at another speed.
    """
    moves = _moves(table, rows)
    stated = np.isfinite(table.azimuth[rows] + table.elevation[rows]).any()

    def aimed(some: ImportedTable, latitude: np.ndarray, longitude: np.ndarray) -> Angles:
        # The ellipsoid would change the angles by 0.2° at most.
        return angles_to_shell(_places(some), latitude, longitude, height_km, False)

    if stated:
        readings = {
            words: ((sign * moves.azimuth + turn) % 360, moves.elevation)
            for words, (sign, turn) in _AZIMUTHS.items()
        }
        given = moves.azimuth, moves.elevation
    else:
        pierce = moves.ipp_latitude, moves.ipp_longitude
        readings = {words: aimed(moves, *one(*pierce)) for words, one in _PIERCE_POINTS.items()}
        given = aimed(moves, *pierce)
    fitting = []
    if np.isfinite(given).sum() >= 4 * _FEWEST_MOVES and _orbiting(moves, *given) < 0.6:
        fitting = [words for words, angles in readings.items() if _orbiting(moves, *angles) > 0.9]
    what = "azimuths" if stated else "pierce points'"
    if fitting and len(set(moves.satellite.tolist())) < _FEWEST_SATELLITES:
        doubt = f"Its lines of sight do not move as satellites do. Perhaps its {what} {fitting[0]}."
        table, fitting = table.warned(f"{doubt} {_ADD_ORBITS}"), []
    if len(fitting) > 1:
        problem = f"No satellite moves as its lines of sight do: its {what} {' or '.join(fitting)}."
        raise InputError(problem, _ADD_ORBITS)
    if not fitting:
        some = select_rows(table, rows)
        if not stated and np.mean(aimed(some, some.ipp_latitude, some.ipp_longitude)[1] < -1) > 0.1:
            raise InputError(
                "Its pierce points lie below the horizon of their station.",
                "Check the station's position, and the signs and order of the coordinates.",
            )
        return table
    if stated:
        sign, turn = _AZIMUTHS[fitting[0]]
        table = replace(table, azimuth=(sign * table.azimuth + turn) % 360)
    else:
        latitude, longitude = _PIERCE_POINTS[fitting[0]](table.ipp_latitude, table.ipp_longitude)
        table = replace(table, ipp_latitude=latitude, ipp_longitude=longitude)
    return table.warned(
        f"Its lines of sight move as satellites do only if its {what} {fitting[0]}. "
        "They were read so."
    )


def _moves(table: ImportedTable, rows: np.ndarray) -> ImportedTable:
    """Those of the rows that are followed by one a few minutes later, and then those later ones."""
    firsts = np.append(np.flatnonzero(starts_pair(table)), len(table))
    ends, least = (
        firsts[firsts.searchsorted(rows, "right")],
        np.timedelta64(int(_BASELINE_S[0]), "s"),
    )
    later = [
        min(row + table.time[row:end].searchsorted(table.time[row] + least), end - 1)
        for row, end in zip(rows, ends, strict=True)
    ]
    apart_s = seconds(table.time[later] - table.time[rows])
    usable = (apart_s >= _BASELINE_S[0]) & (apart_s <= _BASELINE_S[1])
    usable &= np.isin(table.satellite[rows].astype("U1"), list(_ORBIT_RADIUS_M))
    return select_rows(table, np.append(rows[usable], np.array(later, int)[usable]))


def _orbiting(moves: ImportedTable, azimuth: np.ndarray, elevation: np.ndarray) -> float:
    """The share of the moves that are above the horizon and at the speed of a circular orbit."""
    around, above, half = np.radians(azimuth), np.radians(elevation), len(moves) // 2
    local = np.stack([np.sin(around), np.cos(around), np.tan(above)], 1) * np.cos(above)[:, None]
    look, station_m = np.empty(local.shape), to_ecef(*_places(moves))
    for first, end in edges_of_repeats(moves.station):
        axes = local_axes(moves.station_latitude[first], moves.station_longitude[first])
        look[first:end] = local[first:end] @ axes
    radius_m = np.array([_ORBIT_RADIUS_M[name[0]] for name in moves.satellite.tolist()])
    along_m = (station_m * look).sum(axis=1)
    range_m = np.sqrt(along_m**2 + radius_m**2 - (station_m**2).sum(axis=1)) - along_m
    satellite_m = station_m + range_m[:, None] * look
    apart_s = seconds(moves.time[half:] - moves.time[:half])
    moved_m = np.linalg.norm(
        satellite_m[half:] - after_rotation(satellite_m[:half], apart_s), axis=1
    )
    ratio = moved_m / apart_s / np.sqrt(_EARTH_GM_M3_S2 / radius_m[:half])
    fits = (np.abs(ratio - 1) < _SPEED_TOLERANCE) & (elevation[:half] > -1)
    return float(fits.sum() / max(np.isfinite(ratio).sum(), 1))
