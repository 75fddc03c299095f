"""Cuts through the criterion, and the series as they were summed, for figures."""

from collections.abc import Sequence

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.series.traces import Trace
from locator.stacking.array import THINNING
from locator.stacking.grid import source_position_km
from locator.stacking.solution import (
    PAPER_DROP,
    CriterionCurve,
    CriterionMap,
    Stack,
    StackedSeries,
)
from locator.stacking.summation import Alignment, advanced, best_turn
from locator.stacking.wavefront import Array

_MAP_NODES = 51


def criterion_map(
    array: Array, middle: tuple[float, float], reach_km: float, height_km: float, speed_m_s: float
) -> CriterionMap:
    """Longitudes run on across the date line, so that they rise evenly."""
    reach_deg = np.degrees(reach_km / EARTH_RADIUS_KM)
    south, north = np.clip([middle[0] - reach_deg, middle[0] + reach_deg], -90, 90)
    across_deg = min(reach_deg / np.cos(np.radians(middle[0])), 180.0)
    latitudes = np.linspace(south, north, _MAP_NODES)
    longitudes = middle[1] + np.linspace(-across_deg, across_deg, _MAP_NODES)
    sources_km = source_position_km(latitudes[:, None], longitudes, height_km)
    criterion = array.criterion(sources_km, [speed_m_s])[..., 0]
    return CriterionMap(latitudes, longitudes, np.minimum(criterion, 1).round(4))


def criterion_curve(values: np.ndarray, criterion: np.ndarray, best: float) -> CriterionCurve:
    """The paper's interval is the unbroken stretch about ``best``, since C can have two tops."""
    low = values[criterion < np.interp(best, values, criterion) - PAPER_DROP]
    first, last = max(low[low < best], default=values[0]), min(low[low > best], default=values[-1])
    return CriterionCurve(values, np.minimum(criterion, 1), (float(first), float(last)))


def stack_of(
    array: Array,
    alignment: Alignment,
    traces: Sequence[Trace],
    modelled_lag: np.ndarray,
) -> Stack:
    """``traces`` are those that the array was formed from."""
    traces, time_s = [traces[index] for index in alignment.order], array.time_s[::THINNING]
    experimental, _, _ = _summed(array, array.lag)
    modelled, aligned, turns = _summed(array, modelled_lag)
    weights = array.weight
    peaks = np.array([trace.peak for trace in traces])
    pulse = slice(max(array.centre + array.gate[0], 0), array.centre + array.gate[-1] + 1)
    series = tuple(
        StackedSeries(
            name=trace.series.name,
            similarity=float(alignment.similarity[row]),
            delay_s=float(array.lag[row] * array.step_s),
            modelled_delay_s=float(modelled_lag[row] * array.step_s),
            turn_deg=float(np.angle(turns[row], deg=True)),
            recorded=_within(trace, time_s, trace.at(time_s)),
            aligned=_within(
                trace,
                time_s + modelled_lag[row] * array.step_s,
                aligned[row, ::THINNING] * trace.peak / weights[row],
            ),
        )
        for row, trace in enumerate(traces)
    )
    to_tecu = np.average(peaks, weights=weights) / weights.sum()
    return Stack(
        time_s=time_s,
        experimental=experimental[::THINNING] * to_tecu,
        modelled=modelled[::THINNING] * to_tecu,
        peak_s=float(array.time_s[array.centre]),
        correlation=float(np.corrcoef(experimental[pulse], modelled[pulse])[0, 1]),
        series=series,
    )


def _within(trace: Trace, time_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    """NaN where the series has no data."""
    inside = (time_s >= trace.series.time_s[0]) & (time_s <= trace.series.time_s[-1])
    return np.where(inside, values.round(4), np.nan)


def _summed(array: Array, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sum, its terms and their turns (equations 15 and 21)."""
    gate = np.clip(array.centre + array.gate, 0, array.signal.shape[1] - 1)
    terms = np.array([advanced(row, lag) for row, lag in zip(array.signal, lags, strict=True)])
    turns = np.ones(len(terms), dtype=complex)
    total = terms[0].copy()
    for row in range(1, len(terms)):
        turns[row] = best_turn(np.vdot(total[gate], terms[row, gate]), array.polarity)
        total += turns[row] * terms[row]
    return total.real, (turns[:, None] * terms).real, turns
