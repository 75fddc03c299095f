"""The size's plots, and its table of series."""

import numpy as np

from locator.rupture.wording import figure, span
from webapp.sections import colours, wording
from webapp.sections.parts import Plot, Table, plot_text
from webapp.sections.view import Record

_MOST_TRACES = 12


def settling(record: Record) -> Plot:
    steps = record["settling"]
    value, low, high = (
        np.array([step["volume_km3"][name] for step in steps]) for name in ("value", "low", "high")
    )
    settled = [step is steps[-1] and bool(record["volume_km3"]) for step in steps]
    trace = {
        "x": [round(step["minutes"], 1) for step in steps],
        "y": value,
        "text": [
            f"{span(step['volume_km3'])} km³" + " or more" * step["lower_bound"] for step in steps
        ],
        "error_y": {
            "array": high - value,
            "arrayminus": value - low,
            "symmetric": False,
            "color": colours.BLUE,
        },
        "mode": "markers",
        "hoverinfo": "text",
        "marker": {"size": 11, "color": colours.BLUE, "opacity": list(map(int, settled))},
    }
    layout = {
        "xaxis": {"title": {"text": "Minutes of data"}, "tickvals": trace["x"]},
        "yaxis": {"title": {"text": "Volume (km³)"}, "type": "log", "dtick": 1},
        "showlegend": False,
    }
    caption = (
        "The volume's 95 % range from the first minutes alone, and its median once it has settled. "
        "The first pulse saturates, so the range closes when the acoustic resonance arrives."
    )
    return Plot("How the estimate settles", caption, [trace], layout, height_px=420)


def fits(record: Record) -> Plot:
    shown = record["series"][:_MOST_TRACES]
    peaks = [np.abs([series["observed"], series["modelled"]]).max() for series in shown]
    traces = [
        {
            "x": np.round(np.array(series["time_s"]) / 60, 3),
            "y": np.round(0.6 * np.array(series[field]) / peaks[row] - row, 3),
            "customdata": np.round(series[field], 3),
            "mode": "lines",
            "line": {"color": colour, "width": 1.4},
            "name": name,
            "legendgroup": name,
            "showlegend": row == 0,
            "meta": series["name"],
            "hovertemplate": plot_text(series["name"]) + ": %{customdata} TECU/min<extra></extra>",
        }
        for row, series in enumerate(shown)
        for field, name, colour in (
            ("observed", "Observed", colours.INK),
            ("modelled", "Model", colours.PURPLE),
        )
    ]
    layout = {
        "xaxis": {"title": {"text": "Time after the origin (min)"}},
        "yaxis": {
            "title": {"text": "Series, and its peak in TECU/min"},
            "tickvals": [-row for row in range(len(shown))],
            "ticktext": [
                f"{plot_text(series['name'])}<br>{figure(peak)}"
                for series, peak in zip(shown, peaks, strict=True)
            ],
            "ticklabelstandoff": 6,
            "zeroline": False,
        },
    }
    explained = wording.number(100 * max(record["variance_reduction"], 0), 0, "%")
    caption = (
        "The band-passed rate of the strongest series, and what the best source of about this "
        f"volume gives. The two share each row's scale. It explains {explained} of the variance."
    )
    return Plot(
        "The model over the data", caption, traces, layout, 140 + 44 * len(shown), wide=True
    )


def table(record: Record) -> Table:
    rows = [
        [
            series["name"],
            wording.number(series["range_km"]),
            wording.number(series["weight"], 2),
            *(wording.number(np.abs(series[name]).max(), 3) for name in ("observed", "modelled")),
        ]
        for series in record["series"]
    ]
    columns = ["Series", "Range (km)", "Weight", "Peak (TECU/min)", "Model's peak (TECU/min)"]
    caption = "Chosen for being near, quiet before the event, and spread over the sky."
    return Table(f"The {len(rows)} series behind the size", caption, columns, rows, folded=True)
