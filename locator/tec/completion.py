"""Imported tables made whole, from their own geometry, the orbits and the user's settings."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.core.repeats import edges_of_repeats
from locator.core.timescales import Window, gps_to_utc, seconds, utc_to_gps
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.gnss.ranging import spread_epochs
from locator.gnss.sphere import bearing_deg, distance_km
from locator.tec.arcs import usual_step_s
from locator.tec.faults import without_faults
from locator.tec.geometry import Place, Sights, angles_to_shell, place_under_shell
from locator.tec.imported import UNDATED, ImportedTable
from locator.tec.merging import COLUMNS, in_window, select_rows, starts_pair
from locator.tec.settings import TecSettings, ask_for
from locator.tec.sight_checks import SAME_SIGHT_DEG, askew_stations, with_checked_sights
from locator.tec.table import TecTable

_MARGIN = np.timedelta64(10, "m")
_MOST_DAYS_GUESSED = 3
_SAME_PLACE_KM = 20.0
_SAMPLE_ROWS = 200


def complete(
    tables: Sequence[TecTable],
    settings: TecSettings,
    orbits: Orbits,
    places: Mapping[str, Place],
    window: Window | None,
) -> tuple[list[TecTable], list[InputError]]:
    """The rows in the window and above the mask, and errors that name what any table lacks.

    ``places`` are the stations that other files place.
    """
    errors: list[InputError] = []

    def each(step: Callable[[Any], Any], given: Iterable[ImportedTable]) -> list[Any]:
        done = []
        for table in given:
            try:
                done.append(step(table))
            except InputError as error:
                errors.append(InputError(error.problem, error.cure, table.source.name))
        return [table for table in done if len(table)]

    # Faults are judged by their surroundings, so the window is cut last.
    wide = window and (window[0] - _MARGIN, window[1] + _MARGIN)
    imported = [
        one if isinstance(one, ImportedTable) else ImportedTable(**vars(one)) for one in tables
    ]
    imported = each(lambda one: in_window(_timed(one, settings, orbits, window), wide), imported)
    imported = each(lambda one: _named(_as_tec(one, settings), settings), imported)
    found, notes = _station_places(imported, settings, orbits, places)
    imported = each(lambda one: _with_angles(_placed(one, found), settings, orbits), imported)
    imported = each(lambda one: one if len(in_window(one, window)) else (), imported)
    whole = [_finished(table, settings, notes) for table in imported]
    return [in_window(table, window) for table in whole], _grouped(errors)


def lacking(table: ImportedTable) -> list[str]:
    """What the table's file does not state."""
    absent = {
        "date": not table.source.dated,
        "satellite": "" in table.satellite[:1],
        "station position": np.isnan(table.station_latitude[:1]).any(),
        "azimuth": np.isnan(table.azimuth[:1]).any(),
        "elevation": np.isnan(table.elevation[:1]).any(),
    }
    return [what for what, is_absent in absent.items() if is_absent]


def _grouped(errors: list[InputError]) -> list[InputError]:
    """Files come by the thousand, one a satellite, and lack the same thing."""
    files: dict[tuple[str, str], list[str]] = defaultdict(list)
    for error in errors:
        files[error.problem, error.cure].append(error.file)
    return [InputError(*words, first_few(names, 1)) for words, names in files.items()]


def _warned(table: ImportedTable, text: str) -> ImportedTable:
    return replace(table, warnings=(*table.warnings, text))


def _timed(
    table: ImportedTable, settings: TecSettings, orbits: Orbits, window: Window | None
) -> ImportedTable:
    source, time = table.source, table.time
    scale = settings.table_time_scale or source.time_scale
    if not source.dated:
        day = settings.day
        if day is None:
            day = _day_that_fits(table, orbits, window)
            table = _warned(table, f"Tables that give no full date were taken to be of {day}.")
        elif source.day_of_year not in (None, day.timetuple().tm_yday) or (
            source.weekday not in (None, day.weekday())
        ):
            problem = f"Its name or its seconds of the week show that it is not of {day}."
            raise InputError(problem, ask_for("table_date"))
        time = time + (np.datetime64(day, "ns") - UNDATED)
        return replace(table, time=gps_to_utc(time) if scale == "gps" else time)
    if scale != source.time_scale:
        return replace(table, time=gps_to_utc(time) if scale == "gps" else utc_to_gps(time))
    doubtful = not (source.scale_is_certain or settings.table_time_scale) and len(table) > 1
    if doubtful and not np.any(time.view(np.int64) % (15 * 10**9)):
        return table.warned(
            "Its times were read as UTC, but fall on the marks at which receivers "
            f"sample in GPS time, so they may be up to 18 s late. {ask_for('table_time_scale')}",
        )
    return table


