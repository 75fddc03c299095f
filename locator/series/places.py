"""The given place, set against where the stations and the source are."""

from collections.abc import Iterator

import numpy as np

from locator.core.errors import InputError
from locator.core.repeats import starts_repeat
from locator.gnss.sphere import distance_km, wrap_longitude
from locator.tec.merging import starts_pair
from locator.tec.table import TecTable

Place = tuple[float, float]

_WITHIN_REACH_KM = 1500.0


def place_notices(near: Place, found: Place) -> Iterator[str]:
    """What to say if the source that was ``found`` lies far from the given place, ``near``."""
    away_km = distance_km(*near, *found)
    meant = _nearest_typo(near, np.array([found]))
    if meant and away_km > 300 and distance_km(*meant, *found) < away_km / 2:
        yield f"The source is {away_km:.0f} km from the given place. {_did_you_mean(meant)}"
    elif away_km > 600:
        yield f"The source is {away_km:.0f} km from the given place. Check that place."


def refuse_distant(near: Place, stations: np.ndarray) -> None:
    """A place out of every station's reach is a typing error, perhaps a swap or a sign."""
    if not len(stations) or (away_km := distance_km(*near, *stations.T).min()) < _WITHIN_REACH_KM:
        return
    meant = _nearest_typo(near, stations)
    helps = meant and distance_km(*meant, *stations.T).min() < _WITHIN_REACH_KM
    raise InputError(
        f"The nearest station is {away_km:.0f} km from the search centre, {near[0]:g}, {near[1]:g}."
        + (f" {_did_you_mean(meant)}" if meant and helps else ""),
        "Give latitude, then longitude; south and west are negative. Or leave the place out.",
    )


def station_places(table: TecTable) -> np.ndarray:
    """Rows of latitude and longitude."""
    north, east = table.station_latitude, table.station_longitude
    moved = starts_repeat(north) | starts_repeat(east)
    first = np.flatnonzero(moved)
    return np.unique(np.c_[north[first], east[first]], axis=0)


def places_by_name(table: TecTable) -> dict[str, Place]:
    """Each station's latitude and longitude, in degrees."""
    return {
        str(table.station[row]): (
            float(table.station_latitude[row]),
            float(table.station_longitude[row]),
        )
        for row in np.flatnonzero(starts_pair(table))
    }


def _nearest_typo(near: Place, places: np.ndarray) -> Place | None:
    """The swap or change of sign that comes nearest to one of ``places``."""
    latitude, longitude = near[0], float(wrap_longitude(near[1]))
    typos = [
        (north * first, east * second)
        for first, second in ((latitude, longitude), (longitude, latitude))
        for north in (1, -1)
        for east in (1, -1)
        if abs(first) <= 90
    ]
    best = min(typos, key=lambda typo: distance_km(*typo, *places.T).min())
    return None if best == (latitude, longitude) else best


def _did_you_mean(place: Place) -> str:
    return f"Did you mean {place[0]:g}, {place[1]:g}?"
