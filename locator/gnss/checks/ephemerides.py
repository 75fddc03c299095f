"""Broadcast records that hold another satellite's orbit, or nobody's.

A satellite's records fall into groups that describe one orbit each. Pseudoranges or a precise
orbit say which groups are wrong; where they say nothing, the larger group is right.
"""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from itertools import groupby, pairwise
from statistics import median

import numpy as np

from locator.core.listing import first_few
from locator.core.timescales import distinct, duration, gps_to_utc, seconds
from locator.gnss.broadcast import glonass_states, kepler_states
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits, numbered
from locator.gnss.ranging import Ranges, distance_m, epoch_medians
from locator.gnss.signals import SPEED_OF_LIGHT_M_S

WRONG_M = 10_000.0
"""A smaller error turns a line of sight by under 0.03°."""

_DRIFT_M_S = 3.0  # A manoeuvre parts two right records by up to this.
_NEIGHBOURS_S = 12 * 3600.0
_STEADY_M = 100.0
_WITNESS_EPOCHS = 5
_MOST_WITNESSES = 8
_MOST_NAMED = 6

_Evaluate = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
_glonass_roughly = partial(glonass_states, step_s=1800.0)  # Good to 1 km a step.
_glonass_steadily = partial(glonass_states, step_s=900.0)  # Good to less than _STEADY_M.


@lru_cache(maxsize=1)  # Batch after batch of stations comes with the same orbits.
def disputed(orbits: Orbits) -> frozenset[str]:
    """The satellites that have two successive records of different orbits."""
    names: set[str] = set()
    for records, evaluate in ((orbits.kepler, kepler_states), (orbits.glonass, _glonass_roughly)):
        if not len(records):
            continue
        close = np.diff(records["toe"]) <= duration(_NEIGHBOURS_S)
        first = np.flatnonzero(close & (np.diff(numbered(records["satellite"])) == 0))
        if evaluate is kepler_states:
            first = first[~_same_elements(records)[first]]
        if len(first):
            agreed = _agree(records, first, first + 1, evaluate)
            names.update(records["satellite"][first[~agreed]].tolist())
    return frozenset(names)


