"""Integrated velocity, rid of its drift, and the offset that the shaking leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from locator.motion.duration import Interval
from locator.motion.huber import huber_fit
from locator.motion.trace import Trace

_PAPER_TREND_S = 60.0
_PAPER_LEVEL_S = 30.0
_TREND_S = 300.0
_LEVEL_S = 5.0
_WANDER_LAG_S = 40.0


@dataclass(frozen=True, eq=False)
class Displacement:
    """Metres east, north and up. The series is zero just before the shaking."""

    series_m: np.ndarray
    offset_m: np.ndarray
    sigma_m: np.ndarray
    trend_sigma_m: np.ndarray


def detrend_both_sides(trace: Trace, shaking: Interval) -> Displacement:
    """Remove the one slope that fits the station's own record before and after the shaking."""
    sides = _sides(trace, shaking, _TREND_S)
    rows = sides[0] | sides[1]
    design = np.column_stack([trace.time_s - shaking.start_s, np.ones(len(rows)), sides[1]])
    fits = huber_fit(design[rows], trace.displacement_m[rows].T)
    return _measure(trace, shaking, fits, _LEVEL_S, rows.sum() * trace.interval_s)


def detrend_by_median(
    trace: Trace, shaking: Interval, group: Sequence[Trace], group_start_s: float
) -> Displacement:
    """The paper's way: extrapolate the group's median displacement from the minute before."""
    rows = trace.between(group_start_s - _PAPER_TREND_S, group_start_s)
    if rows.sum() < 3:
        rows = _sides(trace, shaking, _PAPER_TREND_S)[0]
    time_s = trace.time_s[rows]
    drifts_m = np.array([_displacement_at(member, time_s) for member in group])
    median_m = np.median(drifts_m - drifts_m[:, :1], axis=0)
    design = np.column_stack([time_s - shaking.start_s, np.ones(len(time_s))])
    return _measure(trace, shaking, huber_fit(design, median_m.T), _PAPER_LEVEL_S, _PAPER_TREND_S)


def without_common_noise(trace: Trace, still: Sequence[Trace]) -> Trace:
    """Take off the spatial median of neighbours at rest, who share the satellites' clock noise."""
    edges_s = np.append(trace.time_s[0] - trace.interval_s, trace.time_s)
    moves_m = []
    for other in still:
        drift_m = np.outer(edges_s.clip(*other.time_s[[0, -1]]), other.filled.mean(axis=0))
        moves_m.append(np.diff(_displacement_at(other, edges_s) - drift_m, axis=0))
    common_m_s = np.median(moves_m, axis=0) / trace.interval_s
    return replace(trace, velocity_m_s=trace.velocity_m_s - common_m_s)


def _displacement_at(trace: Trace, time_s: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(time_s, trace.time_s, one) for one in trace.displacement_m.T])


def _sides(trace: Trace, shaking: Interval, length_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples before and after; where the record has none, its first or last."""
    before = trace.between(shaking.start_s - length_s, shaking.start_s)
    after = trace.between(shaking.end_s - trace.interval_s, shaking.end_s + length_s)
    before[0] |= not before.any()
    after[-1] |= not after.any()
    return before, after


def _measure(
    trace: Trace,
    shaking: Interval,
    fits: tuple[np.ndarray, np.ndarray],
    level_s: float,
    trend_s: float,
) -> Displacement:
    coefficients, covariances = fits
    series_m = trace.displacement_m - np.outer(trace.time_s, coefficients[:, 0])
    before, after = _sides(trace, shaking, level_s)
    series_m -= np.median(series_m[before], axis=0)
    lever = np.array([shaking.duration_s, 1.0])
    span_s = shaking.duration_s + level_s
    return Displacement(
        series_m=series_m,
        offset_m=np.median(series_m[after], axis=0),
        sigma_m=np.sqrt(_wander_m2_s(trace, shaking, series_m) * span_s * (1 + span_s / trend_s)),
        trend_sigma_m=np.sqrt(covariances[:, :2, :2] @ lever @ lever),
    )


def _wander_m2_s(trace: Trace, shaking: Interval, series_m: np.ndarray) -> np.ndarray:
    """How fast the variance of the displacement grows while the station is at rest."""
    sides = [series_m[rows] for rows in _sides(trace, shaking, _TREND_S)]
    lag = max(min(round(_WANDER_LAG_S / trace.interval_s), max(map(len, sides)) // 3), 1)
    moves_m = np.concatenate([side[lag:] - side[:-lag] for side in sides])
    if not len(moves_m):
        return np.full(3, np.nan)
    return np.mean(moves_m**2, axis=0) / (lag * trace.interval_s)
