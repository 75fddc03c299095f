"""Rows of a TEC table whose times their own angles deny.

A satellite crosses the sky at a nearly steady speed, so the angle between two rows measures the
time between them. It shows which rows are out of step with the others, not the absolute time.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from locator.tec.arcs import LONGEST_STEP_S, row_medians, sides, usual_step_s

_SIDE = 8
_FEWEST_ROWS = 6
_MOST_STEPS = 4
"""Over more steps than this, the speed is not known well enough to count them."""
_FITS_STEPS, _CERTAIN_STEPS = 0.25, 0.12
_LEAST_MOVE_IN_ROUNDINGS = 8
_UNSTEADY = 0.25
_BATCH_ROWS = 1 << 16


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Rows of one line of sight. Adding ``offset_s``, and any constant, spaces them rightly."""

    rows: np.ndarray
    offset_s: np.ndarray

    @property
    def levels_s(self) -> np.ndarray:
        return np.unique(self.offset_s)

    @property
    def returns(self) -> bool:
        """Whether it gets back into step, as it would not after a change of ephemeris or clock."""
        return bool(np.count_nonzero(np.diff(self.offset_s)) >= len(self.levels_s))


def time_corrections_s(
    time: np.ndarray, station: np.ndarray, starts: np.ndarray, angles: tuple[np.ndarray, np.ndarray]
) -> np.ndarray | None:
    """Seconds to add to each row's time, or None if all fit. NaN marks a misfit with no sure cure.

    Rows are sorted by station, satellite and time, and ``starts`` is True at each pair's first.
    ``station`` numbers the stations. ``angles`` are azimuth and elevation, or the pierce points'
    longitude and latitude, in degrees.
    """
    firsts = np.flatnonzero(starts)
    suspect = np.isin(station[firsts], station[_unsteady_rows(time, starts, angles)])
    stretches = [
        _Stretch(first + rows, offset_s)
        for first, end in zip(
            firsts[suspect], np.append(firsts[1:], len(time))[suspect], strict=True
        )
        for rows, offset_s in _stretches(time[first:end], *(one[first:end] for one in angles))
    ]
    uneven = [one for one in stretches if one.offset_s.any()]
    if not uneven:
        return None
    correction_s = np.zeros(len(time))
    if not any(one.returns for one in uneven):
        for one in uneven:
            correction_s[one.rows[1:][np.diff(one.offset_s) != 0]] = np.nan
        return correction_s
    late = _are_late([one.offset_s for one in uneven if len(one.levels_s) == 2])
    for one in uneven:
        correction_s[one.rows] = one.offset_s - _right_level_s(one.offset_s, late)
    _share_among_satellites(correction_s, stretches, time, station)
    return correction_s


def _are_late(offsets_s: list[np.ndarray]) -> bool:
    """Which of two levels is wrong: the rarer one, where the rows go to and fro between them.

    Times are more often cut down than rounded up, so only a clear majority makes them late.
    """
    low = []
    for offset_s in offsets_s:
        changes = np.flatnonzero(np.diff(offset_s)) + 1
        if len(changes) > 2:
            low.append(offset_s[changes[0] : changes[-1]] == offset_s.min())
        elif len(changes) == 2:
            low.append(offset_s == offset_s.min())
    return 3 * sum(map(np.sum, low)) < sum(map(len, low))


def _right_level_s(offset_s: np.ndarray, late: bool) -> float:
    """The offset of the rows whose times are right, or NaN."""
    levels_s, counts = np.unique(offset_s, return_counts=True)
    if len(levels_s) == 2:
        return float(levels_s[int(late)])
    return float(levels_s[counts.argmax()]) if 2 * counts.max() > len(offset_s) else np.nan


def _share_among_satellites(
    correction_s: np.ndarray, stretches: list[_Stretch], time: np.ndarray, station: np.ndarray
) -> None:
    """A stretch that is all in step takes what its station's other satellites show at its times."""
    shown: dict[tuple[int, int], set[float]] = {}

    def epochs(rows: np.ndarray) -> list[tuple[int, int]]:
        return list(zip(station[rows].tolist(), time[rows].tolist(), strict=True))

    for one in (one for one in stretches if one.offset_s.any()):
        for epoch, value_s in zip(epochs(one.rows), correction_s[one.rows].tolist(), strict=True):
            shown.setdefault(epoch, set()).add(value_s)
    for one in (one for one in stretches if not one.offset_s.any()):
        values_s = set().union(*(shown.get(epoch, {0.0}) for epoch in epochs(one.rows)))
        if len(values_s) == 1:
            correction_s[one.rows] = values_s.pop()


