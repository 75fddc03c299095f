"""From files to answer, for one event and for a national network, on two cores.

python -m benchmarks.network [events] [hundred] [nation] [scans] [methods] [nation-release]

The last runs the release on the whole network too, which takes half an hour, and only if it is
named. IONOLOCATE_BENCHMARK_STATIONS makes the network smaller, for a trial.
"""

import os
import sys
from functools import partial

from benchmarks.network.commands import events, hundred, nation, scans
from benchmarks.network.methods import methods

PARTS = {part.__name__: part for part in (events, hundred, nation, scans, methods)}
NAMED = PARTS | {"nation-release": partial(nation, release_times=1)}

if unknown := set(sys.argv[1:]) - set(NAMED):
    sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(NAMED)}.")
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
for name in sys.argv[1:] or PARTS:
    NAMED[name]()
