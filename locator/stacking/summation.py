"""The experimental stage: delays that make the series sum coherently (equations 9 to 16).

Rows are analytic signals: the real part is the series. Multiplying one by a unit complex number,
its turn, shifts the phase of the pulse and leaves its envelope in place; -1 inverts it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft


@dataclass(frozen=True, eq=False)
class Alignment:
    """Series in the order they were summed, the central one first.

    ``order`` indexes the rows that were given; the other arrays follow it. A positive ``lag``, in
    samples, is a later pulse than the central one's. ``similarity`` is the paper's K.
    """

    order: np.ndarray
    lag: np.ndarray
    turn: np.ndarray
    similarity: np.ndarray
    stack: np.ndarray


def best_turn(correlation: complex, polarity: str) -> complex:
    """The allowed turn that adds most energy, given a series' correlation with the stack."""
    if polarity == "any":
        return np.exp(-1j * np.angle(correlation))
    return -1.0 if polarity == "either" and correlation.real < 0 else 1.0


def _after_turning(correlation: np.ndarray, polarity: str) -> np.ndarray:
    if polarity == "any":
        return np.abs(correlation)
    return np.abs(correlation.real) if polarity == "either" else correlation.real


def mean_correlation(rows: np.ndarray, polarity: str) -> np.ndarray:
    """Each row's greatest normalised correlation with every row, averaged (equation 16)."""
    unit = (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.complex64)
    spectra = fft.fft(unit, fft.next_fast_len(2 * rows.shape[1]))
    greatest = np.empty((len(rows), len(rows)))
    for index, spectrum in enumerate(spectra):
        correlation = _after_turning(fft.ifft(spectra[index:] * spectrum.conj()), polarity)
        greatest[index, index:] = greatest[index:, index] = correlation.max(axis=1)
    return greatest.mean(axis=1)


def align(rows: np.ndarray, polarity: str) -> Alignment:
    """Add each row to the sum so far, at the lag of their greatest correlation (equation 13).

    Rows are added from the most typical down, so that the odd ones cannot bend the stack.
    """
    similarity = mean_correlation(rows, polarity)
    order = np.argsort(-similarity, kind="stable")
    lag, turn = np.zeros(len(rows)), np.ones(len(rows), dtype=complex)
    stack = rows[order[0]].copy()
    for place, row in enumerate(rows[order[1:]], 1):
        correlation = np.correlate(row, stack, "full")
        lag[place] = peak_position(_after_turning(correlation, polarity)) - (len(row) - 1)
        moved = advanced(row, lag[place])
        turn[place] = best_turn(np.vdot(stack, moved), polarity)
        stack += turn[place] * moved
    return Alignment(order, lag, turn, similarity[order], stack)


def advanced(row: np.ndarray, lag: float) -> np.ndarray:
    """The row moved ``lag`` samples earlier, with zeros where it runs out."""
    samples = np.arange(len(row))
    return np.interp(samples + lag, samples, row, 0.0, 0.0)


def peak_position(values: np.ndarray) -> float:
    """Index of the maximum, between samples by the parabola through its neighbours."""
    best = int(values.argmax())
    if not 0 < best < len(values) - 1:
        return float(best)
    before, middle, after = values[best - 1 : best + 2]
    return float(best + (before - after) / (2 * (before - 2 * middle + after)))
