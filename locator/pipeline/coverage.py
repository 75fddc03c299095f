"""``coverage``: from stations and a region to maps of the smallest uplift they would detect."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import utc_to_gps
from locator.gnss.sphere import distance_km, unit_vector, wrap_longitude
from locator.io.recordings import Recordings
from locator.io.station_places import Places, places_in, read_places
from locator.ocean.grids import Box
from locator.pipeline.inputs import Inputs
from locator.series.settings import listed
from locator.simulation.constellations import PATTERNS
from locator.simulation.coverage import DAY_HOUR, NIGHT_HOUR, Coverage, Limits, limit_map, moments
from locator.simulation.settings import CoverageSettings
from locator.simulation.sky import Sky
from locator.simulation.wording import assumptions, headline, limit_lines
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_place
from locator.text.times import parse_date

SIGHT_KM = 1500.0
"""From a station to the farthest source that any of its lines of sight reaches."""
_AROUND_KM = 700.0
_LONGEST_SIDE_KM = 5000.0
_HIGHEST_LATITUDE = 85.0
_MOST_NODES, _FINEST_KM = 900, 30.0
_SAME_SKY_KM = 30.0
_FEWEST_IN_VIEW = 3


def coverage(
    stations: Mapping[str, Place] | Any,
    time: Time | None = None,
    near: Place | None = None,
    *,
    settings: CoverageSettings | None = None,
    progress: Progress = silent,
) -> Coverage:
    """Map the smallest raised volume, in km³, that stations would detect by day and by night.

    ``stations`` maps names to latitudes and longitudes in degrees. It may instead be recordings, a
    TEC table, or files as :func:`read` takes them, of which the positions and any orbits are used.
    Only the date of ``time`` counts; by default it is that of the orbits, or today. ``near`` is a
    place at which the limits are also given, and the region's middle unless the settings name one.
    ``progress`` is called with the fraction done and the step in words.
    """
    if isinstance(stations, Mapping):
        stations = Recordings(places={name: as_place(place) for name, place in stations.items()})
    elif isinstance(stations, TecTable):
        stations = Recordings(tables=(stations,))
    inputs = Inputs(stations, with_an_hour(time), near)
    return inputs.result_of("coverage", settings or CoverageSettings(), progress)


def solve(inputs: Inputs, settings: CoverageSettings, progress: Progress) -> Coverage:
    files = inputs.files
    held = read_places(files.on_disk(files.sources())) if files else inputs.attachments()
    stations = _chosen(places_in(held) | settings.site_places(), settings)
    box = region_of(settings, inputs.near, stations)
    area_km2 = np.prod(box.sides_km)
    axes = box.axes(max(np.sqrt(area_km2 / _MOST_NODES), _FINEST_KM))
    latitudes, longitudes = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
    if inputs.near:
        latitudes, longitudes = np.r_[latitudes, inputs.near[0]], np.r_[longitudes, inputs.near[1]]
    stations, added = in_sight(stations, box), settings.added_place()
    if not stations:
        raise InputError(
            f"No station is within {SIGHT_KM:.0f} km of the region.",
            "Check the region (south, west, north, east) and the stations (latitude first).",
        )
    centre = (box.south + box.north) / 2, float(wrap_longitude((box.west + box.east) / 2))
    date = _date_of(inputs.time, held)
    times = [moments(date, centre[1], hour) for hour in (DAY_HOUR, NIGHT_HOUR)]
    sky, warnings = _sky_of(held, settings, centre, np.concatenate(times)), list(held.warnings)
    if held.orbits and not sky.orbits:
        warnings.append(f"The orbits do not cover all of {date} there, so they are not used.")
    if added and not in_sight({"": added}, box):
        warnings.append(f"The one more station is over {SIGHT_KM:.0f} km from the region.")
    maps = []
    for number, own in enumerate(times):
        limits = Limits((latitudes, longitudes), centre, own, sky, settings)
        rows = limits.of(_spaced(stations), added, share_of(progress, number / 2, number / 2 + 0.5))
        maps.append(limit_map(limits, rows[: 1 + bool(added)], (len(axes[0]), len(axes[1]))))
    day, night = maps
    systems = None if sky.orbits else [PATTERNS[each].title for each in sky.nominal_systems]
    said = tuple(assumptions(date, systems, limits.indices.f107_mean, day, night))
    warnings += filter(None, [limits.indices.assumption, *_disturbances(day, night)])
    return Coverage(*axes, stations, added, inputs.near, day, night, said, tuple(warnings))


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield headline(summary)
    yield from limit_lines(summary)
    yield from summary["assumptions"]


def with_an_hour(time: Time | None) -> Time | None:
    """A typed date will do for a time, since only the date counts."""
    if isinstance(time, str):
        with suppress(InputError):
            return np.datetime64(parse_date(time), "ns")
    return time


def region_of(
    settings: CoverageSettings, near: tuple[float, float] | None, stations: Places
) -> Box:
    """That of the settings, or else the land and sea around ``near``, or around the stations."""
    if edges := settings.edges():
        south, west, north, east = edges
    else:
        latitudes, longitudes = np.array([near] if near else list(stations.values())).T
        x, y, _ = unit_vector(0.0, longitudes).sum(axis=0)
        longitudes = wrap_longitude(longitudes, np.degrees(np.arctan2(y, x)))
        around = Box(latitudes.min(), latitudes.max(), longitudes.min(), longitudes.max())
        south, north, west, east = around.padded(_AROUND_KM)
    south, north = np.clip([south, north], -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE)
    box = Box(*map(float, (south, north, west, east)))
    if south == north:
        raise InputError("The region lies at a pole.", "Give one within 85° of the equator.")
    if (side_km := max(box.sides_km)) > _LONGEST_SIDE_KM:
        raise InputError(
            f"The region is {side_km:.0f} km across, and the most is {_LONGEST_SIDE_KM:.0f}.",
            "Give a smaller one, as south, west, north, east in degrees, like -36,-76,-27,-68.",
        )
    return box


def with_listed(
    settings: CoverageSettings, near: tuple[float, float] | None, known: Places
) -> CoverageSettings:
    """With those of the ``known`` stations that could see the region, which then stays as it is."""
    typed = settings.site_places()
    if not (settings.region or near or typed):
        raise InputError("The station list needs a region.", "Give its edges, or a place in it.")
    box = region_of(settings, near, typed)
    seeing = {name: place for name, place in in_sight(known, box).items() if name not in typed}
    sites = [f"{name}={north:.4f},{east:.4f}" for name, (north, east) in seeing.items()]
    edges = box.south, box.west, box.north, wrap_longitude(box.east)
    region = settings.region or ",".join(f"{edge:.2f}" for edge in edges)
    return replace(settings, sites=(*settings.sites, *sites), region=region)


def in_sight(stations: Places, box: Box) -> Places:
    """Those that could see a source in ``box``."""
    latitudes, longitudes = np.array(list(stations.values())).reshape(-1, 2).T
    longitudes = wrap_longitude(longitudes, (box.west + box.east) / 2)
    nearest = latitudes.clip(box.south, box.north), longitudes.clip(box.west, box.east)
    near = distance_km(latitudes, longitudes, *nearest) < SIGHT_KM
    return {name: place for (name, place), kept in zip(stations.items(), near, strict=True) if kept}


def _chosen(stations: Places, settings: CoverageSettings) -> Places:
    if not stations:
        raise InputError(
            "There is no station.",
            "Type each as NAME=LAT,LON, or give RINEX files, a TEC table or a table of stations.",
        )
    chosen = {
        name: place
        for name, place in stations.items()
        if listed(settings.stations or (name,), name) and not listed(settings.exclude, name)
    }
    if not chosen:
        names = ", ".join(sorted(stations)[:20])
        raise InputError("The choice of stations leaves none.", f"Choose from {names}.")
    return chosen


def _spaced(stations: Places) -> Places:
    """Close neighbours look through the same air, and together count as one."""
    kept: Places = {}
    for name, place in stations.items():
        if not kept or distance_km(*place, *np.array(list(kept.values())).T).min() > _SAME_SKY_KM:
            kept[name] = place
    return kept


def _date_of(time: np.datetime64 | None, held: Recordings) -> np.datetime64:
    if time is None:
        time = held.orbits.time[len(held.orbits.time) // 2] if held.orbits else np.datetime64("now")
    return time.astype("datetime64[D]")


def _sky_of(
    held: Recordings, settings: CoverageSettings, centre: tuple[float, float], times: np.ndarray
) -> Sky:
    """With the orbits, if they put satellites over the region at every one of the ``times``."""
    if held.orbits.covers(utc_to_gps(times)).all():
        whole = Sky(CoverageSettings(), held.orbits)
        if all(len(whole.lines_of_sight({"": centre}, time)) >= _FEWEST_IN_VIEW for time in times):
            return Sky(settings, held.orbits)
    sky = Sky(settings)
    if settings.satellites or not sky.nominal_systems:
        raise InputError(
            "Single satellites, and QZSS, can be chosen only with the day's orbits.",
            "Add a navigation or SP3 file, or choose among the constellations G, R, E and C.",
        )
    return sky


def _disturbances(day: Any, night: Any) -> Iterator[str]:
    if when := [name for name, one in (("day", day), ("night", night)) if one.often_disturbed]:
        yield (
            f"By {' and by '.join(when)} the ionosphere there is often disturbed, by plasma "
            "bubbles or the aurora. The limits hold only while it is calm."
        )
