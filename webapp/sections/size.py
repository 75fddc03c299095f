"""The result page's section on how much the ground rose."""

from typing import Any

import numpy as np

from locator.gnss.sphere import distance_km
from locator.rupture.wording import figure, span
from webapp.runs.models import Run
from webapp.runs.overview import given_layers
from webapp.sections import colours, layers, papers, wording
from webapp.sections.motion import ground_magnitude
from webapp.sections.numbers import Number, Summary
from webapp.sections.parts import Fact, Map, Plot, Section, Table, plot_text
from webapp.sections.view import Variable, View

Record = dict[str, Any]

_COLOUR = colours.PURPLE
_MOST_TRACES = 12
_DEGREE_KM = 111.2
_SHAPE = (
    ("Peak uplift", "peak_uplift_m", "m"),
    ("Radius", "radius_km", "km"),
    ("Duration", "duration_s", "s"),
)


def summarise(record: Record) -> Summary:
    if not record["detected"]:
        return Summary(wording.status(record))
    volume, magnitude = record["volume_km3"], record["magnitude"]
    amount = f"about {figure(volume['value'])}\u00a0km³ (95\u00a0%: {_ends(record)})"
    answer = (
        f"The surface rose by {amount} around "
        f"{wording.place(record['latitude'], record['longitude'])}, as much as in a shallow thrust "
        f"of Mw\u00a0{magnitude['value']:.1f}."
    )
    return Summary(answer, _numbers(record), opens="after")


def draw(run: Run, record: Record) -> Section:
    if not record["detected"]:
        return Section()
    blocks = _uplift_map(run, record), _settling(record), _fits(record), _table(record)
    return Section(_facts(record), blocks)


def _ends(record: Record) -> str:
    return span(record["volume_km3"]) + " or more" * record["lower_bound"]


def _numbers(record: Record) -> list[Number]:
    open_above: Record = {"or_more": record["lower_bound"], "key": True}
    wet = "It is lifted water only if the place is at sea."
    numbers = [
        Number.of_range("Raised volume", record["volume_km3"], "km³", note=wet, **open_above),
        Number.of_range(
            "Ionospheric magnitude",
            record["magnitude"],
            digits=1,
            note="For a shallow thrust. A strike-slip or deep earthquake is larger.",
            magnitude_type="Mw(iono)",
            **open_above,
        ),
        *(
            Number.of_range(label, record[name], unit)
            for label, name, unit in _SHAPE
            if record[name]
        ),
        *ground_magnitude(record["ground_magnitude"]),
    ]
    if index := record["power_index"]:
        note = f"Of {index['series']}, over the six days before (Manta et al. 2020, variant 0)."
        numbers.append(
            Number("Tsunami power index", index["value"], "%", 1, note=note, paper=papers.MANTA)
        )
    return numbers


def _facts(record: Record) -> list[Fact]:
    facts = []
    if unknown := [label.lower() for label, name, _ in _SHAPE if not record[name]]:
        facts.append(
            Fact("Not resolved", ", ".join(unknown).capitalize(), "Many shapes fit alike.")
        )
    if record.get("score") is not None:
        note = "The log of the odds of rising ground. Under 3, the size is a guess."
        facts.append(Fact("Score", wording.number(record["score"], 1), note))
    return facts


def _uplift_map(run: Run, record: Record) -> Map:
    model, place = record["model"], (record["latitude"], record["longitude"])
    steps_deg = np.linspace(-3, 3, 61) * model["radius_km"] / _DEGREE_KM
    latitudes = place[0] + steps_deg
    longitudes = place[1] + steps_deg / np.cos(np.radians(place[0]))
    away = distance_km(*place, latitudes[:, None], longitudes) / model["radius_km"]
    uplift_m = np.where(away < 3, model["peak_m"] * np.exp(-0.5 * away**2), np.nan)
    look: Record = {"unit": "m", "scale": colours.SHADING, "range": (0, model["peak_m"])}
    rings = record["regions"][-1]["rings"]
    caption = (
        f"The round patch that fits best at this volume: {figure(model['peak_m'])} m high, with a "
        f"Gaussian radius of {model['radius_km']:.0f} km, rising in {model['duration_s']:.0f} s. "
        "A real uplift is longer than it is wide. The dashed line is the centre's 95 % region."
    )
    if not all(record[name] for _, name, _ in _SHAPE):
        caption += " The data do not fix the shape: this is one of many that fit alike."
    drawn = [
        layers.raster("Uplift", latitudes.tolist(), longitudes.tolist(), uplift_m.tolist(), **look),
        layers.lines("Centre, 95 %", rings, colour=_COLOUR, dashed=True),
        *given_layers(run),
        layers.points("Centre", [place], colour=_COLOUR, shape="cross", size_px=14),
    ]
    return Map("The uplift", caption, drawn)


def _settling(record: Record) -> Plot:
    steps = record["settling"]
    value, low, high = (
        np.array([step["volume_km3"][name] for step in steps]) for name in ("value", "low", "high")
    )
    trace = {
        "x": [round(step["minutes"], 1) for step in steps],
        "y": value,
        "text": [f"{figure(step['volume_km3']['value'])} km³ ({_ends(step)})" for step in steps],
        "error_y": {"array": high - value, "arrayminus": value - low, "symmetric": False},
        "mode": "markers",
        "hoverinfo": "text",
        "marker": {
            "size": 11,
            "color": colours.BLUE,
            "symbol": ["triangle-up" if step["lower_bound"] else "circle" for step in steps],
        },
    }
    layout = {
        "xaxis": {"title": {"text": "Minutes of data"}, "tickvals": trace["x"]},
        "yaxis": {"title": {"text": "Raised volume (km³)"}, "type": "log", "dtick": 1},
        "showlegend": False,
    }
    caption = (
        "The volume and its 95 % range from the first minutes alone, near the final place. "
        "At a triangle only the low end holds. The first pulse saturates, so the range closes when "
        "the ringing arrives."
    )
    return Plot("How the estimate settles", caption, [trace], layout, height_px=420)


def _fits(record: Record) -> Plot:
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
            ("modelled", "Model, unscaled", _COLOUR),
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
        "The band-passed rate of the strongest series, and what the patch on the map gives with no "
        f"scaling. The two share each row's scale. It explains {explained} of the variance. Judge "
        "it by the ringing: a real first pulse is stronger, since the ground also shakes."
    )
    return Plot(
        "The model over the data", caption, traces, layout, 140 + 44 * len(shown), wide=True
    )


def _table(record: Record) -> Table:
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


VIEW = View(
    summarise,
    draw,
    [papers.ZEDEK],
    colour=_COLOUR,
    shape="square",
    origin_type="centroid",
    variables={"series/(observed|modelled)": Variable("1e16 m-2 min-1")},
)
