"""Slips of part of a cycle inside a disturbance, where the TEC alone cannot tell them.

A step on one carrier moves the TEC, the wide lane and the ionosphere-free phase the same way, and
the ionosphere moves only the first. The other satellites give the receiver's clock, and show
whether the ground shook.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from locator.gnss.combinations import dual_frequency
from locator.gnss.observations import Observations
from locator.gnss.ranging import epoch_medians
from locator.tec.arcs import SMALLEST_CYCLE_SLIP_TECU, neighbours_median

_SIDE = 10
_AROUND = np.arange(-_SIDE - 1, _SIDE + 1)
"""The samples around a step, which ends at sample 0."""

_SMALLEST_LANE_CYCLES, _SMALLEST_JUMP_M = 0.125, 0.06
"""A quarter of a cycle gives 0.25 cycles, and 9 cm or more."""

_OVER_SCATTER, _OVER_OTHERS = 6.0, 3.0
_SAME_EPOCH_NS = 5_000_000
_TERMS = 4
_BATCH = 256


def suspects(stec: np.ndarray, wide_lane: np.ndarray, arc: np.ndarray) -> np.ndarray:
    """1 or -1 where the TEC and the wide lane both step that way well inside an arc; else 0."""
    change = np.diff(stec, prepend=stec[0])
    spike, sign = change - neighbours_median(change), np.zeros(len(stec), np.int8)
    at = _SIDE + 1 + np.flatnonzero(np.abs(spike[_SIDE + 1 : -_SIDE]) > SMALLEST_CYCLE_SLIP_TECU)
    if len(at := at[arc[at + _AROUND[0]] == arc[at + _AROUND[-1]]]):
        before, after = np.split(wide_lane[at[:, None] + _AROUND], 2, axis=1)
        step = (after - before).mean(axis=1) * np.sign(spike[at])
        sign[at] = np.sign(spike[at]) * (step > _SMALLEST_LANE_CYCLES)
    return sign


def confirmed(
    observations: Observations,
    channels: Mapping[str, int],
    satellite: np.ndarray,
    time: np.ndarray,
    sign: np.ndarray,
) -> np.ndarray:
    """Whether the ionosphere-free phase jumps with each suspect, given by its GPS time."""
    epochs = observations.time
    around = epochs.searchsorted(time)[:, None] + _AROUND
    wanted, cells = np.unique(epochs.take(around, mode="clip"), return_inverse=True)
    tracks = {
        name: track.take(wanted.take(wanted.searchsorted(track.time), mode="clip") == track.time)
        for name, track in observations.tracks.items()
    }
    pairs = dual_frequency(replace(observations, tracks=tracks, glonass_channels=dict(channels)))
    phase_m = np.full((len(pairs), len(wanted)), np.nan)
    for own_m, pair in zip(phase_m, pairs.values(), strict=True):
        high, low = np.square(pair.frequency_hz)
        free_m = (high * pair.phase_m[0] - low * pair.phase_m[1]) / (high - low)
        own_m[wanted.searchsorted(pair.time)] = free_m

    is_own, jump_m = satellite[:, None] == np.array(list(pairs)), np.zeros(len(time))
    for first in range(0, len(time), _BATCH):
        batch = slice(first, first + _BATCH)
        jump_m[batch] = _clear_jumps_m(np.diff(phase_m[:, cells[batch]]), is_own[batch, None])
    even = np.ptp(np.diff(wanted.view(np.int64)[cells]), axis=1) < _SAME_EPOCH_NS
    return even & (jump_m * sign > _SMALLEST_JUMP_M)


def _clear_jumps_m(steps_m: np.ndarray, is_own: np.ndarray) -> np.ndarray:
    """From steps by satellite, suspect and epoch: each suspect's jump, or 0 if it is in doubt."""
    seen = np.isfinite(steps_m).all(axis=2).any(axis=1)
    left_m, is_own = np.moveaxis(steps_m[seen] @ _unexplained().T, 0, 2), is_own[..., seen]
    others_m = np.where(is_own, np.nan, left_m)
    clock_m = epoch_medians(np.vstack(list(others_m))).reshape(others_m.shape[:2])
    own_m = np.where(is_own, left_m, 0.0).sum(axis=2) - clock_m
    scatter_m = np.delete(own_m, _SIDE, axis=1).std(axis=1, ddof=_TERMS)
    shaking_m = epoch_medians(np.abs(others_m[:, _SIDE] - clock_m[:, _SIDE, None]))
    least_m = np.maximum(_OVER_SCATTER * scatter_m, _OVER_OTHERS * shaking_m)
    clear = is_own.any(axis=(1, 2)) & (np.abs(own_m[:, _SIDE]) > least_m)
    return np.where(clear, own_m[:, _SIDE], 0.0)


@cache
def _unexplained() -> np.ndarray:
    """The matrix that takes from a run of steps a cubic through all but the middle one."""
    powers = np.vander(np.linspace(-1, 1, 2 * _SIDE + 1), _TERMS)
    others = powers * (np.arange(len(powers)) != _SIDE)[:, None]
    return np.eye(len(powers)) - powers @ np.linalg.pinv(others)
