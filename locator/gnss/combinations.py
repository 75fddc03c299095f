"""The choice of two carriers for each satellite."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import duration
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.signals import GLONASS_CHANNELS, SPEED_OF_LIGHT_M_S, frequency_hz
from locator.gnss.stacks import Stack, stacked

# Best first. Two bands close in frequency would magnify phase noise, so they are not listed.
_BAND_PAIRS = {
    "G": ("12", "15"),
    "R": ("12", "13", "46", "43"),
    "E": ("15", "17", "18", "16"),
    "C": ("26", "27", "15", "25", "17", "16", "18", "28"),
    "J": ("12", "15", "16"),
}
_TRACKING_MODES = "CWPYIQXLSDBAZMN"
_GOOD_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class DualFrequency:
    """One satellite on two carriers, the higher first, at the epochs that have both phases.

    ``phase_m`` and ``range_m`` have a row for each carrier. A missing pseudorange is NaN.
    """

    time: np.ndarray
    codes: tuple[str, str]
    frequency_hz: tuple[float, float]
    phase_m: np.ndarray
    range_m: np.ndarray
    lost_lock: np.ndarray


class Paired(NamedTuple):
    """The ``rows`` of a stack that one pair of ``codes`` for each of its satellites covers.

    The arrays are those of ``DualFrequency``, end to end, and each satellite's start at ``firsts``.
    """

    rows: np.ndarray
    firsts: np.ndarray
    codes: list[tuple[str, str]]
    frequency_hz: np.ndarray
    phase_m: np.ndarray
    range_m: np.ndarray
    lost_lock: np.ndarray


def dual_frequency(
    observations: Observations, orbits: Orbits | None = None
) -> dict[str, DualFrequency]:
    """The best pair of carriers of each satellite that has two."""
    channels = (orbits.glonass_channels if orbits else {}) | observations.glonass_channels
    best = {}
    for stack in stacks_of(observations):
        for paired in islice(carrier_pairs(stack, channels), 1):
            for first, end in pairwise([*paired.firsts.tolist(), len(paired.rows)]):
                owner, own = stack.owner[paired.rows[first]], slice(first, end)
                high_hz, low_hz = paired.frequency_hz[:, first].tolist()
                best[stack.satellites[owner]] = DualFrequency(
                    stack.track.time[paired.rows[own]],
                    paired.codes[owner],
                    (high_hz, low_hz),
                    paired.phase_m[:, own],
                    paired.range_m[:, own],
                    paired.lost_lock[own],
                )
    return best


def stacks_of(observations: Observations) -> Iterator[Stack]:
    """The satellites that have a pair of carriers, in order of name."""
    tracks = observations.tracks
    return stacked(tracks, [name for name in tracks if phase_pairs(name, tracks[name].values)])


def frequency_problem(observations: Observations) -> InputError | None:
    """Why the station cannot give TEC, if no satellite has a pair of carriers."""
    tracks = observations.tracks
    if any(phase_pairs(satellite, track.values) for satellite, track in tracks.items()):
        return None
    bands = [{code[:2] for code in track.values if code[0] == "L"} for track in tracks.values()]
    listed = ", ".join(sorted(set().union(*bands)))
    if not listed:
        problem = "has no carrier phase"
    elif max(map(len, bands)) == 1:
        problem = f"has phase on one frequency only ({listed})"
    else:
        problem = f"has no two frequencies that give TEC, among {listed}"
    return InputError(
        f"Station {observations.station} {problem}, and TEC needs phase on two frequencies.",
        "Give dual-frequency observations, such as GPS L1 and L2.",
    )


def phase_pairs(satellite: str, codes: Iterable[str]) -> tuple[tuple[str, str], ...]:
    """The pairs of phase codes among a satellite's codes that give TEC, best first."""
    return _pairs_among(satellite[0], tuple(codes))


