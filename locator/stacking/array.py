"""From chosen series to the array that the search works on."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.series.traces import QUIET_UNTIL_S, Trace
from locator.stacking.settings import StackingSettings
from locator.stacking.summation import Alignment, align, peak_position
from locator.stacking.wavefront import Array

_SAMPLES_A_PERIOD = 96
"""So fine that delays can be whole samples. Interpolating would ripple the energy."""

THINNING = 8
"""Correlations and figures need only every eighth sample."""

_PULSE_PERIODS = 0.75
_HALF_WEIGHT_SIGNAL_TO_NOISE = 6.0


def _time_grid_s(settings: StackingSettings) -> np.ndarray:
    """The window, and a margin on each side for the flanks of a pulse at its edge."""
    margin_s = _pulse_reach_s(settings)
    step_s = 1000 / settings.high_mhz / _SAMPLES_A_PERIOD
    return np.arange(QUIET_UNTIL_S - margin_s, settings.window_end_s + margin_s, step_s)


def _weight_of(trace: Trace) -> float:
    """The size that a series' peak is given in the stack.

    At their own sizes, one or two series would decide the place. At equal sizes, so would the
    weak ones, whose line of sight cuts across the wavefront and smears the pulse.
    """
    return trace.peak**0.5 / (1 + (_HALF_WEIGHT_SIGNAL_TO_NOISE / trace.signal_to_noise) ** 2)


def form_array(
    traces: Sequence[Trace], shell_km: float, settings: StackingSettings
) -> tuple[Array, Alignment]:
    """Run the experimental stage. The array's rows are in the alignment's order."""
    time_s = _time_grid_s(settings)
    step_s = float(time_s[1] - time_s[0])
    reach_s = _pulse_reach_s(settings)
    scaled = np.array([trace.at(time_s) * _weight_of(trace) / trace.peak for trace in traces])
    rows = signal.hilbert(scaled, fft.next_fast_len(2 * len(time_s)))[:, : len(time_s)]
    # Each series is aligned on its own pulse, not on whatever else the window holds.
    from_peak = np.abs(time_s - np.array([[trace.peak_time_s] for trace in traces])) / reach_s
    pulses = (rows * np.clip(3 - 2 * from_peak, 0, 1))[:, ::THINNING]
    alignment = align(pulses, settings.polarity)
    # An analytic signal's energy is exact from two samples to its shortest period.
    stride = _SAMPLES_A_PERIOD // 2
    half = max(1, round(reach_s / step_s / stride))
    array = Array(
        signal=rows[alignment.order],
        position_km=np.array([_positions_km(traces[i], time_s, shell_km) for i in alignment.order]),
        weight=np.array([_weight_of(traces[i]) for i in alignment.order]),
        signal_to_noise=np.array([traces[i].signal_to_noise for i in alignment.order]),
        time_s=time_s,
        centre=round(THINNING * peak_position(np.abs(alignment.stack))),
        gate=stride * np.arange(-half, half + 1),
        lag=THINNING * alignment.lag,
        polarity=settings.polarity,
    )
    return array, alignment


def _pulse_reach_s(settings: StackingSettings) -> float:
    return _PULSE_PERIODS * 1000 / settings.low_mhz


def _positions_km(trace: Trace, time_s: np.ndarray, shell_km: float) -> np.ndarray:
    track = unit_vector(*trace.series.pierce_points(shell_km)) * (EARTH_RADIUS_KM + shell_km)
    return np.column_stack([np.interp(time_s, trace.series.time_s, axis) for axis in track.T])
