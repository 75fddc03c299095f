"""The detection limit of ``rupture.limits`` over a region, for stations that have no recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from locator.core.progress import Progress
from locator.core.threads import in_threads
from locator.core.timescales import duration
from locator.detection.conditions import Conditions
from locator.gnss.sphere import distance_km, from_plane_km, to_plane_km
from locator.physics.gas.electrons import Responses
from locator.physics.indices import indices_for
from locator.physics.media import Media, media_at
from locator.rupture.forward import air_responses
from locator.rupture.limits import GREATEST_KM3, limit_km3, signal_power
from locator.series.line_of_sight import LineOfSight
from locator.series.places import Place
from locator.series.prepared import PreparedSeries, with_correlation_weights
from locator.simulation.settings import CoverageSettings
from locator.simulation.sky import Sky, quiet_noise_tecu, with_noise
from locator.tec.series import Series
from locator.waveform.priors import REACH_KM

DAY_HOUR, NIGHT_HOUR = 13.0, 1.0
"""Of local solar time."""
_PASSES_H = np.array([-3.0, -1.5, 0.0, 1.5, 3.0])
"""The satellites are taken at these hours from the ionosphere's, and the limit is their median."""
_MOST_LINES = 300
_MEDIA_KM = 700.0
"""The side of the squares that share one ionosphere and one fit of the magnetic field."""
_HEIGHT_KM = 300.0


@dataclass(frozen=True, eq=False)
class LimitMap:
    """Detection limits in km³, by latitude and longitude, NaN where no earthquake is sure to show.

    ``ionosphere_at`` is the UTC of its electron density, and ``noise_tecu`` the vertical noise that
    is assumed in the region's middle. ``median_km3`` is over the region, and ``at_place_km3`` at
    the given place. The fields that start with ``added`` count the one more station too.
    """

    ionosphere_at: np.datetime64
    noise_tecu: float
    often_disturbed: bool
    limit_km3: np.ndarray
    median_km3: float
    least_km3: float
    at_place_km3: float | None
    added_limit_km3: np.ndarray | None = None
    added_median_km3: float | None = None
    added_least_km3: float | None = None
    added_at_place_km3: float | None = None


@dataclass(frozen=True, eq=False)
class Coverage:
    """The smallest raised volume that ``stations`` would detect 19 times in 20, by day and night.

    Places are in degrees, and ``longitudes`` may pass 180°. ``added`` is the one more station, and
    ``assumptions`` says in sentences what stood in for recordings.
    """

    latitudes: np.ndarray
    longitudes: np.ndarray
    stations: dict[str, Place]
    added: Place | None
    place: Place | None
    day: LimitMap
    night: LimitMap
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def moments(date: np.datetime64, longitude: float, solar_hour: float) -> np.ndarray:
    """The times of one UTC ``date`` at which the satellites are taken."""
    hours = (solar_hour + _PASSES_H - longitude / 15) % 24
    return date.astype("datetime64[D]") + duration(60 * np.round(60 * hours.clip(0, 23.5)))


