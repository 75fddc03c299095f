"""Cycle slips found, and acoustic pulses wrongly cut, when they are added to real 30 s days."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from locator import TecSettings, extract_tec, read
from locator.core.timescales import GPS_EPOCH, seconds, utc_to_gps
from locator.gnss.combinations import dual_frequency, pseudorange_m
from locator.gnss.signals import SPEED_OF_LIGHT_M_S
from locator.io.recordings import Recordings
from scenes.earthquakes import DATA

SLIP_EVERY_S = 1230
PULSE_EVERY_S = 1500
PULSE_TECU, PULSE_WIDTH_S = 5.0, 45.0

Change = Callable[[np.ndarray, int, float, int], tuple]
"""Cycles of phase and metres of range to add, given GPS seconds, the carrier's number and
frequency, and the satellite's number."""


def slips(first: int, second: int) -> Change:
    return lambda time_s, carrier, *_: (
        (first, second)[carrier] * ((time_s + 15) // SLIP_EVERY_S),
        0,
    )


def pulses(time_s: np.ndarray, carrier: int, frequency_hz: float, number: int) -> tuple:
    phase = (time_s % PULSE_EVERY_S - 743) / PULSE_WIDTH_S
    stec = -PULSE_TECU * phase * np.exp((1 - phase**2) / 2)
    delay_m = 40.308e16 * stec / frequency_hz**2
    return -delay_m * frequency_hz / SPEED_OF_LIGHT_M_S, delay_m


def stepped_pulses(time_s: np.ndarray, carrier: int, frequency_hz: float, number: int) -> tuple:
    """With a quarter of a cycle on the second carrier."""
    cycles, delay_m = pulses(time_s, carrier, frequency_hz, number)
    return cycles + 0.25 * carrier * (since_step_s(time_s + 15, number) // PULSE_EVERY_S), delay_m


def since_step_s(time_s: np.ndarray, number: np.ndarray | int) -> np.ndarray:
    """Each satellite's step falls on one of the pulse's ten samples."""
    return time_s - 600 - 30 * (number % 10)


def breaks(recordings: Recordings, added: Change) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each 30 s step: its end in GPS seconds, whether it is cut, and the satellite's number."""
    (station,) = recordings.observations
    tracks = {}
    for satellite, pair in dual_frequency(station, recordings.orbits).items():
        track = station.tracks[satellite]
        time_s, values = seconds(track.time - GPS_EPOCH), {}
        for carrier, (code, hertz) in enumerate(zip(pair.codes, pair.frequency_hz, strict=True)):
            cycles, delay_m = added(time_s, carrier, hertz, int(satellite[1:]))
            values[code] = track.values[code] + cycles
            values[f"C{code[1:]}"] = pseudorange_m(track, code) + delay_m
        tracks[satellite] = replace(track, values=values)
    changed = replace(recordings, observations=(replace(station, tracks=tracks),))
    table = extract_tec(changed, TecSettings(height_km=350))
    time_s = np.rint(seconds(utc_to_gps(table.time) - GPS_EPOCH))
    steps = (table.satellite[1:] == table.satellite[:-1]) & (np.diff(time_s) == 30)
    numbers = np.array([int(name[1:]) for name in table.satellite[1:][steps].tolist()])
    return time_s[1:][steps], np.diff(table.arc)[steps] > 0, numbers


def main() -> None:
    rows = []
    for folder in sorted((DATA / "quiet").iterdir()):
        day = read(folder)
        for station in day.observations:
            recordings = replace(day, observations=(station,))
            time_s, cut, numbers = breaks(recordings, slips(0, 0))
            slipped = (time_s % SLIP_EVERY_S == 0) & ~cut
            found = [
                f"{breaks(recordings, slips(*cycles))[1][slipped].mean():.1%}"
                for cycles in ((1, 0), (0, 1), (1, 1))
            ]
            count = np.count_nonzero(time_s % PULSE_EVERY_S == 750)
            wrongly = breaks(recordings, pulses)[1] & ~cut
            ends = (np.diff(time_s, prepend=0) != 30) | cut
            near_end = np.convolve(ends, np.ones(7), "same") > 0
            cuts = [np.count_nonzero(wrongly & where) for where in (~near_end, near_end)]
            stepped = (since_step_s(time_s, numbers) % PULSE_EVERY_S == 0) & ~cut & ~wrongly
            quarters = breaks(recordings, stepped_pulses)[1][stepped].mean()
            rows.append([station.station, slipped.sum(), *found, count, *cuts, f"{quarters:.0%}"])
    header = ["Station", "Slips added", "Found: first carrier", "second", "both"]
    header += ["Pulses added", "False cuts", "Within 2 min of an arc's end"]
    print_table([*header, "Quarter cycles found in pulses"], rows)


if __name__ == "__main__":
    main()
