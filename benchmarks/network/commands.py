"""Whole commands, from files to answer, beside the release and beside their floors."""

import gzip
import os
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from benchmarks.common import EVENTS, miss_km, print_table
from benchmarks.network.files import FLAGS, SOURCE, network_files
from benchmarks.network.running import HERE, Timing, command, python, release_tree
from locator.gnss.sphere import distance_km

NATION = int(os.environ.get("IONOLOCATE_BENCHMARK_STATIONS", "1300"))
_EXAMPLE = HERE / "webapp/runs/example/illapel-2015.csv.gz"
_FLOORS = ["Floor: start + read + gunzip (s)", "Times the floor"]
_HEADER = ["locate", "Release (s)", "Now (s)", "Speed-up", "CPU (s)", "Memory, release / now (MB)"]
_HEADER += ["Miss, release / now (km)", "Answer moved (km)", *_FLOORS]

Miss = Callable[[float, float], float]
_from_source: Miss = partial(distance_km, *SOURCE)


def events() -> None:
    illapel = EVENTS["illapel"]
    tutorial = "--time", str(illapel.origin), "--near=-31,-71.5"
    rows = [_located("The Illapel example", _EXAMPLE, tutorial, partial(miss_km, illapel), 5, 5)]
    for event in (illapel, EVENTS["tohoku"]):
        near = f"{event.epicentre[0] + 0.7:.2f},{event.epicentre[1] + 0.7:.2f}"
        flags = "--time", str(event.origin), f"--near={near}"
        rows.append(_located(event.name, event.folder, flags, partial(miss_km, event), 3, 3))
    print_table(_HEADER, rows)


def hundred() -> None:
    _network(min(100, NATION), times=3, release_times=1)


def nation(release_times: int = 0) -> None:
    _network(NATION, 1, release_times)


def scans() -> None:
    """A tenth of the network for a day, and halves and quarters of that."""
    rows, tenth = [], NATION // 10
    _warm(HERE)
    for stations, hours in ((tenth // 2, 6), (tenth, 6), (tenth // 2, 24), (tenth, 24)):
        scanned = command("scan", folder := network_files(stations, hours))
        misses = [_miss(event, _from_source) for event in scanned.answer["events"]]
        rows.append(
            [
                stations,
                hours,
                f"{scanned.wall_s:.1f}",
                f"{1000 * scanned.wall_s / stations / hours:.0f}",
                f"{scanned.peak_mb:,.0f}",
                ", ".join(misses) or "no source",
                *_floors(folder, scanned),
            ]
        )
    header = ["scan: stations", "Hours", "Time (s)", "A station-hour (ms)", "Memory (MB)"]
    print_table([*header, "Misses (km)", *_FLOORS], rows)


def _network(stations: int, times: int, release_times: int) -> None:
    name, folder = f"{stations:,} stations", network_files(stations)
    print_table(_HEADER, [_located(name, folder, FLAGS, _from_source, times, release_times)])


def _located(
    name: str, folder: Path, flags: tuple[str, ...], miss: Miss, times: int, release_times: int
) -> list[str]:
    _warm(HERE)
    now = command("locate", folder, *flags, times=times)
    cells = ["", f"{now.wall_s:.2f}", "", f"{now.cpu_s:.1f}", f"{now.peak_mb:,.0f}"]
    cells += [_miss(now.answer, miss), ""]
    if release_times:
        _warm(release_tree())
        old = command("locate", folder, *flags, tree=release_tree(), times=release_times)
        cells[0], cells[2] = f"{old.wall_s:.2f}", f"{old.wall_s / now.wall_s:.1f}×"
        cells[4] = f"{old.peak_mb:,.0f} / {cells[4]}"
        cells[5] = f"{_miss(old.answer, miss)} / {cells[5]}"
        if old.answer["detected"]:
            there = old.answer["latitude"], old.answer["longitude"]
            cells[6] = _miss(now.answer, partial(distance_km, *there))
    return [name, *cells, *_floors(folder, now)]


def _miss(answer: dict[str, Any], miss: Miss) -> str:
    if answer["latitude"] is None:
        return "undetected"
    return f"{miss(answer['latitude'], answer['longitude']):.1f}"


@cache
def _warm(tree: Path) -> None:
    """Compile the bytecode and the kernels, as the first run after an installation does."""
    command("locate", network_files(10 if tree == HERE else 2), *FLAGS, tree=tree)
    illapel = EVENTS["illapel"]
    command("locate", illapel.folder, "--time", illapel.origin, "--near=-31,-71", tree=tree)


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
