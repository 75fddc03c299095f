"""Heights at the shore by Green's law, gathered into stretches that are named for towns."""

import csv
import gzip
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from locator.gnss.sphere import bearing_deg, distance_km, unit_vector, wrap_longitude
from locator.ocean.doubt import SHORE_SIGMA, range_of, widened
from locator.ocean.results import Stretch
from locator.ocean.solver import SHALLOWEST_M
from locator.ocean.travel_times import DEGREE_KM
from locator.physics.relief import Relief

_OFFSHORE_DEPTH_M, _OFFSHORE_KM = 50.0, 25.0
_ISLET_KM2 = 300.0
_MOST_NODES_A_STRETCH = 24
_NAMED_WITHIN_KM = 100.0
_UNNAMED_DEG = 2.0
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_TOWNS = Path(__file__).parent / "data/towns.csv.gz"


class Place(NamedTuple):
    """A town, or with no name the corner of a square that has none."""

    name: str
    country: str
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class Shore:
    """Nodes beside land, each with the node ``offshore`` at which its wave is taken."""

    nodes: tuple[np.ndarray, np.ndarray]
    offshore: tuple[np.ndarray, np.ndarray]
    places: np.ndarray
    depths_m: np.ndarray
    arrival_s: np.ndarray
    stretches: dict[Place, slice]

    def heights_m(self, crests_m: np.ndarray, start_m: np.ndarray) -> np.ndarray:
        """Green's law to a depth of 1 m or of the wave's own height if that is more.

        Water that rose together with its shore makes no wave there.
        """
        risen_m = np.maximum(start_m[self.nodes], 0)
        at_one_metre = np.maximum(crests_m - risen_m, 0) * self.depths_m**0.25
        return np.minimum(at_one_metre, at_one_metre**0.8)

    def gathered(
        self, heights_m: np.ndarray, crests_s: np.ndarray
    ) -> Iterator[tuple[Place, Stretch]]:
        """Both are by fault and node."""
        for place, own in self.stretches.items():
            heights = widened(np.quantile(heights_m[:, own], 0.75, axis=1), SHORE_SIGMA)
            arrival_s = float(self.arrival_s[own].min().round())
            crest_s = float(np.quantile(crests_s[:, own], 0.25, method="lower").round())
            yield (
                place,
                Stretch(
                    *(place if place.name else _unnamed(self.places[(own.start + own.stop) // 2])),
                    range_of(heights),
                    arrival_s,
                    max(crest_s, arrival_s),
                    *(float(np.mean(heights > level_m)) for level_m in (0.3, 1.0, 3.0)),
                ),
            )


def shore_of(sea: Relief, arrival_s: np.ndarray, latest_s: float) -> Shore:
    """The shore off which the wave arrives by ``latest_s``."""
    wet = np.pad(sea.depths_m > 0, 1, "edge")
    beside_land = ~(wet[2:, 1:-1] & wet[:-2, 1:-1] & wet[1:-1, 2:] & wet[1:-1, :-2])
    beside_land[_towns_at_sea(sea, beside_land)] = True
    rows, columns = np.nonzero(beside_land & (sea.depths_m > 0))
    offshore = _seaward(sea, rows, columns)
    places = np.column_stack([sea.latitudes[rows], wrap_longitude(sea.longitudes[columns])])
    reached = np.flatnonzero(arrival_s[offshore] <= latest_s)
    worth_listing = _beside_more_than_an_islet(sea)[rows, columns]
    kept: list[int] = []
    stretches = {}
    for place, own in _stretches(places[reached], worth_listing[reached]).items():
        some = reached[own[:: math.ceil(len(own) / _MOST_NODES_A_STRETCH)]]
        stretches[place] = slice(len(kept), len(kept) + len(some))
        kept += some.tolist()
    offshore = offshore[0][kept], offshore[1][kept]
    depths_m = np.maximum(sea.depths_m[offshore], SHALLOWEST_M)
    nodes = rows[kept], columns[kept]
    return Shore(nodes, offshore, places[kept], depths_m, arrival_s[offshore], stretches)


def _beside_more_than_an_islet(sea: Relief) -> np.ndarray:
    lands, _ = ndimage.label(sea.depths_m == 0)
    large = np.bincount(lands.ravel()) * (DEGREE_KM * sea.latitude_step) ** 2 > _ISLET_KM2
    return ndimage.binary_dilation(large[lands] & (lands > 0))


def _seaward(sea: Relief, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Down the slope, which never crosses land, to where the grid still resolves a wave."""
    depths = np.pad(sea.depths_m, 1)
    north, east = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
    for _ in range(round(_OFFSHORE_KM / (DEGREE_KM * sea.latitude_step))):
        around = depths[rows[:, None] + 1 + north, columns[:, None] + 1 + east]
        way = around.argmax(axis=1) * (around[:, 0] < _OFFSHORE_DEPTH_M)
        rows, columns = rows + north[way], columns + east[way]
    return rows, columns


def _towns_at_sea(sea: Relief, beside_land: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of towns on islands that are too small for the grid."""
    latitudes, longitudes = _town_places()
    rows = np.rint((latitudes - sea.south) / sea.latitude_step).astype(int)
    columns = np.rint((longitudes - sea.west) % 360 / sea.longitude_step).astype(int)
    reach = max(round(_OFFSHORE_KM / (DEGREE_KM * sea.latitude_step)), 1)
    alone = [
        (row, column)
        for row, column in zip(rows, columns, strict=True)
        if reach <= row < len(sea.latitudes) - reach
        and reach <= column < len(sea.longitudes) - reach
        and not beside_land[
            row - reach : row + reach + 1, column - reach : column + reach + 1
        ].any()
    ]
    rows, columns = np.array(alone, int).reshape(-1, 2).T
    return rows, columns


def _stretches(places: np.ndarray, worth_listing: np.ndarray) -> dict[Place, list[int]]:
    """A place far from any town is left out unless it is ``worth_listing``."""
    stretches: dict[Place, list[int]] = {}
    for at, (town, away_km) in enumerate(_nearest_towns(places)):
        if away_km <= _NAMED_WITHIN_KM:
            stretches.setdefault(town, []).append(at)
        elif worth_listing[at]:
            square = Place("", "", *(places[at] // _UNNAMED_DEG * _UNNAMED_DEG))
            stretches.setdefault(square, []).append(at)
    return stretches


def _unnamed(place: np.ndarray) -> Place:
    ((town, away_km),) = _nearest_towns(place[None])
    side = _COMPASS[round(float(bearing_deg(*town[2:], *place)) / 45) % 8]
    name = f"{round(away_km, -1):.0f} km {side} of {town.name}"
    return Place(name, "", *place.round(2).tolist())


def _nearest_towns(places: np.ndarray) -> list[tuple[Place, float]]:
    directions = unit_vector(*_town_places())
    nearest = [int(np.argmax(directions @ direction)) for direction in unit_vector(*places.T)]
    away_km = distance_km(*places.T, *_town_places()[:, nearest])
    return [(_towns()[at], float(km)) for at, km in zip(nearest, away_km, strict=True)]


@cache
def _town_places() -> np.ndarray:
    return np.array([town[2:] for town in _towns()]).T


@cache
def _towns() -> list[Place]:
    with gzip.open(_TOWNS, "rt", encoding="utf-8", newline="") as file:
        return [Place(name, land, float(y), float(x)) for name, land, y, x in csv.reader(file)]
