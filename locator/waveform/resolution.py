"""The synthetic test of Zedek et al. (2021, section 2.3) on a run's own geometry."""

from locator.gnss.sphere import to_plane_km
from locator.series.prepared import PreparedSeries
from locator.waveform.evidence import Likelihood
from locator.waveform.fits import Source
from locator.waveform.grid import Grid
from locator.waveform.joint import SCOUTING_STEP_DEG, scan
from locator.waveform.misfit import Misfit, gaussian_fit
from locator.waveform.solution import Resolution


def ideal(sounding: PreparedSeries, source: Source, scale: float | None) -> PreparedSeries:
    """With its TEC replaced by its synthetic, times its fitted scale."""
    return sounding.holding((scale or 0.0) * source.unit_tec(sounding.series))


def resolution_at(
    source: Source,
    ideals: list[PreparedSeries],
    misfit: Misfit,
    grid: Grid,
    likelihood: Likelihood | None,
) -> Resolution:
    """Search again in the ``ideals``, whose ``misfit`` is given.

    The bias is that of the joint answer where a ``likelihood`` is given. The paper's best node is
    always the true one on noise-free data, so its bias is that of the fitted Gaussian's centre.
    """
    place, ellipse = gaussian_fit(grid, misfit.combined)
    if likelihood:
        nearby = grid.moved_to(source.place).coarsened(SCOUTING_STEP_DEG)
        place = scan(ideals, nearby, likelihood).posterior.place
    east_km, north_km = to_plane_km(source.place, *place)
    return Resolution(grid.map_of(misfit.combined), ellipse, float(east_km), float(north_km))
