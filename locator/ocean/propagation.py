"""Every fault's waves on one grid, at its gauges, along its shore and on its map."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locator.core.threads import in_threads
from locator.gnss.sphere import distance_km
from locator.ocean.coast import Place, shore_of
from locator.ocean.doubt import OFFSHORE_SIGMA, range_of, widened
from locator.ocean.film import packed
from locator.ocean.results import Field, Gauge, History, Stretch
from locator.ocean.solver import Basin
from locator.ocean.travel_times import DEGREE_KM, TravelTimes, spread_from
from locator.ocean.uplift import SeaSurface, Uplifts
from locator.physics.relief import Relief

CREST_LAG_S = 2700.0
"""A place is answered only if the waves are followed for so long after they arrive there."""
GAUGE_ASHORE_KM = 25.0

_NEARLY_HIGHEST = 0.8
_MAP_NODES_A_SIDE = 128
_FILM_FRAMES = 181
_REPORTS = 5


@dataclass(frozen=True, eq=False)
class Start:
    """Travel times count from where ``lobe_m`` is over a fifth of its peak.

    ``depth_m`` is that of the sea there, and ``shown`` the fault that maps show.
    """

    uplifts: Uplifts
    lobe_m: np.ndarray
    depth_m: float
    delay_s: float
    shown: int


@dataclass(frozen=True, eq=False)
class Waves:
    """``gauges`` and ``coast`` are those that the grid holds and the waves reach in time."""

    gauges: list[Gauge]
    coast: dict[Place, Stretch]
    field: Field
    arrivals: TravelTimes


class _Probe(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


def propagate(
    start: Start,
    sea: Relief,
    duration_s: float,
    gauges: Mapping[str, tuple[float, float]],
    done: Callable[[float], None],
) -> Waves:
    uplifts = start.uplifts.uplift_m
    surface = SeaSurface(start.uplifts, sea, start.depth_m)
    arrivals = _arrivals(sea, surface.height_m(start.lobe_m))
    basin = Basin(sea, duration_s, surface.height_m(np.ones_like(uplifts[0])) > 0)
    time_s, latest_s = basin.time_s + start.delay_s, duration_s - CREST_LAG_S
    shore = shore_of(sea, arrivals.time_s, latest_s)
    probes = {
        name: probe
        for name, place in gauges.items()
        if (probe := _probe(sea, place)) and arrivals.time_s[probe[:2]].min() <= latest_s
    }
    stride = math.ceil(max(sea.depths_m.shape) / _MAP_NODES_A_SIDE)
    mapped = arrivals.time_s[::stride, ::stride] <= duration_s
    on_map = tuple(stride * axis for axis in np.nonzero(mapped))
    groups = [*(probe[:2] for probe in probes.values()), shore.offshore]

    def of_fault(number: int) -> tuple[list[np.ndarray], np.ndarray, np.ndarray, np.ndarray]:
        nodes = [*groups, on_map] if number == start.shown else groups
        height_m = surface.height_m(uplifts[number])
        recorded = basin.waves(height_m, *map(np.concatenate, zip(*nodes, strict=True)))
        *at_gauges, offshore, rest = np.split(recorded, np.cumsum([len(g[0]) for g in groups]), 1)
        series = [
            own @ probe.weights for own, probe in zip(at_gauges, probes.values(), strict=True)
        ]
        heights_m = shore.heights_m(offshore.max(axis=0), height_m)
        return series, heights_m, time_s[_crests(offshore)], rest.copy()

    members = []
    for member in in_threads(of_fault, range(len(uplifts))):
        members.append(member)
        if len(members) % math.ceil(len(uplifts) / _REPORTS) == 0:
            done(len(members) / len(uplifts))
    series, heights_m, crests_s, films = zip(*members, strict=True)
    found = [
        _gauge(name, gauges[name], probe, arrivals, time_s, np.array(own), start.shown)
        for (name, probe), own in zip(probes.items(), zip(*series, strict=True), strict=True)
    ]
    axes = sea.latitudes[::stride], sea.longitudes[::stride]
    coast = dict(shore.gathered(np.array(heights_m), np.array(crests_s)))
    return Waves(found, coast, _field(axes, mapped, time_s, films[start.shown]), arrivals)


def _arrivals(sea: Relief, lobe_m: np.ndarray) -> TravelTimes:
    time_s = np.where(lobe_m > lobe_m.max() / 5, 0, np.inf).astype(np.float32)
    spread_from(time_s, sea, math.inf)
    return TravelTimes(sea, time_s)


def _crests(heights_m: np.ndarray) -> np.ndarray:
    """The sample of each column's first crest that is nearly its highest.

    Which of several like crests is the very highest is chance, and the first leaves least time.
    """
    highest_m = heights_m.max(axis=0)
    high = heights_m >= highest_m - (1 - _NEARLY_HIGHEST) * np.abs(highest_m)
    falls = np.diff(heights_m, axis=0, append=-np.inf) < 0
    return np.argmax(high & falls, axis=0)


def _probe(sea: Relief, place: tuple[float, float]) -> _Probe | None:
    """Bilinear among the nodes at sea, or else the nearest of them."""
    row = (place[0] - sea.south) / sea.latitude_step
    column = (place[1] - sea.west) % 360 / sea.longitude_step
    if not (0 <= row <= len(sea.latitudes) - 1 and column <= len(sea.longitudes) - 1):
        return None
    reach = GAUGE_ASHORE_KM / DEGREE_KM / sea.latitude_step + 2
    window = tuple(slice(max(int(at - reach), 0), int(at + reach) + 1) for at in (row, column))
    rows, columns = np.nonzero(sea.depths_m[window] > 0)
    rows, columns = rows + window[0].start, columns + window[1].start
    if not len(rows):
        return None
    weights = np.maximum(1 - np.abs(rows - row), 0) * np.maximum(1 - np.abs(columns - column), 0)
    if not weights.any():
        weights[distance_km(*place, sea.latitudes[rows], sea.longitudes[columns]).argmin()] = 1
    used = weights > 0
    return _Probe(rows[used], columns[used], weights[used] / weights.sum())


def _gauge(
    name: str,
    place: tuple[float, float],
    probe: _Probe,
    arrivals: TravelTimes,
    time_s: np.ndarray,
    series_m: np.ndarray,
    shown: int,
) -> Gauge:
    band = np.quantile(series_m, [0.5, 0.025, 0.975], axis=0).round(5)
    return Gauge(
        name,
        *place,
        range_of(widened(series_m.max(axis=1), OFFSHORE_SIGMA)),
        float(np.quantile(time_s[_crests(series_m.T)], 0.5, method="lower").round()),
        float(arrivals.time_s[probe[:2]].min().round()),
        float(np.round(arrivals.relief.depths_m[probe[:2]] @ probe.weights)),
        round(DEGREE_KM * arrivals.relief.latitude_step, 1),
        History(time_s.round(), band[0], band[1], band[2], series_m[shown].round(5)),
    )


def _field(
    axes: tuple[np.ndarray, np.ndarray], mapped: np.ndarray, time_s: np.ndarray, film_m: np.ndarray
) -> Field:
    greatest_m, step_m = np.full((2, *mapped.shape), np.nan)
    greatest_m[mapped] = np.maximum(film_m.max(axis=0), 0).astype(float).round(3)
    frames = slice(None, None, math.ceil(len(time_s) / _FILM_FRAMES))
    film, step_m[mapped] = packed(film_m[frames])
    return Field(*axes, time_s[frames].round(), greatest_m, step_m, np.array([film], object))
