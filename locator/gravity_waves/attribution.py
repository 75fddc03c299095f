"""Whether a train is a tsunami's: its time, direction and speed must all be the tsunami's own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from locator.core.timescales import seconds
from locator.gnss.sphere import wrap_longitude
from locator.gravity_waves.results import Disturbance, TsunamiFront
from locator.ocean.travel_times import Front

FrontAt = Callable[[np.ndarray, np.ndarray], Front]

START_LAG_S = (-1800.0, 3600.0)
"""After the first arrival from the epicentre, which a long rupture's wave may precede."""
_EARLIEST_PEAK_S = -600.0
_SLOWEST_M_S = 140.0
"""Of the sea 2 km deep. Over shelves the wave is too short and too slow to reach the ionosphere."""
_TURN_DEG, _MOST_TURN_DEG = 15.0, 30.0
_LOG_SPEED, _MOST_LOG_SPEED = 0.1, np.log(1.5)
"""Allowed beyond twice the train's errors, and at most."""


def attributed(train: Disturbance, origin: np.datetime64, front_at: FrontAt) -> Disturbance:
    """The train with its verdict. ``front_at`` gives the tsunami's front at places."""
    if train.end < origin:
        return replace(train, reason="It came before the earthquake.")
    if not (front := _front_under(train, origin, front_at)):
        return replace(train, reason="The tsunami had crossed no deep sea under its pierce points.")
    objection = _objection(train, front)
    reason = objection or "Its time, direction and speed are the tsunami's."
    return replace(train, tsunami=not objection, reason=reason, front=front)


def _front_under(
    train: Disturbance, origin: np.datetime64, front_at: FrontAt
) -> TsunamiFront | None:
    """The mean over the sightings, by their power, if most of that lies over deep sea."""
    seen = train.sightings
    front = front_at(*np.transpose([(one.latitude, one.longitude) for one in seen]))
    weights = np.array([one.amplitude_tecu**2 for one in seen])
    deep = front.speed_m_s > _SLOWEST_M_S
    if weights[deep].sum() <= weights.sum() / 2:
        return None
    lags_s = seconds(np.array([one.time for one in seen]) - origin) - front.time_s
    heading = np.exp(1j * np.radians(front.azimuth_deg))
    lag_s, speed_m_s, heading = (
        np.average(each[deep], weights=weights[deep]) for each in (lags_s, front.speed_m_s, heading)
    )
    azimuth_deg = float(np.angle(heading, deg=True) % 360)
    start_lag_s = float(lag_s - train.duration_s / 2)
    return TsunamiFront(float(speed_m_s), azimuth_deg, start_lag_s, float(lag_s))


def _objection(train: Disturbance, front: TsunamiFront) -> str:
    if front.start_lag_s < START_LAG_S[0] or front.peak_lag_s < _EARLIEST_PEAK_S:
        return f"It began {_span(-front.start_lag_s)} before the tsunami came."
    if front.start_lag_s > START_LAG_S[1]:
        return f"It began {_span(front.start_lag_s)} after the tsunami came."
    if train.speed_m_s is None or train.azimuth_deg is None:
        return "It came with the tsunami, but its speed and direction are not resolved."
    turn_deg = abs(wrap_longitude(train.azimuth_deg - front.azimuth_deg))
    if turn_deg > min(_TURN_DEG + 2 * (train.azimuth_error_deg or 0), _MOST_TURN_DEG):
        return f"It heads {turn_deg:.0f}° away from the tsunami's {front.azimuth_deg:.0f}°."
    allowed = min(_LOG_SPEED + 2 * (train.speed_error_m_s or 0) / train.speed_m_s, _MOST_LOG_SPEED)
    if abs(np.log(train.speed_m_s / front.speed_m_s)) > allowed:
        return f"Its speed is not the tsunami's {front.speed_m_s:.0f} m/s."
    return ""


def _span(span_s: float) -> str:
    return f"{span_s / 60:.0f} minutes" if span_s < 7200 else f"{span_s / 3600:.1f} hours"
