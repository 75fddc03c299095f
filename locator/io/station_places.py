"""Where the stations in some files are, with as little reading as that takes."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.gnss.geodesy import to_geodetic
from locator.gnss.stations import short_name
from locator.io.read import read, seekable
from locator.io.recordings import Recordings
from locator.io.survey import survey
from locator.tec.merging import starts_pair
from locator.text.sheet import SIDE_COLUMNS
from locator.text.tables import columns_present, read_sheet

Places = dict[str, tuple[float, float]]

_COLUMNS = {
    "code": ("station", "station name", "site", "mark", "name"),
    "latitude": ("lat",),
    "longitude": ("lon", "long", "lng"),
    **SIDE_COLUMNS,
}
_NEEDED = ("code", "latitude", "longitude")
_HEAD_BYTES = 1 << 16
_NO_TIME = (np.datetime64("1980-01-06", "ns"), np.datetime64("1980-01-06T00:01", "ns"))


def read_places(sources: list[Any]) -> Recordings:
    """The ``places`` and the orbits in these pairs of a name and a content.

    A place is taken from a RINEX header or from a table of names, latitudes and longitudes. Only a
    file that has none there, such as a TEC table, is read whole.
    """
    places: Places = {}
    others, is_whole = [], False
    for name, content in sources:
        held = []
        with suppress(OSError), seekable(content) as file:  # The reader says what is wrong.
            held = survey(name, file)
            file.seek(0)
            if [one.kind for one in held] == ["other"] and _is_list(file.read(_HEAD_BYTES)):
                file.seek(0)
                places |= _listed(name, file.read())
                continue
        places |= {one.station: one.place for one in held if one.place}
        if not (held and all(one.place for one in held)):
            others.append((name, content))
            is_whole |= any(not one.place and one.kind != "orbits" for one in held)
    found = read(others, window=None if is_whole else _NO_TIME) if others else Recordings()
    return replace(found, places=places_in(found) | places)


def places_in(recordings: Recordings) -> Places:
    places = dict(recordings.places)
    for table in recordings.tables:
        for row in np.flatnonzero(starts_pair(table) & np.isfinite(table.station_latitude)):
            place = float(table.station_latitude[row]), float(table.station_longitude[row])
            places[str(table.station[row])] = place
    for one in recordings.observations:
        if one.position_m is not None:
            latitude, longitude, _ = to_geodetic(one.position_m)
            places[short_name(one.station)] = float(latitude), float(longitude)
    return places


def _is_list(head: bytes) -> bool:
    with suppress(InputError):
        return columns_present(head, _COLUMNS) >= set(_NEEDED)
    return False


def _listed(name: str, text: bytes) -> Places:
    sheet = read_sheet(text, name, _COLUMNS, _NEEDED)
    angles = {"latitude": sheet.latitudes("latitude"), "longitude": sheet.longitudes("longitude")}
    for column, values in angles.items():
        for row in np.flatnonzero(np.isnan(values)).tolist():
            raise sheet.refusal(row, column, "It is empty.", "Place the station, or drop its row.")
    places: Places = {}
    rows = zip(sheet.texts("code"), *(each.tolist() for each in angles.values()), strict=True)
    for row, (code, latitude, longitude) in enumerate(rows):
        if places.setdefault(code, (latitude, longitude)) != (latitude, longitude):
            raise sheet.refusal(row, "code", f"Two stations are named {code!r}.", "Rename one.")
    return places
