"""Which series to stack: the disturbed ones of one region, or those the user names."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import EARTH_RADIUS_KM, distance_km, unit_vector
from locator.series.quality import nothing_usable, why_unusable
from locator.series.settings import listed
from locator.series.traces import Trace, make_traces, needed_span
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import SeriesChoice
from locator.tec.series import Series

_REGION_KM = 1000.0
_FLAT = 0.01
_MOST_STACKED = 400
"""Neighbours share their errors, so more would add only time."""
_TOO_FAR = f"It is over {_REGION_KM:.0f} km from the middle of the search."


@dataclass(frozen=True, eq=False)
class Selection:
    """``regional`` traces are the usable ones of the search's region, disturbed or not."""

    regional: list[Trace]
    chosen: list[Trace]
    choices: tuple[SeriesChoice, ...]


def select(
    series: Sequence[Series],
    shell_km: float,
    near: tuple[float, float] | None,
    settings: StackingSettings,
) -> Selection:
    for name in settings.stack:
        if not any(_is_named(one, (name,)) for one in series):
            raise InputError(
                f"There is no series, station or satellite {name!r} to stack.",
                "Name one that has data in the window, in the form STATION-G12.",
            )
    reasons = {
        one.name: why_unusable(one, settings, needed_span(settings.window_end_s)) for one in series
    }
    usable = [one for one in series if not reasons[one.name]]
    if not usable:
        cure = "Check the time and the settings, or give longer recordings."
        raise nothing_usable(list(reasons.values()), cure)
    traces = make_traces(usable, settings.band_mhz, shell_km, settings.window_end_s)
    around = _within_region(traces, near) if near else traces
    if not around:
        raise nothing_usable(
            [_TOO_FAR] * len(traces),
            "Check the place (latitude first; south and west are negative), or give none.",
        )
    regional = _within_region(traces, _busiest_place(around))
    inside = set(regional)
    reasons |= {one.series.name: _passed_over(one, one in inside, settings) for one in traces}
    chosen = [trace for trace in traces if not reasons[trace.series.name]]
    chosen.sort(key=lambda trace: -trace.signal_to_noise)
    for trace in () if settings.stack else chosen[_MOST_STACKED:]:
        reasons[trace.series.name] = f"It is not among the {_MOST_STACKED} clearest."
    trace_of = {trace.series.name: trace for trace in traces}
    return Selection(
        regional=regional,
        chosen=[trace for trace in traces if not reasons[trace.series.name]],
        choices=tuple(_choice(one, trace_of.get(one.name), reasons[one.name]) for one in series),
    )


def _is_named(series: Series, names: tuple[str, ...]) -> bool:
    return listed(names, series.name, series.station, series.satellite)


def _within_region(traces: list[Trace], middle: tuple[float, float]) -> list[Trace]:
    away_km = distance_km(*middle, *np.transpose([trace.place for trace in traces]))
    return list(compress(traces, away_km <= _REGION_KM))


def _passed_over(trace: Trace, is_regional: bool, settings: StackingSettings) -> str:
    if settings.stack and not _is_named(trace.series, settings.stack):
        return "It is not among the series to stack."
    if not settings.stack and not is_regional:
        return _TOO_FAR
    if trace.signal_to_noise < (_FLAT if settings.stack else settings.min_signal_to_noise):
        return "It does not stand out from its noise."
    return ""


def _busiest_place(traces: Sequence[Trace]) -> tuple[float, float]:
    """The pierce point with most disturbance around it, for networks that span a continent."""
    places = np.array([trace.place for trace in traces]).T
    # Noise alone peaks at about three times its RMS.
    excess = np.log([max(trace.signal_to_noise / 3, 0.8) for trace in traces])
    points, nearest = unit_vector(*places), np.cos(_REGION_KM / 2 / EARTH_RADIUS_KM)
    around = [(points @ point > nearest) @ excess for point in points]
    return traces[int(np.argmax(around))].place


def _choice(series: Series, trace: Trace | None, left_out: str) -> SeriesChoice:
    return SeriesChoice(
        name=series.name,
        station=series.station,
        station_place=(series.station_latitude, series.station_longitude),
        pierce_point=trace.place if trace else None,
        peak_tecu=trace.peak if trace else None,
        signal_to_noise=trace.signal_to_noise if trace else None,
        left_out=left_out,
    )
