"""The most probable source of an array's delays, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from locator.core.progress import Progress
from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.stacking import grid
from locator.stacking.posterior import (
    Posterior,
    Source,
    best_node,
    covariance_km2,
    interval,
)
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import Intervals
from locator.stacking.wavefront import Array

_COARSE_SERIES = 24
_SCATTER_ROUNDS = 2
_SIGMAS_95 = 1.96


@dataclass(frozen=True, eq=False)
class Estimate:
    """``source`` is on the plane about ``centre``; ``covariance_km2`` is east and north."""

    centre: tuple[float, float]
    source: Source
    onset_s: float
    covariance_km2: np.ndarray
    intervals: Intervals


def estimate_source(
    array: Array,
    shell_km: float,
    settings: StackingSettings,
    progress: Progress,
) -> Estimate:
    """A coarse grid for some of the series finds the region; a fine one for all, the source.

    The grids lie about the pierce points, so nothing here hangs on a place that was given.
    """
    x, y, z = array.position_km[:, array.centre].mean(axis=0)
    centre = (float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x))))
    posterior = Posterior(shell_km, settings)

    progress(0.0, "Searching the coarse grid")
    few = array.only(np.unique(np.linspace(0, len(array.lag) - 1, _COARSE_SERIES).astype(int)))
    volume = grid.coarse_volume(few, centre, settings)
    progress(0.4, "Searching the fine grid")
    coarsely = posterior.for_scatter(few, centre, best_node(volume))
    volume = grid.finer_volume(array, volume, coarsely.probability(volume))
    # A node misses the delays by as much as it misses the source, which is no part of their error.
    # So their scatter is taken about a source that is free of the grid.
    best = best_node(volume)
    for count in range(_SCATTER_ROUNDS):
        posterior = posterior.for_scatter(array, centre, best)
        best = posterior.best_source(array, volume, best if count else None)

    progress(0.9, "Finding the confidence intervals")
    probability = posterior.probability(volume)
    covariance = covariance_km2(volume, probability, best)
    latitude, longitude = best.place(centre)
    east_deg, north_deg = np.degrees(_SIGMAS_95 * np.sqrt(np.diag(covariance)) / EARTH_RADIUS_KM)
    east_deg = min(east_deg / np.cos(np.radians(latitude)), 180.0)
    speeds_m_s = 1000 / volume.slowness_s_km
    onset_s = float(array.switch_on_s(best.position_km(centre), [best.speed_m_s])[0])
    intervals = Intervals(
        latitude=(max(latitude - north_deg, -90.0), min(latitude + north_deg, 90.0)),
        longitude=(longitude - east_deg, longitude + east_deg),
        height_km=interval(volume.height_km[:, None], probability, best.height_km),
        speed_m_s=interval(speeds_m_s, probability, best.speed_m_s),
        onset_s=interval(array.switch_on_s(volume.sources_km, speeds_m_s), probability, onset_s),
    )
    return Estimate(centre, best, onset_s, covariance, intervals)
