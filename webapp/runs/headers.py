"""What very many or very large files hold, from the first bytes of each."""

import io
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from locator.core.timescales import gps_to_utc
from locator.gnss.unpacking import Stream, unpack
from locator.io.survey import Content, content_of

_TIME = re.compile(rb"(?m)^((?: +\d{1,4}){5}) .*TIME OF (?:FIRST|LAST) OBS")


def skimmed(heads: Iterable[tuple[str, bytes]]) -> dict[str, Any]:
    """``stations``, the ``times`` in UTC that headers give, and the files ``wanted`` whole.

    Those are indices, the most useful first: the orbits, the observations that start last, since a
    header need not say when they end, and then whatever a header does not describe.
    """
    stations: dict[str, Any] = {}
    orbits: list[int] = []
    others: list[int] = []
    times, latest = set(), []
    for index, (name, head) in enumerate(heads):
        held, text = _opened(name, head)
        if held.kind == "observations":
            stations[held.station] = held.place or stations.get(held.station)
            times.update(own := _times(text))
            latest.append((min(own, default=""), index))
        else:
            (orbits if held.kind == "orbits" else others).append(index)
    wanted = [*orbits, *(index for _, index in sorted(latest)[-1:]), *others]
    return {"stations": stations, "times": sorted(times), "wanted": wanted}


def _opened(name: str, head: bytes) -> tuple[Content, bytes]:
    """What the first file inside holds, and its own first bytes."""
    for member in unpack(name, io.BytesIO(head)):
        if isinstance(member, Stream):
            return content_of(member), member.head
    return Content("other"), b""


def _times(text: bytes) -> list[str]:
    found = []
    for numbers in _TIME.findall(text):
        with suppress(ValueError):
            year, month, day, hour, minute = map(int, numbers.split())
            if 1980 < year < 2200:
                time = np.datetime64(datetime(year, month, day, hour, minute), "ns")
                found.append(str(gps_to_utc(time))[:19])
    return found