def _directions(around: np.ndarray, above: np.ndarray) -> np.ndarray:
    around, above = np.radians(around), np.radians(above)
    level = np.cos(above)
    return np.stack([level * np.sin(around), level * np.cos(around), np.sin(above)], axis=1)


def _unsteady_rows(
    time: np.ndarray, starts: np.ndarray, angles: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    """Where the speed changes abruptly. It spares a sound table the slower work."""
    found = [np.zeros(0, int)]
    for first in range(0, len(time), _BATCH_ROWS):
        rows = slice(first, first + _BATCH_ROWS + 2)
        move = np.diff(_directions(*(one[rows].astype(np.float32) for one in angles)), axis=0)
        angle, step = np.sqrt(np.einsum("ij,ij->i", move, move)), np.diff(time[rows].view(np.int64))
        within = ~starts[rows][1:] & (step <= round(1e9 * LONGEST_STEP_S))
        one, other = angle[1:] * step[:-1], angle[:-1] * step[1:]
        changes = (np.abs(one - other) > _UNSTEADY * other) & within[1:] & within[:-1]
        found.append(first + 1 + np.flatnonzero(changes))
    return np.concatenate(found)


def _stretches(
    time: np.ndarray, around: np.ndarray, above: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """One pair's rows and offsets, cut wherever the angles do not give the time of a step."""
    time_s, look = (time - time[0]) / np.timedelta64(1, "s"), _directions(around, above)
    both = np.append(around, above)
    rounding = next((q for q in (1, 0.1, 0.01, 0.001) if np.ptp((both / q + 0.5) % 1) < 0.01), 0)
    error_s = np.full(len(time), np.nan)
    gaps = np.flatnonzero(np.diff(time_s) > LONGEST_STEP_S) + 1
    for first, end in pairwise([0, *gaps, len(time)]):
        if end - first >= _FEWEST_ROWS and time_s[end - 1] > time_s[first]:
            own = slice(first, end)
            error_s[first + 1 : end] = _step_errors_s(time_s[own], look[own], np.radians(rounding))
    offset_s = np.cumsum(np.nan_to_num(error_s)).round(3)
    return [
        (np.arange(first, end), (offset_s[first:end] - offset_s[first]).round(3))
        for first, end in pairwise([*np.flatnonzero(np.isnan(error_s)), len(time)])
    ]


@np.errstate(divide="ignore", invalid="ignore")
def _step_errors_s(time_s: np.ndarray, look: np.ndarray, rounding_rad: float) -> np.ndarray:
    """What each step of time lacks by the angles; NaN where they do not say."""
    stated_s, move, at = np.diff(time_s), np.diff(look, axis=0), np.arange(len(time_s) - 1)
    step_s = usual_step_s(stated_s[stated_s > 0])
    before, after = np.maximum(at - _SIDE, 0), np.minimum(at + _SIDE + 1, len(at))
    pace = (look[after] - look[before]) * (step_s / (time_s[after] - time_s[before]))[:, None]

    def count() -> np.ndarray:
        return np.rint((move * pace).sum(axis=1) / (pace * pace).sum(axis=1))

    # The chord's ends may be mistimed too; the median of the steps' own moves is not.
    each = np.where(count()[:, None] == 0, np.nan, move / count()[:, None])
    pace = np.stack([row_medians(np.hstack(sides(part, at, _SIDE // 2))) for part in each.T], 1)
    size, steps = np.linalg.norm(pace, axis=1), count()

    def misfit(steps: np.ndarray) -> np.ndarray:
        return np.linalg.norm(move - steps[:, None] * pace, axis=1) / size

    certain = (misfit(steps) < _CERTAIN_STEPS) & (steps != 0) & (np.abs(steps) <= _MOST_STEPS)
    certain &= size > _LEAST_MOVE_IN_ROUNDINGS * rounding_rad
    error_s = np.where(certain, steps * step_s - stated_s, np.nan)
    error_s[misfit(stated_s / step_s) < _FITS_STEPS] = 0.0
    # Angles that are noisy, or held for several rows, fit a whole count only by chance.
    return error_s if np.isfinite(error_s).mean() > 0.75 else np.full(len(at), np.nan)
