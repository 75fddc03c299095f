"""Broadcast ephemerides, and the positions and clocks that they give.

Records are rows of structured arrays in SI units and radians, with every time in GPS time. The
equations are those of each system's interface control document.
"""

from typing import Any

import numpy as np

from locator.core.timescales import BEIDOU_LAG, GPS_EPOCH, WEEK_S, seconds
from locator.gnss.geodesy import EARTH_ROTATION_RAD_S, after_rotation
from locator.gnss.signals import SPEED_OF_LIGHT_M_S

_ELEMENTS = (
    *("af0", "af1", "af2", "sqrt_a", "eccentricity", "m0", "delta_n", "omega0", "omega_dot"),
    *("i0", "i_dot", "omega", "cuc", "cus", "crc", "crs", "cic", "cis", "a_dot", "delta_n_dot"),
)
KEPLER = np.dtype(
    [("satellite", "U3"), ("toe", "M8[ns]"), ("toc", "M8[ns]"), ("healthy", "?")]
    + [(name, "f8") for name in _ELEMENTS],
    align=True,
)
GLONASS = np.dtype(
    [("satellite", "U3"), ("toe", "M8[ns]"), ("healthy", "?"), ("channel", "i8")]
    + [(name, "f8") for name in ("clock_bias_s", "clock_rate")]
    + [(name, "f8", 3) for name in ("position_m", "velocity_m_s", "acceleration_m_s2")],
    align=True,
)

_GPS_GRAVITY_M3_S2 = 3.986005e14
_GRAVITY_M3_S2 = 3.986004418e14
_BEIDOU_ROTATION_RAD_S = _GLONASS_ROTATION_RAD_S = 7.292115e-5
_GLONASS_J2 = 1.08262575e-3
_GLONASS_EQUATOR_M = 6_378_136.0
_GLONASS_STEP_S = 120.0
_BEIDOU_GEOSTATIONARY_TILT_RAD = np.radians(-5.0)


def kepler_record(**fields: Any) -> np.ndarray:
    """Ephemerides of GPS, Galileo, BeiDou or QZSS from the fields of ``KEPLER``.

    Each field is one value or an array. Only modernised messages have the last two rates.
    """
    return _records(KEPLER, {"a_dot": 0.0, "delta_n_dot": 0.0} | fields)


def glonass_record(**fields: Any) -> np.ndarray:
    """GLONASS ephemerides from the fields of ``GLONASS``. The clock terms are -τ and +γ."""
    return _records(GLONASS, fields)


def _records(dtype: np.dtype, fields: dict[str, Any]) -> np.ndarray:
    records = np.zeros(np.size(fields["satellite"]), dtype)
    for name in dtype.names or ():
        records[name] = fields[name]
    return records


def is_healthy(system: Any, health: Any) -> Any:
    """Whether the health word of a legacy message, NaN if it is blank, leaves a satellite usable.

    A QZSS satellite sends either L1C/A (bit 4) or L1C/B (bit 0), and flags the one that it does not
    send (IS-QZSS-PNT, 4.1.2.3). Bit 5 speaks for the one that it does.
    """
    word = np.nan_to_num(health)
    return (word == 0) | ((system == "J") & ((word == 1) | (word == 16)))


def is_geostationary_beidou(satellite: np.ndarray) -> np.ndarray:
    """Which of these names, such as C01, have the geostationary form of ephemeris."""
    return ((satellite >= "C01") & (satellite <= "C05")) | (
        (satellite >= "C59") & (satellite <= "C63")
    )


