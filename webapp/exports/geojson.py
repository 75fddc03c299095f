"""GeoJSON (RFC 7946): the answers, and the points and lines of a run's main map."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from locator.core.records import to_record
from webapp.exports.summary import provenance
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.sections.parts import Layer

Feature = dict[str, Any]


def write(run: Run) -> bytes:
    shown = present(run)
    features = [
        _feature(
            _point(answer.place),
            layer="Source",
            method=answer.method,
            onset=answer.onset,
            onset_sigma_s=answer.onset_sigma_s,
            reach_95_km=(answer.region_95 or {}).get("reach_km"),
            grade=(answer.grade or {}).get("level"),
            **(answer.ellipse or {}),
        )
        for answer in shown.answers
    ]
    markers = {answer.title for answer in shown.answers}
    for layer in to_record(shown.outlines):
        if layer["name"] not in markers:
            features += _features(layer)
    collection = {"type": "FeatureCollection", "ionolocate": provenance(run), "features": features}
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


def _feature(geometry: dict[str, Any], **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
