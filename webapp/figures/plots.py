"""A plot, from its Plotly traces and layout, with no browser: lines, markers, bars and images."""

import html
import re
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import FigureBase

from webapp.sections import colours

Record = Mapping[str, Any]

_POINTS_A_PX = 0.55
_SYMBOLS = {
    "x": "x",
    "x-open": "x",
    "triangle-up": "^",
    "triangle-down": "v",
    "square": "s",
    "diamond": "D",
    "star": "*",
}
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_DAY_MS = 86_400_000
_LAST_DAY = 100_000
_LARGEST_POWER = 30
_CLOSEST_ZOOM = 1e-4


def draw(figure: FigureBase, plot: Record) -> None:
    """Each y axis is a panel. ``plot["zoom"]`` may hold the ends of axes, by their names."""
    layout, default = plot["layout"], cycle(colours.CYCLE)
    x_of = {trace.get("yaxis", "y"): trace.get("xaxis", "x") for trace in plot["data"]}
    panels = _panels(figure, layout, x_of or {"y": "x"})
    before, shared_image = None, None
    for trace in plot["data"]:
        axes, colour = panels[trace.get("yaxis", "y")], next(default)
        if trace.get("visible", True) is not True:
            continue
        is_date = _given(layout, trace.get("xaxis", "x")).get("type") == "date"
        if "z" not in trace:
            before = _trace(axes, trace, colour, is_date, before)
        elif "coloraxis" in trace:
            shared_image = _image(axes, {**trace, **layout["coloraxis"]}, is_date)
        else:
            figure.colorbar(_image(axes, trace, is_date), ax=axes, label=_title(trace, "colorbar"))
    if shared_image:
        label = _title(layout["coloraxis"], "colorbar")
        figure.colorbar(shared_image, ax=list(panels.values()), label=label)
    for name, axes in panels.items():
        axes.spines[["top", "right"]].set_visible(False)
        for each in (name, x_of.get(name, "x")):
            _axis(axes, each[0], _given(layout, each), _given(plot.get("zoom", {}), each))
        if "grid" not in layout and len(set(x_of.values())) == 1:
            axes.label_outer()
    first = next(iter(panels.values()))
    for shape in layout.get("shapes", ()):
        _shape(panels.get(shape.get("yref", "y").split()[0], first), shape)
    for note in layout.get("annotations", ()):
        _note(panels.get(note.get("yref", "y").split()[0], first), note)
    figure.suptitle(plot["title"], x=0.01, ha="left", fontsize=9)
    signs = [
        pair
        for axes in panels.values()
        for pair in zip(*axes.get_legend_handles_labels(), strict=True)
    ]
    if layout.get("showlegend", len(plot["data"]) > 1) and signs:
        place: Any = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        first.legend(*zip(*signs, strict=True), ncols=4, fontsize=7, **place)


def _given(layout: Record, name: str) -> Any:
    """``y2`` is described under ``yaxis2``."""
    return layout.get(f"{name[0]}axis{name[1:]}", {})


def _panels(figure: FigureBase, layout: Record, x_of: dict[str, str]) -> dict[str, Axes]:
    if grid := layout.get("grid"):
        cells = (figure.add_subplot(grid["rows"], grid["columns"], n + 1) for n in range(len(x_of)))
        return dict(zip(x_of, cells, strict=True))
    spans = {name: _given(layout, name).get("domain", (0, 1)) for name in x_of}
    names = sorted(spans, key=lambda name: -spans[name][1])
    heights, shared = [np.ptp(spans[name]) for name in names], len(set(x_of.values())) == 1
    column = figure.subplots(len(names), sharex=shared, squeeze=False, height_ratios=heights)
    return dict(zip(names, column[:, 0], strict=True))


def _plain(text: str) -> str:
    return shortened(html.unescape(re.sub(r"<[^>]*>", "", str(text).replace("<br>", "\n"))), 80)


