"""From Bayes factors at the grid's nodes to a probability map, a place, an ellipse and regions."""

from dataclasses import dataclass

import contourpy
import numpy as np
from scipy.interpolate import RegularGridInterpolator

from locator.gnss.sphere import EARTH_RADIUS_KM, from_plane_km, to_plane_km, wrap_longitude
from locator.series.solution import Ellipse, Extent
from locator.tec.filters import spline
from locator.waveform.grid import Grid
from locator.waveform.priors import DRIFT_KM, LocationPrior
from locator.waveform.solution import GridMap, Region

ONE_SIGMA = float(1 - np.exp(-0.5))
"""The share of a two-dimensional Gaussian inside its 1σ ellipse."""

_CELLS_A_SIDE = 81
_USUAL_DRIFT_KM2 = DRIFT_KM**2 * np.eye(2)


@dataclass(frozen=True, eq=False)
class Posterior:
    """``place`` is the map's spatial median: the point with the least expected error."""

    map: GridMap
    place: tuple[float, float]
    ellipse: Ellipse

    def level(self, probability: float) -> float:
        """The least value of the cells in the smallest region that holds ``probability``."""
        ranked = np.sort(self.map.values, axis=None)[::-1]
        return float(ranked[np.searchsorted(np.cumsum(ranked), probability)])

    @property
    def is_cut(self) -> bool:
        """Whether the 95 % region reaches the map's edge."""
        values = self.map.values
        return bool(max(values[[0, -1]].max(), values[:, [0, -1]].max()) >= self.level(0.95))

    @property
    def reach_deg(self) -> float:
        """Half the side of a map around ``place`` that would hold the 95 % region, in latitude."""
        latitude, longitude = self.map.latitude, self.map.longitude
        rows, columns = np.nonzero(self.map.values >= self.level(0.95))
        east_deg = np.abs(wrap_longitude(longitude[columns] - self.place[1])).max()
        north_deg = np.abs(latitude[rows] - self.place[0]).max()
        return float(max(north_deg, east_deg * np.ptp(latitude) / np.ptp(longitude)))

    def extent(self, probability: float) -> Extent:
        """The size of the smallest region that holds ``probability``."""
        rows, columns = np.nonzero(self.map.values >= self.level(probability))
        latitude, longitude = self.map.latitude, self.map.longitude
        points = np.array(to_plane_km(self.place, latitude[rows], longitude[columns]))
        cell_km = EARTH_RADIUS_KM * np.radians([np.diff(latitude)[0], np.diff(longitude)[0]])
        along_across = np.linalg.eigh(np.cov(points))[1][:, ::-1].T @ points
        length_km, width_km = np.ptp(along_across, axis=1) + cell_km[0]
        return Extent(
            reach_km=float(np.hypot(*points).max()),
            length_km=float(length_km),
            width_km=float(width_km),
            area_km2=float(cell_km.prod() * np.cos(np.radians(latitude[rows])).sum()),
        )

    def share_of(self, other: "Posterior", probability: float) -> float:
        """How much of the ``other`` map lies in this one's region that holds ``probability``."""
        own = _values_at(self.map, other.map.latitude, other.map.longitude)
        return float(other.map.values[own >= self.level(probability)].sum())

    def region(self, probability: float) -> Region:
        """The outline of the smallest region that holds ``probability``."""
        values, level = self.map.values, self.level(probability)
        # A rim of zeros closes the rings that the grid's edge cuts.
        longitude, latitude = (
            np.pad(axis, 1, mode="edge") for axis in (self.map.longitude, self.map.latitude)
        )
        lines = contourpy.contour_generator(longitude, latitude, np.pad(values, 1)).lines(level)
        return Region(probability, tuple(np.asarray(ring)[:, ::-1] for ring in lines))


def posterior_of(
    grid: Grid,
    log_bayes: np.ndarray,
    out_of_range: float = -np.inf,
    location_prior: LocationPrior | None = None,
    drift_km2: np.ndarray = _USUAL_DRIFT_KM2,
) -> Posterior:
    """Refine the nodes' log Bayes factors below the grid's step, and blur by the wave's drift.

    ``out_of_range`` is the log Bayes factor of a source whose direct pulse reaches no series. That
    could be anywhere, so the map is that of a source in range. ``drift_km2`` is a covariance,
    east and north.
    """
    latitude = np.linspace(grid.latitudes[0], grid.latitudes[-1], _CELLS_A_SIDE)
    longitude = np.linspace(grid.longitudes[0], grid.longitudes[-1], _CELLS_A_SIDE)
    # Near its peak the logarithm is a paraboloid, which a cubic spline reproduces.
    fine = refined(grid.map_of(log_bayes).values, _CELLS_A_SIDE)
    density = np.exp(fine - fine.max())
    density = np.maximum(density - np.exp(min(out_of_range - fine.max(), 0.0)), 1e-3 * density)
    density *= np.cos(np.radians(latitude))[:, None]
    if location_prior:
        density *= np.exp(location_prior.log_prior(latitude[:, None], longitude))
    cell_km = EARTH_RADIUS_KM * np.radians([latitude[1] - latitude[0], longitude[1] - longitude[0]])
    cell_km[1] *= np.cos(np.radians(grid.centre[0]))
    density = _blurred(density, drift_km2[::-1, ::-1] / np.outer(cell_km, cell_km))
    density /= density.sum()

    cells = np.stack(to_plane_km(grid.centre, latitude[:, None], longitude), axis=-1).reshape(-1, 2)
    median = _spatial_median(cells, density.ravel())
    place = from_plane_km(grid.centre, *median)
    return Posterior(
        map=GridMap(latitude, longitude, density),
        place=(float(place[0]), float(place[1])),
        ellipse=_ellipse(cells - median, density.ravel()),
    )


