"""Location errors on the real earthquakes and the replays, to the centre of the uplift."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import destination, distance_km
from locator.waveform.solution import WaveformSolution
from scenes.cases import DEFAULTS, PAPER, credibility, error_km
from scenes.earthquakes import DATA, EVENTS, Event
from scenes.recordings import replays, tec_of

_DEGREE_KM = 111.2
_BEARINGS = np.arange(0.0, 360.0, 90.0)
_LATE_S = (-600, -450, -300, -200, -120, -60, 60, 120, 200, 300, 450, 600)
_TRIPLES = 4
_TABLES = (
    *((event, event.folder) for event in EVENTS.values()),
    (EVENTS["illapel"], DATA / "more-stations"),
)


def _off(event: Event, bearing: float) -> tuple[float, float]:
    latitude, longitude = destination(*event.epicentre, bearing, _DEGREE_KM)
    return float(latitude), float(longitude)


def _holds(found: WaveformSolution, centre: tuple[float, float]) -> bool:
    return credibility(found.posterior, centre) < 0.95


def report() -> None:
    rows = []
    for event in EVENTS.values():
        for recipe, settings in (("joint", DEFAULTS), ("paper", PAPER)):
            centred, *shifted = (
                locator.locate(tec_of(event.folder), event.origin, near, settings=settings)
                for near in (event.epicentre, *(_off(event, each) for each in _BEARINGS))
            )
            distances = (
                error_km(centred, event.uplift_centre),
                distance_km(*event.epicentre, *event.uplift_centre),
                error_km(centred, event.epicentre),
                max(error_km(each, event.uplift_centre) for each in shifted),
            )
            rows.append((event.name, recipe, *(f"{km:.0f} km" for km in distances)))
    header = "Error", "The epicentre's error", "To the epicentre", "Worst error, `near` 1° off"
    print_table(("All stations", "Recipe", *header), rows)


def report_subsets() -> None:
    """A run with no detection counts as an endless error, and as a region that does not hold."""
    random, rows = np.random.default_rng(0), []
    for event in EVENTS.values():
        table = tec_of(event.folder)
        for label, count in (("one station", 1), ("three stations", 3)):
            runs = []
            for stations in combinations(np.unique(table.station).tolist(), count):
                settings = replace(DEFAULTS, stations=stations)
                near = _off(event, random.uniform(0, 360))
                found = locator.locate(table, event.origin, near, settings=settings)
                runs.append(
                    (error_km(found, event.uplift_centre), _holds(found, event.uplift_centre))
                )
            if runs:
                errors, held = np.transpose(runs)
                figures = np.isfinite(errors).sum(), f"{np.median(errors):.0f} km", int(held.sum())
                rows.append((f"{event.name}, {label}", len(runs), *figures))
    print_table(("Subsets", "Runs", "Detected", "Median error", "In the 95 % region"), rows)


def report_replays() -> None:
    rows = []
    for replay in sorted(replays().values(), key=lambda each: each.magnitude):
        found = locator.locate(tec_of(replay.path), replay.origin, replay.epicentre)
        centre, placed = replay.uplift_centre, ("", "", "")
        if found.detected:
            held = "yes" if _holds(found, centre) else "no"
            placed = f"{error_km(found, centre):.0f} km", held, found.grade.level
        score = f"{found.detection.score:.1f}"
        epicentre = f"{distance_km(*replay.epicentre, *centre):.0f} km"
        rows.append(
            (replay.name, f"{replay.magnitude:.1f}", found.status, score, *placed, epicentre)
        )
    header = "Status", "Score", "Error", "In the 95 % region", "Grade", "The epicentre's error"
    print_table(("Replay", "Mw", *header), rows)


def report_wrong_times() -> None:
    """Each table whole, each station alone, and a few sets of three, with ``near`` 1° off."""
    random, runs = np.random.default_rng(4), []
    for event, path in _TABLES:
        table = tec_of(path)
        names = np.unique(table.station)
        triples = (
            random.choice(names, 3, replace=False) for _ in range(_TRIPLES * (len(names) > 3))
        )
        for stations in (names, *names[:, None], *triples):
            settings = replace(DEFAULTS, stations=tuple(stations.tolist()))
            for late_s in _LATE_S:
                given, near = event.origin + duration(late_s), _off(event, random.uniform(0, 360))
                run = np.inf, False, False, False
                with suppress(locator.InputError):
                    if (found := locator.locate(table, given, near, settings=settings)).detected:
                        run = (
                            error_km(found, event.uplift_centre),
                            _holds(found, event.uplift_centre),
                            found.time_check.verdict == "overruled",
                            found.time_check.verdict == "assumed",
                        )
                runs.append((abs(late_s), *run))
    rows = np.rec.fromrecords(runs, names="off,error,held,overruled,assumed")
    groups = {
        "1 or 2 minutes off": rows.off <= 120,
        "3 to 5 minutes off": (rows.off > 120) & (rows.off <= 300),
        "7 to 10 minutes off": rows.off > 300,
    }
    header = "Runs", "With a place", "Overruled", "Said to rest on the time", "In the 95 % region"
    print_table(
        ("Given time", *header, "Median error"),
        [
            (
                name,
                chosen.sum(),
                len(placed),
                placed.overruled.sum(),
                placed.assumed.sum(),
                placed.held.sum(),
                f"{np.median(placed.error):.0f} km",
            )
            for name, chosen in groups.items()
            for placed in [rows[chosen & np.isfinite(rows.error)]]
        ],
    )


def report_scans() -> None:
    rows = []
    for event, path in _TABLES:
        result = locator.scan(path)
        found = "; ".join(
            f"{seconds(one.onset - event.origin):+.0f} ± {one.onset_sigma_s:.0f} s, "
            f"{error_km(one, event.uplift_centre):.0f} km, score {one.score:.0f}"
            for one in result.events
        )
        rejected = ", ".join(f"{str(one.time)[11:16]} {one.kind}" for one in result.rejected)
        rows.append((path.name, f"{result.hours:.1f}", found, rejected))
    print_table(("Data", "Hours", "Events: onset after the origin, and error", "Rejected"), rows)
