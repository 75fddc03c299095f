"""The ``.Cmn`` files of Seemala's GPS-TEC: one station's day, in GPS time."""

import re
from typing import IO

import numpy as np

from locator.core.errors import InputError
from locator.tec.formats import plain
from locator.tec.formats.common import base_name, counted_from, numbers_in, place_station
from locator.tec.imported import Rows, Source, Wanted, satellite_name
from locator.text.blocks import Texts
from locator.text.tables import columns_present, find_layout, read_sheet, top_lines

_COLUMNS = {
    "day": ("mjdatet", "jdatet"),
    "hour": ("time",),
    "satellite": ("prn",),
    "azimuth": ("az",),
    "elevation": ("ele",),
    "ipp_latitude": ("lat",),
    "ipp_longitude": ("lon",),
    "stec": (),
}
_MISSING = -99.0
_UNIX_MJD = 40587
_MJD_ZERO_JD = 2400000.5


def recognises(head: bytes) -> bool:
    return b"jdatet" in head.replace(b"\0", b"").lower() and "day" in columns_present(
        head, _COLUMNS
    )


def read(file: IO[bytes], name: str, wanted: Wanted) -> Rows:
    head = file.read(1 << 16)
    file.seek(0)
    title = [
        line for line in top_lines(head)[: find_layout(head, _COLUMNS).line - 1] if line.strip()
    ]
    required, numeric = ("day", "hour", "satellite", "stec"), ("day", "hour", *plain.NUMERIC)
    sheet = read_sheet(file, name, _COLUMNS, required, numeric=numeric, loose=True)
    # The hour has the finer digits, but is -24 at a day's first epoch.
    day, part = sheet.numbers("day"), sheet.numbers("hour") % 24 / 24
    day = np.where(day > _MJD_ZERO_JD, day - _MJD_ZERO_JD, day) - _UNIX_MJD - part
    for row in np.flatnonzero(np.abs(day - np.rint(day)) > 0.01)[:1]:
        raise sheet.refusal(row, "Time", "The hour and the date disagree.", "Export it again.")
    time = counted_from(None, 86400 * (np.rint(day) + part), 0.02)
    rows = plain.rows_of(
        sheet,
        Source(name, "gps", keeps_pierce_points=False),
        time,
        Texts.constant(_station(title, name), len(sheet)),
        sheet.labels("satellite", lambda cell: cell and satellite_name(cell)),
    )
    for column in ("stec", "azimuth"):
        if column in rows.columns:
            rows.columns[column][rows.columns[column] == _MISSING] = np.nan
    if places := [line for line in title if re.fullmatch(r"[-\d.,;\s]+", line)]:
        place = numbers_in(places[-1] if "." in places[-1] else places[-1].replace(",", "."))
        if len(place) != 3:
            problem = "Its line of latitude, longitude and height cannot be read."
            raise InputError(problem, "Correct it, or remove it.", name)
        place_station(rows, *place[:2])
    return rows


def _station(title: list[str], name: str) -> str:
    """The first line has the site, often "Unknown_station", and the path of the RINEX file."""
    found = re.search(r"[^\\/\"\s,;]+\.(?:\d\d[od]|rnx|crx)\b", " ".join(title), re.IGNORECASE)
    return (base_name(found[0] if found else name)[:4] or "unnamed").upper()
