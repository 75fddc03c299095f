"""What a table leaves out of the triangle of station, pierce point and satellite."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.ranging import spread_epochs
from locator.gnss.sphere import (
    EARTH_RADIUS_KM,
    bearing_deg,
    destination,
    distance_km,
    wrap_longitude,
)

Place = tuple[float, float]
Angles = tuple[np.ndarray, np.ndarray]

_MOST_ROWS = 200
_WORST_MISFIT_DEG = 0.2
_LEAST_MISFIT_DEG = 0.005
_WORST_ERROR_KM = 5.0
_USUAL_HEIGHT_KM = 350.0


class Sights(NamedTuple):
    """Lines of sight from one station. What is not known is NaN."""

    ipp_latitude: np.ndarray
    ipp_longitude: np.ndarray
    height_km: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    satellite_m: np.ndarray


def angles_to_shell(
    place: tuple[ArrayLike, ArrayLike],
    latitude: np.ndarray,
    longitude: np.ndarray,
    height_km: np.ndarray | float,
    ellipsoidal: bool,
) -> Angles:
    """Azimuth and elevation of pierce points at a height above the ellipsoid, or above a sphere."""
    if ellipsoidal:
        return look_angles(to_ecef(*place), to_ecef(latitude, longitude, 1000 * height_km))
    arc = distance_km(*place, latitude, longitude) / EARTH_RADIUS_KM
    shell = 1 + height_km / EARTH_RADIUS_KM
    elevation = np.degrees(np.arctan2(shell * np.cos(arc) - 1, shell * np.sin(arc)))
    return bearing_deg(*place, latitude, longitude), elevation


def place_under_satellites(
    satellite_m: np.ndarray, azimuth: np.ndarray, elevation: np.ndarray
) -> Place | None:
    """The station that sees these satellites at these angles, or None if no place does."""
    rows = _some(np.isfinite(satellite_m.sum(axis=1) + azimuth + elevation))
    if not len(rows):
        return None
    x, y, z = satellite_m[rows[elevation[rows].argmax()]]
    below = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))

    def misfit(guess: np.ndarray) -> np.ndarray:
        seen = look_angles(to_ecef(*guess), satellite_m[rows])
        return _differences(seen, (azimuth[rows], elevation[rows]))

    return _fit(misfit, _around(*below, 2000.0))


def place_under_shell(sights: Sights, ellipsoidal: bool) -> Place | None:
    """The station from which pierce points lie at the known angles, or in line with satellites.

    An unknown shell height is solved for too. None unless one place alone fits, within 5 km.
    """
    aimed = np.isfinite(sights.elevation) | np.isfinite(sights.satellite_m[:, 0])
    rows = _some(aimed & np.isfinite(sights.ipp_latitude + sights.ipp_longitude))
    if not len(rows):
        return None
    latitude, longitude, height_km, azimuth, elevation, satellite_m = (one[rows] for one in sights)
    unknown = np.isnan(height_km)

    def misfit(guess: np.ndarray) -> np.ndarray:
        place, heights_km = (guess[0], guess[1]), np.where(unknown, 100 * guess[-1], height_km)
        by_orbit = look_angles(to_ecef(*place), satellite_m)
        known = np.where(np.isnan([azimuth, elevation]), by_orbit, [azimuth, elevation])
        seen = angles_to_shell(place, latitude, longitude, heights_km, ellipsoidal)
        return _differences(seen, (known[0], known[1]))

    top = np.nan_to_num(elevation).argmax()
    height = [_USUAL_HEIGHT_KM / 100] * bool(unknown.any())
    return _fit(misfit, ([*one, *height] for one in _around(latitude[top], longitude[top], 300.0)))


def _some(usable: np.ndarray) -> np.ndarray:
    return spread_epochs(np.flatnonzero(usable), _MOST_ROWS)


def _around(latitude: float, longitude: float, range_km: float) -> list[list[float]]:
    return np.transpose(destination(latitude, longitude, np.arange(0, 360, 60), range_km)).tolist()


def _differences(seen: Angles, known: Angles) -> np.ndarray:
    across = wrap_longitude(seen[0] - known[0]) * np.cos(np.radians(seen[1]))
    return np.nan_to_num(np.concatenate([across, seen[1] - known[1]]))


def _fit(misfit: Callable[[np.ndarray], np.ndarray], starts: Iterable[list[float]]) -> Place | None:
    from scipy.optimize import least_squares

    with np.errstate(all="ignore"):
        fits = [least_squares(misfit, start, max_nfev=60) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    if len(best.fun) < 2 * len(best.x) + 2 or abs(best.x[0]) > 90:
        return None
    rms_deg = max(np.sqrt(np.mean(best.fun**2)), _LEAST_MISFIT_DEG)
    # The errors are of the model and the same in every row, so more rows do not shrink them.
    weakest = np.linalg.svd(best.jac, compute_uv=False)[-1] / np.sqrt(len(best.fun))
    loose = rms_deg * np.radians(EARTH_RADIUS_KM) > _WORST_ERROR_KM * weakest
    rival = any(
        np.sqrt(np.mean(fit.fun**2)) < 3 * rms_deg and distance_km(*fit.x[:2], *best.x[:2]) > 20
        for fit in fits
    )
    if rms_deg > _WORST_MISFIT_DEG or loose or rival:
        return None
    return float(best.x[0]), float(wrap_longitude(best.x[1]))
