"""python -m benchmarks.tsunami [PART ...], with the parts that are listed at the end."""

import os
import resource
import subprocess
import sys
import time

from benchmarks.common import print_table
from benchmarks.tsunami import gauges, geoclaw
from locator.ocean.outlook import outlook
from locator.pipeline.tsunami import warm_up
from scenes.earthquakes import EVENTS
from scenes.tsunami import faults_around

_COLUMNS = "Elapsed", "Processor", "Peak memory"


def waves() -> None:
    """Run it alone, or the peak memory is another part's."""
    warm_up()
    rows = []
    for name, source in (
        ("Like Illapel", ((-31.2, -72.0), 200, 4, 5)),
        ("Like Tohoku", ((38.0, 143.2), 400, 15, 198)),
    ):
        faults, start_s = faults_around(*source, 100), (time.perf_counter(), time.process_time())
        found = outlook(faults, {}, 3)
        times_s = time.perf_counter() - start_s[0], time.process_time() - start_s[1]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        rows.append((name, found.cells_km, *_cells(times_s, peak)))
    print_table(("100 faults, 3 hours", "Cells (km)", *_COLUMNS), rows)


def command() -> None:
    event = EVENTS["illapel"]
    given = event.folder, "--time", str(event.origin), "--epicentre={},{}".format(*event.epicentre)
    rows = []
    for name in ("size", "tsunami"):
        start_s = time.perf_counter()
        arguments = sys.executable, "-m", "ionolocate", name, *given
        _, status, used = os.wait4(subprocess.Popen(arguments, stdout=subprocess.DEVNULL).pid, 0)
        assert status == 0
        times_s = time.perf_counter() - start_s, used.ru_utime + used.ru_stime
        rows.append((name, *_cells(times_s, used.ru_maxrss)))
    print_table(("Illapel, from its files", *_COLUMNS), rows)


def _cells(times_s: tuple[float, float], peak_kb: int) -> tuple[str, ...]:
    return *(f"{each:.0f} s" for each in times_s), f"{peak_kb / 1024:.0f} MB"


_PARTS = {
    "waves": waves,
    "command": command,
    "slip": gauges.from_slip,
    "scatter": gauges.scatter,
    "tec": gauges.from_tec,
    "geoclaw": geoclaw.report,
}

for name in sys.argv[1:] or _PARTS:
    _PARTS[name]()
