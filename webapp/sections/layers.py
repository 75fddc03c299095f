"""Map layers as plain data, which static/ionolocate/layers.js draws.

Places are (latitude, longitude) in degrees, in any turn of longitude: the browser moves them to
the turn it shows. Every layer has a ``name`` for the legend, and may be given ``shown=False`` to
start switched off and ``fit=False`` to stay out of the first view. A feature's ``key``, such as
``"LSCH-G12"``, links it to the plot traces whose ``meta`` is the same.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from locator.gnss.sphere import from_plane_km
from locator.series.solution import Ellipse
from webapp.sections import colours
from webapp.sections.parts import Layer

Place = Sequence[float]

_CROWD = 100


def points(
    name: str,
    places: Sequence[Place],
    labels: Sequence[str] = (),
    *,
    colour: str = colours.INK,
    shape: str = "circle",
    size_px: float | Sequence[float] = 12,
    **options: Any,
) -> Layer:
    """Markers: ``circle``, ``ring``, ``triangle``, ``square``, ``diamond``, ``star`` or ``cross``.

    Options: ``keys``, ``links`` that a click follows, and ``named`` to write the labels that fit.
    """
    look = {"colour": colour, "shape": shape, "size_px": size_px}
    return {"kind": "points", "name": name, "places": places, "labels": labels, **look, **options}


def stations(places: Mapping[str, Place]) -> Layer:
    """A whole network is drawn faintly, and does not set the view."""
    look: Any = {"size_px": 6, "colour": colours.GREY, "fit": False} if len(places) > _CROWD else {}
    names = list(places)
    return points("Stations", list(places.values()), names, shape="triangle", named=True, **look)


def lines(
    name: str,
    paths: Sequence[Sequence[Place]],
    labels: Sequence[str] = (),
    *,
    colour: str = colours.INK,
    width_px: float = 2,
    **options: Any,
) -> Layer:
    """Tracks, contours or arrows. Options: ``keys``, ``dashed``, and ``arrows`` for their heads."""
    look = {"colour": colour, "width_px": width_px}
    return {"kind": "lines", "name": name, "paths": paths, "labels": labels, **look, **options}


def raster(
    name: str,
    latitudes: Sequence[float],
    longitudes: Sequence[float],
    values: Sequence[Sequence[float | None]],
    *,
    unit: str = "",
    scale: Sequence[str] = colours.SEQUENTIAL,
    **options: Any,
) -> Layer:
    """``values[latitude][longitude]`` on an even grid, with a colour bar.

    Options: ``range``, and ``log`` for a logarithmic scale.
    """
    grid = {"latitudes": latitudes, "longitudes": longitudes, "values": values}
    return {"kind": "raster", "name": name, **grid, "unit": unit, "scale": scale, **options}


def ellipse_ring(centre: Place, ellipse: dict[str, float], sigmas: float = 1.0) -> list[Place]:
    """The closed outline of a stored 1σ ellipse, enlarged ``sigmas`` times, anticlockwise."""
    shape = Ellipse(**ellipse)
    turn = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    along = sigmas * shape.semi_major_km * np.cos(turn)
    across = sigmas * shape.semi_minor_km * np.sin(turn)
    sine, cosine = np.sin(np.radians(shape.azimuth_deg)), np.cos(np.radians(shape.azimuth_deg))
    east, north = along * sine - across * cosine, along * cosine + across * sine
    ring = np.column_stack(from_plane_km((centre[0], centre[1]), east, north)).round(5).tolist()
    return [*ring, ring[0]]
