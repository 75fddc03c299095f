"""The misfit of Zedek et al. (2021): RMSE after envelope scaling, and a Gaussian fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from locator.core.threads import in_threads
from locator.gnss.sphere import from_plane_km, to_plane_km
from locator.physics.forward import ForwardModel, Pulse, Sources, sight_of
from locator.series.solution import Ellipse
from locator.tec.filters import band_pass, quadrature
from locator.tec.series import Series
from locator.waveform.grid import Grid
from locator.waveform.series_likelihood import flush_subnormals

WINDOW_S = (300.0, 1800.0)
_TAPER_S = 100.0


@dataclass(frozen=True, eq=False)
class Misfit:
    """RMSE in TECU at each node: ``by_series`` (rows), and of all series laid end to end."""

    by_series: np.ndarray
    combined: np.ndarray


def misfits_of(
    versions: Sequence[Sequence[Series]],
    model: ForwardModel,
    grid: Grid,
    pulse: Pulse,
    band_mhz: tuple[float, float],
) -> list[Misfit]:
    """One for each version of the same lines of sight, which differ in their TEC alone."""
    sources = Sources.at(*grid.nodes, pulse)

    def residuals(alike: tuple[Series, ...]) -> tuple[np.ndarray, int]:
        series, matrix = alike[0], _tapered_filter(alike[0], band_mhz)
        waves = sources.tec(model, sight_of(series, model), series.time_s)
        trial, height = _with_height(flush_subnormals(waves), matrix.astype(np.float32))
        observed, peak = _with_height(np.array([each.stec for each in alike]), matrix)
        scale, trial = peak[:, None] / height, trial.astype(float)
        squares = (observed**2).sum(axis=1)[:, None] - 2 * scale * (observed @ trial.T)
        squares += scale**2 * np.einsum("ij,ij->i", trial, trial)
        return np.maximum(squares, 0), trial.shape[1]

    squares, samples = zip(*in_threads(residuals, zip(*versions, strict=True)), strict=True)
    return [
        Misfit(np.sqrt(own / np.array(samples)[:, None]), np.sqrt(own.sum(axis=0) / sum(samples)))
        for own in np.swapaxes(squares, 0, 1)
    ]


def envelope_scale(series: Series, wave: np.ndarray, band_mhz: tuple[float, float]) -> float:
    """The paper's equation A1, for one unfiltered synthetic."""
    _, heights = _with_height(np.array([series.stec, wave]), _tapered_filter(series, band_mhz))
    return float(heights[0] / heights[1])


def gaussian_fit(grid: Grid, rmse: np.ndarray) -> tuple[tuple[float, float], Ellipse]:
    """Centre and 1σ ellipse of a Gaussian well, below a flat plain, fitted to an RMSE map."""
    points = np.stack(to_plane_km(grid.centre, *grid.nodes), axis=-1) / 100
    depth = (rmse - rmse.min()) / (np.ptp(rmse) or 1.0)
    reach = np.abs(points).max(axis=0)

    def covariance(values: np.ndarray) -> np.ndarray:
        sigmas = np.exp(values[2:4])
        return np.outer(sigmas, sigmas) * np.array([[1, values[4]], [values[4], 1]])

    def residual(values: np.ndarray) -> np.ndarray:
        offsets = points - values[:2]
        squared = ((offsets @ np.linalg.inv(covariance(values))) * offsets).sum(axis=1)
        return values[5] - values[6] * np.exp(-0.5 * squared) - depth

    start = [*0.99 * points[rmse.argmin()], -0.7, -0.7, 0.0, np.median(depth), 0.8]
    lower = [*-reach, -3.0, -3.0, -0.98, -0.1, 0.05]
    upper = [*reach, 2.0, 2.0, 0.98, 2.0, 2.0]
    best = least_squares(residual, np.clip(start, lower, upper), bounds=(lower, upper)).x
    latitude, longitude = from_plane_km(grid.centre, *100 * best[:2])
    return (float(latitude), float(longitude)), Ellipse.from_covariance(100**2 * covariance(best))


def _tapered_filter(series: Series, band_mhz: tuple[float, float]) -> np.ndarray:
    """The matrix from a series to its band-passed, tapered window and then that's quadrature."""
    return _matrix(float(series.time_s[0]), series.interval_s, len(series.time_s), band_mhz)


@lru_cache(maxsize=32)
def _matrix(
    start_s: float, interval_s: float, count: int, band_mhz: tuple[float, float]
) -> np.ndarray:
    time_s = start_s + interval_s * np.arange(count)
    inside_s = np.minimum(time_s - WINDOW_S[0], WINDOW_S[1] - time_s)
    taper = np.sin(np.pi / 2 * np.clip(inside_s / _TAPER_S, 0, 1)) ** 2
    matrix = (band_pass(np.eye(count), interval_s, band_mhz) * taper)[:, inside_s >= 0]
    matrix = np.hstack([matrix, quadrature(matrix)])
    return matrix * (np.abs(matrix) > 1e-15)


def _with_height(rows: np.ndarray, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The filtered rows, and the peaks of their envelopes."""
    passed, turned = np.hsplit(rows @ matrix, 2)
    return passed, np.maximum(np.sqrt((passed**2 + turned**2).max(axis=1), dtype=float), 1e-12)
