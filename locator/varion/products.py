"""Record sections, hodochrones, first detection and TEC power around a known epicentre."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locator.core.progress import Progress, silent
from locator.gnss.sphere import bearing_deg, distance_km
from locator.series.quality import nothing_usable, why_unusable
from locator.series.reduction import fewer_stations
from locator.series.selection import SeriesSelection
from locator.series.traces import (
    QUIET_UNTIL_S,
    Trace,
    make_traces,
    needed_span,
    pierce_point_at,
    shell_height_km,
)
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from locator.varion import hodochrones, power
from locator.varion.conditions import conditions_at
from locator.varion.detection import (
    arrival_window_s,
    first_confirmed,
    first_peak_s,
    shared_triggers_s,
    trigger_time_s,
)
from locator.varion.detrending import detrended
from locator.varion.results import FirstDetection, Side, Track, VarionProducts
from locator.varion.settings import VarionSettings

SPAN_S = (-4200.0, 3900.0)
"""The data used, about the rupture: the paper's 135 minutes."""

_SHOWN_FROM_S = -600.0
_SORTING_TIME_S = 480.0
_WINDOW_END_S = 2400.0
_TRACK_STEP_S = 300.0
_NEAR_FIELD_KM = 500.0
_PICKED_SIGNAL_TO_NOISE = 3.0
_PULSE_S = 300.0
_MANY_SERIES, _MANY_STATIONS = 200, 12


@dataclass(frozen=True, eq=False)
class _Measured:
    trace: Trace
    variation: np.ndarray
    distance_km: float
    azimuth_deg: float
    trigger_s: float | None
    spectrum: power.Spectrum | None

    @property
    def is_north(self) -> bool:
        return not 90 < self.azimuth_deg < 270

    @property
    def shows_wave(self) -> bool:
        earliest_s, latest_s = arrival_window_s(self.distance_km)
        timely = earliest_s <= self.trace.peak_time_s <= latest_s + _PULSE_S / 2
        return timely and self.trace.signal_to_noise >= _PICKED_SIGNAL_TO_NOISE

    @property
    def peak_tecu(self) -> float:
        time_s = self.trace.series.time_s
        near_peak = (time_s >= QUIET_UNTIL_S) & (
            np.abs(time_s - self.trace.peak_time_s) <= _PULSE_S
        )
        return float(np.abs(self.variation[near_peak]).max(initial=0.0))


def products_of(
    table: TecTable,
    time: np.datetime64,
    epicentre: tuple[float, float],
    settings: VarionSettings | None = None,
    progress: Progress = silent,
    *,
    may_detect: bool = True,
) -> VarionProducts:
    """The products of Ravanelli et al. (2021) for a rupture at ``time`` (UTC).

    Without ``may_detect`` there is no first detection and no speed, for a disturbance that is
    known to be no earthquake's.
    """
    settings = settings or VarionSettings()
    progress(0.0, "Detrending the TEC")
    unmatched = tuple(SeriesSelection(settings, table).unmatched())
    table, dropped = fewer_stations(table, settings, epicentre)
    every = cut_series(table, time, *SPAN_S)
    shell_km = shell_height_km(table, time)
    reasons = [
        f"It is over {settings.max_distance_km:g} km from the epicentre."
        if _seen_from(epicentre, series, shell_km, _SORTING_TIME_S)[0] > settings.max_distance_km
        else why_unusable(series, settings, needed_span(_WINDOW_END_S))
        for series in every
    ]
    usable = [series for series, reason in zip(every, reasons, strict=True) if not reason]
    if not usable:
        raise nothing_usable(
            reasons,
            "Check the time, the settings and the epicentre (latitude first; south and west are "
            "negative), or give recordings from nearer stations.",
        )
    traces = make_traces(usable, settings.band_mhz, shell_km, _WINDOW_END_S)
    measured = [_measure(trace, epicentre, shell_km, settings) for trace in traces]
    measured.sort(key=lambda one: one.distance_km)

    progress(0.6, "Fitting the hodochrones")
    detection = _first_detection(measured, time) if may_detect else None
    bounds = hodochrones.sector_bounds(settings.sector_count)
    picked = [one for one in measured if one.shows_wave]
    sectors = _sectors(picked if detection else [], bounds, epicentre, shell_km)
    near = [one for one in measured if one.distance_km <= _NEAR_FIELD_KM]
    spectra = [one.spectrum for one in near if one.spectrum]

    progress(0.8, "Modelling the atmosphere")
    profiles, geomagnetism, warnings = conditions_at(epicentre, time, settings.dst_nt)
    if not near:
        warnings += (
            f"No pierce point lies within {_NEAR_FIELD_KM:.0f} km of the epicentre, so north and "
            "south are not compared and there is no spectrum.",
        )
    time_s, track_time_s = _shown_times_s([one.trace.series for one in measured])
    return VarionProducts(
        time=time,
        origin=time,
        epicentre=epicentre,
        detrending=settings.detrending,
        shell_height_km=shell_km,
        first_detection=detection,
        near_field_km=_NEAR_FIELD_KM,
        north=_side([one.peak_tecu for one in near if one.is_north]),
        south=_side([one.peak_tecu for one in near if not one.is_north]),
        sectors=sectors,
        overall=hodochrones.fit_line(
            [pick for one in sectors for pick in one.picks if pick.fitted]
        ),
        spectrum=power.mean_spectrum(spectra, settings.band_mhz),
        profiles=profiles,
        geomagnetism=geomagnetism,
        time_s=time_s,
        track_time_s=track_time_s,
        tracks=tuple(_track(one, bounds, shell_km, time_s, track_time_s) for one in measured),
        warnings=(*unmatched, *table.warnings, *dropped, *warnings),
    )


