"""The stack's energy for a whole grid of sources. ``Array`` holds the plain form, for one.

Each series is added to many trials' stacks in turn, with the gate's samples in SIMD vectors.
"""

import numpy as np

from locator.core import simd
from locator.core.simd import LANES, inlined, kernel, load, store
from locator.stacking.settings import POLARITIES

SAME, EITHER = POLARITIES.index("same"), POLARITIES.index("either")
ROUNDS = 4
_PACE, _START = 3, 4


def by_phase(signal: np.ndarray, gate: np.ndarray) -> np.ndarray:
    """By series, phase, real or imaginary, and step, so that an even gate's samples adjoin.

    There are zeros for a gate's length before the signal, and for more than that after it.
    """
    stride = int(gate[1] - gate[0])
    steps = -(-signal.shape[1] // stride) + 2 * len(gate) + LANES + 1
    padded = np.zeros((len(signal), steps * stride), np.complex64)
    padded[:, len(gate) * stride :][:, : signal.shape[1]] = signal
    return padded.view(np.float32).reshape(-1, steps, stride, 2).transpose(0, 2, 3, 1).copy()


@inlined
def arrive(arrival: np.ndarray, track_km: np.ndarray, waves: np.ndarray, rounds: int) -> None:
    """Solve equation 17 by iterating from ``arrival``; the wave outruns the points.

    Each wave has its source's position, its pace, and the sample at which it sets out.
    """
    pending, count = np.arange(len(waves)).astype(np.uint32), len(waves)
    for _ in range(rounds):
        count, before = 0, count
        for at in range(before):
            trial = pending[at]
            sample = np.uint32(min(max(arrival[trial] + 0.5, 0), len(track_km) - 1))
            squared = 0.0
            for axis in range(3):
                squared += (track_km[sample, axis] - waves[trial, axis]) ** 2
            arrival[trial] = waves[trial, _START] + np.sqrt(squared) * waves[trial, _PACE]
            pending[count] = trial
            count += abs(arrival[trial] - sample) >= 3


@inlined
def waves_from(
    sources_km: np.ndarray, paces: np.ndarray, track_km: np.ndarray, measured: float
) -> np.ndarray:
    """By source and pace together: those that reach the central series when it was ``measured``."""
    waves = np.zeros((len(sources_km) * len(paces), 5))
    for trial in range(len(waves)):
        for axis in range(3):
            waves[trial, axis] = sources_km[trial // len(paces), axis]
        waves[trial, _PACE] = paces[trial % len(paces)]
    travel = np.full(len(waves), measured)
    arrive(travel, track_km, waves, 1)
    for trial in range(len(waves)):
        waves[trial, _START] = measured - travel[trial]
    return waves


@inlined
def turn_of(real: float, imaginary: float, polarity: int) -> tuple[float, float]:
    """The factor that best joins a series to the stack, from their correlation."""
    if polarity in (SAME, EITHER):
        return (-1.0 if polarity == EITHER and real < 0 else 1.0), 0.0
    size = np.sqrt(real * real + imaginary * imaginary)
    return (real / size, -imaginary / size) if size > 0 else (1.0, 0.0)


@kernel
def energies(
    phases: np.ndarray,
    position_km: np.ndarray,
    measured: np.ndarray,
    gate: np.ndarray,
    polarity: int,
    paces: np.ndarray,
    sources_km: np.ndarray,
) -> np.ndarray:
    """By source and pace. ``phases`` is the signal ``by_phase``."""
    rows, stride, _, steps = phases.shape
    width, count = -(-len(gate) // LANES) * LANES, len(sources_km) * len(paces)
    within = (np.arange(width) < len(gate)).astype(np.float32)
    stacks, totals = np.zeros((count, 2, width), np.float32), np.zeros(count)
    waves = waves_from(sources_km, paces, position_km[0], measured[0])
    for row in range(rows):
        arrival = np.full(count, measured[row])
        arrive(arrival, position_km[row], waves, ROUNDS if row else 0)
        for trial in range(count):
            first = int(np.floor(arrival[trial] + 0.5)) + gate[0] + len(gate) * stride
            first = np.uint32(min(max(first, 0), (steps - width) * stride))
            step, phase = divmod(first, np.uint32(stride))
            at, to = (row * stride + np.int64(phase)) * 2 * steps + step, trial * 2 * width
            along = across = own = simd.spread(0)
            for k in range(0, width, LANES):
                x, y = load(phases, at + k), load(phases, at + steps + k)
                a, b = load(stacks, to + k), load(stacks, to + width + k)
                along, across = along + a * x + b * y, across + a * y - b * x
                own += (x * x + y * y) * load(within, k)
            real, imaginary = float(simd.summed(along)), float(simd.summed(across))
            cosine, sine = turn_of(real, imaginary, polarity)
            for k in range(0, width, LANES):
                x = load(phases, at + k) * load(within, k)
                y = load(phases, at + steps + k) * load(within, k)
                store(stacks, to + k, load(stacks, to + k) + cosine * x - sine * y)
                store(stacks, to + width + k, load(stacks, to + width + k) + cosine * y + sine * x)
            gain = simd.summed(own) + 2 * (cosine * real - sine * imaginary)
            totals[trial] += (rows - row) * gain
    return totals.reshape(-1, len(paces))
