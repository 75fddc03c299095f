"""Phases that fall as the range rises, which some receivers and converters write."""

from dataclasses import replace

import numpy as np

from locator.gnss.observations import Observations, Track
from locator.gnss.ranging import range_codes
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz

_SAMPLES = 8
_SMALLEST_MOVE_M = 50.0
_STEP_EPOCHS = 10


def with_right_signs(observations: Observations) -> tuple[Observations, list[str]]:
    """Each phase follows its pseudorange, or is negated so that it does."""
    suspects = _suspects(observations)
    if not suspects:
        return observations, []
    tracks, codes = dict(observations.tracks), set()
    for name, track in observations.tracks.items():
        for code in [code for code in track.values if (name[0], code) in suspects]:
            sign = _signs(name, code, tracks[name], suspects[name[0], code])
            if (sign < 0).any():
                codes.add(code)
                turned = np.diff(sign, prepend=sign[0]) != 0
                values, lost_lock = tracks[name].values, tracks[name].lost_lock
                tracks[name] = replace(
                    track,
                    values=values | {code: values[code] * sign},
                    lost_lock=lost_lock | {code: lost_lock.get(code, False) | turned},
                )
    if not codes:
        return observations, []
    return replace(observations, tracks=tracks), [
        f"The phase {', '.join(sorted(codes))} of station {observations.station} falls as the "
        "range rises, so its sign was reversed."
    ]


def _suspects(observations: Observations) -> dict[tuple[str, str], float]:
    """Each system's codes that run backwards anywhere, with the sign that most samples have."""
    names, keys, phases, ranges = [], [], [], []
    for name, track in observations.tracks.items():
        if (range_m := _any_range_m(track)) is None:
            continue
        step = len(range_m) // _SAMPLES or 1
        for code, values in track.values.items():
            if code[0] == "L":
                names.append(name)
                keys.append((name[0], code))
                phases.append(values[::step])
                ranges.append(range_m[::step])
    if not keys:
        return {}
    kinds = {key: _wavelength_m(*key) for key in set(keys)}
    owner = np.repeat(np.arange(len(keys)), [len(one) for one in phases])
    wavelength_m = np.array([kinds[key] for key in keys])[owner]
    votes = _votes(np.diff(np.concatenate(phases) * wavelength_m), np.diff(np.concatenate(ranges)))
    votes[np.diff(owner) != 0] = 0
    totals = np.bincount(owner[1:], votes, len(keys))
    against = np.bincount(owner[1:], votes < 0, len(keys))
    found = {}
    for index in np.flatnonzero((against > 1) | (totals < 0)).tolist():
        name, key = names[index], keys[index]
        if key not in found:
            usual = -1.0 if totals[[one == key for one in keys]].sum() < 0 else 1.0
            # Samples hours apart may be opposed by chance, as where a phase restarts each pass.
            if (_signs(name, key[1], observations.tracks[name], usual) < 0).any():
                found[key] = usual
    return found


def _signs(satellite: str, code: str, track: Track, usual: float) -> np.ndarray:
    """The sign at each epoch. Where the range hardly changes, it is that of the epochs before."""
    range_m = _any_range_m(track)
    signs = np.full(len(track.time), usual)
    if range_m is None:
        return signs
    phase_m = track.values[code] * _wavelength_m(satellite, code)
    for step in (1, _STEP_EPOCHS, _STEP_EPOCHS**2):
        votes = _votes(phase_m[step:] - phase_m[:-step], range_m[step:] - range_m[:-step])
        if 2 * len(rows := np.flatnonzero(votes)) > np.isfinite(phase_m).sum():
            break
    # One slip can sway as many votes as the step is long.
    rows = rows[:-step][votes[rows[step:]] == votes[rows[:-step]]]
    if len(rows):
        signs = votes[rows[np.maximum(rows.searchsorted(np.arange(len(signs)), "right") - 1, 0)]]
    return signs


def _votes(phase_change_m: np.ndarray, range_change_m: np.ndarray) -> np.ndarray:
    """1 where the two agree, -1 where they are opposite, and 0 where they say nothing."""
    slack_m = np.where(np.abs(range_change_m) > _SMALLEST_MOVE_M, 0.1 * np.abs(range_change_m), 0)
    along = np.abs(phase_change_m - range_change_m) < slack_m
    return along.astype(float) - (np.abs(phase_change_m + range_change_m) < slack_m)


def _wavelength_m(satellite: str, code: str) -> float:
    return SPEED_OF_LIGHT_M_S / (frequency_hz(satellite, code, 0) or np.nan)


def _any_range_m(track: Track) -> np.ndarray | None:
    codes = range_codes(tuple(track.values))
    return track.values[codes[0]] if codes else None
