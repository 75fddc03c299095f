"""The disturbance in space and time: the moving map, record sections and hodochrones."""

from typing import Any

import numpy as np

from locator.gnss.sphere import distance_km
from locator.series.reduction import spread
from locator.series.sky_view import MOST_SERIES
from webapp.sections import colours, layers
from webapp.sections.parts import Layer, Map, Plot, Table, plot_text
from webapp.sections.wording import number

Record = dict[str, Any]

_ZOOM_KM = 300.0
_MOST_TRACES = 60
_MOST_PICKS = 400
_HODOCHRONE_KM = 900.0
_BIN_KM = 15.0
_HODOCHRONE_END_S = 2400.0
_MINUTES = {"title": {"text": "After the origin (min)"}}


def moving_points(record: Record) -> Layer:
    first = record["first_detection"]
    keys = ("name", "variation", "latitudes", "longitudes")
    tracks, knot = record["tracks"], len(record["track_time_s"]) // 2
    places = [(track["latitudes"][knot], track["longitudes"][knot]) for track in tracks]
    tracks = [tracks[index] for index in spread(places, MOST_SERIES, record["epicentre"])]
    return {
        "kind": "movingPoints",
        "name": "Slant TEC",
        "origin": record["time"],
        "time_s": record["time_s"],
        "track_time_s": record["track_time_s"],
        "start_s": first["peak_after_s"] if first else 600,
        "tracks": [{key: track[key] for key in keys} for track in tracks],
        "limit": _full_scale_tecu(record),
        "scale": colours.DIVERGING,
    }


def time_slider_map(record: Record, moving: Layer) -> Map:
    shown, every = len(moving["tracks"]), len(record["tracks"])
    return Map(
        "The disturbance as it spreads",
        f"Each dot is a pierce point, coloured by its TEC after {record['detrending']} "
        "detrending: red is more, blue is less. Drag the slider, or play."
        + f" {shown:,} of {every:,} are drawn."
        * (shown < every),
        [layers.points("Epicentre", [record["epicentre"]], shape="star", size_px=18), moving],
        height_px=460,
        wide=True,
    )


def _full_scale_tecu(record: Record) -> float:
    peaks = [track["peak_tecu"] for track in record["tracks"]]
    return max(float(f"{np.quantile(peaks, 0.9):.1g}"), 0.01)


def record_sections(record: Record) -> list[Plot]:
    near = [track for track in record["tracks"] if abs(track["distance_km"]) <= _ZOOM_KM]
    plots = [_record_section(record, record["tracks"], "Record section")]
    if 0 < len(near) < len(record["tracks"]):
        plots.append(_record_section(record, near, f"Record section within {_ZOOM_KM:.0f} km"))
    return plots


