"""False alarms of ``locate`` and ``scan`` on whole days with no earthquake, a station at a time."""

from collections import Counter
from contextlib import suppress

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.errors import InputError
from locator.detection.results import ScanResult
from locator.gnss.sphere import destination
from locator.pipeline.origin_time import overrules
from locator.series.window import window_around
from locator.tec.merging import in_window, select_rows
from locator.tec.table import TecTable
from scenes.earthquakes import DATA

SET_ON = {
    "quiet/ESBC_2020177": ("ESBC00DNK",),
    "quiet/NYA1_2024124": ("NYA1",),
    "restless/flare_2003301": ("ANKR", "ASC1"),
    "restless/storm_2003303": ("AMC2",),
    "restless/equator_2024011": ("BELE",),
}
"""The stations whose days the thresholds were set on. The others were not looked at."""
_MINUTES = range(35, 1400, 15)


def report() -> None:
    folders = [
        f"{kind}/{day.name}"
        for kind in ("quiet", "restless")
        for day in sorted((DATA / kind).iterdir())
    ]
    rows = []
    for folder in folders:
        table = locator.extract_tec(locator.read(DATA / folder))
        for station in np.unique(table.station).tolist():
            own = select_rows(table, table.station == station)
            use = "set" if station in SET_ON.get(folder, ()) else "held out"
            rows.append((use, f"{station}, {folder.split('/')[1]}", *station_day(own)))
        if "NL_" in folder:  # Near enough to one another to be searched together.
            rows.append(("held out", f"All five, {folder.split('/')[1]}", *station_day(table)))
    rows.sort(key=lambda row: row[0] != "set")
    for use in ("set", "held out"):
        counts = np.sum([row[2:5] for row in rows if row[0] == use], axis=0)
        rows.append((use, "All", *counts, ""))
    header = (
        "Thresholds",
        "Station and day",
        "Windows",
        "With a place",
        "GridResult's events",
        "GridResult's rejections",
    )
    print_table(header, rows)


def station_day(table: TecTable) -> tuple[int, int, int, str]:
    scan = locator.scan(table)
    day = table.time[len(table) // 2].astype("datetime64[D]").astype("datetime64[ns]")
    alarms = []
    for minute in _MINUTES:
        with suppress(InputError):
            alarms.append(_gives_place(table, day + np.timedelta64(minute, "m"), minute, scan))
    kinds = Counter(each.kind for each in scan.rejected).most_common()
    return len(alarms), sum(alarms), len(scan.events), ", ".join(f"{n} {kind}" for kind, n in kinds)


def _gives_place(table: TecTable, time: np.datetime64, seed: int, scan: ScanResult) -> bool:
    """``locate`` gets 160 minutes. The day's one scan stands for its look at the other hours."""
    random = np.random.default_rng([1, seed])
    station = table.station_latitude[0], table.station_longitude[0]
    latitude, longitude = destination(*station, random.uniform(0, 360), random.uniform(50, 300))
    around = in_window(table, window_around(time))
    if locator.locate(around, time, (float(latitude), float(longitude))).detected:
        return True
    return any(overrules(each, time) for each in scan.events)
