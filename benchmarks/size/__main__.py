"""python -m benchmarks.size [PART ...], with the parts that are listed at the end."""

import os
import subprocess
import sys
import time

from benchmarks.common import print_table
from benchmarks.network.files import FLAGS, network_files
from benchmarks.size import checks, events, injections, physics


def speed() -> None:
    runs = {}
    for case in events.REAL[::2]:
        near = "--near={},{}".format(*case.event.epicentre)
        runs[case.name] = str(case.path), "--time", str(case.event.origin), near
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
    "events": events.report,
    "settling": events.report_settling,
    "air": events.report_air,
    "injections": injections.report,
    "checks": checks.report,
    "speed": speed,
    "network": network,
}

for name in sys.argv[1:] or _PARTS:
    _PARTS[name]()
