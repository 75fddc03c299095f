"""Which series the size is taken from."""

from dataclasses import replace

import numpy as np

from locator.core.timescales import duration, seconds
from locator.gnss.sphere import distance_km, to_plane_km
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S
from locator.series.prepared import FIT_WINDOW_S, PreparedSeries, with_correlation_weights
from locator.series.settings import SeriesSettings
from locator.tec.merging import select_rows, starts_pair
from locator.tec.pierce import pierce_point
from locator.tec.table import TecTable
from locator.waveform.priors import distance_taper

_MOST_SERIES = 32
_HEIGHT_KM = 300.0
_NEAR_KM = 450.0
_CROWDED_KM = 70.0
_MOST_CANDIDATES = 600
_PATCH_KM = 50.0


def shortlisted(
    table: TecTable, origin: np.datetime64, place: tuple[float, float], settings: SeriesSettings
) -> TecTable:
    """Of a dense network, the steepest line of sight through each patch of sky, from the nearest.

    Unbroken series go first. Neighbours are not averaged, which would weaken the ringing.
    """
    firsts = np.flatnonzero(starts_pair(table))
    if len(firsts) <= _MOST_CANDIDATES:
        return table
    counts = np.diff(firsts, append=len(table))

    def row_at(time_s: float) -> np.ndarray:
        before = np.add.reduceat(table.time < origin + duration(time_s), firsts, dtype=np.int32)
        return firsts + np.minimum(before, counts - 1)

    start, middle, end = map(row_at, (0.0, TYPICAL_ARRIVAL_S, FIT_WINDOW_S[1]))
    covered_s = seconds(table.time[end] - table.time[start]) * (table.arc[end] == table.arc[start])
    whole = covered_s >= 0.9 * covered_s.max()
    pairs = zip(table.station[firsts].tolist(), table.satellite[firsts].tolist(), strict=True)
    usable = np.array([not settings.unwanted(*pair) for pair in pairs])
    usable &= np.abs(seconds(table.time[middle] - origin) - TYPICAL_ARRIVAL_S) < 300
    station = table.station_latitude[middle], table.station_longitude[middle]
    pierced = pierce_point(*station, table.azimuth[middle], table.elevation[middle], _HEIGHT_KM)
    patch = np.round(np.transpose(to_plane_km(place, *pierced)) / _PATCH_KM)
    order = np.lexsort((-table.elevation[middle], ~whole, ~usable))
    best = order[np.unique(patch[order], axis=0, return_index=True)[1]]
    best = best[np.lexsort((np.hypot(*patch[best].T), ~usable[best]))][:_MOST_CANDIDATES]
    return select_rows(table, np.repeat(np.isin(np.arange(len(firsts)), best), counts))


def most_telling(
    prepared: list[PreparedSeries], centres: list[tuple[float, float]]
) -> list[PreparedSeries]:
    """Quiet series near any of ``centres``, spread over the sky, with their weights.

    What a series holds after the event plays no part, or the strongest would be favoured.
    """
    places = np.array([each.line_of_sight.place(_HEIGHT_KM) for each in prepared]).T
    ranges_km = np.min([distance_km(*centre, *places) for centre in centres], axis=0)
    tapers = np.array([distance_taper(range_km) for range_km in ranges_km])
    worth = tapers / (1 + (ranges_km / _NEAR_KM) ** 4) / [each.noise_tecu for each in prepared]
    crowding = np.ones(len(prepared))
    chosen: list[int] = []
    while len(chosen) < _MOST_SERIES and worth.max() > 0:
        best = int(np.argmax(worth / crowding))
        chosen.append(best)
        worth[best] = 0
        crowding += 2 * np.exp(-0.5 * (distance_km(*places[:, best], *places) / _CROWDED_KM) ** 2)
    shared = with_correlation_weights([prepared[index] for index in chosen]) if chosen else []
    return [
        replace(each, weight=each.weight * tapers[index])
        for each, index in zip(shared, chosen, strict=True)
    ]
