"""python -m benchmarks.planning [PART ...]: the figures of docs/coverage.md."""

import sys
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import locator
from benchmarks.common import print_table
from locator.detection.rule import winning_alternative
from locator.detection.silence import silence_of
from locator.gnss.sphere import destination
from locator.pipeline.origin_time import best_origin
from locator.rupture import limits
from locator.rupture.forward import air_responses
from locator.series.places import places_by_name
from locator.tec.merging import select_rows
from locator.tec.table import TecTable
from locator.waveform.search import GridSearch, model_for
from scenes.cases import DEFAULTS, Place
from scenes.earthquakes import DATA
from scenes.injections import quiet_table
from scenes.recordings import tec_of
from scenes.ruptures import Known, replayed
from scenes.uplifts import injections, quiet_network

_BANDS = (0.0, 0.1, 0.3, 1.0, 3.0, np.inf)
"""Of the raised volume over the limit."""


class Outcome(NamedTuple):
    name: str
    stations: int
    raised_km3: float
    limit_km3: float
    status: str


def injected(
    days: Sequence[TecTable], events: Sequence[Known], networks: int, seed: int
) -> Iterator[Outcome]:
    """Faults of 1 to 3 times the limit at each event's place: at its hour, and 12 hours later."""
    random = np.random.default_rng(seed)
    for event in events:
        for number in range(networks):
            origin = event.origin + np.timedelta64(12 * (3 * number >= 2 * networks), "h")
            count = int(random.choice([1, 2, 3, 5, 8]))
            quiet = quiet_network(days, event.epicentre, origin, count, random)
            for one in injections(quiet, 3 ** random.random(4), random):
                status = _status(one.case.table, origin, event.epicentre)
                yield Outcome(event.name, count, one.raised_km3, one.limit_km3, status)


def on_setting_days() -> Iterator[Outcome]:
    days = [quiet_table("ESBC_2020177"), quiet_table("NL_2021001")]
    return injected(days, list(replayed().values())[::2], 4, seed=2)


def on_other_days() -> Iterator[Outcome]:
    hawaii = tec_of(DATA / "events/haida-gwaii-2012")
    before_the_tsunami = select_rows(hawaii, hawaii.time < np.datetime64("2012-10-28T07:00"))
    days = [quiet_table("NIST_2023001"), before_the_tsunami]
    return injected(days, list(replayed().values())[1::2], 4, seed=3)


def on_replays() -> Iterator[Outcome]:
    """Each replay's first 16 stations, then four of them, then two, then three single ones."""
    random = np.random.default_rng(0)
    for event in replayed().values():
        table = tec_of(event.path)
        names = np.unique(table.station)[:16]
        for count in (16, 4, 2, 1, 1, 1):
            kept = np.isin(table.station, random.choice(names, count, replace=False))
            yield _outcome(event, select_rows(table, kept))


def _outcome(event: Known, table: TecTable) -> Outcome:
    air = air_responses(model_for(event.epicentre, event.origin, DEFAULTS).media)
    prepared = limits.searched_series(table, event.origin, event.epicentre, DEFAULTS)
    limit_km3 = float(limits.limit_km3(limits.network_power(air, prepared, event.epicentre)))
    status = _status(table, event.origin, event.epicentre)
    return Outcome(event.name, len(np.unique(table.station)), event.volume_km3, limit_km3, status)


def _status(table: TecTable, origin: np.datetime64, epicentre: Place) -> str:
    """That of ``locate``, which would go on to refine the place or to look at other hours."""
    found = best_origin(GridSearch(table, DEFAULTS, origin, epicentre), epicentre, only_detect=True)
    if found.detected:
        return "located"
    return silence_of(found.trial, epicentre, winning_alternative(found.detection)).status


def report(outcomes: Sequence[Outcome]) -> None:
    rows = []
    for low, high in pairwise(_BANDS):
        said = [one.status for one in outcomes if low <= one.raised_km3 / one.limit_km3 < high]
        counts = said.count("located"), said.count("not_detected")
        rows += [(f"{low:g} to {high:g}", len(said), *counts, len(said) - sum(counts))] * bool(said)
    print_table(("Volume over limit", "Cases", "Located", "Not detected", "Other status"), rows)


def maps_against_replays() -> None:
    """``coverage`` is told only the first 16 stations' places and the date."""
    rows = []
    for event in replayed().values():
        table = tec_of(event.path)
        table = select_rows(table, np.isin(table.station, np.unique(table.station)[:16]))
        north, east = event.epicentre
        region = locator.CoverageSettings(region=f"{north - 0.2},{east - 0.2},{north},{east}")
        mapped = locator.coverage(
            places_by_name(table), event.origin, event.epicentre, settings=region
        )
        own = _outcome(event, table)
        figures = own.raised_km3, mapped.day.at_place_km3, mapped.night.at_place_km3, own.limit_km3
        rows.append((event.name, *(f"{each:.3g}" for each in figures), own.status))
    print_table(("Replay", "km³", "Map by day", "Map by night", "From its data", "Status"), rows)


def speed() -> None:
    random, rows = np.random.default_rng(0), []
    for reach_km in (500.0, 1500.0):
        spread = random.uniform(0, 360, 100), reach_km * np.sqrt(random.random(100))
        places = zip(*destination(36.0, 138.0, *spread), strict=True)
        start_s = time.process_time()
        locator.coverage({f"S{at}": place for at, place in enumerate(places)}, "2023-03-01")
        rows.append((f"{reach_km:.0f} km", f"{time.process_time() - start_s:.0f} s"))
    print_table(("100 stations within", "Processor time"), rows)


_PARTS = {
    "setting": lambda: report(list(on_setting_days())),
    "other": lambda: report(list(on_other_days())),
    "replays": lambda: report(list(on_replays())),
    "maps": maps_against_replays,
    "speed": speed,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or _PARTS:
        _PARTS[part]()
