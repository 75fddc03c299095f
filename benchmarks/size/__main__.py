"""python -m benchmarks.size [PART ...], with the parts that are listed at the end."""

import os
import subprocess
import sys
import time

from benchmarks.common import print_table
from benchmarks.network.files import FLAGS, network_files
from benchmarks.size import forward, physics, ruptures
from scenes.ruptures import real


def speed() -> None:
    runs = {}
    for case in real()[::2]:
        epicentre = "--epicentre={},{}".format(*case.epicentre)
        runs[case.name] = str(case.path), "--time", str(case.origin), epicentre
    _beside_the_search(runs)


def network() -> None:
    _beside_the_search({"1,300 stations": (str(network_files(1300)), *FLAGS)})


def _beside_the_search(runs: dict[str, tuple[str, ...]]) -> None:
    """The whole command, and the search that it starts with."""
    rows = []
    for name, given in runs.items():
        for command in ("locate", "size"):
            arguments = command, *given, "--json"
            start_s = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, "-m", "ionolocate", *arguments], stdout=subprocess.DEVNULL
            )
            _, status, used = os.wait4(child.pid, 0)
            assert status == 0
            times_s = time.perf_counter() - start_s, used.ru_utime + used.ru_stime
            cells = *(f"{each:.0f} s" for each in times_s), f"{used.ru_maxrss / 1024:.0f} MB"
            rows.append((name, command, *cells))
    print_table(("Data", "Command", "Elapsed", "Processor", "Peak memory"), rows)


_PARTS = {
    "physics": physics.report,
    "forward": forward.report,
    "real": ruptures.report_real,
    "replays": ruptures.report_replays,
    "speed": speed,
    "network": network,
}

for name in sys.argv[1:] or _PARTS:
    _PARTS[name]()
