"""The modelling stage: a spherical wave across moving pierce points (equations 17 to 25)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from locator.core.simd import kernel
from locator.core.threads import in_threads
from locator.stacking import many_sources
from locator.stacking.many_sources import arrive, turn_of, waves_from
from locator.stacking.settings import POLARITIES

_TRIALS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Array:
    """The pierce points as an antenna array, in the order of summation: the central one first.

    ``signal`` (analytic, weighted) and ``position_km`` (Earth-centred) are by series and sample,
    at the even times ``time_s``. The stack peaks at ``centre``, the paper's t₀, and its
    energy is summed over the samples ``gate`` from there. ``lag`` is the experimental delay,
    in samples.
    """

    signal: np.ndarray
    position_km: np.ndarray
    weight: np.ndarray
    signal_to_noise: np.ndarray
    time_s: np.ndarray
    centre: int
    gate: np.ndarray
    lag: np.ndarray
    polarity: str

    @property
    def step_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    def only(self, rows: np.ndarray) -> Self:
        by_series = ("signal", "position_km", "weight", "signal_to_noise", "lag")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_series})

    def energy(self, lag: np.ndarray) -> float:
        """The paper's q: the energies of all the partial sums, added (equations 5 and 22)."""
        work = np.empty((2, len(self.gate)), dtype=self.signal.dtype)
        return _energy(self.signal, self.centre + lag, self.gate, self._polarity_code, work)

    def modelled_lag(self, source_km: np.ndarray, speed_m_s: float) -> np.ndarray:
        """Delay of each series behind the central one, in samples (equation 20)."""
        arrival = np.empty(len(self.lag))
        start, pace = self.centre + self.lag, float(self._samples_per_km(speed_m_s))
        _arrivals(self.position_km, start, source_km.copy(), pace, arrival)
        return arrival - self.centre

    def criterion(self, sources_km: np.ndarray, speeds_m_s: ArrayLike) -> np.ndarray:
        """C of equation 24, by source (positions along the last axis) and speed."""
        sources, paces = sources_km.reshape(-1, 3).copy(), self._samples_per_km(speeds_m_s)
        measured, polarity = self.centre + self.lag, self._polarity_code
        work = partial(
            many_sources.energies,
            self._by_phase,
            self.position_km,
            measured,
            self.gate,
            polarity,
            paces,
        )
        parts = np.array_split(sources, -(-len(sources) * len(paces) // _TRIALS_AT_ONCE))
        energies = np.concatenate(list(in_threads(work, parts)))
        return energies.reshape(*sources_km.shape[:-1], -1) / self._best_energy

    def criterion_of(self, source_km: np.ndarray, speed_m_s: float) -> float:
        """Of one source, in double precision."""
        return self.energy(self.modelled_lag(source_km, speed_m_s)) / self._best_energy

    def switch_on_s(self, sources_km: np.ndarray, speeds_m_s: ArrayLike) -> np.ndarray:
        """When the wave leaves the source, by source and speed (equation 25)."""
        range_km = np.linalg.norm(sources_km - self.position_km[0, self.centre], axis=-1)
        return self.time_s[self.centre] - 1000 * range_km[..., None] / np.asarray(speeds_m_s)

    @cached_property
    def _best_energy(self) -> float:
        return self.energy(self.lag)

    @cached_property
    def _by_phase(self) -> np.ndarray:
        return many_sources.by_phase(self.signal, self.gate)

    @property
    def _polarity_code(self) -> int:
        return POLARITIES.index(self.polarity)

    def _samples_per_km(self, speed_m_s: ArrayLike) -> np.ndarray:
        return 1000 / (np.asarray(speed_m_s) * self.step_s)


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, ahead of the first search."""
    signal, position_km = np.ones((2, 4), dtype=complex), np.ones((2, 4, 3))
    array = Array(
        signal,
        position_km,
        np.ones(2),
        np.ones(2),
        np.arange(4.0),
        1,
        np.arange(2),
        np.zeros(2),
        "any",
    )
    array.criterion(np.zeros(3), [800.0])
    array.criterion_of(np.zeros(3), 800.0)


@kernel
def _arrivals(
    position_km: np.ndarray,
    measured: np.ndarray,
    source_km: np.ndarray,
    pace: float,
    arrival: np.ndarray,
) -> None:
    wave = waves_from(source_km.reshape(1, 3), np.full(1, pace), position_km[0], measured[0])
    arrival[:] = measured
    for row in range(1, len(measured)):
        arrive(arrival[row : row + 1], position_km[row], wave, many_sources.ROUNDS)


@kernel
def _energy(
    signal: np.ndarray, arrival: np.ndarray, gate: np.ndarray, polarity: int, work: np.ndarray
) -> float:
    stack, moved = work[0], work[1]
    stack[:] = 0
    total = energy = 0.0
    for row in range(len(signal)):
        nearest = int(np.floor(arrival[row] + 0.5))
        correlation, own = 0j, 0.0
        for k in range(len(gate)):
            sample = nearest + gate[k]
            value = signal[row, sample] if 0 <= sample < signal.shape[1] else 0j
            moved[k] = value
            correlation += stack[k].conjugate() * value
            own += value.real**2 + value.imag**2
        turn = complex(*turn_of(correlation.real, correlation.imag, polarity))
        for k in range(len(gate)):
            stack[k] += turn * moved[k]
        energy += own + 2 * (turn * correlation).real
        total += energy
    return total
