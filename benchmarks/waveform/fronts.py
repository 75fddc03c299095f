"""Made-up waves with a straight front, which no source within reach would send."""

from itertools import pairwise

import numpy as np

from benchmarks.common import print_table
from locator.detection.grading import LEVELS
from scenes.injections import SITES, quiet_case, with_front
from scenes.japan import quiet_network

_SPEEDS_KM_S = (0.3, 0.6, 1.2, 4.0)
_RUNS = 20


def _grade(stations: int, speeds_km_s: tuple[float, float], index: int) -> str:
    """Of the place that a front is given, if it is given one."""
    random = np.random.default_rng([7, index])
    if stations:
        quiet = quiet_network(stations, random)
    else:
        quiet = quiet_case(SITES[index % len(SITES)], random.uniform(30, 1400), random)
    speed_km_s, peak_tecu = np.exp(random.uniform(*np.log([speeds_km_s, (0.05, 0.5)]).T))
    solution = with_front(quiet, speed_km_s, peak_tecu, random).located()
    return solution.grade.level if solution.detected else ""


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
