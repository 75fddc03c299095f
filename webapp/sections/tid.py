"""The section of travelling disturbances: the trains, and one station's sky around one."""

from typing import Any

import numpy as np

from locator.gnss.sphere import destination, distance_km, wrap_longitude
from locator.gravity_waves.wording import headline, tsunami_train, velocity
from webapp.runs.models import Run
from webapp.sections import colours, layers
from webapp.sections.numbers import Item, Number, Summary
from webapp.sections.papers import Paper
from webapp.sections.parts import Block, Fact, Layer, Map, Plot, Section, Table, plot_text
from webapp.sections.rows import Curve, Row, rows_plot
from webapp.sections.view import Variable, View
from webapp.sections.wording import clock, moment, number

Record = dict[str, Any]

_COLOUR = colours.PURPLE
_ARROW_S, _MOST_ROWS, _LONGEST_OPEN_TABLE = 1200.0, 14, 30
_SAVASTANO = Paper(
    "Savastano, G., Komjathy, A., Verkhoglyadova, O., Mazzoni, A., Crespi, M., Wei, Y. and "
    "Mannucci, A. J. (2017)",
    "Real-time detection of tsunami ionospheric disturbances with a stand-alone GNSS receiver: "
    "a preliminary feasibility demonstration",
    "Scientific Reports 7, 46607",
    "10.1038/srep46607",
)


def summarise(record: Record) -> Summary:
    trains = record["disturbances"]
    numbers = [Number("Wave trains", len(trains), digits=0)]
    if train := tsunami_train(record):
        numbers += _numbers(dict(train), "{} of the tsunami TID", key=True)
    items = [
        Item(
            "Disturbance",
            moment(one["peak"]),
            (one["latitude"], one["longitude"]),
            [
                *(Number(name.title(), one[name]) for name in ("start", "end", "tsunami")),
                *_numbers(one, "{}"),
                Number("Reason", one["reason"]),
            ],
        )
        for one in trains
    ]
    return Summary(headline(record), numbers, items)


def _numbers(train: Record, label: str, key: bool = False) -> list[Number]:
    def ranged(name: str, unit: str, value: float | None, error: float | None) -> Number:
        ends: Record = {}
        if value is not None and error is not None:
            ends = {"low": value - 1.96 * error, "high": value + 1.96 * error}
        return Number(label.format(name), value, unit, 0, key=key, **ends)

    return [
        Number(label.format("Amplitude"), train["amplitude_tecu"], "TECU", key=key),
        ranged("Period", "s", train["period_s"], None),
        ranged("Speed", "m/s", train["speed_m_s"], train["speed_error_m_s"]),
        ranged("Heading", "°", train["azimuth_deg"], train["azimuth_error_deg"]),
    ]


def draw(run: Run, record: Record) -> Section:
    blocks: list[Block] = [_table(record)] if record["disturbances"] else []
    if picture := record["picture"]:
        trains = _shown(record, picture)
        blocks += [_spectrogram(picture, trains), _map(record, picture, trains)]
        if picture["fronts"]:
            blocks.append(_record_section(record, picture))
        blocks.append(_rows(picture))
    return Section(_facts(record), blocks, [layers.stations(record["stations"])])


def _facts(record: Record) -> list[Fact]:
    span = f"From {moment(record['start'])} to {moment(record['end'])}."
    facts = [Fact("Stations searched", str(len(record["stations"])), span)]
    if train := tsunami_train(record):
        front = train["front"]
        own = (
            f"{number(front['speed_m_s'], 0, 'm/s')} towards {number(front['azimuth_deg'], 0, '°')}"
        )
        lag = number(front["start_lag_s"] / 60, 0, "min")
        facts += [
            Fact("The tsunami below", own, "From the sea's depth, under the pierce points."),
            Fact("Start after its arrival", lag, "From −30 to 60 minutes is accepted."),
            Fact(
                "Seen in", f"{len(train['sightings'])} series", "This is research, not a warning."
            ),
        ]
    return facts


