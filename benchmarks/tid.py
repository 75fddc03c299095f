"""``tid`` on Haida Gwaii, with made-up tsunamis, and on injected trains.

python -m benchmarks.tid [haida] [false] [injections]
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import wrap_longitude
from locator.gravity_waves.attribution import attributed
from locator.gravity_waves.results import Disturbance, TidResult
from locator.tec.merging import in_window, select_rows, starts_pair
from locator.tec.table import TecTable
from scenes import gravity_wave as scene
from scenes.earthquakes import DATA

SET_ON = (
    "quiet/NIST_2023001",
    "quiet/ESBC_2020177",
    "restless/storm_2015076",
    "restless/equator_2024011",
    "restless/equator_2003103",
)
KEPT_BACK = (
    "quiet/NL_2021001",
    "quiet/NYA1_2024124",
    "restless/flare_2003301",
    "restless/storm_2003303",
)
NETWORKS = {
    "1 station, GPS": ("quiet/NL_2021001", ("ZEGV",), "G"),
    "1 station, GPS and GLONASS": ("quiet/NL_2021001", ("ZEGV",), "GR"),
    "2 stations, GPS": ("quiet/NL_2021001", ("ZEGV", "ROVN"), "G"),
    "5 stations, GPS": ("quiet/NL_2021001", (), "G"),
    "1 station, four systems": ("quiet/ESBC_2020177", (), "GREC"),
}
AMPLITUDES_TECU, TRIALS, TSUNAMIS = (0.1, 0.2, 0.5), 12, 1000
HOUR, LEAD_S = np.timedelta64(1, "h"), 6 * 3600.0


@cache
def day(folder: str) -> TecTable:
    return locator.extract_tec(locator.read(sorted((DATA / folder).iterdir())))


def haida() -> None:
    files, rows = sorted(scene.HAIDA_GWAII.iterdir()), []
    locator.tid(files, scene.ORIGIN, scene.EPICENTRE)  # Loads the kernels and the relief.
    for label, origin, epicentre in (
        ("True", scene.ORIGIN, scene.EPICENTRE),
        ("6 h earlier", scene.ORIGIN - 6 * HOUR, scene.EPICENTRE),
        ("6 h later", scene.ORIGIN + 6 * HOUR, scene.EPICENTRE),
        ("In Chile", scene.ORIGIN, scene.CHILE),
        (
            "In Chile, timed to arrive with the train",
            scene.ORIGIN - duration(9.5 * 3600),
            scene.CHILE,
        ),
    ):
        began = time.process_time()
        result = locator.tid(files, origin, epicentre)
        called = sum(one.tsunami for one in result.disturbances)
        train = max(result.disturbances, key=lambda one: one.log_bayes)
        rows.append([label, called, train.reason, f"{time.process_time() - began:.1f}"])
        if label == "True":
            print(replace(train, sightings=()), {one.satellite for one in train.sightings}, "\n")
    print_table(["Origin", "Called a tsunami's", "The strongest train", "Processor, s"], rows)


def false() -> None:
    """Each site is put in mid-ocean, and every tsunami passes it during the day."""
    random = np.random.default_rng(35)
    for folders in (SET_ON, KEPT_BACK):
        rows = []
        for name, table in sites(folders):
            began = time.process_time()
            result = locator.tid(table)
            took_s = (time.process_time() - began) / len(result.stations)
            resolved = [one for one in result.disturbances if one.speed_m_s]
            called = sum(is_called(result, resolved, random) for _ in range(TSUNAMIS))
            chance = sum(
                bool(one.speed_m_s) for one in locator.tid(moved_apart(table, random)).disturbances
            )
            rows.append(
                [name, len(result.disturbances), len(resolved), chance, called, f"{took_s:.1f}"]
            )
        totals = [sum(row[column] for row in rows) for column in range(1, 5)]
        header = ["Site", "Trains", "Resolved", "Resolved by chance", f"Called, of {TSUNAMIS} each"]
        print_table([*header, "s a station"], [*rows, [f"All {len(rows)}", *totals, ""]])


def sites(folders: tuple[str, ...]) -> Iterator[tuple[str, TecTable]]:
    for folder in folders:
        table = day(folder)
        for name in np.unique(table.station):
            yield f"{folder} {name}", select_rows(table, table.station == name)
        if "NL" in folder:
            yield f"{folder} together", table


def is_called(result: TidResult, trains: list[Disturbance], random: np.random.Generator) -> bool:
    origin = result.start - duration(LEAD_S)
    passes_s = LEAD_S + random.uniform(0, seconds(result.end - result.start))
    place = next(iter(result.stations.values()))
    front_at = scene.open_ocean(place, passes_s, random.uniform(180, 240), random.uniform(0, 360))
    return any(attributed(one, origin, front_at).tsunami for one in trains)


def moved_apart(table: TecTable, random: np.random.Generator) -> TecTable:
    """Each series up to two hours early or late, so that no wave crosses from one to another."""
    pairs = np.cumsum(starts_pair(table)) - 1
    shifts_s = 60 * random.integers(-120, 121, pairs[-1] + 1)
    return replace(table, time=table.time + duration(shifts_s[pairs]))


def injections() -> None:
    rows, errors = [], []
    for label, (folder, stations, systems) in NETWORKS.items():
        table = day(folder)
        kept = np.isin(table.satellite.astype("U1"), list(systems))
        table = select_rows(table, kept & np.isin(table.station, stations or table.station))
        row = [label]
        for amplitude_tecu in AMPLITUDES_TECU:
            trials = [trial(table, amplitude_tecu, seed) for seed in range(TRIALS)]
            found = [one for one in trials if one]
            row.append(f"{len(found)}, {sum(one[0] for one in found)}")
            errors += [one[1:] for one in found]
        rows.append(row)
    print(f"Of {TRIALS} trains: resolved, and called the tsunami's")
    print_table(["Network", *(f"{one} TECU" for one in AMPLITUDES_TECU)], rows)
    sizes = np.abs(errors)
    print(f"Errors of the {len(sizes)} that were resolved")
    print_table(
        ["", "Median", "90th percentile", "Within 2σ"],
        [
            ["Speed, %", *np.quantile(sizes[:, 0], [0.5, 0.9]).round(), (sizes[:, 1] < 2).sum()],
            ["Azimuth, °", *np.quantile(sizes[:, 2], [0.5, 0.9]).round(), (sizes[:, 3] < 2).sum()],
            ["Period, %", *np.quantile(sizes[:, 4], [0.5, 0.9]).round(), ""],
        ],
    )


def trial(table: TecTable, amplitude_tecu: float, seed: int) -> tuple[float, ...] | None:
    """The verdict and the errors of the clearest resolved train at the time of the injection."""
    random = np.random.default_rng(seed)
    zero = table.time.min() + duration(3600 * (3 + 18 * (seed + 0.5) / TRIALS))
    table = in_window(table, (zero - 2 * HOUR, zero + 3 * HOUR))
    place = table.station_latitude[0], table.station_longitude[0]
    speed_m_s, azimuth_deg, period_s = random.uniform((180, 0, 540), (240, 360, 1500))
    front = scene.plane_front(place, speed_m_s, azimuth_deg)
    layer = random.uniform((230, 2), (310, 5))
    result = locator.tid(scene.with_train(table, zero, front, period_s, amplitude_tecu, *layer))
    front_at = scene.open_ocean(place, LEAD_S, speed_m_s, azimuth_deg)
    trains = [attributed(one, zero - duration(LEAD_S), front_at) for one in result.disturbances]
    timely = [one for one in trains if one.speed_m_s and 0 < one.front.peak_lag_s < 3 * period_s]
    if not (train := max(timely, key=lambda one: one.log_bayes, default=None)):
        return None
    faster, turn_deg = train.speed_m_s - speed_m_s, wrap_longitude(train.azimuth_deg - azimuth_deg)
    return (
        train.tsunami,
        100 * faster / speed_m_s,
        faster / train.speed_error_m_s,
        turn_deg,
        turn_deg / train.azimuth_error_deg,
        100 * (train.period_s / period_s - 1),
    )


if __name__ == "__main__":
    for part in (haida, false, injections):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
