"""The synthetic test of Zedek et al. (2021, section 2.3) on a run's own geometry."""

from locator.gnss.sphere import to_plane_km
from locator.inversion.waveform.evidence import Likelihood
from locator.inversion.waveform.fits import Source
from locator.inversion.waveform.grid import Grid
from locator.inversion.waveform.joint import SCOUTING_STEP_DEG, scan
from locator.inversion.waveform.misfit import Misfit, gaussian_fit
from locator.inversion.waveform.solution import Resolution
from locator.inversion.waveform.soundings import Sounding


def ideal(sounding: Sounding, source: Source, scale: float | None) -> Sounding:
    """With its TEC replaced by its synthetic, times its fitted scale."""
    return sounding.holding((scale or 0.0) * source.unit_tec(sounding.series))


def resolution_at(
    source: Source,
    ideals: list[Sounding],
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
