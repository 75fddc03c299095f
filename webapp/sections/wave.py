"""The pulse as it spreads: the pierce points in time, and a model's wavefront among them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.physics.atmosphere import atmosphere_at
from locator.physics.indices import Indices, indices_for
from locator.physics.rays import RANGES_KM, trace_fan
from webapp.sections import colours
from webapp.sections.parts import Layer

Record = dict[str, Any]

_RANGES_KM = np.arange(0.0, 1501.0, 10.0)
_FIRST_SHOWN_KM = 200.0
_CROWD = 300
_HEIGHTS_KM, _THERMOSPHERE_KM = np.arange(0.0, 601.0, 2.0), 100.0
"""The forward model's. Importing it would load numba and pandas into the web server."""


def moving_points(sky: Record | None, front: Record | None) -> list[Layer]:
    """A stored ``SkyView``, as static/ionolocate/wave.js draws it."""
    if not sky:
        return []
    tec = np.array(sky["tec"], dtype=float)
    size = np.nan_to_num(np.abs(tec))
    limit = max(float(f"{np.quantile(size.max(axis=1), 0.8):.1g}"), 0.01)
    tec = tec.round(2 if limit >= 0.1 else 3)  # No colour could show more.
    time_s = sky["time_s"]
    start_s = time_s[size.max(axis=0).argmax()]
    if front:
        start_s = np.interp(_FIRST_SHOWN_KM, front["range_km"], front["time_s"])
    columns = sky["names"], tec, sky["ipp_latitude"], sky["ipp_longitude"]
    keys = ("name", "variation", "latitudes", "longitudes")
    layer = {
        "kind": "movingPoints",
        "name": "Slant TEC",
        "origin": sky["origin"],
        "time_s": time_s,
        "track_time_s": sky["track_time_s"],
        "start_s": np.clip(start_s, time_s[0], time_s[-1]),
        "tracks": [dict(zip(keys, each, strict=True)) for each in zip(*columns, strict=True)],
        "limit": limit,
        "scale": colours.DIVERGING,
        "front": front,
        "fit": len(tec) > _CROWD and not front,
    }
    return [layer]


def ray_front(colour: str, source: Record, origin: str, height_km: float) -> Record:
    """When the first ray from a source on the ground reaches each range, ``height_km`` up.

    The modelled pulse crosses zero then. Times count from ``origin``. A source with no ``pulse``
    has the atmosphere's own speed of sound.
    """
    time, onset = (np.datetime64(each[:-1], "ns") for each in (origin, source["onset"]))
    place = source["latitude"], source["longitude"]
    indices = Indices(**source["indices"]) if "indices" in source else indices_for(time)
    air = atmosphere_at(*place, time, indices, _HEIGHTS_KM)
    level = int(np.clip(np.abs(_HEIGHTS_KM - height_km).argmin(), 1, len(_HEIGHTS_KM) - 2))
    travel_s = trace_fan(air, _HEIGHTS_KM[level : level + 2]).travel_time_s[0]
    low = _HEIGHTS_KM <= _THERMOSPHERE_KM
    climb_s = np.trapezoid(1000 / air.sound_speed_m_s[low], _HEIGHTS_KM[low])
    factor = source["pulse"]["speed_factor"]["value"] if source.get("pulse") else 1.0
    travel_s = climb_s + (np.interp(_RANGES_KM, RANGES_KM, travel_s) - climb_s) / factor
    return _front(colour, place, (onset - time) / np.timedelta64(1, "s") + travel_s)


def spherical_front(colour: str, stacking: Record) -> Record:
    """Stacking's own wave, where it cuts the shell."""
    source_km, shell_km = (EARTH_RADIUS_KM + stacking[k] for k in ("height_km", "shell_height_km"))
    cosine = np.cos(_RANGES_KM / EARTH_RADIUS_KM)
    path_km = np.sqrt((source_km - shell_km) ** 2 + 2 * source_km * shell_km * (1 - cosine))
    time_s = stacking["onset_s"] + 1000 * path_km / stacking["speed_m_s"]
    return _front(colour, (stacking["latitude"], stacking["longitude"]), time_s)


def _front(colour: str, centre: Sequence[float], time_s: np.ndarray) -> Record:
    return {"centre": centre, "range_km": _RANGES_KM, "time_s": time_s.round(1), "colour": colour}
