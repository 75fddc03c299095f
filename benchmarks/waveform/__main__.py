"""``python -m benchmarks.waveform [PART...]``, with any of ``PARTS``."""

import sys

from benchmarks.waveform import (
    calibration,
    events,
    false_alarms,
    fronts,
    networks,
    speed,
    through_page,
)

PARTS = {
    "events": events.report,
    "subsets": events.report_subsets,
    "replays": events.report_replays,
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

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
