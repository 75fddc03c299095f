"""How long each refresh of a live event takes with 118 stations, through a real worker.

The stations are the national network's first in reach. Their TEC is brought to the live process's
15 s, and each has velocities at 1 Hz that shake for a minute. No streams run meanwhile.
"""

import os
import sys
import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

import locator
from benchmarks.common import print_table
from benchmarks.network.files import NEAR, ORIGIN, SOURCE, network_files
from benchmarks.workers import own_servers, worker_on
from locator.core.timescales import duration, seconds
from locator.gnss.rtcm.cells import SATELLITES
from locator.gnss.sphere import distance_km
from locator.motion.history import TEC_INTERVAL_S, Excerpt
from locator.motion.rows import TEC, VELOCITY
from locator.tec.merging import select_rows, starts_pair
from locator.tec.table import TecTable
from worker.live.monitor import Outlook

STATIONS = 118
_MINUTES = (10, 12, 20, 29, 31)
"""The last is past the end, so it takes 30 and is the final refresh."""
_ROUNDS = 3
_NOISE_M_S = 0.003
_TIME_SIGMAS_S = (20, 40)
"""After shaking, and after a TEC trigger that the detector has confirmed."""


def excerpts() -> list[Excerpt]:
    table, found = locator.extract_tec(locator.read(network_files(STATIONS + 12))), []
    starts = np.unique(table.station, return_index=True)[1]
    for first, end in pairwise([*starts, len(table)]):
        own = select_rows(table, np.arange(first, end))
        place = float(own.station_latitude[0]), float(own.station_longitude[0])
        found.append(Excerpt(str(own.station[0]), *place, _velocity(place, first), _tec(own)))
    in_reach = [one for one in found if distance_km(*NEAR, one.latitude, one.longitude) < 1500]
    return in_reach[:STATIONS]


def _velocity(place: tuple[float, float], seed: int) -> np.ndarray:
    time_s, range_km = np.arange(-1800.0, 1860.0), distance_km(*SOURCE, *place)
    shaking = np.exp(-(((time_s - 30 - range_km / 3.5) / 20) ** 2)) * 0.2 * (100 / range_km) ** 2
    rows = np.zeros(len(time_s), VELOCITY)
    rows["time"], rows["interval_s"], rows["satellites"] = ORIGIN + duration(time_s), 1, 30
    noise = np.random.default_rng(seed).normal(size=(len(rows), 3))
    rows["velocity_m_s"], rows["sigma_m_s"] = noise * (_NOISE_M_S + shaking[:, None]), _NOISE_M_S
    return rows


def _tec(table: TecTable) -> np.ndarray:
    parts = []
    for first, end in pairwise([*np.flatnonzero(starts_pair(table)), len(table)]):
        own_s = seconds(table.time[first:end] - ORIGIN)
        time_s = np.arange(own_s[0], own_s[-1], TEC_INTERVAL_S)
        parts.append(rows := np.zeros(len(time_s), TEC))
        rows["time"] = ORIGIN + duration(time_s)
        rows["satellite"] = np.flatnonzero(table.satellite[first] == SATELLITES)[0]
        for name in ("stec", "azimuth", "elevation"):
            values = np.unwrap(getattr(table, name)[first:end], period=360)
            rows[name] = np.interp(time_s, own_s, values)
        rows["azimuth"] %= 360
    return np.sort(np.concatenate(parts), order="time")


def _outlook(network: list[Excerpt], minutes: int) -> Outlook:
    now = ORIGIN + duration(60 * minutes)
    so_far = [replace(one, velocity=one.velocity[one.velocity["time"] <= now]) for one in network]
    return Outlook([], so_far, [0.0] * len(so_far))


def refresh(network: list[Excerpt], minutes: int) -> tuple[str, int, float, list[float]]:
    """The methods, the stations used and the error; and when it was located and done."""
    from webapp.live.models import Refresh
    from worker.live.events import tend_events

    outlook, start = _outlook(network, minutes), time.perf_counter()
    tend_events(outlook)
    run, times_s = Refresh.objects.latest("pk").run, []
    located = run.results.filter(method="waveform")
    for is_done in (located.exists, lambda: run.refresh_from_db() or not run.is_active):
        while not is_done():
            time.sleep(0.1)
        times_s.append(time.perf_counter() - start)
    if failed := run.results.exclude(error="").first():
        raise SystemExit(failed.error)
    result = located.get()
    error_km = distance_km(*SOURCE, result.latitude or np.nan, result.longitude or np.nan)
    return ", ".join(run.methods), len(result.record["stations"]), float(error_km), times_s


def main() -> None:
    network, rounds = excerpts(), defaultdict(list)
    with own_servers(), worker_on(os.sched_getaffinity(0)):
        from webapp.live.models import Event
        from webapp.live.segments import to_datetime

        for kind, time_sigma_s in _ROUNDS * list(zip(Event.Kind, _TIME_SIGMAS_S, strict=True)):
            Event.objects.update(is_open=False)
            Event.objects.create(
                kind=kind,
                time=to_datetime(ORIGIN),
                time_sigma_s=time_sigma_s,
                is_drill=True,
                latitude=NEAR[0],
                longitude=NEAR[1],
                stations=[network[0].station],
            )
            for minutes in sys.argv[1:] or _MINUTES:
                rounds[kind.label, str(minutes)].append(refresh(network, int(minutes)))
    rows = []
    for case, own in rounds.items():
        (methods, used, error_km, _), times_s = own[0], np.array([one[3] for one in own])
        cells = [f"{each.mean():.1f} ({each.max():.1f})" for each in times_s.T]
        rows.append([*case, methods, str(used), *cells, f"{error_km:.0f}"])
    header = ["Trigger", "Minutes of data", "Methods", "Stations", "Located after (s)"]
    print_table([*header, "All done after (s)", "Location error (km)"], rows)


if __name__ == "__main__":
    main()