def _table(record: Record) -> Table:
    trains = sorted(record["disturbances"], key=lambda one: not one["tsunami"])
    rows = [
        [
            f"{one['start'][:10]} {one['start'][11:16]} to {one['end'][11:16]}",
            number(one["period_s"] / 60),
            number(one["amplitude_tecu"], 2),
            len(one["sightings"]),
            velocity(one),
            f"{'Yes' if one['tsunami'] else 'No'}. {one['reason']}",
        ]
        for one in trains
    ]
    columns = ["Span (UTC)", "Period (min)", "TECU", "Series", "Velocity (± 1σ)", "The tsunami's?"]
    caption = (
        "Most such waves come from weather and storms. Where the velocity is not resolved, the "
        "period is as a moving pierce point saw it."
    )
    return Table("Wave trains", caption, columns, rows, len(rows) > _LONGEST_OPEN_TABLE)


def _times(picture: Record, time_s: Any) -> list[str]:
    zero = np.datetime64(picture["zero"][:19])
    return (zero + np.rint(time_s).astype("timedelta64[s]")).astype(str).tolist()


def _shown(record: Record, picture: Record) -> list[Record]:
    first, *_, last = _times(picture, picture["spectrogram"]["time_s"])
    return [
        one
        for one in record["disturbances"]
        if first <= one["peak"] <= last
        and any(seen["station"] == picture["station"] for seen in one["sightings"])
    ]


def _spectrogram(picture: Record, trains: list[Record]) -> Plot:
    own = picture["spectrogram"]
    image = {
        "type": "heatmap",
        "x": _times(picture, own["time_s"]),
        "y": own["frequency_mhz"],
        "z": own["amplitude_tecu"],
        "zmin": 0,
        "colorscale": colours.plotly_scale(colours.SEQUENTIAL),
        "colorbar": {"title": {"text": "TECU"}, "thickness": 12},
        "hovertemplate": "%{x}<br>%{y:.2f} mHz: %{z} TECU<extra></extra>",
    }
    marks = {
        "x": [one["peak"][:19] for one in trains],
        "y": [1e3 / one["period_s"] for one in trains],
        "text": [plot_text(one["reason"]) for one in trains],
        "hoverinfo": "text",
        "mode": "markers",
        "marker": {"color": colours.VERMILION, "symbol": "x", "size": 9},
    }
    ticks = {"tickvals": [0.3, 0.5, 1, 2, 3], "ticktext": ["0.3", "0.5", "1", "2", "3"]}
    layout = {
        "xaxis": {"title": {"text": "UTC"}, "type": "date"},
        "yaxis": {"title": {"text": "Frequency (mHz)"}, "type": "log", **ticks},
        "showlegend": False,
    }
    caption = (
        "Wavelet amplitude of slant TEC, as the RMS over the satellites. Crosses are the listed "
        "trains. Each satellite sees a train at its own time and Doppler shift, which spreads it."
    )
    return Plot(f"Spectrogram at {picture['station']}", caption, [image, marks], layout, 420)


def _map(record: Record, picture: Record, trains: list[Record]) -> Map:
    tracks, fronts = picture["tracks"], picture["fronts"]
    names = [one["name"] for one in tracks]
    drawn: list[Layer] = []
    if fronts:
        times = [
            f"{time[11:16]} UTC" for time in _times(picture, [one["time_s"] for one in fronts])
        ]
        look: Record = {"colour": colours.BLUE, "width_px": 1.5, "dashed": True, "fit": False}
        drawn.append(layers.lines("Tsunami's front", list(map(_path, fronts)), times, **look))
    paths = list(map(_path, tracks))
    drawn.append(layers.lines("Pierce points", paths, names, colour=colours.GREY, keys=names))
    for tsunami, name, colour in ((False, "Trains", colours.ORANGE), (True, "Its wave", _COLOUR)):
        seen = [
            (one, each)
            for one in trains
            for each in one["sightings"]
            if one["tsunami"] == tsunami and each["station"] == picture["station"]
        ]
        if arrows := [_arrow(one, each) for one, each in seen if one["speed_m_s"]]:
            drawn.append(layers.lines(f"{name}, heading", arrows, colour=colour, arrows=True))
        if seen:
            places = [(each["latitude"], each["longitude"]) for _, each in seen]
            labels = [f"{each['satellite']}, {clock(each['time'])}" for _, each in seen]
            drawn.append(layers.points(name, places, labels, colour=colour, size_px=9))
    drawn.append(layers.stations({picture["station"]: record["stations"][picture["station"]]}))
    caption = (
        "Dots are where a train's middle passed a line of sight, and arrows its travel in 20 "
        "minutes." + " Dashed lines are the tsunami's front, every half hour." * bool(fronts)
    )
    return Map("Pierce points" + " and the tsunami's front" * bool(fronts), caption, drawn)


