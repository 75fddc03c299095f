"""Recordings to one table of slant TEC with pierce points."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.memory import return_freed_memory
from locator.core.records import iso_utc
from locator.core.repeats import edges_of_repeats
from locator.core.timescales import Window, utc_to_gps
from locator.gnss.combinations import frequency_problem
from locator.gnss.coverage import (
    MissingOrbitsError,
    days_without_orbits,
    orbit_cure,
    require_orbits,
)
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import station_position_m
from locator.io.recordings import Recordings
from locator.io.simulated import with_simulated
from locator.physics.peak_heights import Flux, mean_flux, peak_height_km
from locator.tec.completion import complete
from locator.tec.merging import empty_table, merge_tables, one_name_a_site
from locator.tec.pierce import pierce_point
from locator.tec.settings import TecSettings
from locator.tec.sky import Sky
from locator.tec.slant import slant_tec
from locator.tec.table import TecTable
from locator.text.arguments import Time, as_window

_BATCH_ROWS = 1 << 15
_ROWS_A_RETURN = 500_000


def extract_tec(
    recordings: Recordings,
    settings: TecSettings | None = None,
    *,
    window: tuple[Time, Time] | None = None,
) -> TecTable:
    """Unfiltered slant TEC from the observations and TEC tables, above the elevation mask.

    ``window`` limits it to a span of UTC. A station that gives no TEC becomes a warning;
    InputError is raised only if none gives any.
    """
    settings, window = settings or TecSettings(), as_window(window)
    recordings = recordings.checked()
    given, lacks = complete(
        recordings.tables,
        settings,
        recordings.orbits,
        _places(recordings),
        window or recordings.window,
    )
    # Unless the caller keeps them too, each station's observations are then freed as it is done.
    stations, recordings = _stations(recordings, window), replace(recordings, observations=())
    if not (stations or given or lacks):
        raise _no_data(recordings, window or recordings.window)

    simulated = [station.station for station in stations if station.simulated]
    flux = cache(mean_flux)
    own, errors = _from_stations(stations, recordings.orbits, settings, flux)
    errors += lacks
    given = [_with_pierce_points(one, settings.height_km, flux) for one in given]
    table = merge_tables(one_name_a_site([own, *given]))
    if not len(table):
        raise _no_tec(errors, table, recordings, settings)
    warnings = (*recordings.warnings, *map(str, errors), *table.warnings)
    return replace(table, warnings=with_simulated(warnings, simulated))


def _stations(recordings: Recordings, window: Window | None) -> list[Observations]:
    stations = sorted(recordings.observations, key=lambda station: station.station)
    if window:
        stations = [one.between(utc_to_gps(window[0]), utc_to_gps(window[1])) for one in stations]
    return [station for station in stations if station.tracks]


def _places(recordings: Recordings) -> dict[str, tuple[float, float]]:
    """The stations that a table without positions may share with the other files."""
    places = dict(recordings.places)
    for station in recordings.observations if recordings.tables else ():
        if station.position_m is not None:
            latitude, longitude, _ = to_geodetic(station.position_m)
            places[station.station] = float(latitude), float(longitude)
    return places


def _from_stations(
    stations: list[Observations], orbits: Orbits, settings: TecSettings, flux: Flux
) -> tuple[TecTable, list[InputError]]:
    """The list is emptied as the table fills."""
    errors = [error for station in stations if (error := frequency_problem(station))]
    stations[:] = [station for station in stations if not frequency_problem(station)]
    if not stations:
        return empty_table(), errors
    try:
        require_orbits(stations, orbits)
    except InputError as error:
        if all(station.position_m is None for station in stations):
            error.problem += " There is no position in the header either; orbits would give one."
        return empty_table(), [error, *errors]
    days, sky = days_without_orbits(stations, orbits), Sky(orbits, stations)
    rows = sum(map(_rows, stations))

    def tables() -> Iterator[TecTable]:
        for found in map(partial(_from_station, sky, settings, flux), _drained(stations)):
            if isinstance(found, InputError):
                errors.append(found)
            else:
                yield found

    table = merge_tables(tables(), rows)
    if days:
        listed = ", ".join(map(str, days))
        errors.append(
            InputError(f"Part of {listed} has no orbits and is left out.", orbit_cure(days))
        )
    return table, errors


def _rows(station: Observations) -> int:
    return sum(len(track.time) for track in station.tracks.values())


def _drained(stations: list[Observations]) -> Iterator[Observations]:
    stations.reverse()
    rows = 0
    while stations:
        rows += _rows(stations[-1])
        yield stations.pop()
        if rows > _ROWS_A_RETURN:
            return_freed_memory()
            rows = 0


def _from_station(
    sky: Sky, settings: TecSettings, flux: Flux, station: Observations
) -> TecTable | InputError:
    try:
        if station.position_m is None:
            require_orbits(station, sky.orbits)
        position_m = station_position_m(station, sky.orbits)
        table = slant_tec(station, position_m, sky, settings.min_elevation_deg)
        if not len(table):
            require_orbits(station, sky.orbits)
    except InputError as error:
        if isinstance(error, MissingOrbitsError):
            error.place = f"Station {station.station}"
        return error.with_traceback(None)
    if station.position_m is None:
        note = (
            f"Station {station.station} has no position in its header, "
            "so it was placed by its pseudoranges."
        )
        table = replace(table, warnings=(*table.warnings, note))
    return _with_pierce_points(table, settings.height_km, flux)


def _with_pierce_points(table: TecTable, height_km: float | None, flux: Flux) -> TecTable:
    """A table's own pierce points stay unless a height is chosen. The IRI's follows the hour."""
    missing = np.isnan(table.ipp_latitude) | np.isnan(table.ipp_longitude)
    if not len(table) or (height_km is None and not missing.any()):
        return table
    latitude, longitude = np.array(table.ipp_latitude), np.array(table.ipp_longitude)
    for first, end in edges_of_repeats(table.station):
        place = table.station_latitude[first], table.station_longitude[first]
        for start in range(first, end, _BATCH_ROWS):
            rows: Any = slice(start, min(start + _BATCH_ROWS, end))
            if not (height_km or missing[rows].all()):
                rows = start + np.flatnonzero(missing[rows])
            if not len(time := table.time[rows]):
                continue
            latitude[rows], longitude[rows] = pierce_point(
                _once_if_constant(table.station_latitude[rows]),
                _once_if_constant(table.station_longitude[rows]),
                table.azimuth[rows],
                table.elevation[rows],
                height_km or peak_height_km(*place, time, flux),
            )
    return replace(table, ipp_latitude=latitude, ipp_longitude=longitude)


def _once_if_constant(values: np.ndarray) -> np.ndarray:
    """Few stations move, and one sine is cheaper than thousands."""
    return values if np.ptp(values) else values[:1]


def _no_data(recordings: Recordings, window: Window | None) -> InputError:
    ends = [
        time
        for file in recordings.files
        if file.kind in ("observations", "rtcm", "tec_table")
        for time in (file.start, file.end)
        if time is not None
    ]
    if window and ends:
        return InputError(
            f"The time is outside the data: they run from {iso_utc(min(ends))} to "
            f"{iso_utc(max(ends))} and hold nothing "
            f"from {iso_utc(window[0])} to {iso_utc(window[1])}.",
            " ".join(
                [
                    "Check that the time is UTC, or give the files that cover it.",
                    *recordings.warnings[:3],
                ]
            ),
        )
    return InputError(
        " ".join(["There are no observations among the files.", *recordings.warnings[:3]]),
        "Add RINEX observation files or a TEC table.",
    )


def _no_tec(
    errors: list[InputError], table: TecTable, recordings: Recordings, settings: TecSettings
) -> InputError:
    if errors:
        others = [str(error) for error in errors[1:4]] + _unreadable(recordings)
        errors[0].cure = " ".join([errors[0].cure, *others])
        return errors[0]
    problem = (
        f"No satellite above {settings.min_elevation_deg:g}° has two frequencies and an orbit."
    )
    return InputError(
        " ".join([problem, *table.warnings]), "Lower the elevation mask, or give other files."
    )


def _unreadable(recordings: Recordings) -> list[str]:
    files = [file for file in recordings.files if file.kind == "unreadable"]
    return [f"{file.name}: {file.problem}" for file in files[:3]]
