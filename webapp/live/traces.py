"""One live station's recent velocity and TEC, as plots."""

from datetime import timedelta
from typing import Any

import numpy as np

from locator.core.timescales import seconds
from locator.gnss.rtcm.cells import SATELLITES
from webapp.live.models import Health, Segment
from webapp.live.segments import joined_rows

_VELOCITY_SPAN = np.timedelta64(5, "m")
_TEC_SPAN = timedelta(minutes=30)
_LONGEST_JOIN_S = 45.0


def station_plots(health: Health) -> dict[str, Any]:
    if health.last_epoch is None:
        return {}
    recent = Segment.objects.filter(mountpoint=health.pk, end__gt=health.last_epoch - _TEC_SPAN)
    velocity, tec = joined_rows(recent)
    if not len(velocity):
        return {}
    velocity = velocity[velocity["time"] > velocity["time"][-1] - _VELOCITY_SPAN]
    components = zip(("East", "North", "Up"), velocity["velocity_m_s"].T, strict=True)
    rates = []
    for number in np.unique(tec["satellite"]):
        own = tec[tec["satellite"] == number]
        rate = 60 * np.diff(own["stec"]) / seconds(np.diff(own["time"]))
        rate[np.diff(own["arc"]) != 0] = np.nan
        rates.append(_line(str(SATELLITES[number]), own["time"][1:], rate))
    return {
        "velocity": _plot(
            [_line(name, velocity["time"], 1000 * values) for name, values in components],
            "Velocity (mm/s)",
            legend=True,
        ),
        "tec": _plot(rates, "Rate of slant TEC (TECU/min)", legend=False),
    }


def _line(name: str, time: np.ndarray, values: np.ndarray) -> dict[str, Any]:
    values[1:][seconds(np.diff(time)) > _LONGEST_JOIN_S] = np.nan
    times = np.datetime_as_string(time, unit="ms")
    rounded = values.astype(float).round(3)
    return {"name": name, "x": times, "y": rounded, "mode": "lines", "line": {"width": 1.2}}


def _plot(lines: list[dict[str, Any]], title: str, *, legend: bool) -> dict[str, Any]:
    axes = {"xaxis": {"title": {"text": "Time (UTC)"}}, "yaxis": {"title": {"text": title}}}
    return {"data": lines, "layout": {**axes, "showlegend": legend}}
