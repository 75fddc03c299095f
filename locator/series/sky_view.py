"""The pierce points around one moment, for a map with a time slider. It stays small."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locator.core.timescales import duration
from locator.gnss.sphere import wrap_longitude
from locator.series.reduction import spread
from locator.tec.filters import resolves
from locator.tec.in_bulk import band_passed, pierce_tracks
from locator.tec.merging import select_rows, starts_pair
from locator.tec.pierce import pierce_point
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable

FILTERED_S = (-1500.0, 3300.0)
"""The data that are read. The filter rings at their ends, so less is shown."""
MOST_SERIES = 1500
_SHOWN_S = (-300.0, 2100.0)
_STEP_S, _KNOT_S = 30.0, 600.0
_ARRIVAL_S = (420.0, 1200.0)


@dataclass(frozen=True, eq=False)
class SkyView:
    """Band-passed slant TEC in TECU, by series and ``time_s`` after ``origin``.

    The pierce points lie ``height_km`` up, and are given at ``track_time_s``.
    """

    origin: np.datetime64
    height_km: float
    names: np.ndarray
    time_s: np.ndarray
    tec: np.ndarray
    track_time_s: np.ndarray
    ipp_latitude: np.ndarray
    ipp_longitude: np.ndarray


def sky_view(
    table: TecTable, origin: np.datetime64, height_km: float, band_mhz: tuple[float, float]
) -> SkyView | None:
    """Of the table that ``shown_rows`` gives."""
    series = cut_series(table, origin, *FILTERED_S, focus_s=_ARRIVAL_S) if len(table) else []
    series = [one for one in series if _can_show(one, band_mhz)]
    if not series:
        return None
    first_s = max(_SHOWN_S[0], min(one.time_s[0] for one in series))
    last_s = min(_SHOWN_S[1], max(one.time_s[-1] for one in series))
    time_s = np.arange(_STEP_S * np.floor(first_s / _STEP_S), last_s + _STEP_S, _STEP_S)
    knots_s = np.arange(time_s[0], time_s[-1] + _KNOT_S, _KNOT_S)
    passed, tec, latitudes, longitudes = band_passed(series, band_mhz), [], [], []
    for one, values, track in zip(series, passed, pierce_tracks(series, height_km), strict=True):
        tec.append(np.interp(time_s, one.time_s, values, np.nan, np.nan))
        latitudes.append(np.interp(knots_s, one.time_s, track[0]))
        longitudes.append(np.interp(knots_s, one.time_s, wrap_longitude(track[1], track[1, 0])))
    return SkyView(
        origin=origin,
        height_km=height_km,
        names=np.array([one.name for one in series]),
        time_s=time_s,
        tec=np.round(tec, 3),
        track_time_s=knots_s,
        ipp_latitude=np.round(latitudes, 2),
        ipp_longitude=np.round(longitudes, 2),
    )


def shown_rows(
    table: TecTable,
    origin: np.datetime64,
    height_km: float,
    mask_deg: float = 0.0,
    near: Sequence[float] | None = None,
) -> TecTable:
    """A spread, densest ``near``, of the pairs with data above the mask while a pulse arrives."""
    edges = np.append(np.flatnonzero(starts_pair(table)), len(table))
    (start, end), above = origin + duration(_ARRIVAL_S), table.elevation >= mask_deg
    rows = np.flatnonzero(above & (table.time >= start) & (table.time <= end))
    among = np.searchsorted(rows, edges)
    pairs = np.flatnonzero(np.diff(among))
    rows = rows[(among[pairs] + among[pairs + 1]) // 2]
    sight = table.station_latitude, table.station_longitude, table.azimuth, table.elevation
    north, east, azimuth, elevation = (column[rows] for column in sight)
    places = np.column_stack(pierce_point(north, east, azimuth, elevation, height_km))
    kept = np.zeros(len(edges) - 1, bool)
    kept[pairs[spread(places, MOST_SERIES, near)]] = True
    return select_rows(table, np.flatnonzero(np.repeat(kept, np.diff(edges)) & above))


def _can_show(series: Series, band_mhz: tuple[float, float]) -> bool:
    overlaps = series.time_s[0] < _SHOWN_S[1] and series.time_s[-1] > _SHOWN_S[0]
    return bool(overlaps and resolves(series.interval_s, band_mhz))
