"""GeoJSON (RFC 7946): the answers, and the points and lines of a run's main map."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from locator.core.records import to_record
from webapp.exports.bundle import Bundle
from webapp.exports.summary import provenance
from webapp.runs.models import iso
from webapp.runs.overview import answer_columns
from webapp.sections.numbers import columns_of
from webapp.sections.parts import Layer

Feature = dict[str, Any]


def write(bundle: Bundle) -> bytes:
    run, shown = bundle.run, bundle.shown
    features = []
    for part in shown.parts:
        named = {"method": part.method, **part.columns, "origin_time": iso(run.origin_time)}
        found = [
            _feature(_point(one.place), layer="Source", **named | answer_columns(run, one))
            for one in shown.answers
            if one.method == part.method
        ]
        if not found and part.columns:
            found = [_feature(None, layer="Result", **named)]
        features += found
    features.sort(key=lambda feature: feature["geometry"] is None)
    for part in shown.parts:
        for item in part.summary.items:
            named = {"layer": item.kind, "label": item.name, "method": part.method}
            place = _point(item.place) if item.place else None
            features.append(_feature(place, **named | columns_of(item.numbers)))
    markers = {answer.title for answer in shown.answers}
    for layer in to_record(shown.outlines):
        if layer["name"] not in markers:
            features += _features(layer)
    collection = {
        "type": "FeatureCollection",
        "ionolocate": provenance(bundle),
        "features": features,
    }
    return json.dumps(collection).encode()


def cut_at_date_line(path: Sequence[Sequence[float]]) -> list[list[list[float]]]:
    """A path of (latitude, longitude) as pieces of [longitude, latitude] within ±180°."""
    latitudes, longitudes = np.array(path, dtype=float).T
    longitudes = np.unwrap(longitudes, period=360)
    turns = [math.floor((longitude + 180) / 360) for longitude in longitudes]
    pieces: list[list[list[float]]] = [[]]
    for index, turn in enumerate(turns):
        if index and turn != turns[index - 1]:
            side = 180.0 * (turn - turns[index - 1])
            (west, east), (south, north) = (
                longitudes[index - 1 : index + 1],
                latitudes[index - 1 : index + 1],
            )
            latitude = south + (north - south) * (360 * turn - side - west) / (east - west)
            pieces[-1].append([side, round(latitude, 5)])
            pieces.append([[-side, round(latitude, 5)]])
        pieces[-1].append([round(longitudes[index] - 360 * turn, 5), round(latitudes[index], 5)])
    return pieces


def _features(layer: Layer) -> Iterator[Feature]:
    shapes = {"points": layer.get("places"), "lines": layer.get("paths")}.get(layer["kind"]) or ()
    for index, shape in enumerate(shapes):
        named = {
            "layer": layer["name"],
            "label": layer["labels"][index] if layer["labels"] else None,
        }
        if layer["kind"] == "points":
            yield _feature(_point(shape), **named)
        elif len(path := [place for place in shape if None not in place]) > 1:
            pieces = cut_at_date_line(path)
            yield _feature({"type": "MultiLineString", "coordinates": pieces}, **named)


def _point(place: Sequence[float]) -> dict[str, Any]:
    longitude = (place[1] + 180) % 360 - 180
    return {"type": "Point", "coordinates": [round(longitude, 5), round(place[0], 5)]}


def _feature(geometry: dict[str, Any] | None, /, **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
