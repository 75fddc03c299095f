"""Layers that move with the page's time slider, as they stand at one moment."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from locator.gnss.sphere import from_plane_km
from webapp.runs.models import utc
from webapp.sections.layers import lines
from webapp.sections.parts import Layer
from webapp.sections.view import view_of

_STILL_KINDS = ("points", "lines", "raster")


def still(layers: Sequence[Layer], methods: Sequence[str], unix_s: float | None) -> list[Layer]:
    """At ``unix_s``, or else where the slider starts. A kind that has no still is left out."""
    stills = {"movingPoints": _pierce_points}
    for method in methods:
        stills |= view_of(method).stills
    found = []
    for layer in layers:
        if layer["kind"] in _STILL_KINDS:
            found.append(layer)
        elif layer["kind"] in stills:
            found += stills[layer["kind"]](layer, unix_s)
    return found


def _pierce_points(moving: Layer, unix_s: float | None) -> list[Layer]:
    origin, samples_s = utc(moving["origin"]), moving["time_s"]
    wanted_s = moving["start_s"] if unix_s is None else unix_s - origin.timestamp()
    time_s = float(np.clip(wanted_s, samples_s[0], samples_s[-1]))

    def then(degrees: list[float]) -> float:
        turned = np.unwrap(np.array(degrees, dtype=float), period=360)
        return float(np.interp(time_s, moving["track_time_s"], turned))

    tracks = moving["tracks"]
    values = [np.interp(time_s, samples_s, np.array(one["variation"], float)) for one in tracks]
    order = [index for index in np.argsort(np.abs(values)) if np.isfinite(values[index])]
    dots = {
        **moving,
        "kind": "dots",
        "name": f"{moving['name']} at {origin + timedelta(seconds=time_s):%H:%M:%S} UTC",
        "places": [(then(tracks[n]["latitudes"]), then(tracks[n]["longitudes"])) for n in order],
        "values": [values[index] for index in order],
        "range": (-moving["limit"], moving["limit"]),
        "unit": "TECU",
    }
    return [*_wavefront(moving.get("front"), time_s), dots]


def _wavefront(front: Layer | None, time_s: float) -> list[Layer]:
    if not front:
        return []
    reached_s = np.array(front["time_s"], dtype=float)
    if not (after := int(np.argmax(reached_s > time_s))):
        return []
    step = slice(after - 1, after + 1)
    range_km = np.interp(time_s, reached_s[step], front["range_km"][step])
    turn = np.linspace(0, 2 * np.pi, 91)
    ring = from_plane_km(front["centre"], range_km * np.sin(turn), range_km * np.cos(turn))
    path = np.column_stack(ring).tolist()
    return [lines("Model's wavefront", [path], colour=front["colour"], width_px=3)]
