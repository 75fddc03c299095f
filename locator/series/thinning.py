"""A network too large to be worth its cost, as fewer stations that cover the same ground."""

from collections.abc import Collection

import numpy as np

from locator.gnss.sphere import distance_km
from locator.series.settings import SeriesSettings
from locator.tec.merging import select_rows, starts_pair
from locator.tec.table import TecTable

MOST_STATIONS = 120
_NEAR_KM = 300.0
"""Stations this far from the centre are kept twice as far apart as those at it."""


def thinned(
    table: TecTable,
    settings: SeriesSettings,
    centre: tuple[float, float] | None,
    named: Collection[str] = (),
) -> tuple[TecTable, tuple[str, ...]]:
    """The table, and a warning if stations were dropped. Those ``named`` are taken first.

    Each further station is the one that fills the widest gap.
    """
    firsts = np.flatnonzero(starts_pair(table))
    stations = table.station[firsts]
    if len(set(stations.tolist())) <= MOST_STATIONS:
        return table, ()
    pairs = zip(stations.tolist(), table.satellite[firsts].tolist(), strict=True)
    wanted = firsts[[not settings.unwanted(*pair) for pair in pairs]]
    # With none wanted, the method itself says why.
    rows = wanted if len(wanted) else firsts
    names, at = np.unique(table.station[rows], return_index=True)
    places = table.station_latitude[rows[at]], table.station_longitude[rows[at]]
    scale_km = _NEAR_KM + (distance_km(*centre, *places) if centre else np.zeros(len(names)))
    gap = np.nan_to_num(1e9 / scale_km)
    gap[np.isin(np.char.upper(names), [name.upper() for name in named])] = np.inf
    for _ in range(min(MOST_STATIONS, len(names))):
        best = gap.argmax()
        apart = distance_km(places[0][best], places[1][best], *places) / scale_km
        gap = np.where(np.isinf(gap), gap, np.fmin(gap, apart))
        gap[best] = -1
    kept = np.repeat(np.isin(stations, names[gap < 0]), np.diff(firsts, append=len(table)))
    warning = (
        f"Of {len(names):,} stations, {MOST_STATIONS} that cover the same ground were used. "
        "Name stations to choose others."
    )
    return select_rows(table, kept), (warning,) if len(names) > MOST_STATIONS else ()
