"""The TEC that is drawn on one timeline with the ground motion."""

import numpy as np

from locator.motion.result import TecTrace
from locator.tec.filters import resolves
from locator.tec.in_bulk import band_passed
from locator.tec.series import cut_series
from locator.tec.table import TecTable

TEC_WINDOW_S = (-900.0, 2100.0)
_SHOWN_S = (-300.0, 1500.0)
_MOST_SERIES = 8
_KEPT_INTERVAL_S = 5.0


def most_disturbed(
    table: TecTable, time: np.datetime64, band_mhz: tuple[float, float]
) -> tuple[TecTrace, ...]:
    """The band-passed series with the largest swings after ``time`` (UTC)."""
    traces, every = [], cut_series(table, time, *TEC_WINDOW_S, focus_s=(0.0, 1200.0))
    every = [one for one in every if resolves(one.interval_s, band_mhz)]
    for series, filtered in zip(every, band_passed(every, band_mhz), strict=True):
        shown = np.flatnonzero((series.time_s >= _SHOWN_S[0]) & (series.time_s <= _SHOWN_S[1]))
        kept = shown[:: max(round(_KEPT_INTERVAL_S / series.interval_s), 1)]
        traces.append(TecTrace(series.name, series.time_s[kept], filtered[kept]))
    traces.sort(key=lambda trace: -np.abs(trace.tecu[trace.time_s > 0]).max(initial=0))
    return tuple(traces[:_MOST_SERIES])
