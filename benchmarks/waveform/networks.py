"""The same earthquakes seen by 10, 100 and 1,000 GPS stations, on noise that neighbours share."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import locator
from benchmarks.common import print_table
from benchmarks.network.files import ORBITS, station_place
from benchmarks.waveform.injections import inject
from benchmarks.waveform.solving import DEFAULTS, Case, credibility
from locator.core.errors import InputError
from locator.core.progress import silent
from locator.core.timescales import duration
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.gnss.sphere import destination, distance_km, from_plane_km, to_plane_km
from locator.tec.filters import ACOUSTIC_BAND_MHZ, random_walk_rms
from locator.tec.merging import select_rows
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series
from locator.waveform.finding import at_given_time

SIZES = (10, 100, 1000)
PEAKS_TECU = (0.0, 0.1, 0.15, 0.25, 1.0)
"""Of the strongest line of sight of all 1,000 stations."""
_SEEDS = range(400, 500)
_TIME_S = np.arange(-1500.0, 2101.0, 30.0)
_NOISE_TECU, _WAVES = 0.015, 128
_LOW_DRIFT_KM = 10.0


@dataclass(frozen=True)
class Outcome:
    detected: bool
    miss_km: float = np.inf
    credibility: float = 1.0
    area_km2: float = np.inf


@cache
def _orbits() -> Orbits:
    return locator.read(ORBITS).orbits


def quiet_network(stations: int, random: np.random.Generator) -> Case:
    """At any hour, centred up to 200 km from the land.

    Of the noise's variance, 50 to 90 % is one field with a correlation length of 40 to 160 km.
    """
    origin = np.datetime64("2023-01-01T01:00") + np.timedelta64(random.integers(22 * 60), "m")
    near = destination(*station_place(random.integers(1000)), *random.uniform(0, (360, 200)))
    centre = float(near[0]), float(near[1])
    shared, length_km = random.uniform(0.5, 0.9), 40 * 4 ** random.random()
    mhz = np.geomspace(0.5, 16, _WAVES)
    rates = *random.normal(0, 1 / length_km, (2, _WAVES)), 2e-3 * np.pi * mhz
    phases = np.array([*rates, random.uniform(0, 2 * np.pi, _WAVES)], "f4")
    in_band = (mhz >= ACOUSTIC_BAND_MHZ[0]) & (mhz <= ACOUSTIC_BAND_MHZ[1])
    sizes = (_NOISE_TECU * np.sqrt(2 * shared / mhz / np.sum(1 / mhz[in_band]))).astype("f4")
    step = _NOISE_TECU / random_walk_rms(ACOUSTIC_BAND_MHZ) * np.sqrt(30 * (1 - shared))

    names = np.array(sorted(name for name in _orbits().satellites if name[0] == "G"))
    positions_m = _orbits().states(names[:, None], origin + duration(_TIME_S)).position_m
    series = []
    for number in range(stations):
        place = station_place(number)
        azimuths, elevations = look_angles(to_ecef(*place), positions_m)
        for at in np.flatnonzero((elevations > 20).sum(axis=1) > 8):
            up = elevations[at] > 20
            time_s, angles = _TIME_S[up], (azimuths[at, up], elevations[at, up])
            where = [*to_plane_km(centre, *pierce_point(*place, *angles, 300)), time_s, up[up]]
            noise = np.sin(np.array(where, "f4").T @ phases) @ sizes
            noise = noise + np.cumsum(random.normal(0, step, len(time_s)))
            stec = (25 + noise) * slant_factor(angles[1], 300)
            series.append(Series(f"{number:04d}", names[at], *place, time_s, stec, *angles, up[up]))
    return Case(series, origin, centre)


def outcomes(
    seed: int, sizes: tuple[int, ...] = SIZES, peaks: tuple[float, ...] = PEAKS_TECU
) -> dict[tuple[int, float], Outcome]:
    random = np.random.default_rng(seed)
    quiet = quiet_network(max(SIZES), random)
    loud, source = inject(quiet, 1.0, random, alike=True)
    # The winds under the thermosphere shift every ray alike, so no network can see them.
    source = from_plane_km(source, *random.normal(0, _LOW_DRIFT_KM, 2))
    table, found = quiet.table, {}
    pulse = np.concatenate([each.stec for each in loud.series]) - table.stec
    for size in sizes:
        rows = table.station < f"{size:04d}"
        for peak in peaks:
            own = select_rows(replace(table, stec=table.stec + peak * pulse), rows)
            try:
                finding = at_given_time(own, loud.origin, loud.near, DEFAULTS, silent)
            except InputError:
                found[size, peak] = Outcome(False)
                continue
            posterior = finding.examination.posterior
            found[size, peak] = Outcome(
                finding.detected,
                float(distance_km(*source, *posterior.place)) if finding.detected else np.inf,
                credibility(posterior, *source),
                posterior.extent(0.95).area_km2,
            )
    return found


def _change(misses_km: list[float], before_km: list[float]) -> str:
    """The mean and its standard error, over the earthquakes that both networks detect."""
    pairs = np.array([before_km, misses_km])
    changes = np.diff(pairs[:, np.isfinite(pairs).all(axis=0)], axis=0)
    return f"{changes.mean():+.1f} ± {changes.std() / np.sqrt(changes.size):.1f} km"


def report() -> None:
    runs = [outcomes(seed) for seed in _SEEDS]
    print_table(
        ("Stations", "No pulse", *(f"{peak} TECU" for peak in PEAKS_TECU[1:])),
        [
            (f"{size:,}", *(sum(run[size, peak].detected for run in runs) for peak in PEAKS_TECU))
            for size in SIZES
        ],
    )
    rows = []
    for peak in PEAKS_TECU[2:]:
        before_km = None
        for size in SIZES:
            seen = [run[size, peak] for run in runs if run[size, peak].detected]
            misses_km = [run[size, peak].miss_km for run in runs]
            middle, worse = np.percentile(misses_km, (50, 80), method="higher")
            inside = sum(each.credibility < 0.95 for each in seen)
            area = f"{round(np.median([each.area_km2 for each in seen]), -2):,.0f} km²"
            misses = (f"{km:.0f} km" if km < np.inf else "undetected" for km in (middle, worse))
            change = _change(misses_km, before_km) if before_km else ""
            held, before_km = f"{inside} of {len(seen)}", misses_km
            rows.append((f"{peak} TECU", f"{size:,}", *misses, change, held, area))
    header = ["Median miss", "80th percentile", "Mean change from the row above"]
    header += ["In the 95 % region", "Its median area"]
    print_table(("Pulse", "Stations", *header), rows)