def shortened(text: str, most_letters: int) -> str:
    """At most three lines of that length."""
    lines = text.split("\n")[:3]
    return "\n".join(line[:most_letters] + "…" * (len(line) > most_letters) for line in lines)


def _title(holder: Record, part: str = "") -> str:
    return _plain((holder.get(part, {}) if part else holder).get("title", {}).get("text", ""))


def _colour(css: Any, default: str) -> Any:
    if not isinstance(css, str):
        return default
    if not css.startswith("rgb"):
        return css
    red, green, blue, *alpha = map(float, re.findall(r"[\d.]+", css))
    return red / 255, green / 255, blue / 255, *alpha


def _values(trace: Record, letter: str, count: int, is_date: bool = False) -> np.ndarray:
    if letter not in trace:
        return trace.get(f"{letter}0", 0) + trace.get(f"d{letter}", 1) * np.arange(count)
    given = trace[letter]
    if is_date:
        return date2num(np.array([each and each.rstrip("Z") for each in given], "datetime64[ms]"))
    return np.array(given, dtype=str if any(isinstance(each, str) for each in given) else float)


def _trace(axes: Axes, trace: Record, default: str, is_date: bool, before: Any) -> Any:
    """Returns its x and y, which the next may fill to."""
    count = len(trace.get("y", trace.get("x", ())))
    x, y = _values(trace, "x", count, is_date), _values(trace, "y", count)
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "lines")
    colour = _colour(line.get("color") or marker.get("color"), default)
    label = _plain(trace.get("name", "")) * trace.get("showlegend", True)
    if trace.get("type") == "bar" and trace.get("orientation") == "h":
        axes.barh(y, x, color=colour, label=label)
    elif trace.get("type") == "bar":
        axes.bar(x, y, 0.8 * trace.get("dx", 1), color=colour, label=label)
    elif "lines" in mode:
        look: Any = {"linewidth": _POINTS_A_PX * line.get("width", 2), "color": colour}
        look["linestyle"] = _DASHES.get(line.get("dash"), "-")
        axes.plot(x, y, label=label * bool(look["linewidth"]), **look)
    if fill := trace.get("fill"):
        shade: Any = {"color": _colour(trace.get("fillcolor"), colour), "linewidth": 0}
        shade["label"] = label * (line.get("width") == 0 or mode == "none")
        if fill == "toself":
            axes.fill(x, y, **shade)
        elif fill == "tonexty" and before:
            axes.fill(np.r_[x, before[0][::-1]], np.r_[y, before[1][::-1]], **shade)
        else:
            axes.fill_between(x, y, **shade)
    if "markers" in mode:
        symbols = np.broadcast_to(marker.get("symbol", "circle"), count)
        size = _POINTS_A_PX * np.mean(marker.get("size", 6))
        for rank, symbol in enumerate(dict.fromkeys(symbols)):
            chosen, named = symbols == symbol, label * (not rank and "lines" not in mode)
            look = {"color": colour, "markersize": size, "label": named}
            axes.plot(x[chosen], y[chosen], _SYMBOLS.get(symbol, "o"), **look)
    for letter in "xy":
        if error := trace.get(f"error_{letter}"):
            sides = np.array([error.get("arrayminus", error["array"]), error["array"]], dtype=float)
            bars: Any = {f"{letter}err": np.abs(sides)}
            axes.errorbar(x, y, fmt="none", color=colour, linewidth=0.8, capsize=2, **bars)
    return x, y


def _image(axes: Axes, trace: Record, is_date: bool) -> Any:
    z = np.array(trace["z"], dtype=float)
    given = trace.get("colorscale")
    scale = [stop for _, stop in given] if isinstance(given, list) else colours.SEQUENTIAL
    return axes.pcolormesh(
        _values(trace, "x", z.shape[1], is_date),
        _values(trace, "y", z.shape[0]),
        z,
        cmap=LinearSegmentedColormap.from_list("scale", scale),
        vmin=trace.get("zmin"),
        vmax=trace.get("zmax"),
        rasterized=True,
    )