@lru_cache(maxsize=1024)
def _pairs_among(system: str, codes: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    phases = sorted((code for code in codes if code[0] == "L"), key=_mode_rank)
    return tuple(
        (first, second)
        for bands in _BAND_PAIRS.get(system, ())
        for first in phases
        for second in phases
        if first[1] + second[1] == bands
    )


def carrier_pairs(stack: Stack, channels: Mapping[str, int]) -> Iterator[Paired]:
    """Each satellite's best pair of carriers, then its next for the epochs still uncovered."""
    track, owner, count = stack.track, stack.owner, len(stack.owner)
    pairs = phase_pairs(stack.satellites[0], track.values)
    codes = list(dict.fromkeys(chain.from_iterable(pairs)))
    carriers = np.array([[codes.index(code) for code in pair] for pair in pairs]).T
    hertz = _frequencies_hz(stack, codes, channels)
    cycles = np.array([track.values[code] for code in codes])
    ranges_m, range_of = _pseudoranges_m(stack, codes)
    flags = [track.lost_lock.get(code, np.zeros(0)).nonzero()[0] for code in codes]
    flagged, flag_code = np.concatenate(flags), np.repeat(range(len(codes)), list(map(len, flags)))
    seen = np.isfinite(cycles) & np.isfinite(hertz).repeat(stack.lengths, axis=1)
    left, each = seen[carriers[0]] & seen[carriers[1]], np.arange(len(stack.satellites))
    while left.any():
        counts = np.add.reduceat(left, stack.firsts, axis=1, dtype=np.int32)
        best = np.argmax(counts >= _GOOD_COVERAGE * counts.max(axis=0), axis=0)
        chosen, lengths = carriers[:, best], counts[best, each]
        taken = left.take((best * count).repeat(stack.lengths) + np.arange(count))
        rows, left = np.flatnonzero(taken), left & ~taken
        # A flag on an epoch that is left out applies to the satellite's next one that is kept.
        own = flagged[(chosen[:, owner[flagged]] == flag_code).any(axis=0)]
        after, ends = rows.searchsorted(own), np.cumsum(lengths)
        lost_lock = np.zeros(len(rows), dtype=bool)
        lost_lock[after[after < ends[owner[own]]]] = True
        chosen_hz = hertz[chosen, each]
        yield Paired(
            rows=rows,
            firsts=(ends - lengths)[lengths > 0],
            codes=[pairs[index] for index in best.tolist()],
            frequency_hz=chosen_hz.repeat(lengths, axis=1),
            phase_m=cycles.take((chosen * count).repeat(lengths, axis=1) + rows)
            * (SPEED_OF_LIGHT_M_S / chosen_hz).repeat(lengths, axis=1),
            range_m=ranges_m.take((range_of[chosen, each] * count).repeat(lengths, axis=1) + rows),
            lost_lock=lost_lock,
        )


def _frequencies_hz(stack: Stack, codes: list[str], channels: Mapping[str, int]) -> np.ndarray:
    """A row for each code and a column for each satellite; NaN for want of a GLONASS channel."""
    columns = []
    for index, name in enumerate(stack.satellites):
        channel = channels.get(name)
        if channel is None and name[0] == "R":
            channel = _measured_channel(stack.track.take(stack.owner == index))
        columns.append([frequency_hz(name[0], code, channel) for code in codes])
    return np.array(columns, dtype=float).T


def _pseudoranges_m(stack: Stack, phases: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """A blank row and one for each pseudorange; and by phase and satellite, the row that
    ``pseudorange_m`` would choose."""
    values = stack.track.values
    codes = [code for code in values if code[0] in "CP"]
    range_m = np.array([np.full(len(stack.owner), np.nan), *(values[code] for code in codes)])
    counts = np.add.reduceat(range_m == range_m, stack.firsts, axis=1, dtype=np.int32)
    same_band, same_mode = (
        np.array([[False] + [code[part] == phase[part] for code in codes] for phase in phases])
        for part in (slice(1, 2), slice(1, None))
    )
    return range_m, np.argmax(same_band[..., None] * (2 * counts + same_mode[..., None]), axis=1)


def pseudorange_m(track: Track, phase_code: str) -> np.ndarray:
    """The fullest pseudorange on a phase's band, of the same tracking mode if that is as full."""
    codes = [code for code in track.values if code[0] in "CP" and code[1] == phase_code[1]]
    if len(codes) > 1:
        codes.sort(
            key=lambda code: (np.isnan(track.values[code]).sum(), code[1:] != phase_code[1:])
        )
    return track.values[codes[0]] if codes else np.full(len(track.time), np.nan)


def _mode_rank(code: str) -> int:
    mode = code[2:]
    # On the second band the P(Y) code is the one that every GPS satellite sends.
    return -1 if code in ("L2W", "L2P") else (_TRACKING_MODES + mode).index(mode)


def _measured_channel(track: Track) -> int | None:
    """A GLONASS channel from the wavelength: metres of pseudorange for each cycle of phase."""
    held = (code for code, values in track.values.items() if np.isfinite(values).any())
    code = next((code for code in held if code.startswith("L1")), None)
    if code is None:
        return None
    range_m, cycles = pseudorange_m(track, code), track.values[code]
    later = np.minimum(track.time.searchsorted(track.time + duration(300)), len(cycles) - 1)
    moved_m, turned = range_m[later] - range_m, cycles[later] - cycles
    usable = (np.abs(moved_m) > 20_000) & np.isfinite(turned)
    if np.count_nonzero(usable) < 5:
        return None
    measured_hz = SPEED_OF_LIGHT_M_S * np.median(turned[usable] / moved_m[usable])
    for channel in GLONASS_CHANNELS:
        if abs(measured_hz - (frequency_hz("R", code, channel) or 0)) < 0.15e6:
            return channel
    return None
