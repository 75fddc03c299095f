"""Which series take part, how noisy each was before the event, and how much each counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.series.correlation import correlation_weights
from locator.series.line_of_sight import LineOfSight
from locator.series.quality import Span, why_unusable
from locator.series.rates import STEP_S, RateFilter, rate_filter
from locator.series.settings import SeriesSettings
from locator.tec.filters import ACOUSTIC_BAND_MHZ, random_walk_rms
from locator.tec.series import Series

DATA_WINDOW_S = (-1500.0, 2100.0)
FIT_WINDOW_S = (100.0, 1800.0)
FIT_TIME_S = np.arange(FIT_WINDOW_S[0], FIT_WINDOW_S[1] + STEP_S, STEP_S)
FIRST_ARRIVAL_S = 420.0
"""Nothing from the ground reaches the ionosphere sooner, so earlier data are noise."""

FARTHEST_KM = 1100.0
"""From the search centre. The source may be far enough off it to bring these within reach."""

_NEEDED = Span(*FIT_WINDOW_S, 420.0), Span(FIRST_ARRIVAL_S, FIT_WINDOW_S[1], 120.0)
_SHORTEST_NOISE_S = 300.0
_NOISIEST = 6.0
"""Times the run's median noise."""
_QUIETEST_TECU = 0.003
"""Below what receivers achieve, so it only binds on noise-free simulations."""
_MOST_PRIOR_DOF = 4.0
"""Degrees of freedom granted to the pre-event level: the ionosphere's noise comes and goes."""
_FEW_STATIONS = 12


@dataclass(frozen=True, eq=False)
class PreparedSeries:
    """A series in use.

    ``rate`` is its filtered rate at ``FIT_TIME_S``, over ``noise_rate``, the RMS of that before
    the event. ``effective_dof`` is the number of independent values that each sample is worth,
    which is 0 in a gap, and ``prior_dof`` the number that ``noise_rate`` is trusted as.
    ``noise_tecu`` is the same noise as band-passed TEC, and ``weight`` the correlation weight.
    """

    series: Series
    line_of_sight: LineOfSight
    filter: RateFilter
    rate: np.ndarray
    effective_dof: np.ndarray
    noise_rate: float
    noise_tecu: float
    prior_dof: float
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
    """The series in use, and the others, each with the reason in a sentence."""

    used: list[PreparedSeries]
    left_out: list[tuple[Series, str]]

    def within(self, reach_km: float, place: tuple[float, float], height_km: float) -> "Selection":
        """Without the series whose pierce points are further from ``place``."""
        used, left_out = [], list(self.left_out)
        for each in self.used:
            away_km = each.line_of_sight.range_km(place, height_km)
            if away_km < reach_km:
                used.append(each)
            else:
                reason = f"Its pierce point is {away_km:.0f} km away, beyond {reach_km:.0f} km."
                left_out.append((each.series, reason))
        return Selection(used, left_out)


class NoUsableSeriesError(InputError):
    """Every series was left out. ``left_out`` has each with its reason.

    ``nearest_km`` is the range of the nearest that failed only by its distance, if any did.
    """

    left_out: Sequence[tuple[Series, str]] = ()
    nearest_km: float = np.inf


def select(
    all_series: list[Series],
    near: tuple[float, float],
    height_km: float,
    settings: SeriesSettings,
    *,
    time_sigma_s: float = 0.0,
    farthest_km: float = FARTHEST_KM,
) -> Selection:
    """Prepare and weight the usable series that pierce ``height_km`` within reach of ``near``.

    ``time_sigma_s`` is the error of the origin from which the series' times count.
    """
    candidates, left_out, nearest_km = [], [], np.inf
    for series in all_series:
        if reason := why_unusable(series, settings, *_NEEDED):
            left_out.append((series, reason))
        elif (away_km := LineOfSight(series).range_km(near, height_km)) > farthest_km:
            nearest_km = min(nearest_km, away_km)
            left_out.append(
                (series, f"Its pierce point is {away_km:.0f} km from the search centre.")
            )
        else:
            candidates.append(prepare(series, settings.band_mhz, time_sigma_s))
    if not candidates:
        raise _nothing_to_use(left_out, nearest_km, settings)
    usual = max(float(np.median([each.noise_tecu for each in candidates])), 0.02)
    used = []
    for each in candidates:
        if each.noise_tecu > _NOISIEST * usual:
            reason = f"Its noise before the event is {each.noise_tecu / usual:.0f} times the usual."
            left_out.append((each.series, reason))
        else:
            used.append(each)
    return Selection(with_correlation_weights(used), left_out)


def with_correlation_weights(prepared: list[PreparedSeries]) -> list[PreparedSeries]:
    """The distance between two lines of sight is the RMS of that at 220 and at 380 km up."""
    ends = [
        each.line_of_sight.crossing(220) + each.line_of_sight.crossing(380) for each in prepared
    ]
    weights = correlation_weights(np.array(ends) * EARTH_RADIUS_KM / np.sqrt(2)).tolist()
    return [replace(each, weight=weight) for each, weight in zip(prepared, weights, strict=True)]


def is_wide(prepared: list[PreparedSeries]) -> bool:
    """Whether the series are of more than a dozen stations."""
    return len({each.series.station for each in prepared}) > _FEW_STATIONS


def prepare(
    series: Series, band_mhz: tuple[float, float], time_sigma_s: float = 0.0, weight: float = 1.0
) -> PreparedSeries:
    """Filter a series' rate, and measure its noise before anything from the ground can arrive.

    A series that starts too late for that is judged by its whole length, with less trust.
    """
    passed = rate_filter(band_mhz)
    time_s, rate = passed.of_series(series)
    before = time_s <= FIRST_ARRIVAL_S - 2 * time_sigma_s
    if STEP_S * before.sum() >= _SHORTEST_NOISE_S:
        noise, prior_dof = rate[before], min(passed.gain * before.sum() / 2, _MOST_PRIOR_DOF)
    else:
        noise, prior_dof = rate, 1.0
    tecu_per_rate = _tecu_per_rate(passed, band_mhz)
    noise_tecu = max(float(np.sqrt(np.mean(noise**2)) * tecu_per_rate), _QUIETEST_TECU)
    noise_rate = noise_tecu / tecu_per_rate
    measured = np.interp(FIT_TIME_S, series.time_s, series.measured, left=0, right=0)
    return PreparedSeries(
        series=series,
        line_of_sight=LineOfSight(series),
        filter=passed,
        rate=np.interp(FIT_TIME_S, time_s, rate) / noise_rate,
        effective_dof=passed.gain * measured,
        noise_rate=noise_rate,
        noise_tecu=noise_tecu,
        prior_dof=prior_dof,
        weight=weight,
    )


def _tecu_per_rate(passed: RateFilter, band_mhz: tuple[float, float]) -> float:
    """RMS in the band of a random walk whose filtered rate has an RMS of 1."""
    return random_walk_rms(band_mhz) / float(np.sqrt(passed.gain * STEP_S))


def _nothing_to_use(
    left_out: list[tuple[Series, str]], nearest_km: float, settings: SeriesSettings
) -> InputError:
    chosen = [
        (each, why) for each, why in left_out if not settings.unwanted(each.station, each.satellite)
    ]
    examples = "".join(f" {series.name}: {reason}" for series, reason in chosen[:3])
    error = NoUsableSeriesError(
        f"No series can be used.{examples}",
        "Check the place (latitude, then longitude) and the time (UTC), and give stations within "
        "about 800 km that recorded at least every 30 s for 15 minutes after it.",
    )
    error.left_out, error.nearest_km = left_out, nearest_km
    return error
