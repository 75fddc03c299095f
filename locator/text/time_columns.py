"""A table's times, which may be spread over columns for the date, the time of day and the zone."""

import re
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import duration
from locator.text.blocks import Texts
from locator.text.decoding import plain
from locator.text.headings import split_heading, time_notes
from locator.text.sheet import Sheet
from locator.text.times import is_zone, parse_time

ZONE_COLUMNS = {
    "time zone": ("tz", "utc offset", "time scale", "time system", "时区", "タイムゾーン"),
    "zone": (),
}
"""A column called just "zone" counts only if it holds time zones."""

_SLASHED_DATE = re.compile(r"(?<![\d:/-])(\d\d?)[/-](\d\d?)[/-]\d{4}")
_ISO = re.compile(r"((?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?)(Z|\+00:?00|)")
_DAY_NUMBER = re.compile(r"(\d{5})(?:[.,](\d+))?( .*)?")
_DAY_FRACTION = re.compile(r"(?<!\S)0(?:[.,](\d+))?$")
_EXCEL_ZERO, _MJD_ZERO = date(1899, 12, 30), date(1858, 11, 17)
_FEWEST_DAY_DECIMALS = 5


def read_times(sheet: Sheet, column: str) -> np.ndarray:
    """UTC. Times of day take their day from a column called ``date``, if there is one.

    One date such as 16/09/2015 settles the order of day and month for the whole column.
    """
    cells, columns = sheet.words(column), [column]
    first = cells.distinct[cells.codes[0]] if len(sheet) else ""
    if column != "date" and "date" in sheet:
        columns.append("date")
        if not re.search(r"(?<![.,\d])\d{4}", first):
            days = sheet.words("date")
            bare = [re.sub(r"[T ]00:00(:00(\.0+)?)?$", "", day) for day in days.distinct]
            cells = _joined(Texts(bare, days.codes), cells, " ")
    notes = [time_notes(sheet.units[name]) for name in columns]
    zones = {zone for zone, _ in notes if zone}
    if len(zones) > 1:
        problem = f"The headings of the date and the time differ: {' and '.join(sorted(zones))}."
        raise InputError(problem, "Give both in one zone.", sheet.name)
    zone = zones.pop() if zones else ""
    if not zone and not split_heading(sheet.headings[column])[0].isascii():
        zone = "local time"  # Chinese and Japanese catalogues keep it without saying so.
    orders = {order for _, order in notes if order is not None} or {
        int(found[1]) > 12
        for cell in cells.distinct
        if "/" in cell or cell[4:5] != "-"
        if (found := _SLASHED_DATE.search(cell)) and max(int(found[1]), int(found[2])) > 12
    }
    day_first = orders.pop() if len(orders) == 1 else None
    if own := _zone_column(sheet):
        cells = _joined(cells, own, "\0")
    decimals = max((len(found[1] or "") for found in _fractions(cells.distinct)), default=9)

    def convert(cell: str) -> np.datetime64:
        cell, _, own_zone = cell.partition("\0")
        if zone in ("unix", "posix"):
            with suppress(ValueError):
                if 0 < float(cell) < 4e9:
                    return np.datetime64(0, "ns") + duration(round(float(cell), 6))
        elif (iso := _ISO.fullmatch(cell)) and (iso[2] or (own_zone or zone) in ("", "utc")):
            with suppress(ValueError):
                return np.datetime64(iso[1], "ns")
        cell = _spelled_out(cell, decimals, zone == "mjd")
        return parse_time(cell, day_first=day_first, zone=own_zone or zone.removeprefix("mjd"))

    return sheet.each(column, cells, convert, "datetime64[ns]")[cells.codes]


def _zone_column(sheet: Sheet) -> Texts | None:
    if "time zone" in sheet:
        return sheet.words("time zone")
    if "zone" in sheet and any(
        is_zone(cell) and re.search("[A-Za-z]{3}|[+-]", cell) for cell in sheet.words("zone")[0]
    ):
        return sheet.words("zone")
    return None


def _joined(left: Texts, right: Texts, glue: str) -> Texts:
    count = max(len(right.distinct), 1)
    pairs, codes = np.unique(left.codes.astype(np.int64) * count + right.codes, return_inverse=True)
    texts = [left.distinct[one // count] + glue + right.distinct[one % count] for one in pairs]
    return Texts(texts, codes)


def _fractions(cells: list[str]) -> list[re.Match[str]]:
    numbers = (cell.partition("\0")[0] for cell in cells if ":" not in cell)
    return [found for cell in numbers if (found := re.search(r"(?:[.,](\d+))?$", cell))]


def _spelled_out(cell: str, decimals: int, mjd: bool) -> str:
    """Excel's count of days, and its fraction of a day, as a date and a time of day."""
    typed = plain(cell)
    if number := _DAY_NUMBER.fullmatch(typed):
        day = (_MJD_ZERO if mjd else _EXCEL_ZERO) + timedelta(int(number[1]))
        if day > date.today() + timedelta(366):
            problem = f"As Excel's date number, {number[1]} is in {day.year}."
            raise InputError(problem, 'If it is a modified Julian date, head it "time (MJD)".')
        typed = f"{day}{number[3] or f' 0.{number[2] or 0}'}"
    if not (fraction := _DAY_FRACTION.search(typed)) or not typed[: fraction.start()]:
        return typed if number else cell
    if decimals < _FEWEST_DAY_DECIMALS:
        problem = f"The date number {cell!r} has too few decimals to give the second."
        raise InputError(problem, "Format the column as a date and time, and save it again.")
    second = 86400 * float(f"0.{fraction[1] or 0}")
    whole = abs(second - round(second)) < 0.51 * 86400 * 10.0**-decimals
    minutes, second = divmod(min(round(second, 0 if whole else 3), 86399.999), 60)
    return f"{typed[: fraction.start()]}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{second:06.3f}"
