"""The maps of a waveform search, and what their contours mean."""

from typing import Any

import numpy as np

from locator.gnss.sphere import from_plane_km
from webapp.runs.models import Run
from webapp.runs.overview import given_layers
from webapp.sections import colours, layers
from webapp.sections.parts import Layer, Map, Table
from webapp.sections.waveform.first_pulse import markers
from webapp.sections.waveform.fits import plotted
from webapp.sections.waveform.sky import moving_points
from webapp.sections.waveform.trust import bias
from webapp.sections.wording import compass, number, place, semi_axes

Record = dict[str, Any]

_TRACK_POINTS = 12
_MISFIT_SCALE = colours.SHADING[::-1]


def main_layers(record: Record) -> list[Layer]:
    if not record["detected"]:
        return [*_tracks(record), *moving_points(record), _stations(record)]
    found = [_grid("RMSE", record["rmse"], "TECU", _MISFIT_SCALE)] if record["rmse"] else []
    found = [{**layer, "shown": not record.get("sky")} for layer in found]
    found += [{**layer, "fit": False} for layer in _tracks(record)]
    found += _regions(record, least=0.9)
    if record.get("two_sources") and record["two_sources"]["warranted"]:
        found.append(_rupture(record["two_sources"]))
    return [*found, *moving_points(record), _stations(record), *_best_node(record)]


def close_up(run: Run, record: Record) -> Map | None:
    if not record["detected"]:
        return None
    drawn = [*_ellipses(record), *_regions(record), *_best_node(record)]
    caption = "The contours of the table, with the best node of the search grid."
    if record["posterior"]:
        grid = record["posterior"]
        percent = 100 * np.array(grid["values"], dtype=float)
        visible = np.where(percent > np.nanmax(percent) / 200, percent, np.nan)
        shading = _grid("Probability", {**grid, "values": visible}, "% a cell", colours.SHADING)
        drawn.insert(0, {**shading, "fit": False, "range": (0, np.nanmax(percent))})
        caption = f"Darker cells are likelier to hold the source. {caption}"
    return Map("Where the source may be", caption, [*drawn, *given_layers(run), _source(record)])


def contour_table(record: Record) -> Table | None:
    rows = []
    if record["ellipse"] and record["posterior"]:
        meaning = (
            "The spread of the posterior, which allows for coloured noise, correlated series and "
            "model error. It should hold the source 39 % of the time."
        )
        rows.append([f"1σ ellipse, {semi_axes(record['ellipse'])}", meaning])
    for region in record["regions"]:
        percent = number(100 * region["probability"], 0, "%")
        meaning = f"The smallest area that holds the source with a probability of {percent}."
        if region["probability"] > 0.9:
            meaning += " Quote this one."
        rows.append([f"{percent} region", meaning])
    if record["gaussian_ellipse"]:
        meaning = (
            "The 1σ width of a Gaussian fitted to the RMSE map, as in Zedek et al. (2021). It "
            "shows how broad the minimum is, and is not a probability."
        )
        rows.append([f"Gaussian fit, {semi_axes(record['gaussian_ellipse'])}", meaning])
    caption = (
        "The source is where the ground pushed the air hardest. In a great earthquake that may "
        "be tens of kilometres from the epicentre, where the rupture began."
    )
    columns = ["Contour", "Meaning"]
    return Table("What each contour means", caption, columns, rows, wide=False) if rows else None


def track_map(run: Run, record: Record) -> Map:
    caption = (
        f"Where each line of sight crosses the ionosphere, {record['shell_height_km']:.0f} km up; "
        "arrows show the direction of travel. Point at a track to pick out its series, or at a "
        "series to pick out its track. Click a track to scroll to its series. The slider moves "
        "the cursor on the waveforms."
    )
    marks = [_source(record)] if record["detected"] else given_layers(run)
    if record.get("sky"):
        record = record | {"series": plotted(record), "sky": None}
        caption += " In so dense a network, only the series that are plotted are drawn."
    drawn = [*_tracks(record), *moving_points(record), _stations(record), *marks]
    return Map("Pierce-point tracks", caption, drawn)


