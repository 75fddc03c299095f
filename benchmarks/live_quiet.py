"""How often recordings with no earthquake would open an event."""

from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from locator.core.timescales import seconds
from locator.motion.triggers import SHAKING, Trigger, coincidence
from scenes import drill
from scenes.earthquakes import DATA
from worker.live.caster import Feed
from worker.live.confirming import Confirmer
from worker.live.feeds import load_feeds
from worker.live.monitor import Monitor

DISTURBED = (("flare_2003301", "ANKR"), ("flare_2003301", "ASC1"), ("storm_2003303", "GARL"))


def replayed(feeds: list[Feed]) -> tuple[int, list[Trigger], list[Trigger]]:
    """Shaking alerts, triggers, and those that open an event. Each absorbs the next hour's."""
    monitor, confirmer, shaken = Monitor(), Confirmer(), set()
    triggers: list[Trigger] = []
    opened: list[Trigger] = []

    def is_new(trigger: Trigger, earlier: list[Trigger]) -> bool:
        return not earlier or seconds(trigger.time - earlier[-1].time) > 3600

    for _ in drill.play(monitor, feeds):
        shaken.update(alert for alert in monitor.alerts if not alert.satellite)
        if (trigger := coincidence(monitor.alerts)) and is_new(trigger, opened):
            triggers += [trigger] if is_new(trigger, triggers) else []
            if trigger.kind != SHAKING:
                trigger = confirmer.confirmed(trigger, monitor.outlook().excerpts)
            opened += [trigger] if trigger else []
    return len(shaken), triggers, opened


def main() -> None:
    always = np.datetime64("1981-01-01", "ns"), np.datetime64("2100-01-01", "ns")
    quiet = ("quiet/NL_2021001", "rtcm/week-rollover-STR17.rtcm3", "rtcm/RTK134_202102051543.rtcm3")
    replays = {Path(name).name: load_feeds([DATA / name], always)[0] for name in quiet}
    for folder, station in DISTURBED:
        replays[f"{station}, {folder}"] = drill.twinned(DATA / "restless" / folder, station, always)
    rows = []
    for name, feeds in replays.items():
        hours = max(feed.last_ms - feed.first_ms for feed in feeds) / 3.6e6
        shaken, triggers, opened = replayed(feeds)
        rows.append([name, len(feeds), f"{hours:.1f}", shaken, len(triggers), len(opened)])
    print_table(["Recording", "Stations", "Hours", "Shaking alerts", "Triggers", "Events"], rows)


if __name__ == "__main__":
    main()