def kepler_states(record: np.ndarray, age_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Position and clock, with relativity, ``age_s`` after each record's reference time."""
    system = record["satellite"].astype("U1").view(np.uint32)
    beidou, like_gps = system == ord("C"), (system == ord("G")) | (system == ord("J"))
    gravity = np.where(like_gps, _GPS_GRAVITY_M3_S2, _GRAVITY_M3_S2)
    rotation = np.where(beidou, _BEIDOU_ROTATION_RAD_S, EARTH_ROTATION_RAD_S)
    axis_m, eccentricity = record["sqrt_a"] ** 2, record["eccentricity"]
    motion = np.sqrt(gravity / axis_m**3) + record["delta_n"] + record["delta_n_dot"] * age_s / 2
    anomaly = mean_anomaly = record["m0"] + motion * age_s
    for _ in range(4):
        excess = anomaly - eccentricity * np.sin(anomaly) - mean_anomaly
        anomaly = anomaly - excess / (1 - eccentricity * np.cos(anomaly))
    sine, cosine = np.sin(anomaly), np.cos(anomaly)
    along = record["omega"] + np.arctan2(np.sqrt(1 - eccentricity**2) * sine, cosine - eccentricity)
    sine2, cosine2 = np.sin(2 * along), np.cos(2 * along)
    along += record["cus"] * sine2 + record["cuc"] * cosine2
    radius_m = (axis_m + record["a_dot"] * age_s) * (1 - eccentricity * cosine)
    radius_m += record["crs"] * sine2 + record["crc"] * cosine2
    tilt = record["i0"] + record["i_dot"] * age_s + record["cis"] * sine2 + record["cic"] * cosine2

    geostationary = is_geostationary_beidou(record["satellite"]) if beidou.any() else beidou
    week_s = (seconds(record["toe"] - GPS_EPOCH) - beidou * seconds(BEIDOU_LAG)) % WEEK_S
    node = record["omega0"] + record["omega_dot"] * age_s
    node -= rotation * (week_s + np.where(geostationary, 0.0, age_s))
    x, y = radius_m * np.cos(along), radius_m * np.sin(along)
    flat, node_sine, node_cosine = y * np.cos(tilt), np.sin(node), np.cos(node)
    position_m = np.stack(
        [x * node_cosine - flat * node_sine, x * node_sine + flat * node_cosine, y * np.sin(tilt)],
        axis=-1,
    )
    if geostationary.any():
        position_m[geostationary] = _untilted(position_m[geostationary], age_s[geostationary])

    since_s = age_s + seconds(record["toe"] - record["toc"])
    relativity_s = -2 * np.sqrt(gravity * axis_m) * eccentricity * sine / SPEED_OF_LIGHT_M_S**2
    clock_s = record["af0"] + (record["af1"] + record["af2"] * since_s) * since_s
    return position_m, clock_s + relativity_s


def _untilted(position_m: np.ndarray, age_s: np.ndarray) -> np.ndarray:
    """BeiDou gives geostationary orbits in an inertial frame that is tilted by 5°."""
    sine, cosine = np.sin(_BEIDOU_GEOSTATIONARY_TILT_RAD), np.cos(_BEIDOU_GEOSTATIONARY_TILT_RAD)
    upright = position_m @ np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])
    return after_rotation(upright, age_s * (_BEIDOU_ROTATION_RAD_S / EARTH_ROTATION_RAD_S))


def glonass_states(
    record: np.ndarray, age_s: np.ndarray, step_s: float = _GLONASS_STEP_S
) -> tuple[np.ndarray, np.ndarray]:
    """Position by Runge-Kutta integration, and clock, which already holds relativity.

    Whole steps come first and the remainder last, so the result is continuous in time.
    """
    state = np.concatenate([record["position_m"].T, record["velocity_m_s"].T])
    pull = record["acceleration_m_s2"].T
    left_s = np.array(age_s)
    while len(moving := np.flatnonzero(left_s)):
        step = np.clip(left_s[moving], -step_s, step_s)
        start, outside = state.take(moving, axis=1), pull.take(moving, axis=1)
        first = _glonass_rates(start, outside)
        second = _glonass_rates(start + first * (step / 2), outside)
        third = _glonass_rates(start + second * (step / 2), outside)
        fourth = _glonass_rates(start + third * step, outside)
        state[:, moving] = start + (first + 2 * (second + third) + fourth) * (step / 6)
        left_s[moving] -= step
    return state[:3].T, record["clock_bias_s"] + record["clock_rate"] * age_s


def _glonass_rates(state: np.ndarray, lunisolar: np.ndarray) -> np.ndarray:
    x, y, z, vx, vy, vz = state
    radius2 = x * x + y * y + z * z
    central = _GRAVITY_M3_S2 / (radius2 * np.sqrt(radius2))
    oblate = 1.5 * _GLONASS_J2 * _GLONASS_EQUATOR_M**2 * central / radius2
    inward = central + oblate * (1 - 5 * z * z / radius2)
    spin = _GLONASS_ROTATION_RAD_S
    ax = (spin**2 - inward) * x + 2 * spin * vy + lunisolar[0]
    ay = (spin**2 - inward) * y - 2 * spin * vx + lunisolar[1]
    az = -(inward + 2 * oblate) * z + lunisolar[2]
    return np.array([vx, vy, vz, ax, ay, az])
