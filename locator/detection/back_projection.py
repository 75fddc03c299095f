"""Back-projection: a cheap pass over TEC of any length, to propose times and places of sources.

It needs no model of the day's air. In each series it measures how suddenly the TEC rate grows at
each moment, and it adds that up along the travel times of sound from every node of a lattice.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from locator.core.simd import LANES, inlined, kernel, load, store
from locator.core.timescales import Window, duration, seconds
from locator.gnss.sphere import EARTH_RADIUS_KM, distance_km, unit_vector
from locator.series.correlation import correlation_weights
from locator.tec.filters import butterworth, causal, noise_gain
from locator.tec.merging import in_window, starts_pair
from locator.tec.pierce import pierce_point
from locator.tec.table import TecTable

STEP_S = 30.0
MARGIN_S = (-1500.0, 2100.0)
"""The data, about a trial origin, that bear on its score."""

_BLOCK_STEPS = 20
_BLOCKS_AT_ONCE = 18
_PULSE_STEPS, _QUIET_STEPS, _FEWEST_QUIET_STEPS = 6, 30, 7
_QUIET_DOF = 6.0
_QUIETEST_RATE = 0.002
"""TECU in a step, band-passed: below what receivers achieve."""
_GROWTHS = 4.0 ** np.arange(1, 7)
"""Of the variance when a pulse begins, each as likely as the others."""
_PULSE_SHARE, _STRAY_SHARE = 0.7, 0.03
_HEIGHT_KM = 260.0
_NODE_KM = 50.0
_TAPER_KM = (400.0, 800.0)
"""A series' weight fades from the first range to the second."""
_APART_KM, _APART_S = 1000.0, 480.0


@dataclass(frozen=True)
class Proposal:
    """An origin (UTC) and a place (degrees) that are worth a search, with a log Bayes factor."""

    time: np.datetime64
    place: tuple[float, float]
    score: float


@dataclass(frozen=True, eq=False)
class BackProjection:
    """``score`` is that of the best place at each trial origin ``time``, or NaN without data.

    ``proposals`` are its peaks in time and place, highest first.
    """

    time: np.ndarray
    score: np.ndarray
    proposals: list[Proposal]


def back_projection(
    table: TecTable, origins: Window, band_mhz: tuple[float, float]
) -> BackProjection:
    """Score every trial origin in the span ``origins`` (UTC), in the band ``band_mhz``.

    Trial origins lie on whole steps of UTC, so they do not depend on where the data begin.
    """
    step, block = duration(STEP_S), duration(STEP_S * _BLOCK_STEPS)
    epoch = np.datetime64(0, "ns")
    starts = np.arange(origins[0] - (origins[0] - epoch) % block, origins[1] + step, block)
    scores: list[np.ndarray] = []
    peaks: list[Proposal] = []
    for first in range(0, len(starts), _BLOCKS_AT_ONCE):
        own = starts[first : first + _BLOCKS_AT_ONCE]
        window = own[0] + duration(MARGIN_S[0]), own[-1] + block + duration(MARGIN_S[1])
        onsets = _Onsets.of(in_window(table, window), window, band_mhz)
        for start in own:
            times = start + step * np.arange(_BLOCK_STEPS)
            nodes, odds = onsets.back_projected(round(seconds(start - window[0]) / STEP_S))
            odds[:, (times < origins[0]) | (times > origins[1])] = -np.inf
            scores.append(odds.max(axis=0, initial=-np.inf))
            peaks += _peaks(nodes, times, odds)
    time = (starts[:, None] + step * np.arange(_BLOCK_STEPS)).ravel()
    score, kept = np.concatenate(scores), (time >= origins[0]) & (time <= origins[1])
    return BackProjection(
        time[kept], np.where(np.isfinite(score), score, np.nan)[kept], _apart(peaks)
    )


def pulse_start_s(range_km: np.ndarray) -> np.ndarray:
    """When the pulse begins at a pierce point, within a minute, for any season and solar flux."""
    return 250.0 + np.sqrt((range_km / 0.95) ** 2 + 230.0**2)


_start_s = inlined(pulse_start_s)


