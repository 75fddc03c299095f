"""Where the answer is a fitted fault's, the fits and the maps of misfit are about another place:
the point source of the first pulse.
"""

from datetime import timedelta
from typing import Any

from locator.gnss.sphere import distance_km
from webapp.runs.models import iso, utc
from webapp.sections import colours, layers
from webapp.sections.parts import Fact, Layer
from webapp.sections.wording import number, place

Record = dict[str, Any]


def as_point_source(record: Record) -> Record:
    """The record with that source's place and onset."""
    if not (source := record.get("first_pulse")):
        return record
    delay_s = record["pulse"]["onset_delay_s"]["value"] if record.get("pulse") else 0.0
    onset = iso(utc(record["origin"]) + timedelta(seconds=delay_s))
    return record | {"latitude": source[0], "longitude": source[1], "onset": onset}


def markers(record: Record) -> list[Layer]:
    if not (source := record.get("first_pulse")):
        return []
    name = "First pulse's source"
    label = f"{name}: {place(*source)}"
    return [layers.points(name, [source], [label], colour=colours.VERMILION, shape="ring")]


def facts(record: Record) -> list[Fact]:
    if not (source := record.get("first_pulse")):
        return []
    away_km = float(distance_km(source[0], source[1], record["latitude"], record["longitude"]))
    note = (
        f"The first pulse alone points to {place(*source)}, {number(away_km, 0, 'km')} away. The "
        "waveform fits and the maps of RMSE are about that point."
    )
    return [Fact("Place from", "A fitted fault", note)]