def _day_that_fits(table: ImportedTable, orbits: Orbits, window: Window | None) -> date:
    """Of the few days that the window or the orbits cover, the one with the file's day number."""
    source = table.source
    spans = [window] if window else []
    spans += [(orbits.time[len(orbits.time) // 2],) * 2] if orbits else []
    for first, last in spans if (source.day_of_year, source.weekday) != (None, None) else ():
        days = np.arange(first.astype("M8[D]"), last.astype("M8[D]") + 1)
        for day in days.tolist() if len(days) <= _MOST_DAYS_GUESSED else ():
            number = day.timetuple().tm_yday
            if source.day_of_year in (None, number) and source.weekday in (None, day.weekday()):
                return day
    what = f"gives day {source.day_of_year} but no year" if source.day_of_year else "gives no date"
    raise InputError(f"It {what}.", ask_for("table_date"))


def _named(table: ImportedTable, settings: TecSettings) -> ImportedTable:
    if "satellite" not in lacking(table):
        return table
    if not settings.table_satellite:
        raise InputError("It does not say which satellite it is of.", ask_for("table_satellite"))
    return replace(table, satellite=np.full(len(table), settings.table_satellite))


def _as_tec(table: ImportedTable, settings: TecSettings) -> ImportedTable:
    """Changes and rates, each of the step that ends at its row, are summed along each arc."""
    source = table.source
    values = source.values if source.values_are_certain else settings.table_values or source.values
    starts = starts_pair(table) | (np.diff(table.arc, prepend=0) != 0) if values != "tec" else None
    if starts is None:
        doubtful = not (source.values_are_certain or settings.table_values) and len(table) > 30
        if doubtful and table.stec[0] and table.stec.std() < 2.5 * np.diff(table.stec).std():
            return _warned(
                table,
                "VARION's sTEC was read as TEC, but in some files it is as rough as a change of "
                f"TEC. {ask_for('table_values')}",
            )
        return table
    step_s = seconds(np.diff(table.time, prepend=table.time[:1]))
    usual_s = usual_step_s(step_s[~starts]) if not starts.all() else 1.0
    change = table.stec * (step_s if values == "rate" else 1.0)
    # The change of a missing row is taken as the mean of its neighbours'.
    missed = np.flatnonzero(~starts & (np.rint(step_s / usual_s) == 2))
    change[missed] = 1.5 * table.stec[missed] + 0.5 * table.stec[missed - 1]
    change[missed] *= usual_s if values == "rate" else 1.0
    change[starts] = 0.0
    total = np.cumsum(change)
    return replace(table, stec=total - total[starts][np.cumsum(starts) - 1])


def _stations(table: TecTable) -> Iterator[tuple[str, slice]]:
    for first, end in edges_of_repeats(table.station):
        yield str(table.station[first]), slice(first, end)


def _satellites_m(table: TecTable, rows: np.ndarray | slice, orbits: Orbits) -> np.ndarray:
    return orbits.states(table.satellite[rows], utc_to_gps(table.time[rows])).position_m


def _station_places(
    tables: list[ImportedTable], settings: TecSettings, orbits: Orbits, known: Mapping[str, Place]
) -> tuple[dict[str, Place], list[str]]:
    """For stations that their table does not place. All of a station's files serve together."""
    places = {name.upper(): place for name, place in known.items()}
    sights: dict[str, list[tuple[Sights, bool]]] = defaultdict(list)
    for table in tables:
        height_km = settings.table_height_km or table.source.height_km or np.nan
        for name, own in _stations(table):
            place = table.station_latitude[own.start], table.station_longitude[own.start]
            if np.isfinite(place).all():
                places[name.upper()] = place
                continue
            rows = spread_epochs(np.arange(own.start, own.stop), _SAMPLE_ROWS)
            sight = Sights(
                table.ipp_latitude[rows],
                table.ipp_longitude[rows],
                np.full(len(rows), height_km),
                table.azimuth[rows],
                table.elevation[rows],
                _satellites_m(table, rows, orbits),
            )
            sights[name.upper()].append((sight, table.source.ellipsoidal))
    typed, notes = dict(settings.places), []
    if "" in typed and len(unplaced := sights.keys() - places.keys() - typed.keys()) == 1:
        typed[unplaced.pop()] = typed[""]
    for name, parts in sights.items():
        joined = Sights(*map(np.concatenate, zip(*(part for part, _ in parts), strict=True)))
        stated, solved = typed.get(name) or places.get(name), place_under_shell(joined, parts[0][1])
        if stated and solved and (apart_km := distance_km(*stated, *solved)) > _SAME_PLACE_KM:
            stated = None
            notes.append(
                f"The position given for station {name} is {apart_km:.0f} km from where its pierce "
                f"points put it, so {solved[0]:.3f}, {solved[1]:.3f} is used instead."
            )
        if chosen := stated or solved:
            places[name] = chosen
    return places, notes


def _placed(table: ImportedTable, places: Mapping[str, Place]) -> ImportedTable:
    if "station position" not in lacking(table):
        return table
    position = np.empty((2, len(table)))
    for name, rows in _stations(table):
        if name.upper() not in places:
            raise InputError(
                f"Station {name} has no position, and none follows from its lines of sight.",
                ask_for("station_positions", f"{name}=LAT,LON"),
            )
        position[:, rows] = np.array(places[name.upper()])[:, None]
    return replace(table, station_latitude=position[0], station_longitude=position[1])


def _with_angles(table: ImportedTable, settings: TecSettings, orbits: Orbits) -> ImportedTable:
    """From the orbits where they reach, and else from the pierce points."""
    source = table.source
    height_km = settings.table_height_km or source.height_km
    table = with_checked_sights(table, height_km or np.nan, orbits)
    angles = np.array([table.azimuth, table.elevation])
    if np.isfinite(angles).all():
        return table
    for _, rows in _stations(table):
        place = table.station_latitude[rows.start], table.station_longitude[rows.start]
        pierce = table.ipp_latitude[rows], table.ipp_longitude[rows]
        by_shell = angles_to_shell(place, *pierce, height_km or np.nan, source.ellipsoidal)
        by_orbit = look_angles(to_ecef(*place), _satellites_m(table, rows, orbits))
        # Pierce points that deny the stated elevations cannot be trusted for azimuths.
        sound = np.mean(np.abs(by_shell[1] - table.elevation[rows]) > SAME_SIGHT_DEG) < 0.5
        by_bearing = bearing_deg(*place, *pierce), np.nan * pierce[0]
        for found in (by_orbit, by_shell, by_bearing) if sound else (by_orbit,):
            np.copyto(angles[:, rows], found, where=np.isnan(angles[:, rows]))
    known = np.isfinite(angles).all(axis=0)
    if not known.any():
        what = " or ".join(one for one in lacking(table) if one in ("azimuth", "elevation"))
        cure = "Add a navigation or SP3 file for its time; on the command line, --fetch does."
        if np.isfinite(table.ipp_latitude).any():
            cure += f" Or: {ask_for('table_height_km')}"
        raise InputError(f"The table has no row with {what}, and no orbit gives it.", cure)
    table = replace(table, azimuth=angles[0], elevation=angles[1])
    if not known.all():
        table = table.warned(f"Rows with no orbit were left out: {sum(~known)}.")
    return select_rows(table, known)


def _finished(table: ImportedTable, settings: TecSettings, notes: list[str]) -> TecTable:
    table = select_rows(table, table.elevation >= settings.min_elevation_deg)
    source, columns = table.source, {name: getattr(table, name) for name in COLUMNS}
    if len(askew := askew_stations(table)):
        table = table.warned(
            f"The pierce points of {first_few(askew.tolist(), 3)} do not lie along the azimuths, "
            "and were not used. Check the station's position and the coordinates' signs."
        )
    for name in ("ipp_latitude", "ipp_longitude"):
        if not source.keeps_pierce_points:
            columns[name] = np.broadcast_to(np.nan, len(table))
        elif len(askew):
            columns[name] = np.where(np.isin(table.station, askew), np.nan, columns[name])
    return without_faults(TecTable(**columns, warnings=(*table.warnings, *notes)), source.name)