def _path(line: Record) -> list[Any]:
    longitudes = wrap_longitude(line["longitude"], line["longitude"][0]).round(3)
    return np.column_stack([line["latitude"], longitudes]).tolist()


def _arrow(train: Record, seen: Record) -> list[Any]:
    ranges_km = [0, train["speed_m_s"] * _ARROW_S / 1e3]
    ends = destination(seen["latitude"], seen["longitude"], train["azimuth_deg"], ranges_km)
    return _path({"latitude": ends[0].round(3), "longitude": ends[1]})


def _record_section(record: Record, picture: Record) -> Plot:
    """Each series follows its pierce point's distance, and swings about it."""
    tracks = picture["tracks"]
    typical_tecu = np.quantile([np.abs(one["tec_tecu"]).max() for one in tracks], 0.75)
    scale_tecu = max(float(f"{typical_tecu:.1g}"), 0.01)
    (north, east), data, curve = record["epicentre"], [], []
    for index, one in enumerate(tracks):
        range_km = distance_km(north, east, one["latitude"], one["longitude"])
        curve.append(np.column_stack([range_km, np.array(one["arrival_s"], dtype=float)]))
        line = {"color": colours.CYCLE[1:][index % (len(colours.CYCLE) - 1)], "width": 1.2}
        data.append(
            {
                "x": _times(picture, one["time_s"]),
                "y": (range_km + 100 * np.array(one["tec_tecu"]) / scale_tecu).round(1),
                "mode": "lines",
                "line": line,
                "name": plot_text(one["name"]),
                "hoverinfo": "name",
                "meta": one["name"],
                "showlegend": False,
            }
        )
    range_km, arrival_s = np.vstack(curve)[np.isfinite(np.vstack(curve)[:, 1])].T
    rings = np.rint(range_km / 100)
    middles = [np.median(np.c_[range_km, arrival_s][rings == n], axis=0) for n in np.unique(rings)]
    range_km, arrival_s = np.transpose(middles)
    front = {"x": _times(picture, arrival_s), "y": range_km.round(), "mode": "lines"}
    line = {"color": colours.BLUE, "width": 2.5, "dash": "dash"}
    data.append(front | {"line": line, "name": "Tsunami's arrival"})
    layout = {
        "xaxis": {"title": {"text": "UTC"}, "type": "date"},
        "yaxis": {"title": {"text": "Distance from the epicentre (km)"}},
        "showlegend": True,
    }
    caption = (
        f"Each series runs along its pierce point's distance, and {scale_tecu:g} TECU moves it by "
        "100 km. A tsunami's wave follows the dashed curve, on its right."
    )
    return Plot("The series against distance", caption, data, layout, 520, wide=True)


def _rows(picture: Record) -> Plot:
    longest = sorted(picture["tracks"], key=lambda one: -len(one["time_s"]))[:_MOST_ROWS]
    first_s = picture["spectrogram"]["time_s"][0]
    rows = [
        Row(
            one["name"],
            [time_s - first_s for time_s in one["time_s"]],
            [Curve("Observed", one["tec_tecu"], colours.INK)],
        )
        for one in sorted(longest, key=lambda one: one["name"])
    ]
    caption = "Slant TEC between 0.3 and 3 mHz. Near a pass's ends the longer periods fade out."
    return rows_plot("The series", caption, rows, _times(picture, [first_s])[0] + "Z")


VIEW = View(
    summarise,
    draw,
    [_SAVASTANO],
    sources=lambda record: [],
    colour=_COLOUR,
    variables={"picture/spectrogram/amplitude_tecu": Variable(over=("frequency_mhz", "time_s"))},
)
