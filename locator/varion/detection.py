"""When the disturbance first shows, using at each epoch only the data up to it."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import signal

from locator.gnss import sphere
from locator.series.traces import NOISE_FROM_S, QUIET_UNTIL_S
from locator.tec.series import Series

_THRESHOLD_SIGMAS = 5.0
_REPEAT_S = (30.0, 90.0)
_SETTLING_S = 120.0
_SHORTEST_NOISE_S = 360.0
_RATE_NOISE_TECU_S = 1e-4
_CONFIRMING_S = 180.0
_SOUND_KM_S = 0.8


def arrival_window_s(distance_km: float) -> tuple[float, float]:
    """From a wave that a Rayleigh wave launches below the pierce point, to the slowest sound."""
    return 360.0 + distance_km / 4.0, 780.0 + distance_km / 0.6


def trigger_time_s(
    series: Series, band_mhz: tuple[float, float], distance_km: float
) -> float | None:
    """First epoch at which the filtered TEC rate is 5σ off, as it is again 30 to 90 s later.

    The filter is causal. A zero-phase one spreads a pulse backwards and would detect it early.
    Only the times at which a wave from the epicentre could begin to arrive are searched.
    """
    time_s = series.time_s[1:]
    rate = np.diff(series.stec) / series.interval_s
    level = rate[time_s <= time_s[0] + _SETTLING_S].mean()
    filtered = np.abs(signal.sosfilt(_sections(band_mhz, series.interval_s), rate - level))
    first_s = max(time_s[0] + _SETTLING_S, NOISE_FROM_S)
    before = (time_s >= first_s) & (time_s < QUIET_UNTIL_S)
    if before.sum() * series.interval_s < _SHORTEST_NOISE_S:
        return None
    noise = max(np.sqrt(np.mean(filtered[before] ** 2)), _RATE_NOISE_TECU_S)
    earliest_s, latest_s = arrival_window_s(distance_km)
    over = (filtered > _THRESHOLD_SIGMAS * noise) & (time_s >= earliest_s) & (time_s <= latest_s)
    over_s = time_s[over]
    later_s = over_s - over_s[:, None]
    repeated = ((later_s > _REPEAT_S[0] - 1) & (later_s < _REPEAT_S[1] + 1)).any(axis=1)
    return float(over_s[repeated][0]) if repeated.any() else None


@lru_cache(maxsize=16)
def _sections(band_mhz: tuple[float, float], interval_s: float) -> np.ndarray:
    return signal.butter(2, band_mhz, "bandpass", fs=1000 / interval_s, output="sos")


def shared_triggers_s(
    triggers_s: Sequence[float | None], satellites: Sequence[str], places: np.ndarray
) -> list[float | None]:
    """Only those that two of the four nearest lines of sight to the same satellite also have.

    Among thousands of series, some three always trigger together by chance.
    """
    time_s, kept = np.array(triggers_s, dtype=float), list(triggers_s)
    for index in np.flatnonzero(np.isfinite(time_s)).tolist():
        kin = np.flatnonzero(np.array(satellites) == satellites[index])
        kin = kin[kin != index]
        apart_km = sphere.distance_km(*places[index], *places[kin].T)
        nearest = np.argsort(apart_km)[:4]
        allowed_s = _REPEAT_S[1] + apart_km[nearest] / _SOUND_KM_S
        if np.sum(np.abs(time_s[kin[nearest]] - time_s[index]) <= allowed_s) < 2:
            kept[index] = None
    return kept


def first_confirmed(
    triggers_s: Sequence[float | None], distances_km: Sequence[float]
) -> int | None:
    """Index of the earliest trigger that two more series follow.

    They must do so within three minutes, plus the time that sound needs to get out to them.
    """
    time_s, distance = np.array(triggers_s, dtype=float), np.array(distances_km)
    for index in sorted(np.flatnonzero(np.isfinite(time_s)), key=lambda index: time_s[index]):
        allowed_s = _CONFIRMING_S + np.maximum(distance - distance[index], 0) / _SOUND_KM_S
        if np.sum((time_s >= time_s[index]) & (time_s <= time_s[index] + allowed_s)) >= 3:
            return int(index)
    return None


def first_peak_s(time_s: np.ndarray, band_passed: np.ndarray, trigger_s: float) -> float:
    """Time of the first crest or trough from the trigger on."""
    extremes_s = time_s[1:-1][np.diff(np.sign(np.diff(band_passed))) != 0]
    return float(min(extremes_s[extremes_s >= trigger_s], default=time_s[-1]))
