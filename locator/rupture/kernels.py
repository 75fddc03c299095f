"""The size's inner loops, with eight uplifts in the lanes. The tests hold each in plain numpy."""

from typing import Any, NamedTuple

import numpy as np

from locator.core import simd
from locator.core.simd import LANES, at_least, at_most, if_above, inlined, kernel, load, store

LOG_ODDS_RANGE = (-30.0, 60.0)
_GAINS_AT_ONCE = 3
_WEIGHT, _CROSS, _LOGS, _SQUARES = range(0, 4 * LANES, LANES)
_TERMS = 4 * LANES
"""For one time and gain: 1 and the signal, over the variance. Then, summed up to that time, the
variance's log and the signal's square over the variance."""


class Heard(NamedTuple):
    """One series, by shift.

    ``shifted`` is the freedom times the rate and times its square, by model time. The freedom
    itself seldom changes, so it is given as its ``drops`` after the times ``drop_after``.
    ``outside`` is the misfit at all other times. ``noise`` is the variance without the model, by
    kind, time and uplift, and ``cost`` the log odds that each kind and uplift must pay.
    """

    shifted: np.ndarray
    drop_after: np.ndarray
    drops: np.ndarray
    outside: np.ndarray
    noise: np.ndarray
    cost: np.ndarray
    certainty: float
    samples: float


class Kinds(NamedTuple):
    """By kind and gain, the factors on the model and on its envelope; the chance of each gain, by
    kind, density and gain; and the share of stray series."""

    coherent: np.ndarray
    random: np.ndarray
    scatter: np.ndarray
    stray_share: float


@inlined
def _weighed(terms: np.ndarray, at: int, rate: float, square: float) -> Any:
    return rate * load(terms, at + _CROSS) + square * load(terms, at + _WEIGHT)


@inlined
def _by_gain_and_shift(
    odds: np.ndarray,
    terms: np.ndarray,
    columns: tuple[np.ndarray, np.ndarray, int],
    kind: int,
    heard: Heard,
    kinds: Kinds,
) -> None:
    """``columns`` are one place's model and envelope, and the first of the eight uplifts."""
    (model, envelope, first), shifted = columns, heard.shifted
    shifts, times, _ = shifted.shape
    uplifts, noise = model.shape[1], heard.noise[kind]
    for gains in range(0, kinds.coherent.shape[1], _GAINS_AT_ONCE):
        for n in range(_GAINS_AT_ONCE):
            random, coherent = kinds.random[kind, gains + n], kinds.coherent[kind, gains + n]
            logs = squares = simd.spread(0)
            for time in range(times):
                at, to = time * uplifts + first, (time * _GAINS_AT_ONCE + n) * _TERMS
                variance = load(envelope, at) * random + load(noise, at)
                signal, weight = load(model, at) * coherent, 1 / variance
                logs, squares = logs + simd.log(variance), squares + signal * weight * signal
                store(terms, to + _WEIGHT, weight)
                store(terms, to + _CROSS, -2 * signal * weight)
                store(terms, to + _LOGS, logs)
                store(terms, to + _SQUARES, squares)
        for shift in range(shifts):
            one = two = three = simd.spread(heard.outside[shift])
            for time in range(times):
                at = time * _GAINS_AT_ONCE * _TERMS
                rate, square = shifted[shift, time, 0], shifted[shift, time, 1]
                one += _weighed(terms, at, rate, square)
                two += _weighed(terms, at + _TERMS, rate, square)
                three += _weighed(terms, at + 2 * _TERMS, rate, square)
            for n, misfit in enumerate((one, two, three)):
                logs = simd.spread(0)
                for k in range(heard.drops.shape[1]):
                    at = (heard.drop_after[shift, k] * _GAINS_AT_ONCE + n) * _TERMS
                    logs += heard.drops[shift, k] * load(terms, at + _LOGS)
                    misfit += heard.drops[shift, k] * load(terms, at + _SQUARES)
                logs += heard.samples * simd.log(at_least(misfit, heard.certainty))
                value = -0.5 * logs - load(heard.cost, kind * uplifts + first)
                value = at_most(at_least(value, LOG_ODDS_RANGE[0]), LOG_ODDS_RANGE[1])
                store(odds, ((gains + n) * shifts + shift) * LANES, simd.exp(value))


@inlined
def _mixed(chances: np.ndarray, odds: np.ndarray, first: int, step: int) -> Any:
    total = simd.spread(0)
    for n in range(len(chances)):
        total += chances[n] * load(odds, (first + n * step) * LANES)
    return total


@kernel
def add_log_odds(
    total: np.ndarray,
    model: np.ndarray,
    envelope: np.ndarray,
    chances: np.ndarray,
    heard: Heard,
    kinds: Kinds,
    weight: float,
) -> None:
    """``total`` runs by place, timing, kind, density and uplift; ``model`` and its ``envelope`` by
    place, time and uplift; and ``chances`` by place, timing and shift."""
    places, timings, _, densities, uplifts = total.shape
    shifts, gains = len(heard.shifted), kinds.coherent.shape[1]
    assert uplifts % LANES == 0 and gains % _GAINS_AT_ONCE == 0
    terms = np.empty(heard.shifted.shape[1] * _GAINS_AT_ONCE * _TERMS, np.float32)
    odds = np.empty(gains * shifts * LANES, np.float32)
    by_shift, stride = np.empty(shifts * LANES, np.float32), total[0, 0].size
    for place in range(places):
        own = total[place]
        for first in range(0, uplifts, LANES):
            for kind in range(total.shape[2]):
                columns = model[place], envelope[place], first
                _by_gain_and_shift(odds, terms, columns, kind, heard, kinds)
                for density in range(densities):
                    for shift in range(shifts):
                        mixed = _mixed(kinds.scatter[kind, density], odds, shift, shifts)
                        store(by_shift, shift * LANES, mixed)
                    for timing in range(timings):
                        mixed = _mixed(chances[place, timing], by_shift, 0, 1) + kinds.stray_share
                        at = timing * stride + (kind * densities + density) * uplifts + first
                        store(own, at, load(own, at) + weight * simd.log(mixed))


@kernel
def temper(total: np.ndarray, ample: float) -> None:
    """Turns x into ``ample`` asinh(x / ``ample``)."""
    for at in range(0, total.size, LANES):
        x = load(total, at) * (1 / ample)
        size = ample * simd.log(at_least(x, 0 - x) + simd.sqrt(x * x + 1))
        store(total, at, if_above(x, 0, size, 0 - size))
