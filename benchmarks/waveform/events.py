"""Misses on the real earthquakes, for the joint recipe and the paper's."""

from contextlib import suppress
from itertools import combinations

import numpy as np

import locator
from benchmarks.common import DATA, EVENTS, Event, miss_km, print_table
from benchmarks.waveform.solving import DEFAULTS, Case, credibility, series_around
from locator.core.errors import InputError
from locator.core.progress import silent
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import destination, distance_km
from locator.tec.merging import select_rows
from locator.tec.series import Series
from locator.tec.table import TecTable
from locator.waveform.finding import at_given_time

_DEGREE_KM = 111.2
_BEARINGS = np.arange(0.0, 360.0, 45.0)


def report() -> None:
    series = {
        event: series_around(locator.extract_tec(locator.read(event.folder)), event.origin)
        for event in EVENTS.values()
    }
    print_table(
        (
            "All stations",
            "Recipe",
            "Miss",
            "To the epicentre",
            "Worst miss, centre 1° off",
            "Largest move, centre 1.5° off",
        ),
        [row for event, own in series.items() for row in _all_stations(event, own)],
    )
    random = np.random.default_rng(0)
    groups = {
        f"{event.name}, {label}": np.array(
            [
                _subset(event, own, stations, random.uniform(0, 360))
                for stations in combinations(sorted({each.station for each in own}), count)
            ]
        )
        for event, own in series.items()
        for label, count in (("one station", 1), ("three stations", 3))
    }
    groups = {name: rows for name, rows in groups.items() if len(rows)}
    groups["All"] = np.concatenate(list(groups.values()))
    print_table(
        (
            "Subsets",
            "Runs",
            "Detected",
            "Median miss",
            "95 % region reaches",
            "Paper's median miss",
        ),
        [
            (
                name,
                len(rows),
                np.isfinite(rows[:, 0]).sum(),
                f"{np.median(rows[:, 0]):.0f} km",
                f"{rows[:, 1].sum():.0f} ({rows[:, 1].mean():.0%})",
                f"{np.median(rows[:, 2]):.0f} km",
            )
            for name, rows in groups.items()
        ],
    )


def _case(event: Event, series: list[Series], bearing: float, degrees: float) -> Case:
    near = destination(*event.epicentre, bearing, degrees * _DEGREE_KM)
    return Case(series, event.origin, (float(near[0]), float(near[1])))


def _all_stations(event: Event, series: list[Series]) -> list[tuple[str, ...]]:
    rows = []
    for recipe, solve in (
        ("joint", lambda case: case.joint().examination.posterior.place),
        ("paper", Case.paper),
    ):
        centred = solve(_case(event, series, 0.0, 0.0))
        off, further = (
            [solve(_case(event, series, bearing, degrees)) for bearing in _BEARINGS]
            for degrees in (1.0, 1.5)
        )
        distances = (
            miss_km(event, *centred),
            distance_km(*event.epicentre, *centred),
            max(miss_km(event, *place) for place in off),
            max(distance_km(*centred, *place) for place in further),
        )
        rows.append((event.name, recipe, *(f"{distance:.0f} km" for distance in distances)))
    return rows


def _subset(
    event: Event, series: list[Series], stations: tuple[str, ...], bearing: float
) -> tuple[float, bool, float]:
    """A run with no detection counts as an endless miss, and as a region that does not reach."""
    case = _case(event, [each for each in series if each.station in stations], bearing, 1.0)
    finding, paper = case.joint(), case.paper()
    posterior = finding.examination.posterior
    return (
        miss_km(event, *posterior.place) if finding.detected else np.inf,
        finding.detected and credibility(posterior, *event.reference_line()) < 0.95,
        miss_km(event, *paper) if paper else np.inf,
    )


_SLIPS_S = (-600, -450, -300, -200, -120, -60, 60, 120, 200, 300, 450, 600)
_TRIPLES = 4
_TABLES = (
    *((event, event.folder) for event in EVENTS.values()),
    (EVENTS["illapel"], DATA / "more-stations"),
)


def report_wrong_times() -> None:
    """Each table whole, each station alone, and a few sets of three, centred 1° off."""
    random = np.random.default_rng(4)
    runs = []
    for event, path in _TABLES:
        table = locator.extract_tec(locator.read(path))
        names = np.unique(table.station)
        subsets = [names, *names[:, None]]
        subsets += [
            random.choice(names, 3, replace=False) for _ in range(_TRIPLES * (len(names) > 3))
        ]
        for stations in subsets:
            own = select_rows(table, np.isin(table.station, stations))
            for slip_s in _SLIPS_S:
                near = _case(event, [], random.uniform(0, 360), 1.0).near
                found = _mistimed(event, own, slip_s, near)
                runs.append((abs(slip_s), len(stations) == len(names), *found))
    rows = np.rec.fromrecords(runs, names="slip,whole,miss,reaches,overruled,onset")
    groups = {
        "1 or 2 minutes off": rows.slip <= 120,
        "3 to 5 minutes off": (rows.slip > 120) & (rows.slip <= 300),
        "7 to 10 minutes off": rows.slip > 300,
        "Whole tables only": rows.whole,
        "All": rows.slip > 0,
    }
    print_table(
        (
            "Given time",
            "Runs",
            "With a place",
            "Overruled",
            "95 % region reaches",
            "Median miss",
            "Median error of the onset",
        ),
        [
            (
                name,
                chosen.sum(),
                len(placed),
                placed.overruled.sum(),
                f"{placed.reaches.sum()} ({placed.reaches.mean():.0%})",
                f"{np.median(placed.miss):.0f} km",
                f"{np.median(np.abs(placed.onset)):.0f} s",
            )
            for name, chosen in groups.items()
            for placed in [rows[chosen & np.isfinite(rows.miss)]]
        ],
    )


def _mistimed(
    event: Event, table: TecTable, slip_s: float, near: tuple[float, float]
) -> tuple[float, bool, bool, float]:
    given = event.origin + duration(slip_s)
    with suppress(InputError):
        if (finding := at_given_time(table, given, near, DEFAULTS, silent)).detected:
            found = finding.examination
            reaches = credibility(found.posterior, *event.reference_line()) < 0.95
            late_s = seconds(found.onset - event.origin)
            return miss_km(event, *found.posterior.place), reaches, found.origin != given, late_s
    return np.inf, False, False, np.nan


def report_scans() -> None:
    rows = []
    for event, path in _TABLES:
        result = locator.scan(path)
        found = "; ".join(
            f"{seconds(one.onset - event.origin):+.0f} ± {one.onset_sigma_s:.0f} s, "
            f"{miss_km(event, one.latitude, one.longitude):.0f} km, score {one.score:.0f}"
            for one in result.events
        )
        rejected = ", ".join(f"{str(one.time)[11:16]} {one.kind}" for one in result.rejected)
        rows.append((path.name, f"{result.hours:.1f}", found, rejected))
    print_table(("Data", "Hours", "Events: onset after the origin, and miss", "Rejected"), rows)
