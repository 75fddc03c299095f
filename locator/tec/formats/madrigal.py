"""Madrigal's line-of-sight TEC, as HDF5, as its own text, or as pandas saves it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import seconds
from locator.tec.formats.common import MOST_NETWORK_ROWS, counted_from, too_many_rows
from locator.tec.imported import UNDATED, Rows, Source, Wanted
from locator.text.blocks import Texts
from locator.text.decoding import printable
from locator.text.sheet import Sheet
from locator.text.tables import columns_present, read_sheet
from locator.text.time_columns import read_times

_OURS = {
    "los_tec": "stec",
    "azm": "azimuth",
    "elm": "elevation",
    "gdlatr": "station_latitude",
    "gdlonr": "station_longitude",
}
_NUMBERS = ("ut1_unix", "sat_id", *_OURS)
_NEEDED = ("ut1_unix", "gps_site", "sat_id", "los_tec")
_COLUMNS = dict.fromkeys((*_NUMBERS, "gps_site", "gnss_type"), ())
_CALENDAR = ("year", "month", "day", "hour", "min", "sec")
_TEXT_COLUMNS = _COLUMNS | dict.fromkeys(_CALENDAR, ()) | {"datetime": ("time", "timestamp")}
_LETTERS = {"GPS": "G", "GLO": "R", "GAL": "E", "BEI": "C", "BDS": "C", "QZS": "J", "SBA": "S"}
_BLOCK_BYTES = 1 << 24
_PROBES = 50


def recognises(head: bytes) -> bool:
    return {"gps_site", "los_tec"} <= columns_present(head, _COLUMNS)


def read(file: IO[bytes], name: str, wanted: Wanted) -> Rows:
    # Madrigal's own text mixes tabs with spaces, but the datetime that pandas adds holds a space.
    loose = "datetime" not in columns_present(file.read(1 << 16), _TEXT_COLUMNS)
    file.seek(0)
    sheet = read_sheet(file, name, _TEXT_COLUMNS, _NEEDED[1:], numeric=_NUMBERS, loose=loose)
    numbers = {column: sheet.numbers(column) for column in _NUMBERS if column in sheet}
    if "ut1_unix" not in sheet:
        numbers["ut1_unix"] = seconds(_spelled_times(sheet) - UNDATED)
    system = sheet.labels("gnss_type", _label) if "gnss_type" in sheet else None
    rows = _rows(name, numbers, sheet.labels("gps_site", _label), system)
    rows.lines = sheet.lines
    if (
        "gdlatr" in sheet
        and "gdlonr" in sheet
        and (time := rows.columns["time"][~np.isnat(rows.columns["time"])]).size
    ):
        rows.span = time.min(), time.max()
        rows.keep(wanted.places(numbers["gdlatr"], numbers["gdlonr"]))
    return rows


def _label(cell: str) -> str:
    """pandas writes the bytes of an HDF5 file as b'mizu'."""
    return re.sub(r"^b'(.*)'$", r"\1", printable(cell)).strip()


def _spelled_times(sheet: Sheet) -> np.ndarray:
    """For a table that was saved without its Unix times."""
    if "datetime" in sheet:
        return read_times(sheet, "datetime")
    if not all(column in sheet for column in _CALENDAR):
        cure = "Save it with ut1_unix, datetime, or year, month, day, hour, min and sec."
        raise InputError("This Madrigal table has no column of time.", cure, sheet.name)
    parts = zip(*map(sheet.texts, _CALENDAR), strict=True)
    stamps = Texts.of(["{}-{:0>2}-{:0>2} {:0>2}:{:0>2}:{:0>2}".format(*one) for one in parts])
    return read_times(replace(sheet, cells={"year": stamps}), "year")


def read_table_layout(table: Any, name: str, wanted: Wanted) -> Rows:
    """From the dataset ``Data/Table Layout``, of which only a block is in memory at a time."""
    names = {field.lower(): field for field in table.dtype.names or ()}
    if missing := [field for field in _NEEDED if field not in names]:
        raise InputError(
            f"This Madrigal file has no lines of sight: it lacks {', '.join(missing)}.",
            "Fetch the line-of-sight file, los_YYYYMMDD.001.h5, and not the map of vertical TEC.",
            name,
        )
    parts: dict[str, list[np.ndarray]] = {field: [] for field in _COLUMNS if field in names}
    ends_s: list[float] = []
    count = 0
    for block in _blocks(table, names["ut1_unix"], wanted, ends_s):
        block = block[wanted.times(block[names["ut1_unix"]])]
        if "gdlatr" in names and "gdlonr" in names:
            block = block[wanted.places(block[names["gdlatr"]], block[names["gdlonr"]])]
        if (count := count + len(block)) > MOST_NETWORK_ROWS:
            raise too_many_rows(name)
        for field, own in parts.items():
            own.append(block[names[field]].astype(float if field in _NUMBERS else "S16"))
    columns = {field: np.concatenate(parts.pop(field)) for field in list(parts)}
    station = _texts(columns.pop("gps_site"))
    system = _texts(columns.pop("gnss_type")) if "gnss_type" in columns else None
    rows = _rows(name, columns, station, system)
    ends = counted_from(None, np.array(ends_s))
    if (ends := ends[~np.isnat(ends)]).size:
        rows.span = ends.min(), ends.max()
    return rows


def _blocks(table: Any, field: str, wanted: Wanted, ends_s: list[float]) -> Iterator[np.ndarray]:
    """The blocks that may hold the times wanted. The file's extreme times go to ``ends_s``."""
    first, end = 0, len(table)
    yield table[:0]
    probes = [table[int(row)][field] for row in np.linspace(0, end - 1, min(_PROBES, end))]
    if ordered := bool(end and np.all(np.diff(probes) >= 0) and len(set(probes)) > _PROBES / 2):
        ends_s += probes
        first = bisect_left(table, wanted.span_s[0], key=lambda row: row[field])
        end = bisect_right(table, wanted.span_s[1], first, key=lambda row: row[field])
    step = max(_BLOCK_BYTES // table.dtype.itemsize, 1)
    for start in range(first, end, step):
        block = table[start : min(start + step, end)]
        if not ordered:
            ends_s += np.fmin.reduce(block[field]), np.fmax.reduce(block[field])
        yield block


def _texts(cells: np.ndarray) -> Texts:
    distinct, codes = np.unique(cells, return_inverse=True)
    texts = [printable(cell.decode("latin-1")) for cell in distinct.tolist()]
    return Texts(texts, codes.astype(np.int32))


def _rows(name: str, numbers: dict[str, np.ndarray], station: Texts, system: Texts | None) -> Rows:
    time = counted_from(None, numbers["ut1_unix"])
    system = system or Texts.constant("GPS", len(time))
    letters = [_LETTERS.get(text[:3].upper(), "") for text in system.distinct]
    if letters and not any(letters):
        problem = f"Its gnss_type is {system.distinct[0]!r}, which names no satellite system."
        raise InputError(problem, "Write GPS, GLONASS, GALILEO, BEIDOU or QZSS.", name)
    number = numbers["sat_id"]
    known = (number >= 1) & (number < 100) & np.array([*map(bool, letters)], bool)[system.codes]
    kinds, codes = np.unique(
        100 * system.codes + np.where(known, number, 0).astype(np.int32), return_inverse=True
    )
    satellites = [f"{letters[kind // 100]}{kind % 100:02}" for kind in kinds.tolist()]
    columns = {ours: numbers[theirs] for theirs, ours in _OURS.items() if theirs in numbers}
    columns["stec"][~known] = np.nan
    return Rows(
        Source(name, scale_is_certain=False, keeps_pierce_points=False),
        Texts([text.upper()[:100] for text in station.distinct], station.codes),
        Texts(satellites, codes.astype(np.int32)),
        {"time": time, **columns},
    )
