"""Volumes and places of the real earthquakes, and of another solver's sources."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import locator
from benchmarks.common import DATA, EVENTS, Event, miss_km, print_table
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import distance_km, from_plane_km
from locator.physics.gas.electrons import TIME_S, Responses, path_of, responses_to, slant_tec
from locator.physics.gas.solver import Mesh, Uplift
from locator.physics.media import media_at
from locator.rupture import priors
from locator.rupture.search import SETTLING_MINUTES, FirstAnswer, fit, soundings_of
from locator.rupture.settings import SizeSettings
from locator.rupture.solution import SizeSolution
from locator.rupture.wording import figure, span
from locator.series.solution import Range
from locator.tec.merging import in_window
from locator.tec.series import cut_series
from locator.tec.table import TecTable


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    event: Event
    centre: tuple[float, float]
    volume_km3: float
    remade: Uplift | None = None

    def table(self) -> TecTable:
        table = locator.extract_tec(locator.read(self.path))
        return _remade(table, self) if self.remade else table


ILLAPEL, TOHOKU = EVENTS["illapel"], EVENTS["tohoku"]
REAL = (
    Case("Illapel, eight stations", ILLAPEL.folder, ILLAPEL, (-31.13, -72.21), 13.6),
    Case("Illapel, three others", DATA / "more-stations", ILLAPEL, (-31.13, -72.21), 13.6),
    Case("Tohoku", TOHOKU.folder, TOHOKU, (37.98, 143.68), 174.0),
)


def simulated() -> list[Case]:
    with (DATA / "fullwave" / "truth.csv").open() as file:
        return [
            Case(
                "{file}: {peak_m} m, {radius_km} km".format(**row),
                DATA / "fullwave" / row["file"],
                ILLAPEL if row["time"].startswith("2015") else TOHOKU,
                (float(row["latitude"]), float(row["longitude"])),
                float(row["volume_km3"]),
            )
            for row in csv.DictReader(file)
        ]


def _remade(table: TecTable, case: Case) -> TecTable:
    """The source solved here, on cells half the usual size, with noise as before the event."""
    origin, random = case.event.origin, np.random.default_rng(0)
    responses = responses_to([case.remade], media_at(*case.centre, origin), Mesh(0.6, 3.6))
    time_s, stec = seconds(table.time - origin), table.stec.copy()
    for series in cut_series(table, origin, time_s.min(), time_s.max()):
        rows = (table.station == series.station) & (table.satellite == series.satellite)
        noise = np.diff(series.stec[series.time_s < 300]).std()
        tec = slant_tec(responses, path_of(series, responses.media), *case.centre)[:, 0, 0]
        stec[rows] = np.interp(time_s[rows], TIME_S, tec)
        stec[rows] += random.normal(0, noise, rows.sum()).cumsum()
    return replace(table, stec=stec)


@cache
def _responses(event: Event) -> Responses:
    """Shared by an event's cases. ``size`` takes the air over its own first place."""
    return responses_to(priors.UPLIFTS, media_at(*event.centroid, event.origin))


def _solve(
    table: TecTable, event: Event, minutes: float = 24.0, responses: Responses | None = None
) -> tuple[FirstAnswer, SizeSolution] | None:
    try:
        found = locator.locate(table, event.origin, event.epicentre)
    except locator.InputError:
        return None
    if not found.detected:
        return None
    first = FirstAnswer.of(found, 0.0 if found.origin == event.origin else 50.0)
    settings = SizeSettings(minutes=minutes)
    soundings = soundings_of(table, first, settings)
    responses = responses or _responses(event)
    return first, fit(soundings, first, responses, settings, settling_minutes=())


def _volume(size: SizeSolution) -> str:
    known: Range = size.volume_km3
    return f"{figure(known.value)} ({span(vars(known))}{' or more' * size.lower_bound})"


def report() -> None:
    rows, cases = [], [*REAL, *simulated()]
    cases.append(replace(cases[-1], name="The last, remade", remade=Uplift(12.0, 30.0, 50.0)))
    for case in cases:
        if not (solved := _solve(case.table(), case.event)):
            rows.append((case.name, case.volume_km3, "not detected", *[""] * 4))
            continue
        first, size = solved
        places = first.place, (size.latitude, size.longitude)
        rows.append(
            (
                case.name,
                case.volume_km3,
                _volume(size),
                "{value:.1f} ({low:.1f} to {high:.1f})".format(**vars(size.magnitude)),
                ", ".join(f"{distance_km(*case.centre, *place):.0f}" for place in places),
                ", ".join(f"{miss_km(case.event, *place):.0f}" for place in places if case in REAL),
                f"{size.variance_reduction:.0%}",
            )
        )
    places = "To the centre: search, size", "Miss: search, size"
    print_table(("Data", "Reference, km³", "Volume, km³", "Mw", *places, "Explained"), rows)


def report_settling() -> None:
    """The search too sees only the first minutes."""
    rows = []
    for case in REAL:
        table, origin, cells = case.table(), case.event.origin, []
        for minutes in SETTLING_MINUTES:
            early = in_window(table, (table.time.min(), origin + duration(60 * minutes)))
            solved = _solve(early, case.event, minutes)
            cells.append(_volume(solved[1]) if solved else "not detected")
        rows.append((case.name, *cells))
    print_table(("Volume, km³", *(f"{minutes:.0f} min" for minutes in SETTLING_MINUTES)), rows)


def report_air() -> None:
    """The air's motion is solved 600 km off, as a live event's may be."""
    rows, sides = [], {"north": (0, 600), "east": (600, 0), "south": (0, -600), "west": (-600, 0)}
    for case in REAL[::2]:
        table, event = case.table(), case.event
        own, (_, size) = _responses(event), _solve(table, event)
        cells = [_volume(size)]
        for offset_km in sides.values():
            place = map(float, from_plane_km(event.centroid, *offset_km))
            other = responses_to(priors.UPLIFTS, media_at(*place, event.origin))
            _, moved = _solve(table, event, responses=replace(other, media=own.media))
            away_km = distance_km(size.latitude, size.longitude, moved.latitude, moved.longitude)
            refused = ", refused" * (not other.serve(priors.UPLIFTS, own.media))
            cells.append(f"{_volume(moved)}, {away_km:.0f} km{refused}")
        rows.append((case.name, *cells))
    print_table(("Volume, km³", "Its own air", *(f"From the {side}" for side in sides)), rows)
