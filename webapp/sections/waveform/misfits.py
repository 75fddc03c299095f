"""The RMSE map of each single series, a few to a plot."""

import math
from typing import Any

import numpy as np

from webapp.sections import colours
from webapp.sections.parts import Plot, plot_text

Record = dict[str, Any]

_PANELS_ACROSS, _PANELS_DOWN = 2, 2


def misfit_plots(record: Record) -> list[Plot]:
    kept = [series for series in record["series"] if series["rmse"]]
    size = _PANELS_ACROSS * _PANELS_DOWN
    return [_panels(record, kept[first : first + size]) for first in range(0, len(kept), size)]


def _panels(record: Record, kept: list[Record]) -> Plot:
    grid = record["rmse"]
    rows = math.ceil(len(kept) / _PANELS_ACROSS)
    longitude = (record["longitude"] - grid["longitude"][0]) % 360 + grid["longitude"][0]
    layout: Record = {
        "grid": {"rows": rows, "columns": _PANELS_ACROSS, "pattern": "independent", "ygap": 0.25},
        "coloraxis": {
            "colorscale": colours.plotly_scale(colours.SHADING[::-1]),
            "colorbar": {
                "title": {"text": "RMSE over its largest (ratio)", "side": "right"},
                "thickness": 10,
                "outlinewidth": 0,
            },
        },
        "annotations": [],
        "showlegend": False,
    }
    data: list[Record] = []
    for index, series in enumerate(kept):
        suffix = str(index + 1) if index else ""
        axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        misfit = np.array(series["rmse"], dtype=float)
        cells = {
            "x": grid["longitude"],
            "y": grid["latitude"],
            "z": misfit / (np.nanmax(misfit) or 1),
        }
        hover = "%{y:.2f}° N, %{x:.2f}° E: %{z:.2f}<extra></extra>"
        data.append(
            {"type": "heatmap", "coloraxis": "coloraxis", "hovertemplate": hover, **cells, **axes}
        )
        dot = {"color": colours.VERMILION, "size": 8, "line": {"color": "#fff", "width": 1}}
        source = {"x": [longitude], "y": [record["latitude"]], "mode": "markers", "marker": dot}
        data.append({**source, "hoverinfo": "skip", **axes})
        lowest, leftmost = index + _PANELS_ACROSS >= len(kept), index % _PANELS_ACROSS == 0
        layout[f"xaxis{suffix}"] = {"title": {"text": "Longitude (° E)" * lowest}}
        layout[f"yaxis{suffix}"] = {"title": {"text": "Latitude (° N)" * leftmost}}
        corner = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0, "y": 1}
        label = {"text": plot_text(series["name"]), "showarrow": False, "yanchor": "bottom"}
        layout["annotations"].append({**corner, **label})
    caption = (
        "The misfit of each series alone. One series fixes only a dark arc of possible "
        "sources; the arcs of series that hold the pulse cross near its source, which is "
        "the dot."
    )
    return Plot("RMSE of single series", caption, data, layout, height_px=110 + 180 * rows)
