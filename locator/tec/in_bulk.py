"""What is done to one series, done to thousands: those that are alike go through numpy together."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from locator.tec.filters import ACOUSTIC_BAND_MHZ, band_pass
from locator.tec.pierce import pierce_point
from locator.tec.series import Series

_SAMPLES_AT_ONCE = 16_384


def band_passed(
    all_series: Sequence[Series], band_mhz: tuple[float, float] = ACOUSTIC_BAND_MHZ
) -> list[np.ndarray]:
    """The ``band_pass`` of each one's TEC."""

    def of(alike: list[Series]) -> np.ndarray:
        return band_pass(np.array([one.stec for one in alike]), alike[0].interval_s, band_mhz)

    return _by_kind(of, all_series)


def pierce_tracks(all_series: Sequence[Series], height_km: float) -> list[np.ndarray]:
    """The ``pierce_points`` of each, as two rows."""

    def of(alike: list[Series]) -> np.ndarray:
        stations = np.array([[[one.station_latitude], [one.station_longitude]] for one in alike])
        angles = np.array([[one.azimuth, one.elevation] for one in alike])
        points = pierce_point(stations[:, 0], stations[:, 1], angles[:, 0], angles[:, 1], height_km)
        return np.stack(points, axis=1)

    return _by_kind(of, all_series)


def _by_kind(
    work: Callable[[list[Series]], np.ndarray], all_series: Sequence[Series]
) -> list[np.ndarray]:
    kinds, found = defaultdict(list), dict[Series, np.ndarray]()
    for one in all_series:
        kinds[len(one.time_s), one.interval_s].append(one)
    for (length, _), alike in kinds.items():
        most = max(_SAMPLES_AT_ONCE // length, 1)
        for some in (alike[start : start + most] for start in range(0, len(alike), most)):
            found.update(zip(some, work(some), strict=True))
    return [found[one] for one in all_series]