def _seen_from(
    epicentre: tuple[float, float], series: Series, shell_km: float, time_s: float
) -> tuple[float, float]:
    """Distance in km and azimuth of the pierce point."""
    place = pierce_point_at(series, shell_km, time_s)
    return float(distance_km(*epicentre, *place)), float(bearing_deg(*epicentre, *place))


def _measure(
    trace: Trace, epicentre: tuple[float, float], shell_km: float, settings: VarionSettings
) -> _Measured:
    series = trace.series
    distance, azimuth = _seen_from(epicentre, series, shell_km, _SORTING_TIME_S)
    return _Measured(
        trace=trace,
        variation=detrended(series, settings),
        distance_km=distance,
        azimuth_deg=azimuth,
        trigger_s=trigger_time_s(series, settings.band_mhz, distance),
        spectrum=power.spectrum_of(series, settings.band_mhz),
    )


def _first_detection(measured: Sequence[_Measured], time: np.datetime64) -> FirstDetection | None:
    triggers_s, series = [one.trigger_s for one in measured], [one.trace.series for one in measured]
    if len({one.station for one in series}) >= _MANY_STATIONS:
        places = np.array([(one.station_latitude, one.station_longitude) for one in series])
        triggers_s = shared_triggers_s(triggers_s, [one.satellite for one in series], places)
    index = first_confirmed(triggers_s, [one.distance_km for one in measured])
    if index is None:
        return None
    first = measured[index]
    own, after_s = first.trace.series, first.trigger_s or 0.0
    return FirstDetection(
        time=time + np.timedelta64(round(after_s), "s"),
        after_s=after_s,
        peak_after_s=first_peak_s(own.time_s, first.trace.values, after_s),
        series=own.name,
    )


def _sectors(
    picked: Sequence[_Measured],
    bounds: Sequence[tuple[float, float]],
    epicentre: tuple[float, float],
    shell_km: float,
) -> tuple[hodochrones.Sector, ...]:
    groups = defaultdict(list)
    for one in picked:
        number = hodochrones.sector_number(one.azimuth_deg, bounds)
        groups[number, one.trace.series.satellite].append(one)
    picks = defaultdict(list)
    for (number, satellite), group in groups.items():
        times_s = hodochrones.corresponding_minima_s(
            [one.trace for one in group], [one.variation for one in group], _WINDOW_END_S
        )
        for series, time_s in zip((one.trace.series for one in group), times_s, strict=True):
            distance, _ = _seen_from(epicentre, series, shell_km, time_s)
            picks[number].append(
                hodochrones.Pick(series.name, f"{number} {satellite}", time_s, distance)
            )
    return tuple(
        hodochrones.fit_sector(number, edges, picks[number])
        for number, edges in enumerate(bounds, 1)
    )


def _side(peaks_tecu: Sequence[float]) -> Side | None:
    if not peaks_tecu:
        return None
    return Side(len(peaks_tecu), float(np.mean(peaks_tecu)), max(peaks_tecu))


def _shown_times_s(series: Sequence[Series]) -> tuple[np.ndarray, np.ndarray]:
    """Times of the stored variations and, fewer, of the stored pierce points."""
    fine = len(series) <= _MANY_SERIES and min(one.interval_s for one in series) < 20
    step_s = 15.0 if fine else 30.0
    first = max(_SHOWN_FROM_S, min(one.time_s[0] for one in series))
    last = max(one.time_s[-1] for one in series)
    time_s = step_s * np.arange(np.ceil(first / step_s), np.floor(last / step_s) + 1)
    knots = int(np.ceil((time_s[-1] - time_s[0]) / _TRACK_STEP_S)) + 1
    return time_s, np.linspace(time_s[0], time_s[-1], knots)


def _track(
    one: _Measured,
    bounds: Sequence[tuple[float, float]],
    shell_km: float,
    time_s: np.ndarray,
    track_time_s: np.ndarray,
) -> Track:
    series = one.trace.series
    latitudes, longitudes = series.pierce_points(shell_km)
    longitudes = np.unwrap(longitudes, period=360)
    return Track(
        name=series.name,
        satellite=series.satellite,
        distance_km=one.distance_km if one.is_north else -one.distance_km,
        sector=hodochrones.sector_number(one.azimuth_deg, bounds),
        peak_tecu=one.peak_tecu,
        signal_to_noise=one.trace.signal_to_noise,
        trigger_s=one.trigger_s,
        power_ratio=one.spectrum.ratio if one.spectrum else None,
        variation=np.interp(time_s, series.time_s, one.variation, np.nan, np.nan).round(3),
        latitudes=np.interp(track_time_s, series.time_s, latitudes).round(3),
        longitudes=np.interp(track_time_s, series.time_s, longitudes).round(3),
    )
