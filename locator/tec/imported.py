"""TEC as a file holds it: the rows that each format's reader gives, and the table made of them."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import Window, duration, gps_to_utc, seconds
from locator.gnss.geodesy import to_ecef
from locator.gnss.sphere import distance_km
from locator.gnss.stations import site_names
from locator.tec.arcs import gaps
from locator.tec.faults import fill_values, is_sentinel
from locator.tec.merging import COLUMNS, number_arcs
from locator.tec.mistimed import time_corrections_s
from locator.tec.table import TecTable
from locator.text.blocks import Texts
from locator.text.decoding import plain

UNDATED = np.datetime64("1970-01-01", "ns")
"""Where a file gives no date, its times count from this midnight."""

_GEOMETRY = ("azimuth", "elevation", "station_latitude", "station_longitude")
_RANGES = {"azimuth": (-360, 360), "elevation": (-90, 90), "station_latitude": (-90, 90)}
_RANGES |= {
    "ipp_latitude": (-90, 90),
    "station_longitude": (-180, 360),
    "ipp_longitude": (-180, 360),
}
_ELECTRONS = 1e13
_MOST_SITES = 8
"""A station with more positions than this is a receiver that moves."""


@dataclass(frozen=True)
class Wanted:
    """The part of a network's file that is needed: a span of UTC, and stations near a place."""

    window: Window | None = None
    near: tuple[float, float] | None = None
    radius_km: float = np.inf

    def places(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        if self.near is None:
            return np.ones(np.shape(latitude), dtype=bool)
        return distance_km(*self.near, latitude, longitude) <= self.radius_km

    def times(self, unix_s: np.ndarray) -> np.ndarray:
        first_s, last_s = self.span_s
        return (unix_s >= first_s) & (unix_s <= last_s)

    @property
    def span_s(self) -> tuple[float, float]:
        """In Unix time, with a margin for a file whose time scale is not UTC after all."""
        if self.window is None:
            return -np.inf, np.inf
        return seconds(self.window[0] - UNDATED) - 60, seconds(self.window[1] - UNDATED) + 60


@dataclass(frozen=True)
class Source:
    """What is known of a table's file beyond its columns.

    ``values`` is tec, change (from the row before) or rate (a second). An undated file may still
    show its ``day_of_year`` or its ``weekday``, Monday being 0. ``height_km`` is that of its
    pierce points, which lie on a sphere unless they are ``ellipsoidal``.
    """

    name: str
    time_scale: str = "utc"
    scale_is_certain: bool = True
    dated: bool = True
    day_of_year: int | None = None
    weekday: int | None = None
    values: str = "tec"
    values_are_certain: bool = True
    height_km: float | None = None
    ellipsoidal: bool = False
    keeps_pierce_points: bool = True


@dataclass(frozen=True, eq=False)
class ImportedTable(TecTable):
    """A table that may lack what its file lacked: NaN geometry, a blank satellite, or its date."""

    source: Source = Source("")

    def warned(self, text: str) -> Self:
        """The same table with one more warning, which names its file."""
        return replace(self, warnings=(*self.warnings, f"{self.source.name}: {text}"))


@dataclass(eq=False)
class Rows:
    """What a reader gives, in the file's order and time scale.

    ``columns`` has ``time``, ``stec``, and any others of a TEC table. ``span`` is that of the whole
    file, where only a part was read.
    """

    source: Source
    station: Texts
    satellite: Texts
    columns: dict[str, np.ndarray]
    lines: np.ndarray | None = None
    span: Window | None = None
    warnings: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        if self.lines is None:
            return f"time {self.columns['time'][row].astype('M8[s]')}"
        return f"line {self.lines[row]}"

    def keep(self, rows: np.ndarray) -> None:
        """One column at a time, so that the table is never held twice."""
        if rows.dtype == bool and rows.all():
            return
        for name in self.columns:
            self.columns[name] = self.columns[name][rows]
        self.station = Texts(self.station.distinct, self.station.codes[rows])
        self.satellite = Texts(self.satellite.distinct, self.satellite.codes[rows])
        self.lines = None if self.lines is None else self.lines[rows]

    def leave_out(self, unwanted: np.ndarray, what: str) -> None:
        if unwanted.any():
            self.warnings.append(
                f"Rows with {what} were left out: {np.count_nonzero(unwanted)}, "
                f"the first at {self.place(int(unwanted.argmax()))}."
            )
            self.keep(~unwanted)


def satellite_name(cell: str) -> str:
    """G05 for "g5", "GPS 05", "PRN5" or "5"."""
    found = re.fullmatch(r"([A-Z]|GPS|PRN|) ?0?([0-9]{1,2})(?:\.0*)?", plain(cell).upper())
    if not found:
        raise InputError(f"{cell!r} is not a satellite.", "Write it as RINEX does, like G05.")
    return f"{found[1] if len(found[1]) == 1 else 'G'}{int(found[2]):02}"


def year_day(year: int, day: int) -> np.datetime64 | None:
    """Midnight of a day of the year, if it exists. Two-digit years run from 1980 to 2079."""
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    if not (1980 <= year < 2200 and 1 <= day <= date(year, 12, 31).timetuple().tm_yday):
        return None
    return np.datetime64(f"{year}-01-01", "ns") + np.timedelta64(day - 1, "D")


def to_table(rows: Rows) -> ImportedTable:
    """Sorted, in UTC and without fill values. Arcs break at gaps and where ``arc`` changes."""
    columns, source = rows.columns, rows.source
    _check_numbers(rows)
    _leave_out_incomplete(rows)
    rows.station, rows.satellite = _one_spelling(rows.station), _one_spelling(rows.satellite)
    _part_sites(rows)
    _sort(rows)
    _correct_times(rows)
    _leave_out_repeats(rows)
    starts = _arc_starts(rows)
    if source.values == "tec" and (filled := fill_values(columns["stec"], starts)).any():
        rows.leave_out(filled, "a fill value for TEC")
        starts = _arc_starts(rows)
        if not len(columns["time"]) and not rows.span:
            raise InputError(
                "The table has only fill values for TEC.", "Export it again.", source.name
            )
    columns["arc"] = number_arcs(_pair_starts(rows), starts)
    rows.lines = None
    if source.dated and source.time_scale == "gps":
        columns["time"] = gps_to_utc(columns["time"])
    blank = np.broadcast_to(np.nan, len(columns["time"]))
    table = ImportedTable(
        **{name: columns.get(name, blank) for name in COLUMNS},
        warnings=tuple(f"{source.name}: {text}" for text in rows.warnings),
        source=source,
    )
    return replace(table, station=_spelled(rows.station), satellite=_spelled(rows.satellite, "U3"))


def _check_numbers(rows: Rows) -> None:
    """Fill values and infinities become NaN; any other impossible angle is refused."""
    columns, name = rows.columns, rows.source.name
    stec = columns["stec"]
    if np.sum(np.abs(stec[:1000]) > _ELECTRONS) > len(stec[:1000]) / 2:
        stec *= 1e-16
        rows.warnings.append("The TEC is so large that it was taken as electrons per m².")
    stec[~(np.abs(stec) < _ELECTRONS)] = np.nan
    for column in columns.keys() & _RANGES.keys():
        values, (lowest, highest) = columns[column], _RANGES[column]
        outside = np.flatnonzero((values < lowest) | (values > highest))
        for row in outside[~is_sentinel(values[outside])][:1]:
            problem = f"{values[row]:g} is not between {lowest} and {highest}."
            place = f"{rows.place(row)}, column {column}"
            raise InputError(problem, "Give it in degrees.", name, place)
        values[outside] = np.nan
        if column == "azimuth":
            values %= 360.0
        elif column.endswith("longitude"):
            values[values > 180] -= 360
    if "station_latitude" in columns and "station_longitude" in columns:
        nowhere = (columns["station_latitude"] == 0) & (columns["station_longitude"] == 0)
        nowhere |= np.isnan(columns["station_latitude"]) | np.isnan(columns["station_longitude"])
        columns["station_latitude"][nowhere] = columns["station_longitude"][nowhere] = np.nan
    else:
        columns.pop("station_latitude", None)
        columns.pop("station_longitude", None)
    highest = np.fmax.reduce(np.abs(columns.get("elevation", stec[:0])), initial=0)
    if 0 < highest <= np.pi / 2 and len(stec) > 1 and rows.source.keeps_pierce_points:
        raise InputError("The elevations look like radians.", "Give angles in degrees.", name)


def _leave_out_incomplete(rows: Rows) -> None:
    """A column of geometry that is empty throughout is worked out later."""
    columns = rows.columns
    named = np.array([bool(name) for name in rows.station.distinct], bool)[rows.station.codes]
    filled = {"stec": np.isfinite(columns["stec"]), "station": named}
    filled["time"] = ~np.isnat(columns["time"])
    for column in _GEOMETRY:
        if column in columns and (known := np.isfinite(columns[column])).any():
            filled[column] = known
    complete = np.logical_and.reduce(list(filled.values()))
    if not complete.any() and not rows.span:
        empty = [column for column, known in filled.items() if len(known) and not known.any()]
        problem = f"The table has no row with {' or '.join(empty) or 'all of its values'}."
        raise InputError(problem, "Export it again.", rows.source.name)
    rows.leave_out(~complete, "a missing value")


def _one_spelling(names: Texts) -> Texts:
    """In order. Names that differ only in letter case are one, spelled as in most of its rows."""
    counts = np.bincount(names.codes, minlength=len(names.distinct))
    keys = [plain(name).casefold() for name in names.distinct]
    usual = {keys[code]: names.distinct[code] for code in np.argsort(counts, kind="stable")}
    ordered = {name: rank for rank, name in enumerate(sorted(usual.values()))}
    ranks = np.array([ordered[usual[key]] for key in keys], np.int32)
    return Texts(list(ordered), ranks[names.codes])


def _spelled(names: Texts, dtype: type | str = str) -> np.ndarray:
    distinct = np.array(names.distinct or [""], dtype)
    return (
        np.broadcast_to(distinct, len(names.codes)) if len(distinct) == 1 else distinct[names.codes]
    )


def _pair_starts(rows: Rows) -> np.ndarray:
    station, satellite = rows.station.codes, rows.satellite.codes
    return (np.diff(station, prepend=station[:1] - 1) != 0) | (
        np.diff(satellite, prepend=satellite[:1]) != 0
    )


def _part_sites(rows: Rows) -> None:
    """Stations that share a name but not a place are kept apart, as in RINEX."""
    if "station_latitude" not in rows.columns or not len(codes := rows.station.codes):
        return
    latitude, longitude = rows.columns["station_latitude"], rows.columns["station_longitude"]
    last = np.zeros((2, len(rows.station.distinct)))
    last[0, codes], last[1, codes] = latitude, longitude
    elsewhere = np.abs(latitude - last[0, codes]) + np.abs(longitude - last[1, codes]) > 0.005
    names = list(rows.station.distinct)
    for code in np.unique(codes[elsewhere]):
        own = np.flatnonzero(codes == code)
        places, site = np.unique([latitude[own], longitude[own]], axis=1, return_inverse=True)
        if places.shape[1] <= _MOST_SITES:
            found, warnings = site_names([(names[code], one) for one in to_ecef(*places)])
            codes[own] = len(names) + site.ravel()
            names += found
            rows.warnings += warnings
    if elsewhere.any():
        rows.station = _one_spelling(Texts(names, codes))


def _sort(rows: Rows) -> None:
    """By station, satellite and time."""
    time = rows.columns["time"].view(np.int64)
    pair = rows.station.codes.astype(np.int64) * len(rows.satellite.distinct) + rows.satellite.codes
    if np.any((pair[1:] < pair[:-1]) | ((pair[1:] == pair[:-1]) & (time[1:] < time[:-1]))):
        if pair.max() < 1 << 16:
            pair = pair.astype(np.uint16)  # Sorted by radix, several times quicker.
        in_order = np.all(time[1:] >= time[:-1])
        order = np.argsort(pair, kind="stable") if in_order else np.lexsort((time, pair))
        del pair, time
        rows.keep(order)


def _correct_times(rows: Rows) -> None:
    """By the angles, or else by the pierce points."""
    columns, starts = rows.columns, _pair_starts(rows)
    tracks = (("azimuth", "elevation"), ("ipp_longitude", "ipp_latitude"))
    given = [
        (columns[around], columns[above])
        for around, above in tracks
        if all(np.isfinite(columns.get(name, np.nan)).any() for name in (around, above))
    ]
    time = columns["time"]
    correction_s = time_corrections_s(time, rows.station.codes, starts, given[0]) if given else None
    if correction_s is None:
        return
    moved = np.abs(correction_s) > 0
    mended = time + duration(np.nan_to_num(correction_s))
    for first, end in pairwise([*np.flatnonzero(starts), len(time)]):
        own = slice(first, end)
        if moved[own].any() and len(np.unique(mended[own])) < len(np.unique(time[own])):
            mended[own], correction_s[own][moved[own]], moved[own] = time[own], np.nan, False
    if (doubtful := np.isnan(correction_s)).any():
        rows.warnings.append(
            f"Its times do not fit its angles in {np.count_nonzero(doubtful)} rows, the first at "
            f"{rows.place(int(doubtful.argmax()))}, and no correction is certain. Check its times."
        )
    if moved.any():
        errors = [
            f"{abs(one):g} s {'early' if one > 0 else 'late'}"
            for one in np.unique(correction_s[moved])
        ]
        rows.warnings.append(
            f"Its angles show that the times of {np.count_nonzero(moved)} of its {len(time)} rows "
            f"are {' or '.join(errors[:4])}, the first at {rows.place(int(moved.argmax()))}. "
            "They were corrected."
        )
        columns["time"] = mended
        _sort(rows)


def _leave_out_repeats(rows: Rows) -> None:
    time, stec = rows.columns["time"], rows.columns["stec"]
    repeated = ~_pair_starts(rows)
    repeated[1:] &= time[1:] == time[:-1]
    for row in np.flatnonzero(repeated[1:] & (stec[1:] != stec[:-1]))[:1]:
        raise InputError(
            f"{rows.place(row).capitalize()} gives another TEC for the same time, station and "
            "satellite.",
            "Keep one of them; if a spreadsheet dropped the seconds, export the times in full.",
            rows.source.name,
            f"{rows.place(row + 1)}, column time",
        )
    del time, stec
    rows.keep(~repeated)


def _arc_starts(rows: Rows) -> np.ndarray:
    time, starts = rows.columns["time"], _pair_starts(rows)
    for first, end in pairwise([*np.flatnonzero(starts), len(time)]):
        starts[first:end] |= gaps(seconds(time[first:end] - time[first]))
    if "arc" in rows.columns:
        starts[1:] |= rows.columns["arc"][1:] != rows.columns["arc"][:-1]
    return starts
