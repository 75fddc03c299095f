"""Height of the IRI's F2 peak, from a table, because PyIRI takes seconds to start.

PyIRI's peak height is linear between two solar levels and between the middles of months, so only
place and hour are approximated. ``python -m locator.physics.peak_heights`` writes the table again.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from locator.core.timescales import distinct
from locator.physics.indices import indices_for

_TABLE = Path(__file__).with_name("data") / "peak_heights.npz"
_LATITUDE_STEP, _LONGITUDE_STEP = 5, 15
_UNIT_KM = 2.0
_FIELD_YEAR = 2015

Flux = Callable[[np.datetime64], float]


def mean_flux(day: np.datetime64) -> float:
    return indices_for(day).f107_mean


def peak_height_km(
    latitude: float, longitude: float, time: ArrayLike, flux: Flux = mean_flux
) -> np.ndarray:
    """The peak's height above one place at UTC times, with the mean solar flux of the first day.

    For many places, give a ``flux`` that remembers its answers.
    """
    time_s = np.asarray(time, "datetime64[ns]").view(np.int64) // 10**9
    f107 = flux(np.datetime64(int(time_s.min()) // 86400, "D"))
    # PyIRI's conversions from flux to sunspot number, and from that to the IG12 index.
    sunspots = (np.sqrt(0.728**2 + 4 * 8.9e-4 * (f107 - 63.75)) - 0.728) / (2 * 8.9e-4)
    level = (-11.5634 + 1.5332 * sunspots - 0.0031 * sunspots**2) / 100
    heights = _between(_table(), min((latitude + 90) / _LATITUDE_STEP, 180 / _LATITUDE_STEP))
    heights = _between(heights, longitude / _LONGITUDE_STEP)
    by_month_and_hour = _UNIT_KM * (heights[0] + level * (heights[1] - heights[0]))

    hours = distinct(time_s // 3600).view("datetime64[h]")
    hours = distinct(np.append(hours, hours + 1)).astype("datetime64[s]")
    shifted = hours - np.timedelta64(14, "D")
    month = shifted.astype("datetime64[M]")
    share = (shifted - month) / ((month + 1).astype("datetime64[s]") - month)
    early, late = (
        by_month_and_hour[(month.astype(int) + later) % 12, hours.astype(int) // 3600 % 24]
        for later in (0, 1)
    )
    return np.interp(time_s, hours.astype(int), early + share * (late - early))


def _between(grid: np.ndarray, index: float) -> np.ndarray:
    """Linear along the first axis, which wraps round."""
    low, share = int(index // 1), index % 1
    return (1.0 - share) * grid[low % len(grid)] + share * grid[(low + 1) % len(grid)]


@cache
def _table() -> np.ndarray:
    """By latitude, longitude, solar level (IG12 of 0 and 100), month and UT hour."""
    with np.load(_TABLE) as file:
        return file["heights"]


def _write_table() -> None:
    import PyIRI

    latitude, longitude = np.mgrid[-90:91:_LATITUDE_STEP, 0:360:_LONGITUDE_STEP].astype(float)
    place = (longitude.ravel() + 180) % 360 - 180, np.clip(latitude.ravel(), -89.9, 89.9)
    months = [
        PyIRI.edp_update.IRI_monthly_mean_par(
            _FIELD_YEAR, month, np.arange(24.0), *place, PyIRI.coeff_dir
        )[0]["hm"]
        for month in range(1, 13)
    ]
    heights = np.transpose(months, (2, 3, 0, 1)).reshape(*latitude.shape, 2, 12, 24)
    np.savez_compressed(_TABLE, heights=np.rint(heights / _UNIT_KM).astype(np.uint8))


if __name__ == "__main__":
    _write_table()
