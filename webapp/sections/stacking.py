"""The result page's section on coherent stacking."""

from datetime import timedelta
from typing import Any

import numpy as np

from locator.stacking.solution import PAPER_DROP
from webapp.runs.models import Run, iso, utc
from webapp.sections import colours, layers, papers, wave, wording
from webapp.sections.numbers import Number, Summary
from webapp.sections.parts import Fact, Layer, Map, Plot, Section, Table, plot_text
from webapp.sections.view import TECU, Variable, View, own_place
from webapp.sections.wording import number

Record = dict[str, Any]

_COLOUR = colours.GREEN
_MOST_TRACES = 40
_MAP_DEPTH = 0.05
_MIRROR = " A source and its mirror image across the pierce points fit alike."


def summarise(record: Record) -> Summary:
    if not record["detected"]:
        return Summary(wording.status(record))

    def ranged(label: str, name: str, unit: str, note: str = "") -> Number:
        low, high = record["intervals"][name]
        return Number(label, record[name], unit, 0, low, high, note=note)

    headline = (
        f"Stacking puts the source at {wording.place(record['latitude'], record['longitude'])}"
        f", with a wave of {number(record['speed_m_s'], 0, 'm/s')} that fits "
        f"{len(record['stack']['series'])} series."
    )
    in_the_air = "The source is in the air, so this is not the rupture's onset."
    clock = wording.clock(record["onset"])
    numbers = [
        ranged("Speed", "speed_m_s", "m/s"),
        ranged("Source height", "height_km", "km", _MIRROR.strip()),
        Number("Switch-on", record["onset"], text=clock, note=in_the_air),
        ranged("Switch-on after the origin", "onset_s", "s"),
    ]
    return Summary(headline, numbers)


def draw(run: Run, record: Record) -> Section:
    names = {series["name"]: [series["name"]] for series in record["series"]}
    front = wave.spherical_front(_COLOUR, record) if record["detected"] else None
    drawn = [*wave.moving_points(record.get("sky"), front), _stations(record)]
    if not record["detected"]:
        return Section(blocks=[_table(record)], layers=drawn, series=names)
    origin = _origin(record)
    return Section(
        facts=_facts(record),
        blocks=[
            _criterion_map(record, "coarse_map", "Criterion C over the search area"),
            _criterion_map(record, "fine_map", "Criterion C near the source"),
            _curve(record, "speed_curve", "speed_m_s", "C against speed", "Speed (m/s)"),
            _curve(record, "height_curve", "height_km", "C against height", "Source height (km)"),
            _series_plot(record["stack"], "recorded", origin),
            _series_plot(record["stack"], "aligned"),
            _stack_plot(record["stack"]),
            _delay_plot(record["stack"]),
            _table(record),
        ],
        layers=drawn,
        series=names,
    )


def _facts(record: Record) -> list[Fact]:
    def within(name: str, digits: int, unit: str) -> str:
        low, high = record["intervals"][name]
        return f"{number(low, digits)} to {number(high, digits, unit)}"

    stack, ellipse = record["stack"], record["ellipse"]
    return [
        Fact(
            "Criterion C",
            number(record["criterion"], 3),
            "1 means that one spherical wave explains every delay.",
        ),
        Fact(
            "1σ ellipse",
            f"{number(ellipse['semi_major_km'])} × {number(ellipse['semi_minor_km'], 0, 'km')}",
            f"95 %: latitude {within('latitude', 2, '°')}, longitude {within('longitude', 2, '°')}",
        ),
        Fact(
            "Series stacked",
            f"{len(stack['series'])} of {len(record['series'])}",
            f"The central one is {stack['series'][0]['name']}, with a mean correlation of "
            f"{number(stack['series'][0]['similarity'], 2)}.",
        ),
        Fact(
            "Azimuthal gap",
            number(record["azimuthal_gap_deg"], 0, "°"),
            "Over 180°, the source lies outside the pierce points and its range is weakly fixed.",
        ),
    ]


def _stations(record: Record) -> Layer:
    places = {series["station"]: series["station_place"] for series in record["series"]}
    return layers.stations(places)


