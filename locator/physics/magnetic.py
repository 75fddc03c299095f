"""Direction of the geomagnetic field (IGRF) around a place, at ionospheric heights."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from locator.gnss.geodesy import local_axes
from locator.gnss.sphere import EARTH_RADIUS_KM, from_plane_km, unit_vector

_LAST_IGRF_DATE = datetime(2029, 12, 31)
REACH_KM = 1300.0


@dataclass(frozen=True, eq=False)
class MagneticField:
    """A quadratic fit to the field's direction, within a degree of IGRF for 1,000 km around."""

    centre_km: np.ndarray
    coefficients: np.ndarray

    def direction(self, position_km: np.ndarray) -> np.ndarray:
        """Unit vectors at Earth-centred positions, both along the last axis."""
        vector = _quadratic_terms(position_km - self.centre_km) @ self.coefficients
        return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


def field_around(latitude: float, longitude: float, time: np.datetime64) -> MagneticField:
    """Fitted about the nearest even degrees, so that the steps of a search share one fit."""
    date = min(time.astype("datetime64[D]").astype("datetime64[s]").item(), _LAST_IGRF_DATE)
    return _fitted(2 * round(latitude / 2), 2 * round(longitude / 2), date)


@lru_cache(maxsize=256)
def _fitted(latitude: float, longitude: float, date: datetime) -> MagneticField:
    steps = np.linspace(-REACH_KM, REACH_KM, 5)
    east_km, north_km, height = (
        a.ravel() for a in np.meshgrid(steps, steps, [150.0, 320.0, 490.0])
    )
    lat, lon = from_plane_km((latitude, longitude), east_km, north_km)
    lat = np.clip(lat, -89.99, 89.99)
    vertical, vector = unit_vector(lat, lon), _igrf(lat, lon, height, date)
    vector /= np.linalg.norm(vector, axis=1, keepdims=True)
    centre = unit_vector(latitude, longitude) * (EARTH_RADIUS_KM + 320.0)
    terms = _quadratic_terms(vertical * (EARTH_RADIUS_KM + height[:, None]) - centre)
    return MagneticField(centre, np.linalg.lstsq(terms, vector)[0])


def _igrf(
    latitude: np.ndarray, longitude: np.ndarray, height_km: np.ndarray, date: datetime
) -> np.ndarray:
    """The field in nT, as Earth-centred vectors."""
    import ppigrf  # Here, because it loads pandas.

    east_north_up = np.concatenate(ppigrf.igrf(longitude, latitude, height_km, date)).T
    axes = np.array([local_axes(*place) for place in zip(latitude, longitude, strict=True)])
    return np.einsum("pi,pij->pj", east_north_up, axes)


def _quadratic_terms(offset_km: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(offset_km / REACH_KM, -1, 0)
    return np.stack([np.ones_like(x), x, y, z, x * x, y * y, z * z, x * y, x * z, y * z], axis=-1)
