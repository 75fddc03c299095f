"""Faults of known volume under made-up networks that record real quiet days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from locator.gnss.sphere import destination
from locator.rupture import limits, priors
from locator.rupture.forward import PatchResponses, air_responses
from locator.simulation.uplift import at_any_time
from locator.tec.series import Series
from locator.tec.table import TecTable
from locator.waveform.search import model_for
from scenes.cases import DEFAULTS, Case, Place, series_around

_KINDS = (priors.THRUST,) * 4 + (priors.NORMAL, priors.STRIKE_SLIP)
_DRAWS, _RADIUS_KM = 400, 350.0


@dataclass(frozen=True, eq=False)
class Injection:
    case: Case
    raised_km3: float
    limit_km3: float


def quiet_network(
    days: Sequence[TecTable],
    place: Place,
    origin: np.datetime64,
    stations: int,
    random: np.random.Generator,
) -> Case:
    """Stations 50 to 600 km to one side of ``place``. Each records another hour of ``days``."""
    side_deg, moved = random.uniform(0, 360), list[Series]()
    for number in range(stations):
        day = days[random.integers(len(days))]
        start, end = day.time.min(), day.time.max()
        hour = start + (end - start) * random.uniform(0.1, 0.9)
        name = random.choice(np.unique(day.station))
        site = destination(*place, side_deg + random.uniform(-80, 80), random.uniform(50, 600))
        where = dict(zip(("station_latitude", "station_longitude"), map(float, site), strict=True))
        moved += [
            replace(each, station=f"S{number:03d}", **where)
            for each in series_around(day, hour.astype("M8[m]").astype("M8[ns]"))
            if each.station == name and each.elevation.max() > DEFAULTS.min_elevation_deg
        ]
    return Case(moved, origin, place)


def injections(
    quiet: Case, over_limit: Sequence[float], random: np.random.Generator
) -> Iterator[Injection]:
    """A fault from the size's prior for each of these ratios of raised volume to the limit.

    It starts at the case's place. Its shape, its sound and the day's electron density are drawn
    too, and each series has a gain of its own. A ratio that no fault comes near is passed over.
    """
    air = air_responses(model_for(quiet.near, quiet.origin, DEFAULTS).media)
    prepared = limits.searched_series(quiet.table, quiet.origin, quiet.near, DEFAULTS)
    limit_km3 = float(limits.limit_km3(limits.network_power(air, prepared, quiet.near)))
    patches = PatchResponses.around(quiet.near, _RADIUS_KM, air, quiet.series)
    for ratio in over_limit:
        normals = random.standard_normal((_DRAWS, len(priors.UNKNOWNS)))
        trials = priors.Prior(quiet.near, 10.0).trials(random.choice(_KINDS, _DRAWS), normals)
        raised_km3 = np.maximum(trials.faults.volumes_km3, 0).sum(axis=(1, 2))
        near = np.flatnonzero(abs(np.log(raised_km3 / limit_km3 / ratio)) < 0.1)
        if not near.size:
            continue
        one = trials.part(near[:1])
        solved = patches.of_faults(one.faults, one.sound)[0].T
        series = [
            replace(each, stec=each.stec + random.lognormal(0, 0.5) * at_any_time(own, each.time_s))
            for each, own in zip(quiet.series, solved, strict=True)
        ]
        yield Injection(replace(quiet, series=series), float(raised_km3[near[0]]), limit_km3)