def _criterion_map(record: Record, key: str, title: str) -> Map:
    grid, wide = record[key], key == "coarse_map"
    values = np.array(grid["criterion"])
    place = (record["latitude"], record["longitude"])
    used = [series for series in record["series"] if not series["left_out"]]
    names = [series["name"] for series in used]
    lowest = values.min() if wide else max(values.min(), values.max() - _MAP_DEPTH)
    caption = (
        "How well a spherical wave from each place stacks the series, at the best speed and "
        "height. Darker is better. "
    ) + (
        "One dark patch means one answer; a long ridge means that the range is weakly fixed."
        if wide
        else "The ellipse (1σ, 39 %) also allows for other speeds and heights."
    )
    return Map(
        title,
        caption,
        [
            layers.raster(
                "Criterion C",
                grid["latitudes"],
                grid["longitudes"],
                grid["criterion"],
                scale=colours.SHADING,
                range=[lowest, values.max()],
            ),
            layers.points(
                "Stacked pierce points",
                [series["pierce_point"] for series in used],
                names,
                colour=colours.ORANGE,
                size_px=9,
                keys=names,
                fit=False,
            ),
            layers.lines(
                "1σ ellipse",
                [layers.ellipse_ring(place, record["ellipse"])],
                colour=_COLOUR,
                fit=False,
            ),
            layers.points("Source", [place], colour=_COLOUR, shape="cross", size_px=16),
        ],
    )


def _curve(record: Record, key: str, unknown: str, title: str, axis: str) -> Plot:
    curve, (low, high) = record[key], record["intervals"][unknown]
    height = {"yref": "paper", "y0": 0, "y1": 1}
    best = {"x0": record[unknown], "x1": record[unknown]}
    level = np.interp(record[unknown], curve["values"], curve["criterion"]) - PAPER_DROP
    return Plot(
        title,
        "The other unknowns are held at their best. The vertical line is the estimate, and the "
        "band its 95 % interval with the others free. The dashed line is the paper's interval, "
        f"where C is within {PAPER_DROP} of its value there."
        + (_MIRROR if unknown == "height_km" else ""),
        [
            {"x": curve["values"], "y": curve["criterion"], "mode": "lines", "name": "C"},
            {
                "x": curve["paper_interval"],
                "y": [level, level],
                "mode": "lines",
                "name": "Paper's interval",
                "line": {"dash": "dash", "color": colours.INK, "width": 1},
            },
        ],
        {
            "xaxis": {"title": {"text": axis}},
            "yaxis": {"title": {"text": "Criterion C (0 to 1)"}},
            "showlegend": False,
            "shapes": [
                {"type": "rect", "x0": low, "x1": high, **height}
                | {"fillcolor": colours.SKY, "opacity": 0.15, "line": {"width": 0}},
                {"type": "line", **best, **height, "line": {"color": _COLOUR}},
            ],
        },
        height_px=280,
    )