def loosened(posterior: Posterior, grid: Grid, sigma_km: float) -> Posterior:
    """A Gaussian about the same place, wider by ``sigma_km``, on ``grid`` spread to hold it."""
    covariance = posterior.ellipse.covariance() + sigma_km**2 * np.eye(2)
    span_deg = np.degrees(7 * np.sqrt(covariance.diagonal().max()) / EARTH_RADIUS_KM)
    grid = grid.moved_to(posterior.place).grown(float(span_deg) / grid.span_deg)
    offsets = np.stack(to_plane_km(posterior.place, *grid.nodes), axis=-1)
    return posterior_of(grid, -0.5 * np.vecdot(offsets @ np.linalg.inv(covariance), offsets))


def covering(posterior: Posterior, other: Posterior) -> Posterior:
    """An even mixture of two maps, on a grid that spans both, about the place of the first."""
    maps, place = (posterior.map, other.map), posterior.place
    middle = posterior.map.longitude.mean()
    ends = np.concatenate([wrap_longitude(each.longitude[[0, -1]], middle) for each in maps])
    longitude = np.linspace(ends.min(), ends.max(), _CELLS_A_SIDE)
    ends = np.concatenate([each.latitude for each in maps])
    latitude = np.linspace(ends.min(), ends.max(), _CELLS_A_SIDE)
    parts = [_values_at(each, latitude, longitude) for each in maps]
    density = np.mean([part / part.sum() for part in parts], axis=0)
    cells = np.stack(to_plane_km(place, latitude[:, None], longitude), axis=-1).reshape(-1, 2)
    return Posterior(GridMap(latitude, longitude, density), place, _ellipse(cells, density.ravel()))


def _values_at(grid: GridMap, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """By latitude and longitude, and zero off the map."""
    between = RegularGridInterpolator(
        (grid.latitude, grid.longitude), grid.values, bounds_error=False, fill_value=0.0
    )
    return between((latitude[:, None], wrap_longitude(longitude, grid.longitude.mean())))


def refined(values: np.ndarray, side: int) -> np.ndarray:
    """A square map's bicubic spline, on ``side`` nodes a side."""
    positions = np.linspace(0, len(values) - 1, side)
    return spline(spline(values, positions).T, positions).T


def _blurred(values: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """By a Gaussian whose covariance is in rows and columns. The map is mirrored at its edges."""
    side = len(values)
    mirrored = np.pad(values, (0, side), "symmetric")
    rows, columns = np.fft.fftfreq(2 * side)[:, None], np.fft.rfftfreq(2 * side)
    spread = covariance[0, 0] * rows**2 + covariance[1, 1] * columns**2
    spread += 2 * covariance[0, 1] * rows * columns
    blurred = np.fft.irfft2(np.fft.rfft2(mirrored) * np.exp(-2 * np.pi**2 * spread))[:side, :side]
    return np.where(blurred > 1e-12 * blurred.max(), blurred, 0.0)


def _spatial_median(points: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Weiszfeld's iteration, softened so that it does not stick to a cell."""
    median = mass @ points
    for _ in range(40):
        pull = mass / np.sqrt(((points - median) ** 2).sum(axis=1) + 25.0)
        median = pull @ points / pull.sum()
    return median


def _ellipse(offsets: np.ndarray, mass: np.ndarray) -> Ellipse:
    """Shaped like the map's core, and sized to hold 39 % of it even where it is no Gaussian."""
    shape = np.eye(2)
    for _ in range(10):  # Tyler's estimator, on which faint, distant lobes have little say
        reach = ((offsets @ np.linalg.inv(shape)) * offsets).sum(axis=1) + 1.0
        shape = (offsets.T * (mass / reach)) @ offsets
        shape /= np.sqrt(np.linalg.det(shape))
    reach = ((offsets @ np.linalg.inv(shape)) * offsets).sum(axis=1)
    order = np.argsort(reach)
    return Ellipse.from_covariance(
        shape * np.interp(ONE_SIGMA, np.cumsum(mass[order]), reach[order])
    )
