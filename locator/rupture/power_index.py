"""The ionospheric tsunami power index of Manta et al. (2020), as their variant 0 defines it.

For one station and satellite, it is the peak of the spectrogram in the two hours after the event,
in decibels, as a percentage over the mean of that peak at the same hours of the six days before.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from locator.core.errors import InputError
from locator.core.records import iso_utc
from locator.core.timescales import Window, duration
from locator.rupture.solution import PowerIndex
from locator.tec.filters import band_pass, resolves
from locator.tec.pierce import slant_factor
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable

DAYS_BEFORE = 6
_DAY_S = 86400.0
_STEP_S = 30.0
_SAMPLES = 80
_HOURS_S = (0.0, 7200.0)
_WINDOW_S = (_HOURS_S[0] - _SAMPLES * _STEP_S / 2, _HOURS_S[1] + _SAMPLES * _STEP_S / 2)
_BAND_MHZ = (1.0, 10.0)
_SHELL_KM = 300.0
_REFERENCE_TECU2_HZ = 1e-12
_TAPER_S = 300.0


def power_index(
    table_in: Callable[[Window], TecTable], origin: np.datetime64, names: Sequence[str]
) -> PowerIndex | None:
    """For the first of the named series that all seven days hold.

    None if earlier days were not given. If they were, but fall short, InputError says how.
    """
    peaks_db: dict[str, list[float]] = {name: [] for name in names}
    # The event's own daily file can reach into the window of the day before, but not of two.
    for turn, days in enumerate((2, 1, *range(3, DAYS_BEFORE + 1), 0)):
        start = origin - duration(days * _DAY_S)
        try:
            table = table_in((start + duration(_WINDOW_S[0]), start + duration(_WINDOW_S[1])))
            held = {one.name: one for one in cut_series(table, start, *_WINDOW_S, focus_s=_HOURS_S)}
        except InputError:
            if not turn:
                return None
            held = {}
        peaks_db = {
            name: [*earlier, peak_db(held[name])]
            for name, earlier in peaks_db.items()
            if name in held and _is_usable(held[name])
        }
        if not peaks_db:
            raise InputError(
                "There is no tsunami power index, for want of 40 minutes of one of the size's "
                f"series in the two hours from {iso_utc(start)}.",
                "Give the same hours of the same stations, on the event's day and the six before.",
            )
    name, (*before, event) = next(iter(peaks_db.items()))
    background = float(np.mean(before))
    return PowerIndex(100 * (event / background - 1), name, event, background)


def peak_db(series: Series) -> float:
    """Of band-passed vertical TEC, in Hamming windows of 40 minutes. Gaps count as zero."""
    vertical = band_pass(series.stec, series.interval_s, _BAND_MHZ)
    vertical /= slant_factor(series.elevation, _SHELL_KM)
    inside_s = np.minimum(series.time_s - series.time_s[0], series.time_s[-1] - series.time_s)
    vertical *= np.minimum(inside_s / _TAPER_S, 1) ** 2
    even = np.interp(np.arange(*_WINDOW_S, _STEP_S), series.time_s, vertical, 0, 0)
    *_, power = signal.spectrogram(
        even, 1 / _STEP_S, "hamming", _SAMPLES, _SAMPLES - 1, nfft=1024, detrend=False
    )
    return float(10 * np.log10(power.max() / _REFERENCE_TECU2_HZ))


def _is_usable(series: Series) -> bool:
    """It fills a window within the two hours, and is fast enough for the band."""
    covered_s = min(series.time_s[-1], _HOURS_S[1]) - max(series.time_s[0], _HOURS_S[0])
    fast = resolves(series.interval_s, _BAND_MHZ)
    return bool(covered_s >= _SAMPLES * _STEP_S and fast and np.ptp(series.stec) > 0)