def _series_plot(stack: Record, key: str, origin: str | None = None) -> Plot:
    """With an ``origin``, the plot has the slider's cursor."""
    by_delay = sorted(stack["series"], key=lambda series: series["modelled_delay_s"])
    shown = by_delay[:: -(-len(by_delay) // _MOST_TRACES)]
    minutes = np.round(np.array(stack["time_s"]) / 60, 3)
    traces = [
        {
            "x": minutes,
            "y": np.round(row + 0.8 * _scaled(series[key]), 2),
            "mode": "lines",
            "meta": series["name"],
            "name": plot_text(series["name"]),
            "hoverinfo": "name+x",
            "line": {
                "width": 1.3,
                "color": colours.VERMILION if series is stack["series"][0] else colours.BLUE,
            },
        }
        for row, series in enumerate(shown)
    ]
    title, caption = {
        "recorded": (
            "Series before alignment",
            "Band-passed vertical TEC, each scaled to its own peak, in the order the wave reaches "
            "them. The central series is red.",
        ),
        "aligned": (
            "Series after alignment",
            "The same series, moved by the best wave's delays and turned to the stack's phase. "
            "With a good source, the pulses line up.",
        ),
    }[key]
    if len(shown) < len(by_delay):
        caption += f" {len(shown)} of {len(by_delay)} are drawn."
    ticks = {"tickvals": list(range(len(shown))), "ticktext": [trace["name"] for trace in traces]}
    layout = {
        "xaxis": _minutes_axis(stack),
        "yaxis": {"title": {"text": "Series (TEC over its peak)"}, "zeroline": False, **ticks},
        "showlegend": False,
        "meta": {"origin": origin},
    }
    return Plot(title, caption, traces, layout, height_px=max(300, 110 + 17 * len(shown)))


def _scaled(values: list[float | None]) -> np.ndarray:
    numbers = np.array(values, dtype=float)
    return numbers / np.nanmax(np.abs(numbers), initial=1e-4)


def _minutes_axis(stack: Record) -> Record:
    latest_s = stack["peak_s"] + max(series["modelled_delay_s"] for series in stack["series"])
    ends = [0, min(latest_s + 600, stack["time_s"][-1]) / 60]
    return {"title": {"text": "After the origin time (min)"}, "range": ends}


def _stack_plot(stack: Record) -> Plot:
    line = {"x": np.array(stack["time_s"]) / 60, "mode": "lines"}
    return Plot(
        "The stack",
        "The mean pulse, aligned by cross-correlation and by the best spherical wave. Their "
        f"correlation is {number(stack['correlation'], 3)}.",
        [
            {**line, "y": stack["experimental"], "name": "By correlation"},
            {**line, "y": stack["modelled"], "name": "By the wave", "line": {"dash": "dash"}},
        ],
        {"xaxis": _minutes_axis(stack), "yaxis": {"title": {"text": "Vertical TEC (TECU)"}}},
    )


def _delay_plot(stack: Record) -> Plot:
    modelled = [series["modelled_delay_s"] for series in stack["series"]]
    ends = [min(modelled), max(modelled)]
    points = {
        "x": modelled,
        "y": [series["delay_s"] for series in stack["series"]],
        "text": [plot_text(series["name"]) for series in stack["series"]],
        "mode": "markers",
        "hoverinfo": "text+x+y",
    }
    diagonal = {"mode": "lines", "hoverinfo": "skip", "line": {"color": colours.GREY, "width": 1}}
    return Plot(
        "Measured against modelled delays",
        "Behind the central series. A point far from the line is noise or another wave: leave "
        "it out and run again.",
        [points, {"x": ends, "y": ends, **diagonal}],
        {
            "xaxis": {"title": {"text": "Modelled delay (s)"}},
            "yaxis": {"title": {"text": "Measured delay (s)"}},
            "showlegend": False,
        },
    )


def _table(record: Record) -> Table:
    stacked = {series["name"]: series for series in (record["stack"] or {}).get("series", [])}
    ranked = sorted(record["series"], key=lambda series: -(series["signal_to_noise"] or 0))
    return Table(
        "Series considered for stacking",
        "A turn near 180° is a pulse inverted against the central one. To choose for yourself, "
        "run again with “Series to stack” or “Leave out”.",
        ["Series", "Peak (TECU)", "Signal to noise", "Delay (s)", "Turn (°)", "Use"],
        [
            [
                series["name"],
                number(series["peak_tecu"], 3),
                number(series["signal_to_noise"], 1),
                number(stacked.get(series["name"], {}).get("delay_s")),
                number(stacked.get(series["name"], {}).get("turn_deg")),
                series["left_out"] or ("Stacked." if stacked else "Chosen."),
            ]
            for series in ranked
        ],
        folded=True,
    )


def _origin(record: Record) -> str | None:
    """The moment from which its seconds count."""
    if record.get("onset_s") is None or not record.get("onset"):
        return record.get("origin")
    before = timedelta(seconds=round(record["onset_s"]))  # The onset is rounded so too.
    return record.get("origin") or iso(utc(record["onset"]) - before)


def _with_switch_on(record: Record) -> Record:
    """What the record calls its onset is that of a source in the air, minutes after the rupture."""

    def renamed(values: Record) -> Record:
        return {key.replace("onset", "switch_on"): value for key, value in values.items()}

    intervals = renamed(record.get("intervals") or {})
    return renamed(record) | {"intervals": intervals, "origin": _origin(record)}


VIEW = View(
    summarise,
    draw,
    [papers.KIRYUSHKIN],
    sources=lambda record: own_place(_with_switch_on(record)),
    colour=_COLOUR,
    shape="diamond",
    for_netcdf=_with_switch_on,
    variables={
        r"\w+_map/criterion": Variable(over=("latitudes", "longitudes")),
        r"\w+_curve/criterion": Variable(over=("values",)),
        "speed_curve/(values|paper_interval)": Variable("m s-1"),
        "height_curve/(values|paper_interval)": Variable("km"),
        "stack/(experimental|modelled)": Variable(TECU),
        "stack/series/(recorded|aligned)": Variable(TECU, ("../time_s",)),
    },
)