class Limits:
    """At the ``places`` (latitudes and longitudes) about ``centre``, for one hour of the day."""

    def __init__(
        self,
        places: tuple[np.ndarray, np.ndarray],
        centre: Place,
        times: np.ndarray,
        sky: Sky,
        settings: CoverageSettings,
    ) -> None:
        self._places, self._centre, self._times = places, centre, times
        self._sky, self._settings = sky, settings
        self.time: np.datetime64 = times[len(times) // 2]
        self.indices = indices_for(self.time, settings.f107)
        self._media: dict[tuple[int, int], Media] = {}

    def of(
        self, stations: Mapping[str, Place], added: Place | None, progress: Progress
    ) -> np.ndarray:
        """km³ at each place, in two rows: without the ``added`` station, and with it."""
        powers, more = [], replace(self._sky, settings=replace(self._settings, stations=()))
        for number, time in enumerate(self._times):
            progress(number / len(self._times), "Following the lines of sight")
            own = self._prepared(self._sky.lines_of_sight(stations, time))
            new = self._prepared(more.lines_of_sight({"": added} if added else {}, time))
            powers.append(self._power(own, new))
        limits = limit_km3(np.median(powers, axis=0))
        return np.minimum.accumulate(limits)  # A station that does harm can be left out.

    @property
    def noise_tecu(self) -> float:
        return self._noise_tecu(self._media_at(self._centre))

    @property
    def often_disturbed(self) -> bool:
        media = self._media_at(self._centre)
        return Conditions.above(self._centre, self.time, media, 0.0).disturbed > 0.3

    def _power(self, own: list[PreparedSeries], new: list[PreparedSeries]) -> np.ndarray:
        """Of many lines an even sample is followed, each standing for the weight around it."""
        before = _weights(own)
        after = _weights(own + new) if new else before
        chosen, shares = _sampled(before)
        weights = np.c_[
            [shares, shares * after[chosen] / before[chosen]],
            [np.zeros(len(new)), after[len(own) :]],
        ]
        lines = [*(own[at] for at in chosen), *new]
        airs = [self._air_of(each.line_of_sight) for each in lines]
        powers = in_threads(
            lambda pair: signal_power(*pair, *self._places), zip(airs, lines, strict=True)
        )
        return weights @ np.reshape(list(powers), (len(lines), len(self._places[0])))

    def _prepared(self, lines: list[Series]) -> list[PreparedSeries]:
        """Those that reach any place, with parallel lines together."""
        prepared = []
        for line in sorted(lines, key=lambda line: (line.satellite, line.station_latitude)):
            pierced = LineOfSight(line).place(_HEIGHT_KM)
            if distance_km(*pierced, *self._places).min() < REACH_KM:
                prepared.append(with_noise(line, self._noise_tecu(self._media_at(pierced))))
        return prepared

    def _noise_tecu(self, media: Media) -> float:
        return self._settings.noise_tecu or quiet_noise_tecu(media)

    def _air_of(self, line: LineOfSight) -> Responses:
        """The neutral air's motion is solved once, and the electrons are those on the line."""
        return replace(self._air, media=self._media_at(line.place(_HEIGHT_KM)))

    @cached_property
    def _air(self) -> Responses:
        return air_responses(self._media_at(self._centre))

    def _media_at(self, place: Place) -> Media:
        east, north = (round(km / _MEDIA_KM) for km in to_plane_km(self._centre, *place))
        if (east, north) not in self._media:
            middle = from_plane_km(self._centre, _MEDIA_KM * east, _MEDIA_KM * north)
            latitude, longitude = map(float, middle)
            self._media[east, north] = media_at(latitude, longitude, self.time, self.indices)
        return self._media[east, north]


def limit_map(limits: Limits, rows_km3: np.ndarray, shape: tuple[int, int]) -> LimitMap:
    """From ``Limits.of`` at a grid's nodes, and then at the given place if there is one."""
    fields: dict[str, np.ndarray | float | None] = {}
    for prefix, row in zip(("", "added_"), rows_km3, strict=False):
        nodes, at_place = np.split(row, [shape[0] * shape[1]])
        fields |= {
            f"{prefix}limit_km3": _if_any(nodes).reshape(shape),
            f"{prefix}median_km3": _if_any(np.median(nodes)).item(),
            f"{prefix}least_km3": _if_any(nodes.min()).item(),
            f"{prefix}at_place_km3": _if_any(at_place).item() if at_place.size else None,
        }
    return LimitMap(limits.time, limits.noise_tecu, limits.often_disturbed, **fields)  # type: ignore[arg-type]


def _if_any(limits_km3: np.ndarray) -> np.ndarray:
    return np.where(limits_km3 > GREATEST_KM3, np.nan, limits_km3)


def _weights(prepared: Sequence[PreparedSeries]) -> np.ndarray:
    weighted = with_correlation_weights(list(prepared)) if prepared else []
    return np.array([each.weight for each in weighted])


def _sampled(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At most ``_MOST_LINES`` indices, by systematic sampling, and the weights that they carry."""
    if len(weights) <= _MOST_LINES:
        return np.arange(len(weights)), weights
    step = weights.sum() / _MOST_LINES
    drawn = np.searchsorted(np.cumsum(weights), step * (np.arange(_MOST_LINES) + 0.5))
    chosen, counts = np.unique(drawn, return_counts=True)
    return chosen, step * counts
