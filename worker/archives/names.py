"""The names under which archives keep GNSS files, and the times that files cover."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from urllib.parse import urlsplit

import numpy as np

from locator.io.recordings import Recordings
from webapp.addresses import HIDDEN

_GPS_EPOCH = datetime(1980, 1, 6)
_DAY = timedelta(days=1)
_UNITS = {"M": timedelta(minutes=1), "H": timedelta(hours=1), "D": _DAY, "U": _DAY}
_LONG = re.compile(r"_(\d{11})_(\d\d)([MHDU])_", re.IGNORECASE)
_SHORT = re.compile(r"\w{4}(\d{3})([0-9a-x])(\d\d)?\.(\d\d)[a-z](\.|$)", re.IGNORECASE)
_NOT_OBSERVATIONS = re.compile(r"_[A-Z][NM]\.|\.\d\d(?![od])[a-z](\.|$)", re.IGNORECASE)
_WEEKLY = re.compile(r"\w{3}(\d{4})([0-6])(_\d\d)?\.(sp3|eph)", re.IGNORECASE)


@dataclass(frozen=True)
class Span:
    """From one time to another, without a time zone."""

    start: datetime
    end: datetime

    @classmethod
    def of_day(cls, day: date) -> "Span":
        midnight = datetime.combine(day, time())
        return cls(midnight, midnight + _DAY)

    @property
    def is_day(self) -> bool:
        return self.end - self.start >= _DAY

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end

    def days(self) -> list[date]:
        first = self.start.date()
        return [first + count * _DAY for count in range((self.end.date() - first).days + 1)]


@dataclass(frozen=True)
class Address:
    """Where a file is. ``url`` may hold secrets, so only ``origin`` is ever shown or stored."""

    url: str = field(repr=False)
    origin: str

    @property
    def name(self) -> str:
        return file_name(self.origin)

    @property
    def title(self) -> str:
        return f"{self.name} from {urlsplit(self.origin).hostname}"

    def beside(self, name: str) -> "Address":
        """That of another file in the same folder."""
        parts = map(urlsplit, (self.url, self.origin))
        return Address(
            *(one._replace(path=f"{one.path.rpartition('/')[0]}/{name}").geturl() for one in parts)
        )


def file_name(origin: str) -> str:
    name = urlsplit(origin).path.rpartition("/")[2].partition(";")[0]
    return "download" if name in ("", HIDDEN) else name


def periods(pattern: str, span: Span) -> list[Span]:
    """Those of an address's files that overlap ``span``: days, hours or quarters of an hour."""
    step = _UNITS["H"] if "{hh}" in pattern or "{h}" in pattern else _DAY
    step = 15 * _UNITS["M"] if "{mm}" in pattern else step
    numbers = range((span.start - _GPS_EPOCH) // step, -((_GPS_EPOCH - span.end) // step))
    return [Span(_GPS_EPOCH + n * step, _GPS_EPOCH + (n + 1) * step) for n in numbers]


def fill(pattern: str, start: datetime, station: str = "") -> str | None:
    """The address of a station's file from ``start``, or None if the station lacks that name."""
    values = {
        "yyyy": f"{start:%Y}",
        "yy": f"{start:%y}",
        "ddd": f"{start:%j}",
        "hh": f"{start:%H}",
        "h": chr(ord("a") + start.hour),
        "mm": f"{start:%M}",
        "ssss": station[:4].lower(),
        "SSSS": station[:4].upper(),
        "long": station.upper() if len(station) == 9 else "",
    }
    for name, value in values.items():
        if f"{{{name}}}" in pattern and not value:
            return None
        pattern = pattern.replace(f"{{{name}}}", value)
    return pattern


def span_of(name: str) -> Span | None:
    """The time that a RINEX or SP3 file covers by its name, or None if the name does not say."""
    try:
        if found := _LONG.search(name):
            start = datetime.strptime(found[1], "%Y%j%H%M")
            return Span(start, start + max(int(found[2]), 1) * _UNITS[found[3].upper()])
        if found := _SHORT.match(name):
            start = datetime.strptime(found[4] + found[1], "%y%j")
            if found[2].isdigit():
                return Span(start, start + _DAY)
            start += (ord(found[2].lower()) - ord("a")) * _UNITS["H"]
            return Span(start, start + _UNITS["H"])
    except ValueError:
        return None
    if found := _WEEKLY.match(name):
        start = _GPS_EPOCH + timedelta(weeks=int(found[1]), days=int(found[2]))
        return Span(start, start + _DAY)
    return None


def is_listed(pattern: str) -> bool:
    """Whether its files' names come from their folder's listing."""
    return "*" in urlsplit(pattern).path.rpartition("/")[2]


def listed_span(name: str, period: Span) -> Span | None:
    """What a file that is listed for ``period`` covers, or None if it is not of observations."""
    if _NOT_OBSERVATIONS.search(name):
        return None
    return (period.is_day and span_of(name)) or period


def latest_time(recordings: Recordings) -> np.datetime64 | None:
    """The end of the data that were read, if there are any."""
    times = [one.time for one in recordings.observations] + [one.time for one in recordings.tables]
    return max((own.max() for own in times if len(own)), default=None)
