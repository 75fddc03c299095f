"""Whole commands, from files to answer, beside their floors."""

import gzip
import os
import time
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.common import print_table
from benchmarks.network.files import FLAGS, SOURCE, network_files
from benchmarks.network.running import HERE, Timing, command, python
from locator.gnss.sphere import distance_km
from scenes.earthquakes import EVENTS

NATION = int(os.environ.get("IONOLOCATE_BENCHMARK_STATIONS", "1300"))
_EXAMPLE = HERE / "webapp/runs/example/illapel-2015.csv.gz"
_FLOORS = ["Floor: start + read + gunzip (s)", "Times the floor"]
_HEADER = ["locate", "Time (s)", "Processor time (s)", "Memory (MB)", "Location error (km)"]
_HEADER += _FLOORS

Place = tuple[float, float]


def events() -> None:
    illapel = EVENTS["illapel"]
    tutorial = "--time", str(illapel.origin), "--near=-31,-71.5"
    rows = [_located("The Illapel example", _EXAMPLE, tutorial, illapel.uplift_centre, 3)]
    for event in (illapel, EVENTS["tohoku"]):
        near = f"{event.epicentre[0] + 0.7:.2f},{event.epicentre[1] + 0.7:.2f}"
        flags = "--time", str(event.origin), f"--near={near}"
        rows.append(_located(event.name, event.folder, flags, event.uplift_centre, 3))
    print_table(_HEADER, rows)


def hundred() -> None:
    _network(min(100, NATION))


def nation() -> None:
    _network(NATION)


def scans() -> None:
    """A tenth of the network for a day, and halves and quarters of that."""
    rows, tenth = [], NATION // 10
    _warm()
    for stations, hours in ((tenth // 2, 6), (tenth, 6), (tenth // 2, 24), (tenth, 24)):
        scanned = command("scan", folder := network_files(stations, hours))
        errors = [_error_km(event, SOURCE) for event in scanned.answer["events"]]
        rows.append(
            [
                stations,
                hours,
                f"{scanned.wall_s:.1f}",
                f"{1000 * scanned.wall_s / stations / hours:.0f}",
                f"{scanned.peak_mb:,.0f}",
                ", ".join(errors) or "no source",
                *_floors(folder, scanned),
            ]
        )
    header = ["scan: stations", "Hours", "Time (s)", "A station-hour (ms)", "Memory (MB)"]
    print_table([*header, "Location errors (km)", *_FLOORS], rows)


def _network(stations: int) -> None:
    name, folder = f"{stations:,} stations", network_files(stations)
    print_table(_HEADER, [_located(name, folder, FLAGS, SOURCE, 1)])


def _located(
    name: str, folder: Path, flags: tuple[str, ...], truth: Place, times: int
) -> list[str]:
    _warm()
    run = command("locate", folder, *flags, times=times)
    costs = f"{run.wall_s:.1f}", f"{run.cpu_s:.1f}", f"{run.peak_mb:,.0f}"
    return [name, *costs, _error_km(run.answer, truth), *_floors(folder, run)]


def _error_km(answer: dict[str, Any], truth: Place) -> str:
    if answer["latitude"] is None:
        return "undetected"
    return f"{distance_km(*truth, answer['latitude'], answer['longitude']):.1f}"


@cache
def _warm() -> None:
    """Compile the bytecode and the kernels, as the first run after an installation does."""
    command("locate", network_files(10), *FLAGS)
    illapel = EVENTS["illapel"]
    command("locate", illapel.folder, "--time", illapel.origin, "--near=-31,-71")


@cache
def _start_s() -> float:
    return python("-c", "import numpy", times=5).wall_s


def _floors(folder: Path, timing: Timing) -> list[str]:
    """What any Python program must spend. Reading and gunzip are shared out over the cores."""
    reading_s = expanding_s = 0.0
    for path in folder.iterdir() if folder.is_dir() else [folder]:
        start = time.process_time()
        content = path.read_bytes()
        read = time.process_time()
        if path.suffix == ".gz":
            gzip.decompress(content)
        reading_s, expanding_s = reading_s + read - start, expanding_s + time.process_time() - read
    cores = len(os.sched_getaffinity(0))
    parts = _start_s(), reading_s / cores, expanding_s / cores
    return [" + ".join(f"{part:.3f}" for part in parts), f"{timing.wall_s / sum(parts):.0f}"]