def _axis(axes: Axes, letter: str, given: Record, zoom: Any) -> None:
    """A range is in Plotly's linear units: powers of ten if logarithmic, milliseconds if dates."""
    axis, kind = getattr(axes, f"{letter}axis"), given.get("type")
    axis.set_label_text(_title(given))
    if kind == "log":
        axes.set(**{f"{letter}scale": "log"})
        axis.set_major_formatter("{x:g}")  # Matplotlib's own is a formula, and those are off.
        axis.set_minor_formatter("")
    elif kind == "date":
        axis.set_major_locator(dates := AutoDateLocator())
        axis.set_major_formatter(ConciseDateFormatter(dates))
    if "ticktext" in given:
        labels = [_plain(text) for text in given["ticktext"]]
        axis.set_ticks(given["tickvals"], labels, fontsize=6.5)
    if given.get("autorange") == "reversed":
        axis.set_inverted(True)
    for ends in (kind != "date" and given.get("range"), zoom):
        if not ends:
            continue
        ends = np.array(ends, dtype=float)
        if kind == "log":
            ends = 10 ** np.clip(ends, -_LARGEST_POWER, _LARGEST_POWER)
        elif kind == "date":
            ends = np.clip(ends / _DAY_MS, 0, _LAST_DAY)
        # Far closer, a dashed line or a marker's error bar would be millions of pixels long.
        whole = np.ptp(axis.get_transform().transform(np.array(axis.get_view_interval())))
        if np.ptp(axis.get_transform().transform(ends)) > _CLOSEST_ZOOM * whole:
            axes.set(**{f"{letter}lim": ends})


def _transform(axes: Axes, item: Record) -> Any:
    in_x, in_y = (re.fullmatch(r"[xy]\d*", item.get(name, "x")) for name in ("xref", "yref"))
    if in_x:
        return axes.transData if in_y else axes.get_xaxis_transform()
    return axes.get_yaxis_transform() if in_y else axes.transAxes


def _place(value: Any) -> float:
    return date2num(np.datetime64(value.rstrip("Z"))) if isinstance(value, str) else value


def _shape(axes: Axes, shape: Record) -> None:
    x, y = (_place(shape["x0"]), _place(shape["x1"])), (shape["y0"], shape["y1"])
    look = {"transform": _transform(axes, shape), "alpha": shape.get("opacity"), "zorder": 1}
    if shape["type"] == "rect":
        colour = _colour(shape.get("fillcolor"), "none")
        axes.fill_between(x, *y, color=colour, linewidth=0, **look)
    else:
        line = shape.get("line", {})
        style, colour = _DASHES.get(line.get("dash"), "-"), _colour(line.get("color"), colours.GREY)
        axes.plot(x, y, style, color=colour, linewidth=0.6, **look)


def _note(axes: Axes, note: Record) -> None:
    anchors = [
        note.get(name, "middle").replace("middle", "center") for name in ("xanchor", "yanchor")
    ]
    shifts = [_POINTS_A_PX * note.get(name, 0) for name in ("xshift", "yshift")]
    axes.annotate(
        _plain(note["text"]),
        (_place(note.get("x", 0.5)), note.get("y", 0.5)),
        (shifts[0] + 3 * (anchors[0] == "left"), shifts[1]),
        xycoords=_transform(axes, note),
        textcoords="offset points",
        ha=anchors[0],
        va=anchors[1],
        fontsize=6.5,
        annotation_clip=not _is_in_view(axes, note),
    )


def _is_in_view(axes: Axes, note: Record) -> bool:
    """One that stands beside the panel goes with its row, when the reader zooms."""
    place = _transform(axes, note).transform((_place(note.get("x", 0.5)), note.get("y", 0.5)))
    return bool(axes.bbox.padded(1).contains(*place))
