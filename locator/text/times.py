"""Times as people type them."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import gps_to_utc
from locator.text.decoding import plain

_CURE = "Write it like 2011-03-11T05:46:24Z."
_DATE_CURE = "Write it like 2011-03-11."
_ZONE_CURE = "Give UTC, or an offset such as +09:00."
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
# Only abbreviations that mean one thing: CST, IST, PST and BST each name several zones.
_ZONE_HOURS = {
    **dict.fromkeys(("", "z", "ut", "utc", "gmt", "gps", "gpst"), 0),
    **{"cet": 1, "cest": 2, "eet": 2, "eest": 3, "wib": 7, "jst": 9, "kst": 9},
    **{"nzst": 12, "nzdt": 13, "clt": -4, "clst": -3, "pdt": -7, "akst": -9, "akdt": -8},
}
_ZONE_HOURS |= {"bjt": 8, "hkt": 8, "sgt": 8, "pht": 8, "wita": 8, "wit": 9, "hst": -10}
ZONE_NAMES = tuple(_ZONE_HOURS)
_ZONE_WORDS = {"北京时间": "bjt", "北京時間": "bjt", "日本時間": "jst", "日本時": "jst"}
_UNIT_MARKS = str.maketrans("年月日時时分", "-- :::", "秒頃")
_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,2}) ?[:h] ?(\d\d)(?: ?[:m] ?(\d\d?(?:[.,]\d+)?)s?)?(?![\d:])"
    r"(?: ?([ap])\.?m\b\.?)?"
)
_COMPACT = re.compile(r"(\d{4}-?\d\d-?\d\d)[t _]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?(?![\d:])(.*)")
_ZONE = re.compile(r" ?\(?([a-z]{1,4}(?![a-z]))? ?(?:([+-])(\d\d?)(?::?(\d\d))?(?![\d/.-]))?\)?")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\b(at|on|of)\b")


def parse_time(text: str, *, day_first: bool | None = None, zone: str = "") -> np.datetime64:
    """The UTC instant of a date and a time of day.

    A time that names no zone is in ``zone``, or else UTC. ``day_first`` settles 03/11/2011.
    """
    typed = plain(text).lower().strip("'\"")
    if not typed.isascii():
        typed = re.sub("|".join(_ZONE_WORDS), lambda word: f" {_ZONE_WORDS[word[0]]}", typed)
        typed = re.sub(r"(?<=\d\d):(?!\d)", "", typed.translate(_UNIT_MARKS))
    if compact := _COMPACT.fullmatch(typed):
        typed = "{} {}:{}:{}{}".format(*compact.groups("00"))
    clock = _CLOCK.search(typed)
    if not clock:
        raise InputError(f"{text!r} is not a date with a time of day.", _CURE)
    named = _ZONE.match(typed, clock.end())
    assert named, "every part of the pattern is optional"
    end = named.end()
    if named[1] and any(month.startswith(named[1]) for month in _MONTHS):
        named, end = None, clock.end()
    region = None
    if zone and not (named and any(named.groups())):
        named, region = _zone_named(zone)
    try:
        day = _date(f"{typed[: clock.start()].removesuffix('t')} {typed[end:]}", day_first, text)
        minute = datetime(day.year, day.month, day.day, _hour(clock), int(clock[2]))
        second = float((clock[3] or "0").replace(",", "."))
        if second >= 61 or not 1900 <= day.year < 2200:
            raise ValueError(text)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a date and time that exists.", _CURE) from None
    offset = (
        _local_offset(minute, region, text) if region else _offset(named, f"{text} {zone}".strip())
    )
    time = np.datetime64(minute - offset, "ns")
    time += np.timedelta64(round(second * 1e9), "ns")
    return gps_to_utc(time) if named and named[1] in ("gps", "gpst") else time


def parse_date(text: str) -> date:
    """A day, written as in :func:`parse_time`."""
    try:
        day = _date(plain(text).lower(), None, text)
        if not 1980 <= day.year < 2200:
            raise ValueError(text)
    except InputError as error:
        raise InputError(error.problem, _DATE_CURE) from None
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a date that exists.", _DATE_CURE) from None
    return day


def is_zone(text: str) -> bool:
    """Whether text such as JST, UTC+9 or Asia/Tokyo names a time zone or time scale."""
    try:
        _offset(_zone_named(text)[0], text)
    except InputError:
        return False
    return True


@lru_cache(maxsize=256)
def _zone_named(zone: str) -> tuple[re.Match[str] | None, ZoneInfo | None]:
    typed = plain(zone).lower()
    if hours := re.fullmatch(r"([+-]?)(\d\d?)(?:[.,](\d+))?", typed):
        typed = f"{hours[1] or '+'}{hours[2]}:{round(60 * float(f'0.{hours[3] or 0}')):02}"
    if named := _ZONE.fullmatch(_ZONE_WORDS.get(typed, typed)):
        return named, None
    for name in available_timezones() if "/" in typed else ():
        if name.lower() == typed:
            return None, ZoneInfo(name)
    raise InputError(f"The time zone {zone!r} is unknown or ambiguous.", _ZONE_CURE)


def _local_offset(minute: datetime, region: ZoneInfo, text: str) -> timedelta:
    first, second = (region.utcoffset(minute.replace(fold=fold)) for fold in (0, 1))
    if first != second:
        raise InputError(f"The clocks of {region} were being changed at {text!r}.", _ZONE_CURE)
    return first or timedelta()


def _hour(clock: re.Match[str]) -> int:
    hour = int(clock[1])
    if clock[4] and hour <= 12:
        return hour % 12 + (12 if clock[4] == "p" else 0)
    return hour


def _offset(named: re.Match[str] | None, text: str) -> timedelta:
    if not named:
        return timedelta()
    name, sign, hours, minutes = named.groups("")
    if sign and int(hours) <= 14 and int(minutes or 0) < 60:
        return int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes or 0))
    if sign or name not in _ZONE_HOURS:
        raise InputError(f"The time zone of {text!r} is unknown or ambiguous.", _ZONE_CURE)
    return timedelta(hours=_ZONE_HOURS[name])


def _date(typed: str, day_first: bool | None, text: str) -> date:
    typed = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub(" ", typed))
    numbers, words = re.findall(r"[0-9]+", typed), re.findall("[a-z]+", typed)
    sizes = [len(number) for number in numbers]
    values = [int(number) for number in numbers]
    if len(words) == 1 and len(words[0]) >= 3 and len(sizes) == 2 and sizes.count(4) == 1:
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(words[0]):
                return date(max(values), month, min(values))
    elif not words and sizes == [8]:
        return date.fromisoformat(numbers[0])
    elif not words and sizes == [4, 3]:
        day = date(values[0], 1, 1) + timedelta(values[1] - 1)
        return date(values[0], day.month, day.day if day.year == values[0] else 0)
    elif not words and len(sizes) == 3 and sizes[0] == 4:
        return date(*values)
    elif not words and len(sizes) == 3 and sizes[2] == 4:
        first, second, year = values
        if first > 12 or second > 12 or first == second or "." in typed:
            day_first = second <= 12
        if day_first is None:
            readings = date(year, second, first), date(year, first, second)
            raise InputError(
                f"{text!r} could be {readings[0]:%d %B} or {readings[1]:%d %B} {year}.", _CURE
            )
        return date(year, second, first) if day_first else date(year, first, second)
    raise InputError(f"{text!r} has no date with a day, a month and a four-digit year.", _CURE)
