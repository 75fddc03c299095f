"""The tests of Zedek et al. (2021) for an answer: its RMSE maps, and the resolution test.

The resolution test (their section 2.3) replaces each series by its noise-free synthetic, and
searches again.
"""

from dataclasses import replace

import numpy as np

from locator.gnss.sphere import to_plane_km
from locator.series.prepared import PreparedSeries, with_correlation_weights
from locator.waveform import fits
from locator.waveform.fits import Source
from locator.waveform.grid import Grid
from locator.waveform.grid_search import COARSE_STEP_DEG, evaluate
from locator.waveform.joint_likelihood import JointLikelihood
from locator.waveform.misfit import Misfit, gaussian_fit, misfits_of
from locator.waveform.solution import Resolution, SeriesFit, WaveformSolution


def with_diagnostics(
    solution: WaveformSolution,
    source: Source,
    prepared: list[PreparedSeries],
    series: list[SeriesFit],
    grid: Grid,
    likelihood: JointLikelihood | None = None,
    most: int | None = None,
) -> WaveformSolution:
    """``solution`` with the fitted ``series`` of the ``prepared`` ones, and the tests on ``grid``.

    The tests take the ``most`` strongest series. The resolution test's bias is that of the joint
    answer where a ``likelihood`` is given. The paper's best node is always the true one on
    noise-free data, so without one the bias is that of the fitted Gaussian's centre.
    """
    order = fits.strongest_first(series)
    tested = with_correlation_weights([prepared[at] for at in order[:most]])
    ideals = [
        one.holding((series[at].scale or 0.0) * source.unit_tec(one.series))
        for one, at in zip(tested, order, strict=False)
    ]
    versions = [[each.series for each in version] for version in (tested, ideals)]
    band_mhz = tested[0].filter.band_mhz
    misfit, of_ideals = misfits_of(versions, source.model, grid, source.pulse, band_mhz)
    return replace(
        solution,
        onset=solution.origin + np.timedelta64(round(source.pulse.onset_s), "s"),
        series=(*fits.with_maps([series[at] for at in order], misfit, grid), *solution.series),
        rmse=grid.map_of(misfit.combined),
        gaussian_ellipse=gaussian_fit(grid, misfit.combined)[1],
        variance_reduction=fits.variance_reduction(series),
        resolution=_resolution(source, ideals, of_ideals, grid, likelihood),
    )


def _resolution(
    source: Source,
    ideals: list[PreparedSeries],
    misfit: Misfit,
    grid: Grid,
    likelihood: JointLikelihood | None,
) -> Resolution:
    place, ellipse = gaussian_fit(grid, misfit.combined)
    if likelihood:
        nearby = grid.moved_to(source.place).coarsened(COARSE_STEP_DEG)
        place = evaluate(ideals, nearby, likelihood).posterior.place
    east_km, north_km = to_plane_km(source.place, *place)
    return Resolution(grid.map_of(misfit.combined), ellipse, float(east_km), float(north_km))
