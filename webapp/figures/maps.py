"""The layers of :mod:`webapp.sections.layers`, and ``dots``: places coloured by their values."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from webapp.figures import basemap
from webapp.figures.basemap import latitude_at, northing
from webapp.sections import colours
from webapp.sections.parts import Layer

Bounds = tuple[float, float, float, float]
"""South, west, north and east, in degrees. East exceeds west, also across the date line."""

_POINTS_A_PX = 0.55
_MARKERS = {
    "circle": "o",
    "ring": "o",
    "triangle": "^",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "cross": "P",
}
_MOST_NAMES = 40
"""With more in view, a few names would only hide the rest."""


def aspect(bounds: Bounds) -> float:
    """Height over width."""
    south, west, north, east = bounds
    return float(northing(north) - northing(south)) / (east - west)


def bounds_of(layers: Sequence[Layer], aspect: float) -> Bounds:
    """A view of that shape round the layers that are marked ``fit``."""
    places = np.array(
        [place for each in layers if each.get("fit", True) for place in _places(each)]
    )
    if not len(places):
        return -60, -170, 70, 190
    x, y = _projected(places, places[0, 1]).T
    half_width = min(max(0.58 * np.ptp(x), 0.58 * np.ptp(y) / aspect, 2.0), 180)
    across, up = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    south, north = latitude_at([up - aspect * half_width, up + aspect * half_width])
    return south, across - half_width, north, across + half_width


def draw(figure: FigureBase, layers: Sequence[Layer], bounds: Bounds) -> None:
    south, west, north, east = bounds
    axes = figure.subplots()
    axes.set(xlim=(west, east), ylim=northing([south, north]), aspect="equal", autoscale_on=False)
    names, signs = basemap.Names(axes), []
    for rank, layer in enumerate(layers):
        if layer["kind"] == "points":
            signs.append(_points(axes, layer, 10 + rank, names))
        elif layer["kind"] == "lines":
            signs.append(_lines(axes, layer, 10 + rank))
        elif shaded := _SHADED[layer["kind"]](axes, layer):
            label = f"{layer['name']} ({layer['unit']})" if layer["unit"] else layer["name"]
            bars = sum(child.get_label() == "bar" for child in axes.child_axes)
            bar = axes.inset_axes((1.025 + 0.14 * bars, 0.1, 0.022, 0.8), label="bar")
            figure.colorbar(shaded, cax=bar, label=label, format="%g" if layer.get("log") else None)
    if signs := basemap.draw(axes, names) + signs:
        labels = [str(sign.get_label()) for sign in signs]
        place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
        axes.legend(signs[::-1], labels[::-1], ncols=3, fontsize=7, **place)


def _places(layer: Layer) -> Iterator[Sequence[float]]:
    if layer["kind"] == "raster":
        yield from ((layer["latitudes"][end], layer["longitudes"][end]) for end in (0, -1))
    for path in layer.get("paths", [layer.get("places", ())]):
        yield from (place for place in path if None not in place)


def _projected(places: Any, middle: float) -> np.ndarray:
    """Rows of x and y, in the turn of longitude round ``middle``."""
    latitudes, longitudes = np.array(places, dtype=float).reshape(-1, 2).T
    return np.column_stack([(longitudes - middle + 180) % 360 - 180 + middle, northing(latitudes)])


def _middle(axes: Axes) -> float:
    return sum(axes.get_xlim()) / 2


def _points(axes: Axes, layer: Layer, order: int, names: basemap.Names) -> Line2D:
    places = _projected(layer["places"], _middle(axes))
    marker, hollow = _MARKERS[layer["shape"]], layer["shape"] == "ring"
    enlarged = {"*": 1.25, "D": 0.8}.get(marker, 1.0)
    sizes = _POINTS_A_PX * enlarged * np.clip(np.array(layer["size_px"], dtype=float), 1, 200)
    face, edge = ("none", layer["colour"]) if hollow else (layer["colour"], "white")
    look: Any = {"facecolors": face, "edgecolors": edge, "linewidths": 1 if hollow else 0.4}
    axes.scatter(places[:, 0], places[:, 1], s=sizes**2, marker=marker, zorder=order, **look)
    in_view = np.flatnonzero([axes.viewLim.contains(*place) for place in places])
    if layer.get("named") and len(in_view) <= _MOST_NAMES:
        for index in in_view:
            x, y = places[index]
            names.write(str(layer["labels"][index]), x, y, colours.INK)
    sign: Any = {"markerfacecolor": face, "markeredgecolor": edge, "markersize": 7 * enlarged}
    return Line2D([], [], linestyle="", marker=marker, label=layer["name"], **sign)


def _lines(axes: Axes, layer: Layer, order: int) -> Line2D:
    paths = []
    barb = 0.011 * np.ptp(axes.get_xlim())
    for given in layer["paths"]:
        path = _projected([place for place in given if None not in place], _middle(axes))
        path[:, 0] = np.unwrap(path[:, 0], period=360)
        paths.append(path)
        behind = path[np.hypot(*(path - path[-1:]).T) > barb / 2]
        if layer.get("arrows") and len(behind):
            turns = math.atan2(*(path[-1] - behind[-1])[::-1]) + np.array([0.5, -0.5])
            left, right = path[-1] - barb * np.column_stack([np.cos(turns), np.sin(turns)])
            paths.append(np.array([left, path[-1], right]))
    look: Any = {
        "color": layer["colour"],
        "linewidth": _POINTS_A_PX * min(layer["width_px"], 20),
        "linestyle": "--" if layer.get("dashed") else "-",
    }
    axes.add_artist(LineCollection(paths, zorder=order, **look))
    return Line2D([], [], label=layer["name"], **look)


def _shading(layer: Layer) -> dict[str, Any]:
    low, high = layer.get("range") or (None, None)
    scale = LinearSegmentedColormap.from_list(layer["name"], layer["scale"])
    return {"cmap": scale, "vmin": low, "vmax": high, "norm": "log" if layer.get("log") else None}


def _raster(axes: Axes, layer: Layer) -> Any:
    values = np.array(layer["values"], dtype=float)
    if min(values.shape) < 2 or np.isnan(values).all():
        return None
    x = np.unwrap(layer["longitudes"], period=360)
    x += 360 * round((_middle(axes) - x.mean()) / 360)
    look = {"shading": "nearest", "rasterized": True, "alpha": 0.85, "zorder": 1}
    return axes.pcolormesh(x, northing(layer["latitudes"]), values, **look, **_shading(layer))  # type: ignore[arg-type]


def _dots(axes: Axes, layer: Layer) -> Any:
    x, y = _projected(layer["places"], _middle(axes)).T
    size = 12 if len(x) > 200 else 45
    look: Any = {"edgecolors": "#566270", "linewidths": 0.3, "zorder": 9}
    return axes.scatter(x, y, s=size, c=layer["values"], **look, **_shading(layer))


_SHADED = {"raster": _raster, "dots": _dots}
