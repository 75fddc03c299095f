"""Made-up waves with a straight front, which no source within reach would send."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.common import print_table
from benchmarks.waveform.injections import SITES, quiet_case
from benchmarks.waveform.networks import quiet_network
from benchmarks.waveform.solving import Case
from locator.gnss.sphere import to_plane_km
from locator.waveform.grading import LEVELS, grade_of

_SPEEDS_KM_S = (0.3, 0.6, 1.2, 4.0)
_RUNS = 20


def with_front(
    quiet: Case, speed_km_s: float, peak_tecu: float, random: np.random.Generator
) -> Case:
    """A swing or two that passes the centre when a source's pulse would, from any side."""
    heading, passing_s, period_s, length = random.uniform(
        (0, 600, 200, 0.25), (2 * np.pi, 900, 400, 0.7)
    )
    crossed = []
    for series in quiet.series:
        east_km, north_km = to_plane_km(quiet.near, *series.pierce_points(300))
        along_km = east_km * np.sin(heading) + north_km * np.cos(heading)
        cycles = (series.time_s - passing_s - along_km / speed_km_s) / period_s
        swing = np.sin(2 * np.pi * cycles) * np.exp(-0.5 * (cycles / length) ** 2)
        crossed.append(replace(series, stec=series.stec + peak_tecu * swing))
    return replace(quiet, series=crossed)


def _grade(stations: int, speeds_km_s: tuple[float, float], index: int) -> str:
    """Of the place that a front is given, if it is given one."""
    random = np.random.default_rng([7, index])
    if stations:
        quiet = quiet_network(stations, random)
    else:
        quiet = quiet_case(SITES[index % len(SITES)], random.uniform(30, 1400), random)
    speed_km_s, peak_tecu = np.exp(random.uniform(*np.log([speeds_km_s, (0.05, 0.5)]).T))
    finding = with_front(quiet, speed_km_s, peak_tecu, random).joint()
    return grade_of(finding.examination).level if finding.detected else ""


def _cell(stations: int, speeds_km_s: tuple[float, float]) -> str:
    grades = [_grade(stations, speeds_km_s, index) for index in range(_RUNS)]
    given = ", ".join(f"{grades.count(level)} {level}" for level in LEVELS if level in grades)
    return f"{sum(map(bool, grades))} of {_RUNS}" + (f" ({given})" if given else "")


def report() -> None:
    networks = {"1 to 5 real stations": 0, "10 simulated": 10, "100 simulated": 100}
    rows = [
        ("{:g} to {:g} km/s".format(*speeds), *(_cell(each, speeds) for each in networks.values()))
        for speeds in pairwise(_SPEEDS_KM_S)
    ]
    print_table(("Fronts that were given a place", *networks), rows)
