"""Location errors on the real earthquakes, to the centre of the uplift."""

from dataclasses import replace
from itertools import combinations

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.timescales import duration, seconds
from locator.detection.grading import PASSING_WAVE
from locator.gnss.sphere import destination, distance_km
from locator.physics.forward import Pulse
from locator.simulation.earthquake import SyntheticEarthquake
from locator.tec.filters import band_pass
from locator.waveform.search import model_for
from locator.waveform.solution import WaveformSolution
from scenes.cases import DEFAULTS, PAPER, Case, credibility, error_km, series_around
from scenes.earthquakes import DATA, EVENTS, Event
from scenes.recordings import replays, tec_of

_DEGREE_KM = 111.2
_LATE_S = (-300, -180, 180, 300)
_TRIPLES = 10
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
    """With the catalogue's time, and its epicentre as ``near``."""
    madrigal = ((EVENTS["tohoku"], each) for each in sorted(DATA.glob("madrigal/*.gz")))
    rows = []
    for event, path in (*_TABLES, *madrigal):
        found, paper = (
            locator.locate(tec_of(path), event.origin, event.epicentre, settings=settings)
            for settings in (DEFAULTS, PAPER)
        )
        centre, placed = event.uplift_centre, ("", "", "", "")
        if found.detected:
            held = "yes" if _holds(found, centre) else "no"
            errors = (f"{error_km(each, centre):.0f} km" for each in (found, paper))
            placed = next(errors), held, found.grade.level, next(errors)
        epicentre = f"{distance_km(*event.epicentre, *centre):.0f} km"
        rows.append((path.name.removesuffix(".csv.gz"), found.status, *placed, epicentre))
    header = "Error", "In the 95 % region", "Grade", "`zedek2021`'s error", "The epicentre's error"
    print_table(("Data", "Status", *header), rows)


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
                held, distant = _holds(found, event.uplift_centre), PASSING_WAVE in found.notices
                assumed = found.detected and found.time_check.verdict == "assumed"
                runs.append((error_km(found, event.uplift_centre), held, distant, assumed))
            if runs:
                errors, *flags = np.transpose(runs)
                figures = (
                    np.isfinite(errors).sum(),
                    f"{np.median(errors):.0f} km",
                    *(int(each.sum()) for each in flags),
                )
                rows.append((f"{event.name}, {label}", len(runs), *figures))
    header = "Subsets", "Runs", "Detected", "Median error", "In the 95 % region"
    print_table((*header, "Perhaps a passing wave", "Rests on the time"), rows)


def report_weak_replays() -> None:
    """The replays of the paper's two earthquakes, alone and with the pulse that the paper shows."""
    rows = []
    for name, recorded_tecu in (("van-2011", 0.25), ("kaikoura-2016", 0.11)):
        replay = replays()[name]
        series = series_around(tec_of(replay.path), replay.origin)
        model = model_for(replay.uplift_centre, replay.origin, DEFAULTS)
        earthquake = SyntheticEarthquake(model, replay.uplift_centre, Pulse(onset_s=10))
        pulses = [earthquake.tec(each) for each in series]
        shown = [
            np.abs(band_pass(tec, each.interval_s))
            for tec, each in zip(pulses, series, strict=True)
        ]
        peaks = np.array([each.max() for each in shown])
        own = []
        for at in np.argsort(-peaks)[:8]:
            one = series[at]
            during = np.abs(one.time_s - one.time_s[shown[at].argmax()]) < 120
            own.append(np.abs(band_pass(one.stec, one.interval_s))[during].max())
        strongest = replace(DEFAULTS, stations=(series[peaks.argmax()].station,))
        scores = []
        for share, settings in ((0, DEFAULTS), (1, DEFAULTS), (1, strongest), (0.5, DEFAULTS)):
            scale = share * recorded_tecu / peaks.max()
            added = [
                replace(s, stec=s.stec + scale * tec) for s, tec in zip(series, pulses, strict=True)
            ]
            found = Case(added, replay.origin, replay.epicentre).located(settings)
            scores.append(
                f"{found.detection.score:.1f}{'' if found.detected else ', not detected'}"
            )
        rows.append((name, f"{np.median(own):.2f}", recorded_tecu, *scores))
    header = "Its first pulse, TECU", "The recorded one", "Score", "With the recorded one added"
    print_table(("Replay", *header, "From one station", "With half of it"), rows)


def report_wrong_times() -> None:
    """Sets of three of Illapel's stations, with ``near`` 1° off."""
    random, runs, event = np.random.default_rng(4), [], EVENTS["illapel"]
    table, centre = tec_of(event.folder), event.uplift_centre
    for _ in range(_TRIPLES):
        stations = random.choice(np.unique(table.station), 3, replace=False)
        settings = replace(DEFAULTS, stations=tuple(stations.tolist()))
        for late_s in _LATE_S:
            given, near = event.origin + duration(late_s), _off(event, random.uniform(0, 360))
            found = locator.locate(table, given, near, settings=settings)
            verdict = found.time_check.verdict if found.detected else ""
            errors = error_km(found, centre), _holds(found, centre)
            runs.append((late_s, *errors, verdict == "overruled", verdict == "assumed"))
    rows = np.rec.fromrecords(runs, names="off,error,held,overruled,assumed")
    groups = {
        f"{abs(s) // 60} minutes {'late' if s > 0 else 'early'}": rows.off == s for s in _LATE_S
    }
    header = "Runs", "With a place", "Overruled", "Said to rest on the time", "In the 95 % region"
    print_table(
        ("Given time", *header, "Median error", "Worst"),
        [
            (
                name,
                chosen.sum(),
                len(placed),
                placed.overruled.sum(),
                placed.assumed.sum(),
                placed.held.sum(),
                f"{np.median(placed.error):.0f} km",
                f"{placed.error.max():.0f} km",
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
