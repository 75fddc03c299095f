"""Rectangular faults in an elastic half-space, and the uplift that their slip leaves."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from locator.gnss.sphere import to_plane_km

RIGIDITY_PA = 4e10
"""Of the crust and the top of the mantle, where large shallow earthquakes break."""
_STEEPEST_DEG = 89.9
"""Okada's terms divide by the cosine of the dip."""


@dataclass(frozen=True, eq=False)
class Subfaults:
    """Rectangles of even slip, one in each element of the arrays.

    The place and the depth are those of a rectangle's centre. Angles follow Aki and Richards: the
    fault dips to the right of its strike, and a rake of 90° is a thrust.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    strike_deg: np.ndarray
    dip_deg: np.ndarray
    rake_deg: np.ndarray
    length_km: np.ndarray
    width_km: np.ndarray
    slip_m: np.ndarray

    @property
    def moment_n_m(self) -> float:
        return float(RIGIDITY_PA * 1e6 * np.sum(self.length_km * self.width_km * self.slip_m))

    def uplift_m(self, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """The lasting rise of the surface at these places, which are in degrees."""
        latitudes, longitudes = np.broadcast_arrays(latitudes, longitudes)
        total = np.zeros(latitudes.size)
        for at in np.flatnonzero(self.slip_m):
            centre = self.latitude[at], self.longitude[at]
            east, north = to_plane_km(centre, latitudes.ravel(), longitudes.ravel())
            strike = np.radians(self.strike_deg[at])
            along = east * np.sin(strike) + north * np.cos(strike)
            down_dip = east * np.cos(strike) - north * np.sin(strike)
            shape = self.depth_km, self.dip_deg, self.rake_deg, self.length_km, self.width_km
            total += self.slip_m[at] * okada(along, down_dip, *(float(each[at]) for each in shape))
        return total.reshape(latitudes.shape)


def moment_magnitude(moment_n_m: ArrayLike) -> np.ndarray:
    return 2 / 3 * (np.log10(moment_n_m) - 9.1)


def moment_n_m(magnitude: ArrayLike) -> np.ndarray:
    return 10 ** (1.5 * np.asarray(magnitude) + 9.1)


@njit(cache=True, nogil=True, error_model="numpy")
def okada(
    along_km: np.ndarray,
    down_dip_km: np.ndarray,
    depth_km: float,
    dip_deg: float,
    rake_deg: float,
    length_km: float,
    width_km: float,
) -> np.ndarray:
    """Uplift over slip, for a Poisson solid: equations 24 to 30 of Okada (1985).

    The places are horizontal distances from above the rectangle's centre, whose depth is given.
    """
    dip, rake = math.radians(min(dip_deg, _STEEPEST_DEG)), math.radians(rake_deg)
    sine, cosine = math.sin(dip), math.cos(dip)
    slip = math.cos(rake), math.sin(rake)
    # An edge at the surface is singular, so it stays a metre under it.
    bottom_km = max(depth_km + width_km / 2 * sine, width_km * sine + 1e-3)
    uplift = np.empty(len(along_km))
    for at in range(len(uplift)):
        x, y = along_km[at] + length_km / 2, width_km / 2 * cosine - down_dip_km[at]
        p, q = y * cosine + bottom_km * sine, y * sine - bottom_km * cosine
        uplift[at] = (
            _corner(x, p, q, sine, cosine, slip)
            - _corner(x, p - width_km, q, sine, cosine, slip)
            - _corner(x - length_km, p, q, sine, cosine, slip)
            + _corner(x - length_km, p - width_km, q, sine, cosine, slip)
        )
    return uplift


@njit(cache=True, nogil=True, error_model="numpy")
def _corner(
    xi: float, eta: float, q: float, sine: float, cosine: float, slip: tuple[float, float]
) -> float:
    r, x = math.sqrt(xi**2 + eta**2 + q**2), math.sqrt(xi**2 + q**2)
    depth = eta * sine - q * cosine
    i4 = 0.5 / cosine * (math.log(r + depth) - sine * math.log(r + eta))
    rise = eta * (x + q * cosine) + x * (r + x) * sine
    i5 = math.atan(rise / (xi * (r + x) * cosine)) / cosine if xi else 0.0
    angle = math.atan(xi * eta / (q * r)) if q else 0.0
    by_strike_slip = depth * q / (r * (r + eta)) + q * sine / (r + eta) + i4 * sine
    by_dip_slip = depth * q / (r * (r + xi)) + sine * angle - i5 * sine * cosine
    return -(slip[0] * by_strike_slip + slip[1] * by_dip_slip) / (2 * math.pi)
