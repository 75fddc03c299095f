"""Each series beside its synthetic, and how far the fit as a whole can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from locator.gnss.sphere import bearing_deg
from locator.inversion.waveform.aim import TYPICAL_ARRIVAL_S
from locator.inversion.waveform.grid import Grid
from locator.inversion.waveform.misfit import WINDOW_S, Misfit, envelope_scale
from locator.inversion.waveform.solution import SeriesFit
from locator.inversion.waveform.soundings import Sounding
from locator.physics.forward import ForwardModel, Pulse, synthetic_tec
from locator.tec.filters import band_pass
from locator.tec.series import Series

_SHOWN_S = (-300.0, WINDOW_S[1])
_MOST_MAPS = 24


@dataclass(frozen=True, eq=False)
class Source:
    place: tuple[float, float]
    pulse: Pulse
    model: ForwardModel

    def unit_tec(self, series: Series) -> np.ndarray:
        return synthetic_tec(self.model, series, *self.place, replace(self.pulse, amplitude=1.0))


@dataclass(frozen=True)
class Reporter:
    band_mhz: tuple[float, float]
    height_km: float
    members: dict[str, tuple[str, ...]]

    def left_out(self, series: Series, reason: str) -> SeriesFit:
        """A dense network leaves out too many series for their samples to be kept."""
        shown = _between(series.time_s, _SHOWN_S) & (not (reason and self.members))
        latitude, longitude = series.pierce_points(self.height_km)
        can_filter = shown.any() and 500.0 / series.interval_s > self.band_mhz[1]
        return SeriesFit(
            name=series.name,
            station=series.station,
            satellite=series.satellite,
            station_latitude=series.station_latitude,
            station_longitude=series.station_longitude,
            used=False,
            reason=reason,
            time_s=series.time_s[shown],
            observed=self._filtered(series, series.stec)
            if can_filter
            else series.stec[shown] * np.nan,
            members=self.members.get(series.name, ()),
            ipp_latitude=latitude[shown],
            ipp_longitude=longitude[shown],
            elevation_deg=float(np.interp(TYPICAL_ARRIVAL_S, series.time_s, series.elevation)),
        )

    def used(self, sounding: Sounding) -> SeriesFit:
        fit = self.left_out(sounding.series, "")
        return replace(fit, used=True, noise_tecu=sounding.noise_tecu, weight=sounding.weight)

    def paper_fit(self, sounding: Sounding, source: Source) -> SeriesFit:
        wave = source.unit_tec(sounding.series)
        scale = envelope_scale(sounding.series, wave, self.band_mhz)
        return replace(self._with_synthetic(sounding, wave, scale), weight=1.0)

    def joint_fits(
        self, soundings: list[Sounding], source: Source, weigh: Callable[[Sounding], float]
    ) -> list[SeriesFit]:
        return [
            replace(self._with_synthetic(each, source.unit_tec(each.series)), weight=weigh(each))
            for each in soundings
        ]

    def _with_synthetic(
        self, sounding: Sounding, wave: np.ndarray, scale: float | None = None
    ) -> SeriesFit:
        """With no ``scale``, the one of least squares."""
        fit, unit = self.used(sounding), self._filtered(sounding.series, wave)
        overlap, size = fit.observed @ unit, np.linalg.norm(fit.observed) * np.linalg.norm(unit)
        if scale is None:
            scale = max(float(overlap / (unit @ unit + 1e-20)), 0.0)
        correlation = float(overlap / size) if size else 0.0
        return replace(fit, synthetic=scale * unit, scale=scale, correlation=correlation)

    def _filtered(self, series: Series, values: np.ndarray) -> np.ndarray:
        passed = band_pass(values, series.interval_s, self.band_mhz)
        return passed[_between(series.time_s, _SHOWN_S)]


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
            total += np.mean(fit.observed[window] ** 2)
            left += np.mean((fit.observed - fit.synthetic)[window] ** 2)
    return float(1 - left / total) if total else 0.0


def azimuthal_gap_deg(
    soundings: list[Sounding], place: tuple[float, float], height_km: float
) -> float:
    """The widest angle around the source that holds no pierce point."""
    points = np.array([each.aim.place(height_km) for each in soundings])
    bearings = np.sort(bearing_deg(*place, *points.reshape(-1, 2).T))
    return float(np.diff(bearings, append=bearings[:1] + 360).max()) if len(bearings) else 360.0


def _between(time_s: np.ndarray, window_s: tuple[float, float]) -> np.ndarray:
    return (time_s >= window_s[0]) & (time_s <= window_s[1])
