"""From files to answer, for one event and for a national network, on two cores.

python -m benchmarks.network [events] [hundred] [nation] [scans] [methods]

IONOLOCATE_BENCHMARK_STATIONS makes the network smaller, for a trial.
"""

import os
import sys

from benchmarks.network.commands import events, hundred, nation, scans
from benchmarks.network.methods import methods

PARTS = {part.__name__: part for part in (events, hundred, nation, scans, methods)}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(PARTS)}.")
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
