"""The wave's history. static/ionolocate/tsunami.js adds a gauge's record to any of these plots."""

import numpy as np

from webapp.sections import colours
from webapp.sections.parts import Fold, Plot
from webapp.sections.view import Record

_UNFOLDED = 4
_DROP = "Drop a gauge's record here to compare; it stays in your browser."


def at_a_point(record: Record) -> Plot:
    """Empty until the reader clicks a map."""
    note = {
        "text": "Click the sea on either map",
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
    }
    layout = _layout(record, record["far_field"]["time_s"], "point") | {"annotations": [note]}
    caption = f"The maps' wave, at the node that is nearest to your click. {_DROP}"
    return Plot("The wave at a point", caption, [], layout, height_px=300, wide=True)


def at_gauges(record: Record) -> list[Plot | Fold]:
    plots = [_at_gauge(record, gauge) for gauge in record["gauges"] if gauge["history"]]
    if len(plots) <= _UNFOLDED + 2:
        return [*plots]
    return [*plots[:_UNFOLDED], Fold("The other gauges' waves", plots[_UNFOLDED:])]


def _at_gauge(record: Record, gauge: Record) -> Plot:
    history, several = gauge["history"], record["source"]["faults"] > 1
    line: Record = {"x": np.round(np.array(history["time_s"]) / 60, 2), "mode": "lines"}
    edge = {**line, "line": {"width": 0}, "hoverinfo": "skip"}
    band = [
        {**edge, "y": history["low_m"], "showlegend": False},
        {
            **edge,
            "y": history["high_m"],
            "fill": "tonexty",
            "fillcolor": "rgba(0,114,178,0.18)",
            "name": "95 % of the faults",
        },
    ]
    name = "The median fault" if several else "The slip model"
    wave = {**line, "y": history["scenario_m"], "line": {"color": colours.BLUE}, "name": name}
    layout = _layout(record, history["time_s"], "gauge")
    return Plot(f"The wave at {gauge['name']}", _DROP, [*band * several, wave], layout, 300)


def _layout(record: Record, time_s: list[float], kind: str) -> Record:
    return {
        "meta": {"wave": kind, "origin": record["origin"], "last_s": time_s[-1]},
        "xaxis": {"title": {"text": "Minutes after the origin"}, "range": (0, time_s[-1] / 60)},
        "yaxis": {"title": {"text": "Sea surface (m)"}},
        "showlegend": True,
    }
