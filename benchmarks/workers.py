"""Two workers against one, on real Postgres and Redis.

python -m benchmarks.workers [runs] [network] [long] [zip] [days]

Each worker is held to a core of its own, as if it were another machine; a lone worker would
otherwise spread its threads over both. Times run from the first submission to the last result.
A shared machine's speed drifts, so one and two workers take turns, and their mean times are given.
"""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

import locator
from benchmarks.common import print_table
from benchmarks.network.commands import NATION
from benchmarks.network.files import NEAR, ORIGIN, network_files
from benchmarks.network.running import peak_memory
from ionolocate.services.attach import attached, migrate
from locator.tec.csv_table import write_table
from scenes.earthquakes import EVENTS

_RUNS, _DAYS, _SCANNED_STATIONS = 4, 12, 3


@dataclass(frozen=True)
class Load:
    title: str
    files: dict[str, bytes]
    method: str = "waveform"
    time: np.datetime64 | None = ORIGIN
    near: tuple[float, float] = NEAR
    count: int = 1
    rounds: int = 4


def runs() -> Load:
    event, title = EVENTS["tohoku"], f"{_RUNS} Tohoku runs"
    return Load(title, _files(event.folder), time=event.origin, near=event.epicentre, count=_RUNS)


def network() -> Load:
    files = _files(network_files(NATION))
    return Load(f"1 run of {NATION:,} stations, files of 75 minutes", files, rounds=11)


def long_files() -> Load:
    """They cover all the time that a run reads, as daily files do."""
    return Load(f"1 run of {NATION:,} stations, files of 6 hours", _files(network_files(NATION, 6)))


def zipped() -> Load:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in network().files.items():
            archive.writestr(name, content)
    return Load(f"1 run of {NATION:,} stations in a zip", {"all.zip": packed.getvalue()})


def days() -> Load:
    """One day's TEC, written again for each day."""
    table, files = locator.extract_tec(locator.read(network_files(_SCANNED_STATIONS, 24))), {}
    for day in range(_DAYS):
        write_table(replace(table, time=table.time + np.timedelta64(day, "D")), csv := io.BytesIO())
        files[f"{day}.csv"] = csv.getvalue()
    return Load(f"A scan of {_DAYS} days of {_SCANNED_STATIONS} stations", files, "scan", None)


def _files(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def seconds_for(load: Load) -> float:
    from django.db import transaction

    from webapp.runs.life_cycle import submit
    from webapp.runs.models import Run
    from webapp.store.inputs import add_input

    origin = None if load.time is None else load.time.item().replace(tzinfo=UTC)
    with transaction.atomic():
        for _ in range(load.count):
            run = Run.objects.create(
                time=origin, latitude=load.near[0], longitude=load.near[1], methods=[load.method]
            )
            for name, content in load.files.items():
                add_input(run, name, content)
            submit(run)
    start = datetime.now(UTC)
    while Run.objects.filter(finished_at=None).exists():
        time.sleep(1)  # Asking often would take from two workers what it does not from one.
    if failed := Run.objects.exclude(status=Run.Status.DONE).first():
        raise SystemExit(failed.error)
    return (Run.objects.latest("finished_at").finished_at - start).total_seconds()


@contextmanager
def worker_on(cores: set[int]) -> Iterator[int]:
    """One more worker, once it is ready, and its process number."""
    from webapp.runs.queues import count_workers

    command, before = [sys.executable, "-m", "ionolocate", "worker"], count_workers()
    pin = partial(os.sched_setaffinity, 0, cores)
    with subprocess.Popen(command, preexec_fn=pin, start_new_session=True) as worker:
        try:
            while count_workers() == before and worker.poll() is None:
                time.sleep(0.2)
            yield worker.pid
        finally:
            worker.terminate()


@contextmanager
def own_servers() -> Iterator[None]:
    os.environ.update(IONOLOCATE_OFFLINE="1", DATABASE_URL="", REDIS_URL="")
    os.environ.setdefault("IONOLOCATE_LOG_LEVEL", "WARNING")
    with tempfile.TemporaryDirectory() as folder, attached(Path(folder)):
        migrate()
        yield


def _row(load: Load, one: int, free_core: int) -> list[str]:
    rounds = []
    for _ in range(load.rounds):
        one_s = seconds_for(load)
        with worker_on({free_core}):
            two_s = seconds_for(load)
        rounds.append((one_s, two_s))
    # Counting their memory would slow the workers, so that has a run of its own.
    with worker_on({free_core}) as two, peak_memory([one, two]) as peaks_mb:
        seconds_for(load)
    (one_s, two_s), ratios = np.mean(rounds, axis=0), np.divide(*np.transpose(rounds))
    error = ratios.std(ddof=1) / np.sqrt(load.rounds)
    spread = f"{one_s / two_s:.2f} ± {error:.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
    memory = " and ".join(f"{peak:,.0f}" for peak in sorted(peaks_mb, reverse=True))
    return [load.title, str(load.rounds), f"{one_s:.1f}", f"{two_s:.1f}", spread, memory]


def main() -> None:
    parts = {"runs": runs, "network": network, "long": long_files, "zip": zipped, "days": days}
    loads = [parts[name]() for name in sys.argv[1:] or ("runs", "network", "days")]
    first, second = sorted(os.sched_getaffinity(0))[:2]
    with own_servers(), worker_on({first}) as one:
        rows = [_row(load, one, second) for load in loads]
    header = ["Load", "Rounds", "One worker (s)", "Two workers (s)", "Speed-up"]
    print_table([*header, "Memory of the two (MB)"], rows)


if __name__ == "__main__":
    main()