def _record_section(record: Record, tracks: list[Record], title: str) -> Plot:
    distances = [track["distance_km"] for track in tracks]
    span_km = max(np.ptp(distances), 100.0)
    shown = tracks
    if len(tracks) > _MOST_TRACES:
        by_clearness = sorted(tracks, key=lambda track: track["signal_to_noise"])
        slot_km = span_km / _MOST_TRACES
        shown = list({track["distance_km"] // slot_km: track for track in by_clearness}.values())
    largest_tecu = max(0.01, *(track["peak_tecu"] for track in shown))
    km_per_tecu = float(f"{span_km / 10 / largest_tecu:.1g}")
    time_s = record["time_s"]
    traces = [
        {
            "x0": time_s[0] / 60,
            "dx": (time_s[1] - time_s[0]) / 60,
            "y": np.round(track["distance_km"] + km_per_tecu * _variation(track), 1),
            "mode": "lines",
            "meta": track["name"],
            "name": plot_text(track["name"]),
            "hoverinfo": "name+x",
            "line": {
                "width": 1,
                "color": colours.GREY if track["trigger_s"] is None else colours.BLUE,
            },
        }
        for track in shown
    ]
    caption = (
        "Slant TEC, drawn at the distance of each pierce point 8 minutes after the origin. "
        f"1 TECU is as tall as {km_per_tecu:g} km. Blue series triggered the detector."
    )
    if len(shown) < len(tracks):
        caption += f" Of {len(tracks)} series, the clearest at each distance is drawn."
    distance_axis = {"title": {"text": "Distance, north positive (km)"}}
    layout = {
        "xaxis": _MINUTES,
        "yaxis": distance_axis,
        "showlegend": False,
        "meta": {"origin": record["time"]},
    }
    return Plot(title, caption, traces, layout, height_px=520)


def _variation(track: Record) -> np.ndarray:
    return np.array(track["variation"], dtype=float)


def hodochrones(record: Record) -> list[Plot]:
    images = [(sector, _binned(record, sector["number"])) for sector in record["sectors"]]
    return [_hodochrone(record, sector, image) for sector, image in images if image is not None]


def _binned(record: Record, sector_number: int) -> np.ndarray | None:
    """Mean TEC by distance and time, so that the figure's size does not grow with the network."""
    time_s, (latitude, longitude) = np.array(record["time_s"]), record["epicentre"]
    total, count = np.zeros((2, int(_HODOCHRONE_KM / _BIN_KM), len(time_s)))
    for track in record["tracks"]:
        if track["sector"] != sector_number:
            continue
        knots_km = distance_km(latitude, longitude, track["latitudes"], track["longitudes"])
        row = (np.interp(time_s, record["track_time_s"], knots_km) // _BIN_KM).astype(int)
        values = _variation(track)
        column = np.flatnonzero(np.isfinite(values) & (row < len(total)))
        total[row[column], column] += values[column]
        count[row[column], column] += 1
    if not count.any():
        return None
    mean = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
    return mean[: np.flatnonzero(count.any(axis=1))[-1] + 1, time_s <= _HODOCHRONE_END_S].round(3)


def _hodochrone(record: Record, sector: Record, image: np.ndarray) -> Plot:
    time_s, line, picks = record["time_s"], sector["line"], sector["picks"]
    limit = _full_scale_tecu(record)
    drawn = picks[:: len(picks) // _MOST_PICKS + 1]
    traces: list[Record] = [
        {
            "type": "heatmap",
            "z": image,
            "x0": time_s[0] / 60,
            "dx": (time_s[1] - time_s[0]) / 60,
            "y0": _BIN_KM / 2,
            "dy": _BIN_KM,
            "zmin": -limit,
            "zmax": limit,
            "colorscale": colours.plotly_scale(colours.DIVERGING),
            "colorbar": {"title": {"text": "TECU"}, "thickness": 10, "outlinewidth": 0},
            "hoverongaps": False,
            "hoverinfo": "x+y+z",
        },
        {
            "x": [pick["time_s"] / 60 for pick in drawn],
            "y": [pick["distance_km"] for pick in drawn],
            "text": [plot_text(pick["name"]) for pick in drawn],
            "hoverinfo": "text+x+y",
            "mode": "markers",
            "marker": {
                "color": colours.INK,
                "size": 6 if len(picks) < 30 else 3,
                "symbol": ["circle" if pick["fitted"] else "x-open" for pick in drawn],
            },
        },
    ]
    caption = "Slant TEC by time and distance. "
    if line:
        fitted = [pick["distance_km"] for pick in picks if pick["fitted"]]
        ends_km = np.array([min(fitted), max(fitted)])
        minutes = (line["intercept_s"] + 1000 * ends_km / line["speed_m_s"]) / 60
        look = {"mode": "lines", "hoverinfo": "skip", "line": {"color": colours.INK, "width": 1.5}}
        traces.append({"x": minutes, "y": ends_km, **look})
        caption += (
            f"The line through the minima (dots) gives {speed_text(line)}; crosses are left out."
        )
    else:
        caption += "Its minima are too few or too scattered to give a speed."
    if len(drawn) < len(picks):
        caption += f" {len(drawn)} of {len(picks):,} minima are drawn."
    return Plot(
        f"Hodochrone, sector {sector['number']}: {_azimuths(sector)}",
        caption,
        traces,
        {
            "xaxis": _MINUTES,
            "yaxis": {"title": {"text": "Distance from the epicentre (km)"}, "rangemode": "tozero"},
            "plot_bgcolor": "#e4e7ea",
            "showlegend": False,
        },
        height_px=300,
    )


def sector_table(record: Record) -> Table:
    return Table(
        "Horizontal speed by sector",
        "Azimuths are from the epicentre, clockwise from north; errors are 1σ. The band-pass "
        "follows the front of the pulse. The polynomial follows its trough, which is slower.",
        ["Sector", "Azimuths", "Series", "Minima fitted", "Speed"],
        [
            [
                sector["number"],
                _azimuths(sector),
                sum(track["sector"] == sector["number"] for track in record["tracks"]),
                sum(pick["fitted"] for pick in sector["picks"]),
                speed_text(sector["line"]),
            ]
            for sector in record["sectors"]
        ],
    )


def _azimuths(sector: Record) -> str:
    return f"{sector['from_deg']:.0f}° to {sector['to_deg']:.0f}°"


def speed_text(line: Record | None) -> str:
    if not line:
        return "not fixed"
    return f"{number(line['speed_m_s'])} ± {number(line['error_m_s'], 0, 'm/s')}"
