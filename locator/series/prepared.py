"""Which series take part, how noisy each was before the event, and how much each counts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.series.line_of_sight import LineOfSight
from locator.series.rates import STEP_S, RateFilter, rate_filter
from locator.tec.filters import ACOUSTIC_BAND_MHZ, random_walk_rms
from locator.tec.series import Series
from locator.waveform.settings import WaveformSettings

DATA_WINDOW_S = (-1500.0, 2100.0)
FIT_WINDOW_S = (100.0, 1800.0)
FIT_TIME_S = np.arange(FIT_WINDOW_S[0], FIT_WINDOW_S[1] + STEP_S, STEP_S)
FIRST_ARRIVAL_S = 420.0
"""Nothing from the ground reaches the ionosphere sooner, so earlier data are noise."""

_SHORTEST_FIT_S = 420.0
_SHORTEST_NOISE_S = 300.0
_FARTHEST_KM = 1100.0
"""From the search centre. The source may be far enough off it to bring these within reach."""
_MOST_BRIDGED = 0.25
_NOISIEST = 6.0
"""Times the run's median noise."""
_QUIETEST_TECU = 0.003
"""Below what receivers achieve, so it only binds on noise-free simulations."""
_NOISE_CERTAINTY = 4.0
"""Degrees of freedom granted to the pre-event level: the ionosphere's noise comes and goes."""
_SHARED_SKY_KM = 70.0
_FEW_STATIONS = 12


@dataclass(frozen=True, eq=False)
class PreparedSeries:
    """A series in use.

    ``rate`` is its filtered rate at ``FIT_TIME_S``, over ``noise_rate``, the RMS of that before
    the event. ``freedom`` is the number of independent values each sample is worth: 0 in a gap.
    """

    series: Series
    aim: LineOfSight
    filter: RateFilter
    rate: np.ndarray
    freedom: np.ndarray
    noise_rate: float
    noise_tecu: float
    noise_certainty: float
    weight: float = 1.0

    @property
    def acoustic_noise_tecu(self) -> float:
        """What ``noise_tecu`` would be in the default band."""
        return self.noise_rate * _tecu_per_rate(self.filter, ACOUSTIC_BAND_MHZ)

    def holding(self, stec: np.ndarray) -> Self:
        """The same line of sight and noise level, with other TEC."""
        series = replace(self.series, stec=stec)
        rate = np.interp(FIT_TIME_S, *self.filter.of_series(series))
        return replace(self, series=series, rate=rate / self.noise_rate)


@dataclass(frozen=True, eq=False)
class Selection:
    used: list[PreparedSeries]
    left_out: list[tuple[Series, str]]

    def within(self, reach_km: float, place: tuple[float, float], height_km: float) -> "Selection":
        """Without the series whose pierce points are further from ``place``."""
        used, left_out = [], list(self.left_out)
        for each in self.used:
            away_km = each.aim.range_km(place, height_km)
            if away_km < reach_km:
                used.append(each)
            else:
                reason = f"Its pierce point is {away_km:.0f} km away, beyond {reach_km:.0f} km."
                left_out.append((each.series, reason))
        return Selection(used, left_out)


def select(
    all_series: list[Series],
    near: tuple[float, float],
    height_km: float,
    settings: WaveformSettings,
) -> Selection:
    candidates, left_out = [], []
    for series in all_series:
        aim, unwanted = LineOfSight(series), settings.unwanted(series.station, series.satellite)
        if reason := unwanted or _unusable(series, aim.range_km(near, height_km), settings):
            left_out.append((series, reason))
        else:
            candidates.append(sounding_of(series, aim, settings))
    if not candidates:
        raise _nothing_to_use(left_out, settings)
    usual = max(float(np.median([each.noise_tecu for each in candidates])), 0.02)
    used = []
    for each in candidates:
        if each.noise_tecu > _NOISIEST * usual:
            reason = f"Its noise before the event is {each.noise_tecu / usual:.0f} times the usual."
            left_out.append((each.series, reason))
        else:
            used.append(each)
    return Selection(weighted(used), left_out)