def without_wrong_records(
    orbits: Orbits, satellites: Collection[str], stations: Sequence[Observations] = ()
) -> tuple[Orbits, list[str]]:
    """The orbits after the records of these satellites are judged, and a warning if any go.

    ``stations`` are witnesses, whose positions and times must be right.
    """
    if not satellites:
        return orbits, []
    kept, named = [], []
    for records, evaluate, finely, reach_s in (
        (orbits.kepler, kepler_states, kepler_states, 7200.0),
        (orbits.glonass, _glonass_roughly, _glonass_steadily, 1800.0),
    ):
        wrong = np.zeros(len(records), dtype=bool)
        for satellite in sorted(satellites):
            if len(rows := np.flatnonzero(records["satellite"] == satellite)):
                own = records.take(rows)
                votes = _by_precise_orbit(own, evaluate, orbits)
                witnesses = [one for one in stations if satellite in one.tracks]
                for station in witnesses[:: len(witnesses) // _MOST_WITNESSES + 1]:
                    votes += _by_pseudoranges(own, finely, reach_s, station, orbits)
                wrong[rows] = _judged(own, evaluate, votes)
        kept.append(records.take(np.flatnonzero(~wrong)))
        named += [
            f"{name} at {gps_to_utc(toe).astype('M8[m]')}".replace("T", " ")
            for name, toe in zip(records["satellite"][wrong], records["toe"][wrong], strict=True)
        ]
    if not named:
        return orbits, []
    return Orbits(kept[0], kept[1], orbits.precise), [
        "Ephemerides whose orbit disagrees with their neighbours or with the pseudoranges were "
        f"left out: {first_few(named, _MOST_NAMED)}."
    ]


def _same_elements(records: np.ndarray) -> np.ndarray:
    """Whether each record plainly continues into the next, which spares computing positions."""
    step_s = seconds(np.diff(records["toe"]))
    axis_m = records["sqrt_a"] ** 2
    motion = np.sqrt(3.986005e14 / axis_m**3) + records["delta_n"]
    perigee, eccentricity = records["omega"].copy(), np.abs(records["eccentricity"])
    along = np.diff(records["m0"] + perigee) - motion[:-1] * step_s
    apart = np.abs((along + np.pi) % (2 * np.pi) - np.pi)
    apart += np.abs(np.diff(records["omega0"]) - records["omega_dot"][:-1] * step_s)
    apart += np.abs(np.diff(records["i0"])) + 2 * np.abs(np.diff(records["eccentricity"]))
    apart += 2 * eccentricity[1:] * np.abs(np.diff(perigee))
    return apart * axis_m[1:] + np.abs(np.diff(axis_m)) < WRONG_M


def _agree(
    records: np.ndarray, first: np.ndarray, second: np.ndarray, evaluate: _Evaluate
) -> np.ndarray:
    """Whether the records in two rows put the satellite at one place, halfway between them."""
    half_s = seconds(records["toe"][second] - records["toe"][first]) / 2
    both_m = evaluate(records.take(np.append(first, second)), np.append(half_s, -half_s))[0]
    apart_m = np.linalg.norm(both_m[: len(first)] - both_m[len(first) :], axis=1)
    return apart_m < WRONG_M + 2 * _DRIFT_M_S * np.abs(half_s)


def _groups(records: np.ndarray, evaluate: _Evaluate) -> np.ndarray:
    """A label for each record, shared by those that continue one another."""
    step_s = seconds(np.diff(records["toe"]))
    rows = np.arange(len(step_s))
    joined = (step_s <= _NEIGHBOURS_S) & _agree(records, rows, rows + 1, evaluate)
    label = np.concatenate([[0], np.cumsum(~joined)])
    starts = np.flatnonzero(np.concatenate([[True], ~joined]))
    ends = np.append(starts[1:], len(records)) - 1
    gap = records["toe"][starts] - records["toe"][ends, None]
    earlier, later = np.nonzero(np.triu(gap <= duration(_NEIGHBOURS_S), 2))
    if not len(earlier):
        return label
    agreed = _agree(records, ends[earlier], starts[later], evaluate)
    for one, other in zip(starts[earlier[agreed]], starts[later[agreed]], strict=True):
        label[label == label[other]] = label[one]
    return label


def _judged(records: np.ndarray, evaluate: _Evaluate, votes: np.ndarray) -> np.ndarray:
    """Which records are wrong, given each one's votes for and against."""
    label = _groups(records, evaluate)
    support, size = np.bincount(label, votes), np.bincount(label)
    wrong = (support[label] < 0) & (votes <= 0)
    for group in np.flatnonzero((support == 0) & (size > 0)):
        own = records["toe"][label == group]
        around = duration(_NEIGHBOURS_S)
        near = (records["toe"] >= own[0] - around) & (records["toe"] <= own[-1] + around)
        rivals = label[near & (label != group) & (support[label] >= 0)]
        # Where two orbits have equal claims and no witness, neither can be used.
        if (support[rivals] > 0).any() or size[rivals].max(initial=0) >= size[group]:
            wrong |= label == group
    return wrong


def _by_precise_orbit(records: np.ndarray, evaluate: _Evaluate, orbits: Orbits) -> np.ndarray:
    if not len(orbits.precise):
        return np.zeros(len(records))
    true_m = Orbits(precise=orbits.precise).states(records["satellite"], records["toe"]).position_m
    error_m = np.linalg.norm(evaluate(records, np.zeros(len(records)))[0] - true_m, axis=1)
    return (error_m < WRONG_M).astype(float) - (error_m > WRONG_M)


def _by_pseudoranges(
    records: np.ndarray, evaluate: _Evaluate, reach_s: float, station: Observations, orbits: Orbits
) -> np.ndarray:
    """1 for a record that fits, -1 for one that does not, 0 where the station cannot say.

    A residual that is large but steady may be a fault of a clock or of the code, and says nothing.
    """
    satellite, votes = str(records["satellite"][0]), np.zeros(len(records))
    seen = station.tracks[satellite].time
    firsts, ends = (seen.searchsorted(records["toe"] + duration(s)) for s in (-reach_s, reach_s))
    counts = np.minimum(ends - firsts, _WITNESS_EPOCHS)
    owner, rank = np.nonzero(np.arange(_WITNESS_EPOCHS) < counts[:, None])
    into = rank * (ends - firsts - 1)[owner] // np.maximum(counts - 1, 1)[owner]
    time = distinct(chosen := seen[firsts[owner] + into])
    row = time.searchsorted(chosen)
    if not len(time) or station.position_m is None:
        return votes
    others = [name for name in station.tracks if name != satellite]
    for names in ([name for name in others if name[0] == satellite[0]], others):
        excess_m = Ranges.of(station, time, names).excess_m(orbits, station.position_m)
        if np.isfinite(clock_m := epoch_medians(excess_m)[row]).any():
            break
    range_m = Ranges.of(station, time, [satellite]).range_m[row, 0]
    age_s = seconds(time[row] - records["toe"][owner]) - np.nan_to_num(range_m) / SPEED_OF_LIGHT_M_S
    satellite_m, clock_s = evaluate(records.take(owner), age_s)
    residual_m = range_m + SPEED_OF_LIGHT_M_S * clock_s - clock_m
    residual_m -= distance_m(satellite_m, station.position_m)
    known = np.flatnonzero(np.isfinite(residual_m)).tolist()
    for index, rows in groupby(known, key=owner.__getitem__):
        own_m = residual_m[list(rows)].tolist()
        if median(map(abs, own_m)) < WRONG_M:
            votes[index] = 1
        elif len(own_m) > 1 and median(abs(b - a) for a, b in pairwise(own_m)) > _STEADY_M:
            votes[index] = -1
    return votes
