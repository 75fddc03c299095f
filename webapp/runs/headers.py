"""What very many or very large files hold, from the first bytes of each."""

import io
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.files.recognition import kind_of
from locator.gnss.geodesy import to_geodetic
from locator.gnss.rinex.header import Header, split_label
from locator.gnss.rinex.observation_file import station_in_name
from locator.gnss.rinex.text import plain_text
from locator.gnss.timescales import gps_to_utc
from locator.gnss.unpacking import Stream, unpack

_TIME = re.compile(rb"(?m)^((?: +\d{1,4}){5}) .*TIME OF (?:FIRST|LAST) OBS")


def skimmed(heads: Iterable[tuple[str, bytes]]) -> dict[str, Any]:
    """``stations``, the ``times`` in UTC that headers give, and the files ``wanted`` whole.

    Those are indices, the most useful first: the orbits, the observations that start last, since a
    header need not say when they end, and then whatever a header does not describe.
    """
    stations: dict[str, Any] = {}
    times, orbits, others, latest = set(), [], [], []
    for index, (name, head) in enumerate(heads):
        kind, stream = _opened(name, head)
        if kind in ("observations", "hatanaka") and stream:
            text = plain_text(stream).head
            station, place = _station(name, text)
            stations[station] = place or stations.get(station)
            times.update(own := _times(text))
            latest.append((min(own, default=""), index))
        else:
            (orbits if kind in ("navigation", "sp3") else others).append(index)
    wanted = [*orbits, *(index for _, index in sorted(latest)[-1:]), *others]
    return {"stations": stations, "times": sorted(times), "wanted": wanted}


def _opened(name: str, head: bytes) -> tuple[str, Stream | None]:
    with suppress(InputError):
        for member in unpack(name, io.BytesIO(head)):
            if isinstance(member, Stream):
                copy = member.inner(io.BytesIO(member.head).read)
                return kind_of(name, member.head), copy
    return "", None


def _station(name: str, text: bytes) -> tuple[str, list[float] | None]:
    header = Header()
    for content, label in map(split_label, text.partition(b"END OF HEADER")[0].splitlines()):
        if label in ("MARKERNAME", "APPROXPOSITIONXYZ"):
            header.update(content, label)
    station = header.marker or station_in_name(name)
    if header.position_m is None:
        return station, None
    return station, [float(angle) for angle in to_geodetic(header.position_m)[:2]]


def _times(text: bytes) -> list[str]:
    found = []
    for numbers in _TIME.findall(text):
        with suppress(ValueError):
            year, month, day, hour, minute = map(int, numbers.split())
            if 1980 < year < 2200:
                time = np.datetime64(datetime(year, month, day, hour, minute), "ns")
                found.append(str(gps_to_utc(time))[:19])
    return found
