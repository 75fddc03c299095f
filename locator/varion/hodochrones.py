"""Horizontal speed of the disturbance by azimuth sector, from corresponding TEC minima."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import signal

from locator.series.traces import QUIET_UNTIL_S, Trace

PAPER_SECTORS_DEG = ((270, 360), (180, 270), (0, 45), (45, 90), (90, 135), (135, 180))
"""Regions 1 to 6 of Ravanelli et al. (2021), figure 7."""

_PICK_ERROR_S = 15.0
_GROUP_OFFSET_S = 120.0
_STRAY_SIGMAS = 4.0
_NEAREST_KM = 100.0
_SHORTEST_SPAN_KM = 20.0
_FEWEST_PICKS = 3
_STEP_S = 5.0
_PULSE_REACH_S = 300.0


@dataclass(frozen=True)
class Pick:
    """A TEC minimum, with the distance of the pierce point from the epicentre at that time.

    A ``group`` is one satellite in one sector.
    """

    name: str
    group: str
    time_s: float
    distance_km: float
    fitted: bool = True


@dataclass(frozen=True)
class Line:
    """Time is ``intercept_s`` plus distance over speed. The error is 1σ."""

    speed_m_s: float
    error_m_s: float
    intercept_s: float


@dataclass(frozen=True)
class Sector:
    """Azimuths from the epicentre, clockwise from north. No ``line`` if the picks fix none."""

    number: int
    from_deg: float
    to_deg: float
    picks: tuple[Pick, ...]
    line: Line | None


def sector_bounds(count: int | None) -> Sequence[tuple[float, float]]:
    if count is None:
        return PAPER_SECTORS_DEG
    return list(pairwise(np.linspace(0, 360, count + 1).tolist()))


def sector_number(azimuth_deg: float, bounds: Sequence[tuple[float, float]]) -> int:
    return next(n for n, (start, end) in enumerate(bounds, 1) if start <= azimuth_deg % 360 < end)


def corresponding_minima_s(
    traces: Sequence[Trace], variations: Sequence[np.ndarray], end_s: float
) -> list[float]:
    """Time of the same trough in each series of one group.

    The clearest series gives its deepest minimum. Cross-correlation carries that time to each of
    the others, where the nearest minimum is taken: their own deepest may be a cycle away.
    """
    clearest = int(np.argmax([trace.signal_to_noise for trace in traces]))
    time_s = traces[clearest].series.time_s
    pulse = np.abs(time_s - traces[clearest].peak_time_s) <= _PULSE_REACH_S
    deepest_s = time_s[pulse][variations[clearest][pulse].argmin()]
    grid_s = np.arange(QUIET_UNTIL_S, end_s, _STEP_S)
    template = traces[clearest].at(grid_s) * (np.abs(grid_s - deepest_s) <= 2 * _PULSE_REACH_S)
    lags_s = _STEP_S * signal.correlation_lags(len(grid_s), len(grid_s))
    return [
        _minimum_near(
            trace.series.time_s,
            values,
            deepest_s + lags_s[signal.correlate(trace.at(grid_s), template).argmax()],
        )
        for trace, values in zip(traces, variations, strict=True)
    ]


def _minimum_near(time_s: np.ndarray, values: np.ndarray, expected_s: float) -> float:
    apart_s = np.abs(time_s - expected_s)
    reach = apart_s <= apart_s.min() + _PULSE_REACH_S / 4
    lowest = int(np.clip(np.where(reach, values, np.inf).argmin(), 1, len(values) - 2))
    before, middle, after = values[lowest - 1 : lowest + 2]
    curvature = before - 2 * middle + after
    shift = np.clip((before - after) / (2 * curvature), -1, 1) if curvature > 0 else 0.0
    return float(time_s[lowest] + shift * (time_s[1] - time_s[0]))


def fit_line(picks: Sequence[Pick]) -> Line | None:
    """Least squares of time on distance; None unless the slope is twice its error.

    The error widens if the picks scatter more than is assumed.
    """
    if len(picks) < _FEWEST_PICKS:
        return None
    design, time_s, precision = _system(picks)
    covariance = np.linalg.pinv(design.T @ precision @ design)
    intercept_s, slowness = solution = covariance @ design.T @ precision @ time_s
    residual_s = time_s - design @ solution
    widening = max(1.0, residual_s @ precision @ residual_s / (len(picks) - 2))
    error = np.sqrt(widening * covariance[1, 1])
    if slowness < 2 * error or np.ptp(design[:, 1]) < _SHORTEST_SPAN_KM:
        return None
    return Line(float(1000 / slowness), float(1000 * error / slowness**2), float(intercept_s))


def fit_sector(number: int, bounds: tuple[float, float], picks: Sequence[Pick]) -> Sector:
    """Right above the source the wave comes from below, so picks there are not fitted."""
    fitted = _without_strays([pick for pick in picks if pick.distance_km >= _NEAREST_KM])
    names = {pick.name for pick in fitted}
    marked = tuple(replace(pick, fitted=pick.name in names) for pick in picks)
    return Sector(number, *bounds, marked, fit_line(fitted))


def _system(picks: Sequence[Pick]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Design matrix, times, and the inverse of their covariance.

    Lines of sight to one satellite are parallel, so they meet the wave early or late together.
    Each group is allowed such an offset.
    """
    group = np.array([pick.group for pick in picks])
    together = group[:, None] == group
    shared = 1 / (together.sum(axis=1) + (_PICK_ERROR_S / _GROUP_OFFSET_S) ** 2)
    precision = (np.eye(len(picks)) - together * shared) / _PICK_ERROR_S**2
    design = np.array([[1.0, pick.distance_km] for pick in picks])
    return design, np.array([pick.time_s for pick in picks]), precision


def _without_strays(picks: Sequence[Pick]) -> list[Pick]:
    """Drop, worst first, the picks that the others predict far worse than is usual."""
    if len(picks) <= _FEWEST_PICKS:
        return list(picks)
    design, time_s, precision = _system(picks)
    pulled = precision @ design
    left = precision - pulled @ np.linalg.pinv(design.T @ pulled) @ pulled.T
    kept = list(range(len(picks)))
    while len(kept) > _FEWEST_PICKS:
        sigmas = np.abs(left[kept] @ time_s) / np.sqrt(np.maximum(np.diag(left)[kept], 1e-12))
        if sigmas.max() <= _STRAY_SIGMAS * max(1.0, float(np.median(sigmas))):
            break
        stray = kept.pop(int(sigmas.argmax()))
        left -= np.outer(left[stray], left[stray]) / left[stray, stray]
    return [picks[index] for index in kept]
