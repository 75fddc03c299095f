"""Detection rates, error bars and grades, on real quiet recordings."""

from functools import cache
from itertools import pairwise

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.timescales import seconds
from locator.detection.grading import LEVELS, PASSING_WAVE
from locator.gnss.sphere import distance_km, to_plane_km
from scenes.cases import Case, credibility, error_km
from scenes.injections import SITES, inject, quiet_case

_INJECTIONS, _SCANNED = 400, 200
_PEAKS_TECU = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0)
_POLAR = SITES.index("NYA1_2024124")


def report_detection() -> None:
    runs = _injections()
    _print_rates("Detected", runs, runs["detected"])


def _print_rates(what: str, runs: np.recarray, found: np.ndarray) -> None:
    def rate(chosen: np.ndarray) -> str:
        return f"{found[chosen].sum()} of {chosen.sum()}"

    polar = runs["site"] == _POLAR
    print_table(
        ("Strongest pulse, TECU", f"{what}, mid-latitudes", f"{what}, polar"),
        [
            (f"{low} to {high}", rate(sized & ~polar), rate(sized & polar))
            for low, high in pairwise(_PEAKS_TECU)
            for sized in [(runs["peak"] >= low) & (runs["peak"] < high)]
        ],
    )


def report_coverage() -> None:
    runs = _injections()
    runs = runs[runs["detected"]]
    groups = {
        "All": runs,
        "Under 0.25 TECU": runs[runs["peak"] < 0.25],
        "0.25 TECU and over": runs[runs["peak"] >= 0.25],
        **{f"Graded {level}": runs[runs["grade"] == level] for level in LEVELS},
        "Said to be perhaps a passing wave": runs[runs["distant"]],
        "Said to rest on the given time": runs[runs["assumed"]],
    }
    print_table(
        (
            "Detected injections",
            "Runs",
            "In 1σ",
            "In 95 %",
            "Median error",
            "90th percentile",
        ),
        [
            (
                name,
                len(own),
                f"{own['in_ellipse'].mean():.0%}",
                f"{own['in_region'].mean():.0%}",
                f"{np.median(own['error']):.0f} km",
                f"{np.percentile(own['error'], 90):.0f} km",
            )
            for name, own in groups.items()
            if len(own)
        ],
    )


def report_scan() -> None:
    """The first of the same injections, with no time and no place."""
    rows = []
    for index in range(_SCANNED):
        site, peak, case, truth = _injected(index)
        events = locator.scan(case.table).events
        errors = [
            (
                distance_km(*truth, one.latitude, one.longitude),
                abs(seconds(one.onset - case.origin)),
            )
            for one in events
        ]
        rows.append((site, peak, len(events), *min(errors, default=(np.inf, np.inf))))
    runs = np.rec.fromrecords(rows, names="site,peak,events,error,late")
    _print_rates("Found by the scan", runs, runs.events > 0)
    found = runs[runs.events > 0]
    close = (found.error < 80) & (found.late < 120)
    print_table(
        ("Found", "More than once", "Within 120 s and 80 km", "Median error"),
        [(len(found), np.sum(found.events > 1), close.sum(), f"{np.median(found.error):.0f} km")],
    )


@cache
def _injections() -> np.recarray:
    rows = []
    for index in range(_INJECTIONS):
        site, peak, case, truth = _injected(index)
        found, in_ellipse = case.located(), False
        if found.detected:
            error = np.array(to_plane_km((found.latitude, found.longitude), *truth))
            in_ellipse = error @ np.linalg.inv(found.ellipse.covariance()) @ error < 1
        rows.append(
            (
                site,
                peak,
                found.detected,
                in_ellipse,
                credibility(found.posterior, truth) < 0.95,
                error_km(found, truth),
                found.grade.level if found.detected else "",
                PASSING_WAVE in found.notices,
                found.detected and found.time_check.verdict == "assumed",
            )
        )
    return np.rec.fromrecords(
        rows, names="site,peak,detected,in_ellipse,in_region,error,grade,distant,assumed"
    )


def _injected(index: int) -> tuple[int, float, Case, tuple[float, float]]:
    random, site = np.random.default_rng([2, index]), index % len(SITES)
    peak = np.exp(random.uniform(np.log(_PEAKS_TECU[0]), np.log(_PEAKS_TECU[-1])))
    return (
        site,
        peak,
        *inject(quiet_case(SITES[site], random.uniform(30, 1400), random), peak, random),
    )
