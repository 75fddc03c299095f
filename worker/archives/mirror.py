"""A folder of GNSS files in any layout."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from locator.core.errors import InputError
from locator.gnss.unpacking import is_clutter
from locator.io.read import read
from locator.io.survey import Content, survey
from locator.text.decoding import printable
from worker.archives.names import Span, span_of

MOST_UNDATED_FILES = 200
"""A file whose name gives no date has to be read to find one."""


@dataclass(frozen=True)
class MirrorFile:
    path: Path
    name: str
    content: Content


def files_for(folder: Path, span: Span) -> Iterator[MirrorFile]:
    """The observations, orbits and TEC tables that cover part of ``span``."""
    undated = 0
    for path in _walk(folder, {str(day.year) for day in span.days()}):
        named = span_of(path.name)
        if named and not named.overlaps(span):
            continue
        try:
            with path.open("rb") as file:
                contents = [one for one in survey(path.name, file) if one.kind != "other"]
            if contents and not named:
                undated += 1
                contents = (
                    _by_reading(path, span, contents) if undated <= MOST_UNDATED_FILES else []
                )
        except (OSError, InputError):
            continue
        name = printable(path.relative_to(folder).as_posix())
        yield from (MirrorFile(path, name, content) for content in dict.fromkeys(contents))


def _walk(folder: Path, years: set[str]) -> Iterator[Path]:
    """Every file, but for those under the folder of another year. Links are followed once."""
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        if here.resolve() in seen:
            folders.clear()
            continue
        seen.add(here.resolve())
        in_year = years.intersection(here.parts)
        folders[:] = [
            name for name in sorted(folders) if in_year or name in years or _no_year(name)
        ]
        paths = (here / name for name in sorted(names) if not is_clutter(name))
        yield from (path for path in paths if path.is_file())


def _no_year(name: str) -> bool:
    return not (name.isdecimal() and 1980 <= int(name) <= 2079)


def _by_reading(path: Path, span: Span, contents: list[Content]) -> list[Content]:
    start, end = np.datetime64(span.start, "ns"), np.datetime64(span.end, "ns")
    recordings = read(path, window=(start, end))
    if not any(
        one.start and one.end and one.start < end and one.end > start for one in recordings.files
    ):
        return []
    places = {
        str(table.station[row]): (
            float(table.station_latitude[row]),
            float(table.station_longitude[row]),
        )
        for table in recordings.tables
        for row in np.unique(table.station, return_index=True)[1]
    }
    tabled = [
        Content("tec_table", station.upper(), place if np.isfinite(place).all() else None)
        for station, place in places.items()
    ]
    return [content for content in contents if content.kind != "tec_table"] + tabled
