"""The waveform search's series as pierce points in time, with the fitted pulse's wavefront."""

from typing import Any

import numpy as np

from webapp.sections import colours, wave
from webapp.sections.parts import Layer
from webapp.sections.rows import peak
from webapp.sections.waveform.first_pulse import as_point_source

Record = dict[str, Any]

_MOST_SERIES = 300
_STEP_S, _KNOT_S = 15.0, 300.0


def moving_points(record: Record) -> list[Layer]:
    """A dense network's record has a ``sky`` of single lines of sight."""
    front = None
    if record["detected"]:
        front = wave.ray_front(
            colours.VERMILION, as_point_source(record), record["origin"], record["shell_height_km"]
        )
    return wave.moving_points(record.get("sky") or _series_used(record), front)


def _series_used(record: Record) -> Record | None:
    used = [each for each in record["series"] if each["used"] and peak(each["observed"])]
    if not (used := used[:_MOST_SERIES]):
        return None
    first_s = min(series["time_s"][0] for series in used)
    last_s = max(series["time_s"][-1] for series in used)
    time_s = np.arange(_STEP_S * np.ceil(first_s / _STEP_S), last_s + 1, _STEP_S)
    knots_s = np.arange(time_s[0], last_s + _KNOT_S, _KNOT_S)
    tec, latitudes, longitudes = [], [], []
    for series in used:
        own_s, observed = series["time_s"], np.array(series["observed"], dtype=float)
        longitude = np.unwrap(series["ipp_longitude"], period=360)
        tec.append(np.interp(time_s, own_s, observed, np.nan, np.nan).round(3))
        latitudes.append(np.interp(knots_s, own_s, series["ipp_latitude"]).round(2))
        longitudes.append(np.interp(knots_s, own_s, longitude).round(2))
    return {
        "origin": record["origin"],
        "names": [series["name"] for series in used],
        "time_s": time_s,
        "tec": tec,
        "track_time_s": knots_s,
        "ipp_latitude": latitudes,
        "ipp_longitude": longitudes,
    }
