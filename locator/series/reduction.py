"""Reducing a network: choose places that cover the same ground, group them, or draw by weight."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from locator.gnss.sphere import EARTH_RADIUS_KM, distance_km, unit_vector
from locator.series.settings import SeriesSettings
from locator.tec.merging import select_rows, starts_pair
from locator.tec.table import TecTable

MOST_STATIONS = 120
"""For the methods that use single stations. The waveform search forms beams of them all."""
_NEAR_KM = 300.0
"""Stations this far from the centre are kept twice as far apart as those at it."""
_EVEN_WITHIN_KM = 500.0


def farthest_first(
    places: ArrayLike, most: int, spacing: ArrayLike = 1.0, first: Sequence[int] = (0,)
) -> list[int]:
    """Ascending indices of ``most`` (latitude, longitude) places that cover the same ground.

    After those in ``first``, each next place is the one whose distance from all that are taken,
    over its own ``spacing``, is greatest.
    """
    points = EARTH_RADIUS_KM * unit_vector(*np.reshape(places, (-1, 2)).T)
    if len(points) <= most:
        return list(range(len(points)))
    points -= points.mean(axis=0)
    squares = (points**2).sum(axis=1)
    # One product with these gives the squares of the scaled distances from a point.
    terms = np.vstack([-2 * points.T, np.ones_like(squares), squares]) / np.square(spacing)
    factors = np.column_stack([points, squares, np.ones_like(squares)])
    taken, gaps = list(first[:most]), np.full_like(squares, np.inf)
    for count in range(most):
        if count == len(taken):
            taken.append(int(gaps.argmax()))
        np.minimum(gaps, factors[taken[count]] @ terms, out=gaps)
        gaps[taken[count]] = -np.inf
    return sorted(taken)


def spread(places: ArrayLike, most: int, near: Sequence[float] | None = None) -> list[int]:
    """``farthest_first`` for a picture: even within 500 km of ``near``, and sparser beyond."""
    places = np.reshape(places, (-1, 2))
    if near is None or not len(places):
        return farthest_first(places, most)
    away_km = distance_km(near[0], near[1], *places.T)
    spacing = np.maximum(away_km / _EVEN_WITHIN_KM, 1.0) ** 1.5
    return farthest_first(places, most, spacing, [int(away_km.argmin())])


def fewer_stations(
    table: TecTable,
    settings: SeriesSettings,
    centre: tuple[float, float] | None,
    named: Collection[str] = (),
) -> tuple[TecTable, tuple[str, ...]]:
    """The rows of ``MOST_STATIONS`` stations at most, and a warning if any were dropped.

    Those ``named`` are taken first, and the rest lie densest around ``centre``.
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
    places = np.c_[table.station_latitude[rows[at]], table.station_longitude[rows[at]]]
    spacing_km = _NEAR_KM + (distance_km(*centre, *places.T) if centre else np.zeros(len(names)))
    first = np.flatnonzero(np.isin(np.char.upper(names), [name.upper() for name in named]))
    taken = farthest_first(
        places, MOST_STATIONS, spacing_km, first.tolist() or [int(spacing_km.argmin())]
    )
    kept = np.repeat(np.isin(stations, names[taken]), np.diff(firsts, append=len(table)))
    warning = (
        f"Of {len(names):,} stations, {MOST_STATIONS} that cover the same ground were used. "
        "Name stations to choose others."
    )
    return select_rows(table, kept), (warning,) if len(names) > MOST_STATIONS else ()


def group_centres(places: ArrayLike, spacings_km: Sequence[float], most: int) -> np.ndarray:
    """For each (latitude, longitude) place, the index of the centre of its group.

    Centres lie at least a spacing apart: the first of ``spacings_km`` that leaves ``most`` groups,
    or else the last. Each place joins the nearest centre.
    """
    points = EARTH_RADIUS_KM * unit_vector(*np.transpose(places))
    for spacing_km in spacings_km:
        nearest_km, centre = np.full(len(points), np.inf), np.zeros(len(points), int)
        count = 0
        for index, point in enumerate(points):
            if count > most and spacing_km < spacings_km[-1]:
                break
            if nearest_km[index] > spacing_km:
                count += 1
                away_km = np.linalg.norm(points - point, axis=1)
                centre[away_km < nearest_km] = index
                nearest_km = np.minimum(nearest_km, away_km)
        if count <= most:
            break
    return centre


def sample(weights: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """About ``most`` indices, drawn evenly along the ``weights`` in proportion to them.

    Also the chance with which each was drawn. A sum over the sample, with each term divided by its
    chance, estimates the sum over all.
    """
    chances = np.minimum(weights * most / weights.sum(), 1.0)
    drawn = np.flatnonzero(np.diff(np.rint(chances.cumsum()), prepend=0))
    return drawn, chances[drawn]
