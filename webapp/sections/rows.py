"""Series drawn one above another, each on its own scale or all on one."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from webapp.sections.parts import Plot, plot_text
from webapp.sections.wording import clock

_MOST_SAMPLES = 500
_HALF_HEIGHT = 0.55
"""Of a series at its peak, in rows."""
_HOVER = "<br>%{x:.1f} min: %{customdata} TECU<extra></extra>"


class Curve(NamedTuple):
    label: str
    tecu: Sequence[float | None]
    colour: str


class Row(NamedTuple):
    """The first curve sets the row's scale."""

    name: str
    time_s: Sequence[float]
    curves: Sequence[Curve]


def peak(tecu: Sequence[float | None]) -> float:
    return max((abs(value) for value in tecu if value is not None), default=0.0)


def rows_plot(title: str, caption: str, rows: Sequence[Row], origin: str) -> Plot:
    """``time_s`` counts from ``origin``. static/ionolocate/series.js reads the layout's meta."""
    peaks = [peak(row.curves[0].tecu) for row in rows]
    data = [
        _trace(row, curve, index, _HALF_HEIGHT / (peaks[index] or 1))
        for index, row in enumerate(rows)
        for curve in row.curves
    ]
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 11}}
    layout = {
        "meta": {"origin": origin, "peaks": {row.name: peaks[n] for n, row in enumerate(rows)}},
        "xaxis": {"title": {"text": f"Time after {clock(origin)} (min)"}, "zeroline": False},
        "yaxis": {
            "title": {"text": "Slant TEC, with its peak (TECU)"},
            "tickvals": [-index for index in range(len(rows))],
            "ticklabelstandoff": 6,
            "ticktext": [plot_text(row.name) for row in rows],
            "range": [0.2 - len(rows), 0.8],
            "zeroline": False,
        },
        "annotations": [
            {**beside, "y": -index, "text": f"{each:.2g}" if each < 10 else f"{each:.0f}"}
            for index, each in enumerate(peaks)
        ],
        "margin": {"r": 44},
    }
    caption += " Each row's peak stands on its right, and sets its scale unless all share one."
    return Plot(title, caption, data, layout, height_px=max(260, 100 + 38 * len(rows)))


def on_one_scale(plot: dict[str, Any]) -> list[dict[str, Any]]:
    """A plot's traces as the page's switch shows them, if it is a plot of rows."""
    if not (peaks := plot["layout"].get("meta", {}).get("peaks")):
        return plot["data"]
    rows_a_tecu, names = _HALF_HEIGHT / (max(peaks.values()) or 1), list(peaks)
    return [
        one | {"y": rows_a_tecu * np.array(one["customdata"], float) - names.index(one["meta"])}
        for one in plot["data"]
    ]


def _trace(row: Row, curve: Curve, index: int, rows_a_tecu: float) -> dict[str, Any]:
    step = math.ceil(len(row.time_s) / _MOST_SAMPLES) or 1
    values = np.array(curve.tecu[::step], dtype=float)
    return {
        "x": np.round(np.array(row.time_s[::step]) / 60, 3),
        "y": np.round(rows_a_tecu * values - index, 3),
        "customdata": np.round(values, 4),
        "mode": "lines",
        "line": {"color": curve.colour, "width": 1.4},
        "name": curve.label,
        "legendgroup": curve.label,
        "showlegend": index == 0 and len(row.curves) > 1,
        "meta": row.name,
        "hovertemplate": plot_text(row.name) + _HOVER,
    }
