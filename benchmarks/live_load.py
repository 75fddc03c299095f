"""118 stations at 1 Hz through the real live process, with real sockets and a real database."""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import psutil
from pyrtcm import RTCMMessage

from benchmarks.common import print_table
from ionolocate.services.attach import attached, migrate
from locator.core.timescales import utc_to_gps
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.frames import Framer, message_number
from locator.gnss.rtcm.msm import msm_system
from scenes.earthquakes import DATA
from worker.live.caster import Caster
from worker.live.feeds import recorded_feed

STATIONS = 118
_LOG = DATA / "rtcm" / "week-rollover-STR17.rtcm3"
_JOIN_AFTER_MS = 300_000
"""By then the log has given most of its ephemerides."""

_SETTLING_S = 65.0
"""The shaking test starts after a minute."""

_MEASURED_S = 45.0


def decoding() -> list[list[str]]:
    payloads = (one for one in Framer().feed(_LOG.read_bytes()) if msm_system(message_number(one)))
    sample = list(islice(payloads, 1000))
    rows = []
    for name, decode in (("IonoLocate", Decoder(clock.now_ms()).feed), ("pyrtcm", RTCMMessage)):
        started = time.process_time()
        for payload in sample:
            decode(payload)
        rows.append([name, f"{len(sample) / (time.process_time() - started):,.0f}"])
    return rows


def watch(caster: Caster, port: int) -> list[str]:
    from webapp.live.models import Event, Health, Mountpoint
    from webapp.live.segments import to_datetime64

    Mountpoint.objects.bulk_create(
        Mountpoint(name=name, mountpoint=name, host="127.0.0.1", port=port) for name in caster.feeds
    )
    with subprocess.Popen([sys.executable, "-m", "ionolocate", "live"]) as live:
        try:
            while not Health.objects.filter(condition="good").exists() and live.poll() is None:
                time.sleep(0.5)
            time.sleep(_SETTLING_S)
            process, started = psutil.Process(live.pid), time.monotonic()
            used_s = -sum(process.cpu_times()[:2])
            solved_s, stored_s = [], []
            known: dict[int, object] = {}
            while time.monotonic() < started + _MEASURED_S:
                for key, epoch, delay_s in Health.objects.values_list(
                    "pk", "last_epoch", "delay_s"
                ):
                    if known.setdefault(key, epoch) != epoch:
                        known[key] = epoch
                        sent_at = caster.due_at(
                            clock.to_milliseconds(utc_to_gps(to_datetime64(epoch)))
                        )
                        stored_s.append(time.monotonic() - sent_at)
                        solved_s.append(stored_s[-1] - (time.time() - epoch.timestamp() - delay_s))
                time.sleep(0.1)
            share = (used_s + sum(process.cpu_times()[:2])) / (time.monotonic() - started)
            return [
                str(Health.objects.filter(condition="good").count()),
                f"{np.median(Health.objects.values_list('satellites', flat=True)):.0f}",
                *(f"{np.median(one):.2f} ({max(one):.2f})" for one in (solved_s, stored_s)),
                f"{share:.0%}",
                f"{process.memory_info().rss / 1e6:.0f}",
                str(Event.objects.count()),
            ]
        finally:
            live.terminate()


async def under_load() -> list[str]:
    feed, _ = recorded_feed(_LOG.name, _LOG.read_bytes())
    feed = replace(feed, first_ms=feed.first_ms + _JOIN_AFTER_MS)
    caster = Caster([replace(feed, name=f"S{number:03d}") for number in range(STATIONS)])
    server = await asyncio.start_server(caster.answer, "127.0.0.1", 0, backlog=1024)
    row = await asyncio.to_thread(watch, caster, server.sockets[0].getsockname()[1])
    await asyncio.sleep(3)  # For the caster to notice that its clients have gone.
    return row


def main() -> None:
    print_table(["Decoder", "MSM7 messages a CPU second"], decoding())
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as folder, attached(Path(folder) / "data"):
        migrate()
        header = ["Stations", "Satellites each", "Solved after (s)", "In the database after (s)"]
        print_table(
            [*header, "Share of a core", "Memory (MB)", "Events"], [asyncio.run(under_load())]
        )


if __name__ == "__main__":
    main()
