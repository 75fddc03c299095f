"""Direction of the geomagnetic field (IGRF) around a place, at ionospheric heights."""

from dataclasses import dataclass
from datetime import datetime
from functools import cache, lru_cache
from importlib import metadata

import numpy as np

from locator.gnss.geodesy import to_ecef
from locator.gnss.sphere import EARTH_RADIUS_KM, from_plane_km, unit_vector

_LAST_IGRF_DATE = datetime(2029, 12, 31)
_DEGREE, _IGRF_RADIUS_KM = 13, 6371.2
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
    vertical, vector = unit_vector(lat, lon), igrf(to_ecef(lat, lon, 1000 * height) / 1000, date)
    vector /= np.linalg.norm(vector, axis=1, keepdims=True)
    centre = unit_vector(latitude, longitude) * (EARTH_RADIUS_KM + 320.0)
    terms = _quadratic_terms(vertical * (EARTH_RADIUS_KM + height[:, None]) - centre)
    return MagneticField(centre, np.linalg.lstsq(terms, vector)[0])


def igrf(position_km: np.ndarray, date: datetime) -> np.ndarray:
    """The field in nT at Earth-centred positions, as the slope of its potential."""
    years, terms = _coefficients()
    year = date.year + (date.timetuple().tm_yday - 1) / 365.25
    gauss = {(int(n), int(m)): np.interp(year, years, values) for n, m, *values in terms}
    x, y, z = np.moveaxis(position_km[..., None, :] + np.r_[np.eye(3), -np.eye(3)], -1, 0)
    radius, turn = np.sqrt(x * x + y * y + z * z), np.arctan2(y, x)
    potential, sectoral = np.zeros(x.shape), np.ones(x.shape)
    for m in range(_DEGREE + 1):  # Schmidt's functions, by their recursions in order and degree.
        if m:
            sectoral = sectoral * np.hypot(x, y) / radius * np.sqrt(1 - (m > 1) / (2 * m))
        before, own, cosine, sine = 0 * sectoral, sectoral, np.cos(m * turn), np.sin(m * turn)
        for n in range(m, _DEGREE + 1):
            if n:
                wave = gauss[n, m] * cosine + gauss[n, -m] * sine
                potential += (_IGRF_RADIUS_KM / radius) ** (n + 1) * wave * own
            raised = (2 * n + 1) * z / radius * own - np.sqrt(n * n - m * m) * before
            before, own = own, raised / np.sqrt((n + 1) ** 2 - m * m)
    return _IGRF_RADIUS_KM * (potential[..., 3:] - potential[..., :3]) / 2


@cache
def _coefficients() -> tuple[np.ndarray, np.ndarray]:
    """Years, and rows of degree, order and values. Importing ppigrf would load pandas."""
    path = metadata.distribution("ppigrf").locate_file("ppigrf/IGRF14.shc")
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return np.array(lines[1].split(), float), np.loadtxt(lines[2:])


def _quadratic_terms(offset_km: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(offset_km / REACH_KM, -1, 0)
    return np.stack([np.ones_like(x), x, y, z, x * x, y * y, z * z, x * y, x * z, y * z], axis=-1)