@dataclass(frozen=True, eq=False)
class _Onsets:
    """By series and step: the log Bayes factor of a pulse's beginning, and the nearest row."""

    log_bayes: np.ndarray
    rows: np.ndarray
    table: TecTable

    @classmethod
    def of(cls, table: TecTable, window: Window, band_mhz: tuple[float, float]) -> "_Onsets":
        time_s = np.arange(0.0, seconds(window[1] - window[0]) + STEP_S, STEP_S)
        rate, rows = _on_steps(table, window[0], time_s)
        return cls(_onset_log_bayes(rate, band_mhz).astype(np.float32, order="C"), rows, table)

    def back_projected(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        """Nodes as unit vectors, and their log Bayes factors for a block from step ``first``."""
        arriving = slice(first + 15, first + _BLOCK_STEPS + 30)
        rows = np.flatnonzero(np.any(self.log_bayes[:, arriving] != 0, axis=1))
        if not len(rows):
            return np.empty((0, 3)), np.empty((0, _BLOCK_STEPS))
        table, at = self.table, self.rows[rows, first + _BLOCK_STEPS // 2 + 22]
        stations = table.station_latitude[at], table.station_longitude[at]
        points = unit_vector(
            *pierce_point(*stations, table.azimuth[at], table.elevation[at], _HEIGHT_KM)
        )
        nodes = _lattice_around(points)
        odds, near = np.zeros((len(nodes), 3 * LANES), np.float32), np.zeros(len(nodes), bool)
        weights = correlation_weights(EARTH_RADIUS_KM * points, top_hat=True)
        back_project(odds, near, nodes, points, weights, self.log_bayes, rows, first)
        return nodes[near], odds[near, :_BLOCK_STEPS]


@kernel
def back_project(
    odds: np.ndarray,
    near: np.ndarray,
    nodes: np.ndarray,
    points: np.ndarray,
    weights: np.ndarray,
    log_bayes: np.ndarray,
    rows: np.ndarray,
    first: int,
) -> None:
    """Adds each row's odds to the nodes in its range, and marks those that are near.

    Nodes run from south to north, so each point looks at one band of them.
    """
    reach, node_z = _TAPER_KM[1] / EARTH_RADIUS_KM, nodes[:, 2].copy()
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        for n in range(np.searchsorted(node_z, z - reach), np.searchsorted(node_z, z + reach)):
            chord2 = (nodes[n, 0] - x) ** 2 + (nodes[n, 1] - y) ** 2 + (nodes[n, 2] - z) ** 2
            if chord2 < reach**2:
                range_km = EARTH_RADIUS_KM * np.sqrt(chord2)
                near[n] |= range_km < _TAPER_KM[0]
                fading = min((_TAPER_KM[1] - range_km) / (_TAPER_KM[1] - _TAPER_KM[0]), 1.0)
                fading *= weights[p]
                at = rows[p] * log_bayes.shape[1] + first + int(_start_s(range_km) / STEP_S + 0.5)
                for k in range(0, odds.shape[1], LANES):
                    here = n * odds.shape[1] + k
                    store(odds, here, load(odds, here) + fading * load(log_bayes, at + k))


def _on_steps(
    table: TecTable, start: np.datetime64, time_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's change of TEC up to each step, NaN across a break, and its nearest rows."""
    edges = [*np.flatnonzero(starts_pair(table)), len(table)]
    stec = np.empty((len(edges) - 1, len(time_s)))
    rows, all_s = np.zeros(stec.shape, int), seconds(table.time - start)
    broken = (np.diff(table.arc) != 0) | (np.diff(all_s) > 2.1 * STEP_S)
    breaks_so_far, breaks = np.append(0.0, broken.cumsum()), np.empty(stec.shape)
    for pair, (first, last) in enumerate(pairwise(edges)):
        own_s = all_s[first:last]
        breaks[pair] = np.interp(time_s, own_s, breaks_so_far[first:last], np.nan, np.nan)
        stec[pair] = np.interp(time_s, own_s, table.stec[first:last])
        rows[pair] = first + np.searchsorted(own_s[:-1], time_s)
    return np.where(np.diff(breaks, prepend=np.nan) == 0, np.diff(stec, prepend=0), np.nan), rows


def _onset_log_bayes(rate: np.ndarray, band_mhz: tuple[float, float]) -> np.ndarray:
    """An F-test of the variance after each step against that before it, as a Bayes factor.

    The odds are against a quiet day with its occasional stray pulse, which bounds what one series
    can add.
    """
    if not len(rate):
        return rate
    sections = butterworth(2, STEP_S, band_mhz)
    gain = noise_gain(sections)
    # The rate's own changes are free of the trend, so a break can be filled with zeros.
    bend = np.diff(rate, prepend=np.nan)
    known = np.isfinite(bend)
    power = known * causal(sections, np.nan_to_num(bend)).cumsum(axis=1) ** 2

    def summed(values: np.ndarray, first: int, last: int) -> np.ndarray:
        total = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        steps = np.arange(values.shape[1])
        return np.subtract(*(total[:, (steps + end).clip(0, len(steps))] for end in (last, first)))

    quiet_steps, pulse_steps = summed(known, -_QUIET_STEPS, 0), summed(known, 0, _PULSE_STEPS)
    quiet = summed(power, -_QUIET_STEPS, 0) / quiet_steps.clip(min=1) + _QUIETEST_RATE**2
    energy = gain * summed(power, 0, _PULSE_STEPS).clip(min=0) / quiet
    before, after = np.minimum(gain * quiet_steps, _QUIET_DOF) + 1e-9, gain * pulse_steps
    before, after, energy = (one.astype(np.float32) for one in (before, after, energy))
    dof, at_rest = before + after, np.log(before + energy)
    odds = np.zeros(rate.shape)
    for growth in _GROWTHS.tolist():
        log_bayes = dof * (at_rest - np.log(before + energy / growth)) - after * math.log(growth)
        odds += np.exp(log_bayes / 2) / len(_GROWTHS)
    usable = (quiet_steps >= _FEWEST_QUIET_STEPS) & (pulse_steps > 0)
    odds = np.where(usable, odds, 1.0)
    stray, odds = _smoothed(odds, np.ones(57)), _smoothed(odds, np.array([1, 2, 3, 2, 1]))
    log_bayes = np.log((1 + _PULSE_SHARE * (odds - 1)) / (1 + _STRAY_SHARE * (stray - 1)))
    return np.where(_smoothed(usable, np.ones(5)) > 0, log_bayes, 0.0)


def _smoothed(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    padded = np.pad(rows, ((0, 0), (len(weights) // 2,) * 2), "edge")
    return sliding_window_view(padded, len(weights), axis=1) @ (weights / weights.sum())


def _lattice_around(points: np.ndarray) -> np.ndarray:
    """The nodes of one worldwide lattice in a cap that holds all within range of the points."""
    step, reach = _NODE_KM / EARTH_RADIUS_KM, _TAPER_KM[0] / EARTH_RADIUS_KM
    south, north = np.arcsin([points[:, 2].min(), points[:, 2].max()])
    rows = range(int((south - reach) // step), int((north + reach) // step) + 1)
    nodes = np.concatenate([_circle(row) for row in rows if abs(step * row) < np.pi / 2])
    middle = points[(points @ points.mean(axis=0)).argmax()]
    widest = np.arccos((points @ middle).min().clip(-1, 1)) + 1.01 * reach
    return nodes[nodes @ middle >= np.cos(min(widest, np.pi))]


@cache
def _circle(row: int) -> np.ndarray:
    latitude = row * _NODE_KM / EARTH_RADIUS_KM
    count = max(round(2 * np.pi * np.cos(latitude) * EARTH_RADIUS_KM / _NODE_KM), 1)
    return unit_vector(np.degrees(latitude), np.arange(count) * 360 / count)


def _peaks(nodes: np.ndarray, times: np.ndarray, odds: np.ndarray) -> Iterator[Proposal]:
    """The best trial of each region, in each half of a block."""
    for half in np.split(np.arange(_BLOCK_STEPS), 2):
        best = odds[:, half].max(axis=1)
        while len(best) and best[node := best.argmax()] > 0:
            x, y, z = nodes[node]
            place = float(np.degrees(np.arcsin(z))), float(np.degrees(np.arctan2(y, x)))
            yield Proposal(times[half][odds[node, half].argmax()], place, float(best[node]))
            best[nodes @ nodes[node] > np.cos(_APART_KM / EARTH_RADIUS_KM)] = -np.inf


def _apart(peaks: list[Proposal]) -> list[Proposal]:
    kept: list[Proposal] = []
    for peak in sorted(peaks, key=lambda each: -each.score):
        if not any(
            abs(seconds(peak.time - other.time)) <= _APART_S
            and distance_km(*peak.place, *other.place) < _APART_KM
            for other in kept
        ):
            kept.append(peak)
    return kept
