"""Each series beside its synthetic, and how far the fit as a whole can be trusted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from locator.gnss.sphere import bearing_deg
from locator.physics.forward import ForwardModel, Pulse, Sources, sight_of
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S
from locator.series.prepared import PreparedSeries
from locator.tec.filters import resolves
from locator.tec.in_bulk import band_passed, pierce_tracks
from locator.tec.series import Series
from locator.waveform.grid import Grid
from locator.waveform.misfit import WINDOW_S, Misfit, envelope_scale
from locator.waveform.solution import SeriesFit

_SHOWN_S = (-300.0, WINDOW_S[1])
_MOST_MAPS = 24
_NO_SAMPLES = np.empty((4, 0))


@dataclass(frozen=True, eq=False)
class Source:
    """A point on the ground (latitude, longitude in degrees), its pulse, and the air above."""

    place: tuple[float, float]
    pulse: Pulse
    model: ForwardModel

    def unit_tec(self, series: Series) -> np.ndarray:
        """Slant TEC in TECU at the series' times, unfiltered, for a pulse of unit amplitude."""
        sight = sight_of(series, self.model)
        return self._unit.tec(self.model, sight, series.time_s)[0].astype(float)

    @cached_property
    def _unit(self) -> Sources:
        return Sources.at(*self.place, replace(self.pulse, amplitude=1.0))


@dataclass(frozen=True)
class Reporter:
    """Makes a solution's ``series``. ``members`` names the series in each beam."""

    band_mhz: tuple[float, float]
    height_km: float
    members: dict[str, tuple[str, ...]]

    def left_out(self, reasons: list[tuple[Series, str]]) -> list[SeriesFit]:
        """A dense network leaves out too many series for their samples to be kept."""
        all_series = [series for series, _ in reasons]
        samples = [_NO_SAMPLES] * len(reasons) if self.members else self._samples(all_series)
        return [
            self._fit(series, own, used=False, reason=reason)
            for (series, reason), own in zip(reasons, samples, strict=True)
        ]

    def used(self, prepared: list[PreparedSeries]) -> list[SeriesFit]:
        samples = self._samples([each.series for each in prepared])
        return [
            self._fit(
                each.series,
                own,
                used=True,
                reason="",
                noise_tecu=each.noise_tecu,
                weight=each.weight,
            )
            for each, own in zip(prepared, samples, strict=True)
        ]

    def paper_fits(self, prepared: list[PreparedSeries], source: Source) -> list[SeriesFit]:
        return [
            _with_synthetic(fit, unit, 1.0, envelope_scale(each.series, wave, self.band_mhz))
            for each, fit, wave, unit in self._beside(prepared, source)
        ]

    def joint_fits(
        self,
        prepared: list[PreparedSeries],
        source: Source,
        weigh: Callable[[PreparedSeries], float],
    ) -> list[SeriesFit]:
        beside = self._beside(prepared, source)
        return [_with_synthetic(fit, unit, weigh(each)) for each, fit, _, unit in beside]

    def _beside(
        self, prepared: list[PreparedSeries], source: Source
    ) -> Iterator[tuple[PreparedSeries, SeriesFit, np.ndarray, np.ndarray]]:
        """Each with its fit so far and its unit synthetic, raw and as it is shown."""
        waves = [replace(each.series, stec=source.unit_tec(each.series)) for each in prepared]
        passed = band_passed(waves, self.band_mhz)
        for each, fit, wave, unit in zip(prepared, self.used(prepared), waves, passed, strict=True):
            yield each, fit, wave.stec, unit[_between(wave.time_s, _SHOWN_S)]

    def _samples(self, all_series: list[Series]) -> list[np.ndarray]:
        """Rows of time, band-passed TEC, and the pierce points' latitude and longitude."""
        quick = [each for each in all_series if resolves(each.interval_s, self.band_mhz)]
        passed = dict(zip(quick, band_passed(quick, self.band_mhz), strict=True))
        samples = []
        for each, track in zip(all_series, pierce_tracks(all_series, self.height_km), strict=True):
            observed = passed[each] if each in passed else each.stec * np.nan
            samples.append(
                np.array([each.time_s, observed, *track])[:, _between(each.time_s, _SHOWN_S)]
            )
        return samples

    def _fit(self, series: Series, samples: np.ndarray, **more: Any) -> SeriesFit:
        return SeriesFit(
            name=series.name,
            station=series.station,
            satellite=series.satellite,
            station_latitude=series.station_latitude,
            station_longitude=series.station_longitude,
            time_s=samples[0],
            observed=samples[1],
            members=self.members.get(series.name, ()),
            ipp_latitude=samples[2],
            ipp_longitude=samples[3],
            elevation_deg=float(np.interp(TYPICAL_ARRIVAL_S, series.time_s, series.elevation)),
            **more,
        )


def _with_synthetic(
    fit: SeriesFit, unit: np.ndarray, weight: float, scale: float | None = None
) -> SeriesFit:
    """With no ``scale``, the one of least squares."""
    overlap, energy = float(fit.observed @ unit), float(unit @ unit)
    size = math.sqrt(fit.observed @ fit.observed * energy)
    if scale is None:
        scale = max(overlap / (energy + 1e-20), 0.0)
    correlation = overlap / size if size else 0.0
    return replace(fit, synthetic=scale * unit, scale=scale, correlation=correlation, weight=weight)


def strongest_first(fits: list[SeriesFit]) -> list[int]:
    """Indices by the size of the fitted pulse over the series' noise."""
    strength = [
        0.0 if fit.synthetic is None else np.abs(fit.synthetic).max() / (fit.noise_tecu or 1.0)
        for fit in fits
    ]
    return sorted(range(len(fits)), key=lambda index: -strength[index])


def with_maps(fits: list[SeriesFit], misfit: Misfit, grid: Grid) -> list[SeriesFit]:
    """The first of them, which are the strongest, get their own RMSE maps."""
    maps = zip(fits[:_MOST_MAPS], misfit.by_series, strict=False)
    return [replace(fit, rmse=grid.map_of(rmse).values) for fit, rmse in maps] + fits[_MOST_MAPS:]


def variance_reduction(fits: list[SeriesFit]) -> float:
    """The share of the band-passed variance after the event that the synthetics explain."""
    total = left = 0.0
    for fit in fits:
        if fit.synthetic is not None:
            window = _between(fit.time_s, WINDOW_S)
            observed, missed = fit.observed[window], (fit.observed - fit.synthetic)[window]
            total += observed @ observed / len(observed)
            left += missed @ missed / len(missed)
    return float(1 - left / total) if total else 0.0


def azimuthal_gap_deg(
    prepared: list[PreparedSeries], place: tuple[float, float], height_km: float
) -> float:
    """The widest angle around the source that holds no pierce point."""
    points = np.array([each.line_of_sight.place(height_km) for each in prepared])
    bearings = np.sort(bearing_deg(*place, *points.reshape(-1, 2).T))
    return float(np.diff(bearings, append=bearings[:1] + 360).max()) if len(bearings) else 360.0


def _between(time_s: np.ndarray, window_s: tuple[float, float]) -> slice:
    return slice(time_s.searchsorted(window_s[0]), time_s.searchsorted(window_s[1], "right"))
