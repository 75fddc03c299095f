"""What lies under a saved map's layers: the pages' basemap in Mercator, with axes and a scale."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from django.contrib.staticfiles import finders
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from webapp.sections import colours

_HALO = [withStroke(linewidth=1.8, foreground="white")]
_DEGREE_KM = 111.195
_MOST_TOWNS = 14


def northing(latitude: Any) -> Any:
    """Mercator's y, in degrees of longitude."""
    return np.degrees(np.arctanh(np.sin(np.radians(np.clip(latitude, -89, 89)))))


def latitude_at(y: Any) -> Any:
    return np.degrees(np.arcsin(np.tanh(np.radians(y))))


class Names:
    """Writes names beside places, and leaves out those that would collide or be cut."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._taken: list[tuple[float, float, float]] = []

    def write(self, text: str, x: float, y: float, colour: str) -> bool:
        (west, east), (south, north) = self._axes.get_xlim(), self._axes.get_ylim()
        width = east - west
        end, row = x + width * (0.014 + 0.009 * len(text)), 0.02 * width
        if not (west < x and end < east and south + 2 * row < y < north - row):
            return False
        if any(abs(y - at) < row and x < right and left < end for left, right, at in self._taken):
            return False
        self._taken.append((x - 0.01 * width, end, y))
        look: Any = {"color": colour, "fontsize": 6.5, "va": "center", "zorder": 1000}
        self._axes.annotate(text, (x, y), (5, 0), textcoords="offset points", **look)
        return True


def draw(axes: Axes, names: Names) -> list[Line2D]:
    """For the axes' present limits. Returns what the legend must explain."""
    world = _world()
    land = [Outline(ring, closed=True) for ring in _in_view(axes, world["land"])]
    if land:
        shape = Outline.make_compound_path(*land)
        axes.add_artist(PathPatch(shape, facecolor="#f6f3ec", linewidth=0, zorder=0))
    axes.set_facecolor("#e3ecf1")
    signs = []
    for name, colour, width in (
        ("land", "#7d8b96", 0.5),
        ("borders", "#b9b2a4", 0.5),
        ("plates", "#b08968", 0.8),
    ):
        lines = list(_in_view(axes, world[name]))
        axes.add_artist(LineCollection(lines, colors=colour, linewidths=width, zorder=2))
        if name == "plates" and any(
            Outline(line).intersects_bbox(axes.viewLim, False) for line in lines
        ):
            signs.append(Line2D([], [], color=colour, linewidth=width, label="Plate boundaries"))
    _add_towns(axes, names, world["towns"])
    _add_axes(axes)
    _add_scale(axes)
    credit: Any = {"ha": "right", "va": "bottom", "fontsize": 5.5, "zorder": 1000}
    axes.text(0.995, 0.005, f"Mercator. {world['credit']}", transform=axes.transAxes, **credit)
    return signs


@cache
def _world() -> dict[str, Any]:
    world = json.loads(Path(str(finders.find("ionolocate/basemap.json"))).read_bytes())

    def projected(lines: Sequence[Any]) -> list[np.ndarray]:
        arrays = (np.reshape(steps, (-1, 2)).cumsum(axis=0) / 100 for steps in lines)
        return [np.column_stack([line[:, 0], northing(line[:, 1])]) for line in arrays]

    return world | {name: projected(world[name]) for name in ("land", "borders", "plates")}


def _in_view(axes: Axes, lines: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Each line in every turn of longitude in which it may be seen."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    for line in lines:
        (left, bottom), (right, top) = line.min(axis=0), line.max(axis=0)
        if bottom < north and south < top:
            for turn in range(math.ceil((west - right) / 360), math.floor((east - left) / 360) + 1):
                yield line + np.array([360 * turn, 0])


def _add_towns(axes: Axes, names: Names, towns: Sequence[Any]) -> None:
    west, east = axes.get_xlim()
    left = _MOST_TOWNS if east - west < 90 else 0
    for name, longitude, latitude in towns:
        if not left:
            return
        x = west + (longitude - west) % 360
        if x < east and names.write(name, x, y := northing(latitude), "#566270"):
            axes.plot(x, y, "o", color="#566270", markersize=1.8, zorder=3)
            left -= 1


def _add_axes(axes: Axes) -> None:
    def ticks(low: float, high: float) -> list[float]:
        found = MaxNLocator(7, steps=[1, 2, 3, 5, 10]).tick_values(low, high)
        return [round(float(tick), 6) for tick in found if low <= tick <= high]

    def degrees(value: float, letters: str) -> str:
        value = round((value + 180) % 360 - 180, 6)
        return f"{abs(value):g}°{letters[value < 0] if value % 180 else ''}"

    longitudes, latitudes = ticks(*axes.get_xlim()), ticks(*latitude_at(axes.get_ylim()))
    axes.set_xticks(longitudes, [degrees(each, "EW") for each in longitudes])
    axes.set_yticks(northing(latitudes), [degrees(each, "NS") for each in latitudes])
    axes.set(xlabel="Longitude", ylabel="Latitude")


def _add_scale(axes: Axes) -> None:
    """True at the map's middle latitude, which it names where the scale varies by over 10 %."""
    (west, east), limits = axes.get_xlim(), np.array(axes.get_ylim())
    middle = float(latitude_at(limits.mean()))
    width_km = (east - west) * _DEGREE_KM * math.cos(math.radians(middle))
    power = 10.0 ** math.floor(math.log10(width_km / 4))
    length_km = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    stretch = np.cos(np.radians(latitude_at(limits))) / math.cos(math.radians(middle))
    where = f" at {abs(middle):.0f}°{'NS'[middle < 0]}" * bool(np.abs(stretch - 1).max() > 0.1)
    look: Any = {"transform": axes.transAxes, "color": colours.INK, "zorder": 1000}
    ends = [0.03, 0.03 + length_km / width_km]
    axes.plot(ends, [0.04, 0.04], marker="|", linewidth=1, path_effects=_HALO, gid="scale", **look)
    axes.text(ends[0] + 0.006, 0.052, f"{length_km:g} km{where}", fontsize=7, **look)
