"""What the page draws: one station's series, their spectrogram, and the tsunami's front."""

from collections.abc import Sequence

import numpy as np

from locator.gnss.sphere import distance_km
from locator.gravity_waves.passes import STEP_S, Pass
from locator.gravity_waves.results import FrontLine, Picture, Spectrogram, Track
from locator.gravity_waves.spectrogram import FREQUENCY_MHZ, amplitudes
from locator.ocean.travel_times import TravelTimes

SHOWN_S = 9000.0
"""Either side of the middle."""
_ARRIVAL_EVERY = 10
_FRONT_EVERY_S, _FRONT_REACH_KM = 1800.0, 1500.0


def picture_of(
    passes: Sequence[Pass],
    place: tuple[float, float],
    zero: np.datetime64,
    middle_s: float,
    tsunami: TravelTimes | None,
) -> Picture | None:
    """Of one station, at ``place``. With a ``tsunami``, ``zero`` is its origin."""
    time_s = STEP_S * np.arange((middle_s - SHOWN_S) // STEP_S, (middle_s + SHOWN_S) // STEP_S)
    power, count, tracks = np.zeros((len(FREQUENCY_MHZ), len(time_s))), np.zeros(len(time_s)), []
    for one in passes:
        _, columns, shown = np.intersect1d(time_s, one.time_s, return_indices=True)
        if len(shown) > _ARRIVAL_EVERY:
            power[:, columns] += amplitudes(one)[:, shown] ** 2
            count[columns] += 1
            tracks.append(_track(one, shown, tsunami))
    if not tracks:
        return None
    held = slice(np.flatnonzero(count)[0], np.flatnonzero(count)[-1] + 1)
    rms = np.sqrt(power / np.where(count, count, np.nan)).round(4)
    spectrogram = Spectrogram(time_s[held], FREQUENCY_MHZ, rms[:, held])
    fronts = _fronts(tsunami, place, tracks) if tsunami else ()
    return Picture(passes[0].station, zero, tuple(tracks), spectrogram, fronts)


def _track(one: Pass, shown: np.ndarray, tsunami: TravelTimes | None) -> Track:
    arrival_s = np.full(len(shown), np.nan)
    if tsunami:
        knots = np.append(shown[:-1:_ARRIVAL_EVERY], shown[-1])
        known_s = tsunami.at(one.latitude[knots], one.longitude[knots]).time_s
        arrival_s = np.interp(shown, knots, known_s).round()
    rounded = (each[shown].round(3) for each in (one.tec_tecu, one.latitude, one.longitude))
    tec_tecu, latitude, longitude = rounded
    return Track(one.name, one.time_s[shown], tec_tecu, latitude, longitude, arrival_s)


def _fronts(
    tsunami: TravelTimes, place: tuple[float, float], tracks: list[Track]
) -> tuple[FrontLine, ...]:
    """Each half hour in which it passes under the tracks."""
    arrivals_s = np.concatenate([one.arrival_s for one in tracks])
    halves = np.unique(np.rint(arrivals_s[arrivals_s > _FRONT_EVERY_S / 2] / _FRONT_EVERY_S))
    fronts = []
    for time_s in _FRONT_EVERY_S * halves:
        for line in tsunami.lines(time_s):
            near = np.flatnonzero(distance_km(*place, *line.T) < _FRONT_REACH_KM)
            pieces = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)
            fronts += [FrontLine(time_s, *line[one].T.round(2)) for one in pieces if len(one) > 4]
    return tuple(fronts)
