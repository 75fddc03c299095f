"""Detection rates, error bars, grades and two-source fits, on real quiet recordings."""

from functools import cache
from itertools import pairwise

import numpy as np

from benchmarks.common import print_table
from benchmarks.waveform.injections import SITES, Rupture, inject, quiet_case
from benchmarks.waveform.solving import Case, credibility, two_sources
from locator.core.timescales import seconds
from locator.gnss.sphere import distance_km, to_plane_km
from locator.waveform.grading import LEVELS, grade_of

_INJECTIONS, _SCANNED = 400, 200
_PEAKS_TECU = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0)
_RUPTURES_OF_A_KIND = 30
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
    }
    print_table(
        (
            "Detected injections",
            "Runs",
            "In 1σ",
            "In 95 %",
            "Median miss",
            "90th percentile",
            "Paper's median miss",
        ),
        [
            (
                name,
                len(own),
                f"{own['in_ellipse'].mean():.0%}",
                f"{own['in_region'].mean():.0%}",
                f"{np.median(own['miss']):.0f} km",
                f"{np.percentile(own['miss'], 90):.0f} km",
                f"{np.median(own['paper_miss']):.0f} km",
            )
            for name, own in groups.items()
        ],
    )


def report_scan() -> None:
    """The first of the same injections, with no time and no place."""
    rows = []
    for index in range(_SCANNED):
        site, peak, case, truth = _injected(index)
        events = case.scanned()
        errors = [
            (
                distance_km(*truth, one.latitude, one.longitude),
                abs(seconds(one.onset - case.origin)),
            )
            for one in events
        ]
        rows.append((site, peak, len(events), *min(errors, default=(np.inf, np.inf))))
    runs = np.rec.fromrecords(rows, names="site,peak,events,miss,late")
    _print_rates("Found by the scan", runs, runs.events > 0)
    found = runs[runs.events > 0]
    close = (found.miss < 80) & (found.late < 120)
    print_table(
        ("Found", "More than once", "Within 120 s and 80 km", "Median miss"),
        [(len(found), np.sum(found.events > 1), close.sum(), f"{np.median(found.miss):.0f} km")],
    )


def report_ruptures() -> None:
    """Strong pulses at the mid-latitude sites, from one patch or two."""
    rows = []
    for length_km in (0, 100, 200, 300):
        found = []
        for index in range(_RUPTURES_OF_A_KIND):
            random = np.random.default_rng([3, index])
            heading = random.uniform(0, 360)
            quiet = quiet_case(SITES[index % _POLAR], random.uniform(30, 1400), random)
            case, _ = inject(quiet, 1.0, random, Rupture.line(length_km, heading, 2))
            pair = two_sources(case)
            if pair.warranted:
                found.append(
                    (pair.extent_km, abs((pair.direction_deg - heading + 180) % 360 - 180))
                )
        extent = turn = ""
        if found and length_km:
            extent_km, turn_deg = np.median(found, axis=0)
            extent, turn = f"{extent_km:.0f} km", f"{turn_deg:.0f}°"
        rows.append((f"{length_km} km", f"{len(found)} of {_RUPTURES_OF_A_KIND}", extent, turn))
    print_table(
        ("Patches apart", "Two warranted", "Median extent", "Median error of direction"), rows
    )


@cache
def _injections() -> np.recarray:
    rows = []
    for index in range(_INJECTIONS):
        site, peak, case, truth = _injected(index)
        finding = case.joint()
        posterior = finding.examination.posterior
        paper = case.paper() if finding.detected else None
        error = np.array(to_plane_km(posterior.place, *truth))
        rows.append(
            (
                site,
                peak,
                finding.detected,
                error @ np.linalg.inv(posterior.ellipse.covariance()) @ error < 1,
                credibility(posterior, *truth) < 0.95,
                np.hypot(*error),
                distance_km(*truth, *paper) if paper else np.inf,
                grade_of(finding.examination).level if finding.detected else "",
            )
        )
    return np.rec.fromrecords(
        rows, names="site,peak,detected,in_ellipse,in_region,miss,paper_miss,grade"
    )


def _injected(index: int) -> tuple[int, float, Case, tuple[float, float]]:
    random, site = np.random.default_rng([2, index]), index % len(SITES)
    peak = np.exp(random.uniform(np.log(_PEAKS_TECU[0]), np.log(_PEAKS_TECU[-1])))
    return (
        site,
        peak,
        *inject(quiet_case(SITES[site], random.uniform(30, 1400), random), peak, random),
    )
