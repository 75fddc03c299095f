"""A made-up earthquake under a 1 Hz network, for drills: simulated TEC, and real shaking."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, repeat
from pathlib import Path

import numpy as np

from locator.core.timescales import Window, duration, gps_to_utc, utc_to_gps
from locator.gnss.geodesy import look_angles, to_geodetic
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.rtcm.clock import to_time
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.gnss.sphere import bearing_deg, distance_km
from locator.io.read import read
from locator.motion.variometry import zenith_delay_m
from locator.simulation.recording import simulate
from locator.simulation.settings import SimulationSettings
from scenes.known_motion import chignik_motion, moved
from worker.live.caster import Feed
from worker.live.feeds import encoded_feed
from worker.live.monitor import Monitor

SOURCE = (38.0, 142.4)
TIME = np.datetime64("2011-03-11T04:00:00", "ns")
STATIONS = {
    "MIYA": (38.4, 141.4),
    "IWAT": (39.3, 141.8),
    "FUKU": (37.4, 140.9),
    "AKIT": (39.4, 140.2),
}
_WAVE_SPEED_KM_S = 3.5
_PHASE_NOISE_M = 0.0005


def drill_network(data: Path, span_s: tuple[float, float]) -> tuple[list[Observations], Orbits]:
    """GPS over ``span_s`` around the rupture. The ground shakes as AC12 did, and slides seaward."""
    orbits = read(data / "events/tohoku-2011/brdc0700.11n").orbits
    settings = SimulationSettings(interval_s=1, peak_tecu=1.0)
    time_s, shaking_m = chignik_motion(data)
    shaking_m = shaking_m * np.interp(time_s, [20, 30, 120, 180], [0, 1, 1, 0])[:, None]
    random = np.random.default_rng(0)
    network = []
    for station in simulate(orbits, STATIONS, SOURCE, TIME, settings):
        station = station.between(*utc_to_gps(TIME + duration(span_s)))
        place = STATIONS[station.station]
        range_km, heading = distance_km(*place, *SOURCE), np.radians(bearing_deg(*place, *SOURCE))
        slide_m = np.outer(
            np.interp(time_s, [30, 70], [0, 1]), [np.sin(heading), np.cos(heading), -0.2]
        )
        motion_m = (5 * shaking_m + slide_m) * (100 / range_km) ** 2
        arrival_s = time_s - 25 + range_km / _WAVE_SPEED_KM_S
        network.append(_on_earth(moved(station, orbits, TIME, arrival_s, motion_m), orbits, random))
    return network, orbits


def play(monitor: Monitor, feeds: Sequence[Feed], from_ms: int = 0) -> Iterator[np.datetime64]:
    """Send the feeds to the monitor with no network or waiting; yield UTC after each 15 s."""
    stations = [monitor.stations.get(feed.name) or monitor.add(feed.name) for feed in feeds]
    streams = [zip(feed.bursts(from_ms), repeat(index)) for index, feed in enumerate(feeds)]
    for _, bursts in groupby(heapq.merge(*streams), lambda item: item[0][0] // 15_000):
        for burst, index in bursts:
            time_ms, data = burst
            stations[index].receive(data)
        while monitor.step():
            pass
        yield gps_to_utc(to_time(time_ms))


def twinned(path: Path, station: str, window: Window) -> list[Feed]:
    """One station sent twice, since a trigger takes two."""
    recordings = read(path, window=window)
    (observations,) = (one for one in recordings.observations if one.station == station)
    return [encoded_feed(replace(observations, station=name), recordings.orbits) for name in "AB"]


def _on_earth(station: Observations, orbits: Orbits, random: np.random.Generator) -> Observations:
    """Add what the simulation leaves out: the troposphere, and tracking noise."""
    zenith_m = zenith_delay_m(*to_geodetic(station.position_m)[::2])
    tracks = {}
    for satellite, track in station.tracks.items():
        _, elevation = look_angles(
            station.position_m, orbits.states(satellite, track.time).position_m
        )
        values = {}
        for code, column in track.values.items():
            noise_m = random.normal(0, _PHASE_NOISE_M, len(column))
            scale = frequency_hz(satellite, code) / SPEED_OF_LIGHT_M_S if code[0] == "L" else 1
            values[code] = column + scale * (zenith_m / np.sin(np.radians(elevation)) + noise_m)
        tracks[satellite] = Track(track.time, values)
    return replace(station, tracks=tracks)