def weighted(soundings: list[PreparedSeries]) -> list[PreparedSeries]:
    """Share one vote among lines of sight that cross the same air, whose errors are the same."""
    ends = [each.aim.crossing(220) + each.aim.crossing(380) for each in soundings]
    points = np.array(ends) * EARTH_RADIUS_KM / (np.sqrt(2) * _SHARED_SKY_KM)
    halves, sharing = (points**2).sum(axis=1) / 2, np.empty(len(points))
    for first in range(0, len(points), 256):
        rows = slice(first, first + 256)
        exponents = points[rows] @ points.T - halves - halves[rows, None]
        sharing[rows] = np.exp(exponents.clip(-40, 0)).sum(axis=1)
    return [
        replace(each, weight=1 / count)
        for each, count in zip(soundings, sharing.tolist(), strict=True)
    ]


def is_wide(soundings: list[PreparedSeries]) -> bool:
    return len({each.series.station for each in soundings}) > _FEW_STATIONS


def _unusable(series: Series, away_km: float, settings: WaveformSettings) -> str:
    listening = (series.time_s >= FIRST_ARRIVAL_S) & (series.time_s <= FIT_WINDOW_S[1])
    covered_s = series.interval_s * np.count_nonzero(_within(series, *FIT_WINDOW_S))
    if covered_s < _SHORTEST_FIT_S or series.interval_s * listening.sum() < 120:
        return "It has too little data in the half hour after the event."
    if 500.0 / series.interval_s <= settings.high_mhz:
        return f"Its samples, {series.interval_s:g} s apart, are too slow for the band."
    if 1 - series.measured[listening].mean() > _MOST_BRIDGED:
        return "It has too many gaps or cycle slips."
    if not np.ptp(series.stec):
        return "Its TEC never changes."
    if away_km > _FARTHEST_KM + 55 * max(settings.grid_size_deg - 4, 0):
        return f"Its pierce point is {away_km:.0f} km from the search centre."
    return ""


def _within(series: Series, start_s: float, end_s: float) -> np.ndarray:
    return (series.time_s >= start_s) & (series.time_s <= end_s)


def sounding_of(
    series: Series, aim: LineOfSight, settings: WaveformSettings, weight: float = 1.0
) -> PreparedSeries:
    passed = rate_filter(settings.band_mhz)
    time_s, rate = passed.of_series(series)
    before = time_s <= FIRST_ARRIVAL_S - 2 * settings.time_sigma_s
    if STEP_S * before.sum() >= _SHORTEST_NOISE_S:
        noise, certainty = rate[before], min(passed.gain * before.sum() / 2, _NOISE_CERTAINTY)
    else:
        noise, certainty = rate, 1.0
    tecu_per_rate = _tecu_per_rate(passed, settings.band_mhz)
    noise_tecu = max(float(np.sqrt(np.mean(noise**2)) * tecu_per_rate), _QUIETEST_TECU)
    noise_rate = noise_tecu / tecu_per_rate
    measured = np.interp(FIT_TIME_S, series.time_s, series.measured, left=0, right=0)
    return PreparedSeries(
        series=series,
        aim=aim,
        filter=passed,
        rate=np.interp(FIT_TIME_S, time_s, rate) / noise_rate,
        freedom=passed.gain * measured,
        noise_rate=noise_rate,
        noise_tecu=noise_tecu,
        noise_certainty=certainty,
        weight=weight,
    )


def _tecu_per_rate(passed: RateFilter, band_mhz: tuple[float, float]) -> float:
    """RMS in the band of a random walk whose filtered rate has an RMS of 1."""
    return random_walk_rms(band_mhz) / float(np.sqrt(passed.gain * STEP_S))


def _nothing_to_use(left_out: list[tuple[Series, str]], settings: WaveformSettings) -> InputError:
    chosen = [
        (each, why) for each, why in left_out if not settings.unwanted(each.station, each.satellite)
    ]
    examples = "".join(f" {series.name}: {reason}" for series, reason in chosen[:3])
    return InputError(
        f"No series can be used.{examples}",
        "Check the place (latitude, then longitude) and the time (UTC), and give stations within "
        "about 800 km that recorded at least every 30 s for 15 minutes after it.",
    )
