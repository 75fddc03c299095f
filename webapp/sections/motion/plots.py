"""Velocity and TEC on one timeline, displacements, and spectra."""

from typing import Any

import numpy as np

from locator.motion.settings import MotionSettings
from webapp.sections import colours
from webapp.sections.motion.stations import COMPONENTS, Station
from webapp.sections.parts import Plot, plot_text

_MOST_POINTS = 1400
_COMPONENT_COLOURS = (colours.BLUE, colours.VERMILION, colours.GREEN)
_TEC_PANEL_PX = 190
_MARGIN_S = 90.0


def timeline(stations: list[Station], tec: list[dict[str, Any]], total: int) -> Plot:
    traces, shapes, labels = [], [], []
    for row, station in enumerate(stations):
        minutes = np.array(station["time_s"]) / 60
        velocity = np.array(station["velocity_m_s"], dtype=float)
        peak = float(np.nanmax(np.abs(velocity))) or 1.0
        for name, values, colour in zip(COMPONENTS, velocity.T, _COMPONENT_COLOURS, strict=True):
            look = {"legendgroup": name, "showlegend": row == 0, "hoverinfo": "x+name"}
            traces.append(_line(name.title(), minutes, 0.48 * values / peak - row, colour) | look)
        labels.append(f"{plot_text(station['station'][:16])}<br>±{100 * peak:.3g} cm/s")
        if station["shaking_start"]:
            start, end = np.divide(station["measured_s"], 60)
            shapes.append(_band(start, end) | {"y0": -row - 0.5, "y1": -row + 0.5})
    for index, series in enumerate(tec):
        colour = colours.INK if index == 0 else colours.GREY
        line = _line(
            plot_text(series["name"]), np.divide(series["time_s"], 60), series["tecu"], colour
        )
        traces.append(line | {"yaxis": "y2", "showlegend": index == 0, "zorder": -index})
    ground_px = max(52 * len(stations), 170)
    split = _TEC_PANEL_PX / (_TEC_PANEL_PX + ground_px) if tec else 0.0
    rows = {"tickvals": -np.arange(len(stations)), "ticktext": labels, "zeroline": False}
    layout = {
        "xaxis": _axis("Time after the origin (min)", anchor="y2" if tec else "y"),
        "yaxis": _axis(
            "Ground velocity", domain=[split, 1], range=[0.45 - len(stations), 0.55], **rows
        ),
        "shapes": shapes,
    }
    caption = (
        "A row a station, each scaled to its own peak; the band marks its shaking. "
        + (f"These are the {len(stations)} strongest of {total}. " if total > len(stations) else "")
        + "Drag across the plot to zoom."
    )
    if any(station["instrument"] != "gnss" for station in stations):
        caption += " Accelerograms are drawn as means over 0.1 s, which lowers their peaks."
    if tec:
        layout["yaxis2"] = _axis("Slant TEC (TECU)", domain=[0, 0.9 * split])
        caption += (
            " Below are the most disturbed TEC series nearby, from 2 to 8 mHz, the strongest in "
            "black. The sound takes 8 to 10 minutes to reach them."
        )
    height_px = 70 + ground_px + _TEC_PANEL_PX * bool(tec)
    title = "Ground velocity and TEC" if tec else "Ground velocity"
    return Plot(title, caption, traces, layout, height_px, wide=True)


def displacements(stations: list[Station]) -> Plot:
    start_s = min(station["measured_s"][0] for station in stations) - _MARGIN_S
    end_s = max(station["measured_s"][1] for station in stations) + _MARGIN_S
    traces = []
    layout = {"xaxis": _axis("Time after the origin (s)", anchor="y3"), "showlegend": True}
    for panel, component in enumerate(COMPONENTS):
        suffix = str(panel + 1) if panel else ""
        domain = [0.69 - 0.345 * panel, 1 - 0.345 * panel]
        layout[f"yaxis{suffix}"] = _axis(f"{component.title()} (cm)", domain=np.round(domain, 3))
        for index, station in enumerate(stations):
            time_s, name = np.array(station["time_s"]), plot_text(station["station"])
            shown = (time_s >= start_s) & (time_s <= end_s)
            centimetres = 100 * np.array(station["displacement_m"], dtype=float)[shown, panel]
            look = {"yaxis": f"y{suffix}", "legendgroup": name, "showlegend": panel == 0}
            traces.append(_line(name, time_s[shown], centimetres, *_style(index)) | look)
    caption = (
        "Integrated velocity with its drift removed. The step from before the shaking to after it "
        "is the offset; slow wander on either side is noise."
    )
    return Plot("Displacement", caption, traces, layout, 460, wide=True)


def spectra(stations: list[Station], settings: MotionSettings) -> Plot:
    traces = []
    for index, station in enumerate(stations):
        spectrum, name = station["spectrum"], plot_text(station["station"])
        colour, dash = _style(index)
        traces.append(
            {
                "name": name,
                "x": spectrum["frequency_mhz"],
                "y": [row[2] for row in spectrum["density"]],
                "mode": "lines",
                "line": {"color": colour, "width": 1.3, "dash": dash},
            }
        )
    low, high = max(settings.energy_from_mhz, 1.0), settings.energy_to_mhz
    layout = {
        "xaxis": _axis("Frequency (mHz)", type="log", dtick=1),
        "yaxis": _axis("Power density ((m/s)²/Hz)", type="log", dtick=1, exponentformat="power"),
        "shapes": [_band(low, high) | {"yref": "paper", "y0": 0, "y1": 1}],
        "showlegend": True,
    }
    caption = (
        "Welch spectra of the up velocity during the shaking. The energy is half the integral over "
        f"the band, {settings.energy_from_mhz:g} to {high:g} mHz."
    )
    return Plot("Spectrum of vertical shaking", caption, traces, layout, 400)


def _style(index: int) -> tuple[str, str]:
    turn, colour = divmod(index, len(colours.CYCLE))
    return colours.CYCLE[colour], "dot" if turn else "solid"


def _axis(title: str, **details: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **details}


def _band(start: float, end: float) -> dict[str, Any]:
    look = {"fillcolor": colours.ORANGE, "opacity": 0.16, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", "x0": float(start), "x1": float(end), **look}


def _line(name: str, x: np.ndarray, y: Any, colour: str, dash: str = "solid") -> dict[str, Any]:
    """A long series keeps the lowest and highest point of each stretch, so that no peak is lost."""
    y = np.array(y, dtype=float)
    if len(y) > _MOST_POINTS:
        size = -(-2 * len(y) // _MOST_POINTS)
        stretches = np.nan_to_num(np.pad(y, (0, -len(y) % size), "edge")).reshape(-1, size)
        extremes = [stretches.argmin(axis=1), stretches.argmax(axis=1)]
        rows = np.unique(extremes + size * np.arange(len(stretches)))
        x, y = x[rows], y[rows]
    line = {"color": colour, "width": 1, "dash": dash}
    return {"name": name, "x": x.round(4), "y": y.round(3), "mode": "lines", "line": line}
