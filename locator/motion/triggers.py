"""What opens an event: shaking, or a TEC disturbance, at several neighbouring stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from locator.core.timescales import duration, seconds
from locator.gnss.rtcm.cells import SATELLITES
from locator.gnss.sphere import distance_km, from_plane_km, to_plane_km
from locator.motion.duration import find_shaking
from locator.motion.history import Excerpt
from locator.motion.settings import MotionSettings
from locator.motion.trace import even_trace
from locator.motion.velocity import SLOWEST_INTERVAL_S
from locator.tec.arcs import usual_step_s
from locator.tec.filters import ACOUSTIC_BAND_MHZ, resolves
from locator.tec.pierce import pierce_point

SHAKING, DISTURBANCE = "shaking", "tec"
TEC_LOOK_BACK_S = 1800.0
_SHORTEST_SHAKING_S = 3.0
_TEC_RECENT_S = 180.0
_TEC_SHORTEST_BASELINE_S = 600.0
_TEC_CONTRAST = 6.0
_TEC_LEAST_TECU = 0.1
_TEC_HEIGHT_KM = 300.0


@dataclass(frozen=True)
class Alert:
    """Shaking of a station, or a disturbance at a satellite's pierce point, from ``time`` (UTC)."""

    kind: str
    station: str
    satellite: str
    time: np.datetime64
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Trigger:
    """A first guess at an earthquake, and the stations that prompted it."""

    kind: str
    time: np.datetime64
    time_sigma_s: float
    latitude: float
    longitude: float
    stations: tuple[str, ...]


@dataclass(frozen=True)
class _Rule:
    alerts: int
    stations: int
    within_km: float
    within_s: float
    delay_s: float
    delay_sigma_s: float


_RULES = {
    SHAKING: _Rule(alerts=3, stations=3, within_km=500, within_s=180, delay_s=20, delay_sigma_s=20),
    DISTURBANCE: _Rule(
        alerts=3, stations=2, within_km=500, within_s=240, delay_s=600, delay_sigma_s=90
    ),
}
"""How many alerts, from how many stations, how close; and how long after the rupture they come."""


def shaking_alerts(excerpt: Excerpt, settings: MotionSettings) -> list[Alert]:
    """Test the latest window of velocity against the one before it."""
    rows, window_s = excerpt.velocity, settings.shaking_window_s
    if len(rows) < window_s or usual_step_s(rows["interval_s"]) > SLOWEST_INTERVAL_S:
        return []
    origin = rows["time"][-1] - duration(window_s)
    trace = even_trace(excerpt.velocities(), origin)
    quiet = trace.between(-window_s, 0.0) & trace.measured
    if quiet.sum() * trace.interval_s < window_s / 3:
        return []
    shaking = find_shaking(trace, quiet, window_s, settings.significance, after_s=0.0)
    if shaking is None or shaking.duration_s < _SHORTEST_SHAKING_S:
        return []
    start = origin + duration(shaking.start_s)
    return [Alert(SHAKING, excerpt.station, "", start, excerpt.latitude, excerpt.longitude)]


def disturbance_alerts(excerpt: Excerpt) -> list[Alert]:
    """Satellites whose causally band-passed TEC has just risen far above its own earlier level."""
    rows = excerpt.tec
    times, slot = np.unique(rows["time"], return_inverse=True)
    if len(times) < 3:
        return []
    step_s = usual_step_s(seconds(np.diff(times)))
    if not resolves(step_s, ACOUSTIC_BAND_MHZ):
        return []
    slot = np.rint(seconds(times - times[0]) / step_s).astype(int)[slot]
    satellites, line = np.unique(rows["satellite"], return_inverse=True)
    stec, arc = np.full((2, len(satellites), slot.max() + 1), np.nan)
    stec[line, slot], arc[line, slot] = rows["stec"], rows["arc"]
    missing = np.isnan(arc[:, 1:-1]) & (arc[:, :-2] == arc[:, 2:])
    for values in (stec, arc):
        values[:, 1:-1][missing] = (values[:, :-2] + values[:, 2:])[missing] / 2
    # Second differences are free of the trend, so a break can be filled with zeros.
    bend = np.diff(np.where(np.diff(arc) == 0, np.diff(stec), np.nan))
    filtered = signal.sosfilt(_causal_band(step_s), np.nan_to_num(bend)).cumsum(1).cumsum(1)
    recent = round(_TEC_RECENT_S / step_s)
    known = np.isfinite(bend[:, :-recent])
    count = known.sum(axis=1)
    noise = np.sqrt(np.sum(filtered[:, :-recent] ** 2 * known, axis=1) / count.clip(min=1))
    raised = (
        np.abs(filtered[:, -recent:]) > np.maximum(_TEC_CONTRAST * noise, _TEC_LEAST_TECU)[:, None]
    )
    alerts = []
    for index in np.flatnonzero(raised.any(axis=1) & (count * step_s >= _TEC_SHORTEST_BASELINE_S)):
        last = rows[line == index][-1]
        place = pierce_point(
            excerpt.latitude, excerpt.longitude, last["azimuth"], last["elevation"], _TEC_HEIGHT_KM
        )
        time = times[-1] - duration(step_s * (recent - 1 - raised[index].argmax()))
        satellite = str(SATELLITES[satellites[index]])
        alerts.append(Alert(DISTURBANCE, excerpt.station, satellite, time, *map(float, place)))
    return alerts


def coincidence(alerts: Sequence[Alert]) -> Trigger | None:
    """The earliest group of alerts that meets its kind's rule."""
    alerts = sorted(alerts, key=lambda alert: alert.time)
    places = np.array([(alert.latitude, alert.longitude) for alert in alerts])
    for index, first in enumerate(alerts):
        rule = _RULES[first.kind]
        close = distance_km(*places[index], *places[index:].T) <= rule.within_km
        group = [
            alert
            for alert, is_close in zip(alerts[index:], close, strict=True)
            if is_close and alert.kind == first.kind
            if seconds(alert.time - first.time) <= rule.within_s
        ]
        stations = tuple(dict.fromkeys(alert.station for alert in group))
        if len(group) >= rule.alerts and len(stations) >= rule.stations:
            centre = first.latitude, first.longitude
            earliest = np.array([(one.latitude, one.longitude) for one in group[: rule.alerts]])
            latitude, longitude = from_plane_km(
                centre, *np.mean(to_plane_km(centre, *earliest.T), 1)
            )
            time = first.time - duration(rule.delay_s)
            return Trigger(
                first.kind, time, rule.delay_sigma_s, float(latitude), float(longitude), stations
            )
    return None


@cache
def _causal_band(step_s: float) -> np.ndarray:
    return signal.butter(3, ACOUSTIC_BAND_MHZ, "bandpass", fs=1000 / step_s, output="sos")
