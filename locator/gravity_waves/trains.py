"""The wave trains over one group of stations: fit a packet at each peak, subtract it, go on."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from locator.core.timescales import duration
from locator.gnss.sphere import distance_km, to_plane_km
from locator.gravity_waves.packets import GAIN_COST, Fit, Samples, best_packet, shape
from locator.gravity_waves.passes import STEP_S, Pass
from locator.gravity_waves.results import Disturbance, Sighting
from locator.gravity_waves.spectrogram import Peak, peaks_in
from locator.series.correlation import correlation_weights

Places = Mapping[str, tuple[float, float]]

REACH_S = 7200.0
"""A packet is fitted to the data within this time of its peak."""
_GROUP_KM, _MOST_STATIONS = 300.0, 8
_DOF_A_PERIOD = 1.5
_FEWEST_SAMPLES = 15
_MOST_FITS_AN_HOUR = 3
_REMNANT_SHARE, _SAME_SLOWNESS = 0.5, 0.4
_WORST_SLOWNESS_ERROR = 0.25
_HEIGHT_ERROR, _AZIMUTH_ERROR_RAD = 0.12, 0.06
"""What the curvature leaves out: the shell's height scales the speed, and no front is straight."""
_EDGE, _SKIRT = 0.3, 0.05
"""Of the bell: a train's start and end, and how far its peaks are taken as explained."""


def groups_of(places: Places, rows: Mapping[str, int]) -> Iterator[list[str]]:
    """Stations near enough to see one plane wave. Of many, a few far apart with the most data."""
    left = sorted(places, key=lambda name: (-rows[name], name))
    while left:
        near = [one for one in left if distance_km(*places[left[0]], *places[one]) <= _GROUP_KM]
        left = [one for one in left if one not in near]
        latitudes, longitudes = np.transpose([places[one] for one in near])
        shares = np.array([rows[one] / rows[near[0]] for one in near]) ** 2
        chosen, apart_km = [near[0]], np.full(len(near), np.inf)
        while len(chosen) < min(len(near), _MOST_STATIONS):
            away_km = 1 + distance_km(*places[chosen[-1]], latitudes, longitudes)
            apart_km = np.minimum(apart_km, away_km) * (np.array(near) != chosen[-1])
            chosen.append(near[int(np.argmax(apart_km * shares))])
        yield chosen


@dataclass(eq=False)
class _Line:
    """A pass on the group's plane, with what no train has explained yet."""

    source: Pass
    place_km: np.ndarray
    weight: float
    left_tecu: np.ndarray
    claims: list[tuple[np.ndarray, float]]


def trains_in(passes: Sequence[Pass], places: Places, zero: np.datetime64) -> list[Disturbance]:
    """``places`` are those of the passes' stations, and the passes' seconds count from ``zero``."""
    centre = next(iter(places.values()))
    points_km = np.column_stack(to_plane_km(centre, *np.transpose(list(places.values()))))
    weights = dict(zip(places, correlation_weights(points_km), strict=True))
    passes = sorted(passes, key=lambda one: one.satellite)
    lines = [
        _Line(
            one,
            np.array(to_plane_km(centre, one.latitude, one.longitude)),
            weights[one.station],
            one.tec_tecu.copy(),
            [],
        )
        for one in passes
    ]
    found: list[Disturbance] = []
    tried = Counter[float]()
    for peak in peaks_in(passes):
        line = lines[peak.number]
        hour = line.source.time_s[peak.sample] // 3600
        if tried[hour] < _MOST_FITS_AN_HOUR and not any(
            inside[peak.sample] and 0.5 < peak.frequency_mhz / mhz < 2
            for inside, mhz in line.claims
        ):
            tried[hour] += 1
            train = _train_at(peak, lines, zero)
            if train and not any(_is_remnant(train, other) for other in found):
                found.append(train)
    return found


def _is_remnant(train: Disturbance, of: Disturbance) -> bool:
    """Whether it is only what one packet could not explain of a train that was found before."""
    if not of.start <= train.peak <= of.end:
        return False
    if (own := train.slowness_s_km) and (other := of.slowness_s_km):
        return abs(own - other) < _SAME_SLOWNESS * abs(other)
    return not own and train.amplitude_tecu < _REMNANT_SHARE * of.amplitude_tecu


