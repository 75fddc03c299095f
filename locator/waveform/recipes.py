"""The two recipes, each from the chosen series to the located part of a solution."""

from dataclasses import replace

import numpy as np

from locator.core.progress import Progress
from locator.physics.forward import ForwardModel, Pulse
from locator.series.prepared import PreparedSeries
from locator.tec.series import Series
from locator.waveform import fits
from locator.waveform.examining import Examination
from locator.waveform.fits import Reporter, Source
from locator.waveform.grading import grade_of
from locator.waveform.grid import Grid
from locator.waveform.misfit import Misfit, gaussian_fit, misfits_of
from locator.waveform.posterior import ONE_SIGMA
from locator.waveform.resolution import ideal, resolution_at
from locator.waveform.solution import Estimate, PulseEstimate, SeriesFit, WaveformSolution


def paper_search(
    soundings: list[PreparedSeries],
    model: ForwardModel,
    grid: Grid,
    broadening: float,
    band_mhz: tuple[float, float],
) -> tuple[Source, Misfit]:
    """The node of least RMSE, with the onset at the given time and a fixed pulse."""
    pulse = Pulse(broadening)
    [misfit] = misfits_of([_series(soundings)], model, grid, pulse, band_mhz)
    return Source(grid.node(int(misfit.combined.argmin())), pulse, model), misfit


def paper_solution(
    found: WaveformSolution,
    soundings: list[PreparedSeries],
    model: ForwardModel,
    grid: Grid,
    broadening: float,
    reporter: Reporter,
) -> WaveformSolution:
    source, misfit = paper_search(soundings, model, grid, broadening, reporter.band_mhz)
    series = reporter.paper_fits(soundings, source)
    ideals = [ideal(each, source, fit.scale) for each, fit in zip(soundings, series, strict=True)]
    [of_ideals] = misfits_of([_series(ideals)], model, grid, source.pulse, reporter.band_mhz)
    order = fits.strongest_first(series)
    misfit = replace(misfit, by_series=misfit.by_series[order])
    located = _located(found, source, [series[index] for index in order], misfit, grid)
    amplitude = Estimate(float(np.median([fit.scale or 0.0 for fit in series])))
    return replace(
        located,
        ellipse=located.gaussian_ellipse,
        best_node=source.place,
        pulse=PulseEstimate(Estimate(0.0), Estimate(1.0), Estimate(broadening), amplitude),
        azimuthal_gap_deg=fits.azimuthal_gap_deg(soundings, source.place, reporter.height_km),
        resolution=resolution_at(source, ideals, of_ideals, grid, None),
    )


def joint_solution(
    found: WaveformSolution, examination: Examination, progress: Progress
) -> WaveformSolution:
    result, posterior, drift = examination.scan, examination.posterior, examination.drift
    grid, grade = result.grid, grade_of(examination)
    series = [examination.fits[index] for index in fits.strongest_first(examination.fits)]
    progress(0.3, "Trying two sources, and mapping the misfit and the resolution")
    pair = examination.description.two_sources()
    misfit, resolution = examination.description.maps()
    located = _located(found, examination.source, series, misfit, grid)
    return replace(
        located,
        latitude=posterior.place[0],
        longitude=posterior.place[1],
        ellipse=posterior.ellipse,
        best_node=grid.node(int(result.node_log_odds.argmax())),
        posterior=posterior.map,
        regions=(posterior.region(ONE_SIGMA), posterior.region(0.95)),
        region_95=posterior.extent(0.95),
        pulse=result.estimate,
        onset_sigma_s=result.estimate.onset_delay_s.sigma,
        grade=grade,
        azimuthal_gap_deg=examination.azimuthal_gap_deg,
        resolution=resolution,
        two_sources=replace(pair, first=drift.upwind(pair.first), second=drift.upwind(pair.second)),
        wind=drift.wind,
    )


def _series(soundings: list[PreparedSeries]) -> list[Series]:
    return [each.series for each in soundings]


def _located(
    found: WaveformSolution, source: Source, series: list[SeriesFit], misfit: Misfit, grid: Grid
) -> WaveformSolution:
    return replace(
        found,
        latitude=source.place[0],
        longitude=source.place[1],
        onset=found.origin + np.timedelta64(round(source.pulse.onset_s), "s"),
        series=(*fits.with_maps(series, misfit, grid), *found.series),
        rmse=grid.map_of(misfit.combined),
        gaussian_ellipse=gaussian_fit(grid, misfit.combined)[1],
        variance_reduction=fits.variance_reduction(series),
    )
