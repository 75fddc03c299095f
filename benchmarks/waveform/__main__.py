"""``python -m benchmarks.waveform [--search-alone] [PART...]``, with any of ``PARTS``.

``--search-alone`` leaves out the fit of a fault that follows a detection.
"""

import sys
from contextlib import nullcontext

from benchmarks.waveform import (
    calibration,
    events,
    false_alarms,
    fronts,
    networks,
    speed,
    through_page,
)
from scenes.cases import without_fault_fit

PARTS = {
    "events": events.report,
    "subsets": events.report_subsets,
    "replays": events.report_weak_replays,
    "times": events.report_wrong_times,
    "alarms": false_alarms.report,
    "fronts": fronts.report,
    "detection": calibration.report_detection,
    "coverage": calibration.report_coverage,
    "networks": networks.report,
    "days": events.report_scans,
    "scan": calibration.report_scan,
    "scan-speed": speed.report_scan,
    "speed": speed.report,
    "page": through_page.report,
}

names = [name for name in sys.argv[1:] if name != "--search-alone"]
if unknown := set(names) - set(PARTS):
    sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
with without_fault_fit() if "--search-alone" in sys.argv else nullcontext():
    for name in names or PARTS:
        PARTS[name]()