def _train_at(peak: Peak, lines: list[_Line], zero: np.datetime64) -> Disturbance | None:
    """The train through a peak, if there is one, which is then taken out of the lines."""
    seed = lines[peak.number]
    centre = np.array([seed.source.time_s[peak.sample], *seed.place_km[:, peak.sample]])
    velocity_km_s = np.gradient(seed.place_km, STEP_S, axis=1)[:, peak.sample]
    near = [
        line
        for line in lines
        if np.count_nonzero(np.abs(line.source.time_s - centre[0]) < REACH_S) >= _FEWEST_SAMPLES
    ]
    satellites = [list(own) for _, own in groupby(near, lambda line: line.source.satellite)]
    samples = _samples(satellites, centre, peak.frequency_mhz)
    fit = best_packet(samples, peak.frequency_mhz / 1e3, velocity_km_s)
    for line in near:  # The same peak at the other stations would only give the same fit.
        if line.source.satellite == seed.source.satellite:
            close = np.abs(line.source.time_s - centre[0]) < 1e3 / peak.frequency_mhz
            line.claims.append((close, peak.frequency_mhz))
    if not fit:
        return None
    gains = samples.log_likelihoods(fit.packet[None])[0]
    sightings, spans, seen_mhz = [], [], []
    for own, gain in zip(satellites, gains, strict=True):
        for line in own if gain > GAIN_COST else ():
            one = line.source
            wave = shape(fit.packet, *_about(line, centre))
            inside, top = np.abs(wave) > _EDGE, np.abs(wave).argmax()
            if np.count_nonzero(inside) < 3:
                continue
            terms = np.column_stack([wave.real, wave.imag])
            gain = np.linalg.lstsq(terms, line.left_tecu)[0]
            line.left_tecu -= terms @ gain
            turns = np.abs(np.angle(wave[1:] * wave[:-1].conj()))[inside[1:]] / (2 * np.pi)
            seen_mhz.append(1e3 * float(turns.mean()) / STEP_S + 1e-6)
            line.claims.append((np.abs(wave) > _SKIRT, seen_mhz[-1]))
            spans.append(one.time_s[inside][[0, -1]])
            place = float(one.latitude[top]), float(one.longitude[top])
            amplitude = float(np.hypot(*gain) * np.abs(wave[top]))
            time = zero + duration(one.time_s[top])
            sightings.append(Sighting(one.station, one.satellite, time, *place, amplitude))
    if not sightings:
        return None
    best = int(np.argmax([one.amplitude_tecu for one in sightings]))
    velocity = _velocity(fit)
    period_s = float(np.exp(-fit.packet[3])) if velocity else 1e3 / seen_mhz[best]
    train = Disturbance(
        start=zero + duration(np.min(spans)),
        end=zero + duration(np.max(spans)),
        peak=sightings[best].time,
        latitude=sightings[best].latitude,
        longitude=sightings[best].longitude,
        period_s=period_s,
        duration_s=float(2 * period_s * np.exp(fit.packet[4]) * np.sqrt(1 - _EDGE ** (1 / 3))),
        amplitude_tecu=sightings[best].amplitude_tecu,
        log_bayes=fit.log_bayes,
        sightings=tuple(sightings),
    )
    return replace(train, **velocity)


def _about(line: _Line, centre: np.ndarray) -> np.ndarray:
    return np.vstack([line.source.time_s, line.place_km]) - centre[:, None]


def _samples(satellites: list[list[_Line]], centre: np.ndarray, frequency_mhz: float) -> Samples:
    """The TEC's rate, whose noise is nearer to white, in the octave about the frequency."""
    every = max(int(1e3 / frequency_mhz / STEP_S / 6), 1)
    cycles = np.arange(-10 * every, 10 * every + 1) * STEP_S * frequency_mhz / 1e3
    octave = np.gradient(np.cos(2 * np.pi * cycles) * np.exp(-0.5 * (cycles / 0.4) ** 2))
    blocks, dof = [], []
    for lines in satellites:
        own, seen_s = [], 0.0
        for line in lines:
            rate = np.convolve(line.left_tecu, octave)[10 * every : -10 * every]
            weight = line.weight * np.sin(np.radians(line.source.elevation)) ** 2
            rows = np.vstack([_about(line, centre), rate, weight])
            own.append(rows[:, np.abs(rows[0]) < REACH_S][:, ::every])
            seen_s += line.weight * own[-1].shape[1] * every * STEP_S
        blocks.append(np.hstack(own))
        dof.append(_DOF_A_PERIOD * seen_s * frequency_mhz / 1e3)
    starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
    counts = np.array([sum(line.weight for line in lines) for lines in satellites])
    return Samples(np.ascontiguousarray(np.hstack(blocks)), starts, np.array(dof), counts)


def _velocity(fit: Fit) -> dict[str, Any]:
    """Nothing, unless one slowness fits clearly best and is known to a quarter."""
    slowness, covariance = fit.packet[:2], fit.slowness_covariance
    size = float(np.hypot(*slowness))
    if covariance is None or not size:
        return {}
    axes = np.array([slowness, [slowness[1], -slowness[0]]]) / size
    along, across = np.sqrt(np.diag(axes @ covariance @ axes.T)) / size
    if max(along, across) > _WORST_SLOWNESS_ERROR:
        return {}
    return {
        "speed_m_s": 1e3 / size,
        "speed_error_m_s": 1e3 / size * float(np.hypot(along, _HEIGHT_ERROR)),
        "azimuth_deg": float(np.degrees(np.arctan2(*slowness)) % 360),
        "azimuth_error_deg": float(np.degrees(np.hypot(across, _AZIMUTH_ERROR_RAD))),
    }
