"""What a file holds, from its headers alone, and which files belong together."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, TypeVar

from locator.core.errors import InputError
from locator.gnss.geodesy import to_geodetic
from locator.gnss.rinex.header import Header, split_label
from locator.gnss.rinex.observation_file import station_in_name
from locator.gnss.rinex.text import plain_text
from locator.gnss.stations import short_name
from locator.gnss.unpacking import Stream, unpack
from locator.io.recognition import kind_of

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Content:
    """``kind`` is observations, orbits, tec_table, slip_model, relief or other.

    Only observations have a station.
    """

    kind: str
    station: str = ""
    place: tuple[float, float] | None = None


def survey(name: str, file: IO[bytes]) -> list[Content]:
    """One entry for each file inside, or for the file itself."""
    return [content_of(member) for member in unpack(name, file)]


def content_of(member: Stream | InputError) -> Content:
    """What one unpacked file holds; "other" if it cannot be read."""
    with suppress(InputError):
        if isinstance(member, Stream):
            return _content(member)
    return Content("other")


def by_station(files: Mapping[Key, Sequence[Content]]) -> tuple[list[Key], list[list[Key]]]:
    """The files that name no station, and the others in groups that share none, by name."""
    leaders: dict[str, str] = {}

    def leader(station: str) -> str:
        while leaders.setdefault(station, station) != station:
            station = leaders[station]
        return station

    named = {key: [one.station for one in held if one.station] for key, held in files.items()}
    for stations in filter(None, named.values()):
        joined = set(map(leader, stations))
        leaders |= dict.fromkeys(joined, min(joined))
    groups: dict[str, list[Key]] = {}
    for key, stations in named.items():
        groups.setdefault(leader(stations[0]) if stations else "", []).append(key)
    return groups.pop("", []), [groups[name] for name in sorted(groups)]


def _content(stream: Stream) -> Content:
    kind = kind_of(stream.name, stream.head)
    if kind in ("navigation", "sp3"):
        return Content("orbits")
    if kind not in ("observations", "hatanaka"):
        return Content(kind if kind in ("tec_table", "slip_model", "relief") else "other")
    header = Header()
    for content, label in map(split_label, plain_text(stream).head.splitlines()):
        if label == "ENDOFHEADER":
            break
        with suppress(ValueError):
            header.update(content, label)
    station = short_name(header.marker or station_in_name(stream.name))
    if header.position_m is None:
        return Content("observations", station)
    latitude, longitude, _ = to_geodetic(header.position_m)
    return Content("observations", station, (float(latitude), float(longitude)))