def resolution_map(record: Record) -> Map | None:
    test = record["resolution"]
    if not test:
        return None
    source = (record["latitude"], record["longitude"])
    found = np.array(from_plane_km(source, test["bias_east_km"], test["bias_north_km"])).tolist()
    drawn = [_grid("RMSE of the test", test["rmse"], "TECU", _MISFIT_SCALE)]
    if test["ellipse"]:
        ring = layers.ellipse_ring(found, test["ellipse"])
        drawn.append(layers.lines("Gaussian fit", [ring], dashed=True, width_px=1.5, fit=False))
    drawn.append({**_source(record), "name": "Test source"})
    drawn.append(layers.points("Where it is found", [found], shape="cross", size_px=13))
    caption = (
        "Noise-free data were made from a point source at the fitted place, for these stations and "
        "satellites, and searched again. A long dark valley is a direction that this geometry "
        f"resolves poorly. The search misplaces the test source by {bias(test)}."
    )
    return Map("Resolution and bias", caption, drawn)


def two_source_map(run: Run, record: Record) -> Map | None:
    pair = record.get("two_sources")
    if not (pair and pair["warranted"]):
        return None
    ends = [pair["first"], pair["second"]]
    labels = [f"First source: {place(*ends[0])}", f"Second source: {place(*ends[1])}"]
    sources = layers.points("Best pair", ends, labels, colour=colours.VERMILION, shape="square")
    geometry = (
        f"{number(pair['extent_km'], 0, 'km')} to the {compass(pair['direction_deg'])} of the "
        f"first (azimuth {pair['direction_deg']:.0f}°) and starts "
        f"{number(pair['delay_s'], 0, 's')} later"
    )
    caption = (
        f"A second source is warranted. It lies {geometry}, which suggests the direction and "
        "extent of the rupture."
    )
    return Map(
        "Two sources", caption, [_rupture(pair), sources, *given_layers(run), _source(record)]
    )


def _grid(name: str, grid: Record, unit: str, scale: tuple[str, ...]) -> Layer:
    axes = grid["latitude"], grid["longitude"]
    return layers.raster(name, *axes, grid["values"], unit=unit, scale=scale)


def _source(record: Record) -> Layer:
    source = (record["latitude"], record["longitude"])
    return layers.points("Source", [source], [place(*source)], colour=colours.VERMILION, size_px=14)


def _best_node(record: Record) -> list[Layer]:
    node = record["best_node"]
    if not node:
        return markers(record)
    label = f"Best node: {place(*node)}"
    return [
        layers.points("Best node", [node], [label], shape="cross", size_px=12),
        *markers(record),
    ]


def _regions(record: Record, least: float = 0.0) -> list[Layer]:
    return [
        layers.lines(
            f"{100 * region['probability']:.0f} % region",
            region["rings"],
            colour=colours.VERMILION,
            width_px=1.8 if region["probability"] > 0.9 else 1.0,
            dashed=True,
        )
        for region in record["regions"]
        if region["probability"] >= least
    ]


def _ellipses(record: Record) -> list[Layer]:
    source = (record["latitude"], record["longitude"])
    found = []
    if record["gaussian_ellipse"]:
        ring = layers.ellipse_ring(record["best_node"] or source, record["gaussian_ellipse"])
        alone = not record["posterior"]
        found.append(layers.lines("Gaussian fit", [ring], width_px=1.2, dashed=True, fit=alone))
    if record["posterior"] and record["ellipse"]:
        ring = layers.ellipse_ring(source, record["ellipse"])
        found.append(layers.lines("1σ ellipse", [ring], colour=colours.VERMILION))
    return found


def _rupture(pair: Record) -> Layer:
    path = [pair["first"], pair["second"]]
    return layers.lines("First source to second", [path], colour=colours.VERMILION, arrows=True)


def _stations(record: Record) -> Layer:
    places = {
        series["station"]: (series["station_latitude"], series["station_longitude"])
        for series in record["series"]
    }
    return layers.stations(record.get("stations") or places)


def _tracks(record: Record) -> list[Layer]:
    found = []
    for used, name, colour in ((False, "left out", colours.GREY), (True, "used", colours.BLUE)):
        chosen = [each for each in record["series"] if each["used"] == used and each["time_s"]]
        keys = [series["name"] for series in chosen]
        labels = [": ".join(filter(None, (each["name"], each["reason"]))) for each in chosen]
        look: Record = {
            "colour": colour,
            "width_px": 1.6 if used else 1.1,
            "arrows": True,
            "keys": keys,
            "shown": not record.get("sky"),  # They would hide a dense network's wave.
        }
        paths = [_thinned(series) for series in chosen]
        if chosen:
            found.append(layers.lines(f"Tracks {name}", paths, labels, **look))
    return found


def _thinned(series: Record) -> list[tuple[float, float]]:
    track = list(zip(series["ipp_latitude"], series["ipp_longitude"], strict=True))
    return track[:: max(1, len(track) // _TRACK_POINTS)] + track[-1:]
