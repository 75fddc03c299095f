"""Every check of a set of observations and orbits, each after those that it relies on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from locator.core.timescales import duration, seconds
from locator.gnss.checks.ephemerides import WRONG_M, disputed, without_wrong_records
from locator.gnss.checks.phase_sign import with_right_signs
from locator.gnss.checks.site import CLEARLY_WRONG_M, FITS_M, Part, misfit_m, where_and_when
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.ranging import Ranges, distance_m, senders_of, spread_epochs

_FEWEST_EPOCHS, _MOST_EPOCHS = 4, 100
_EPOCH_SPACING_S = 2 * 3600.0
_PIECES_A_BATCH = 64


def check(
    pieces: Sequence[Observations], orbits: Orbits
) -> tuple[list[list[Part]], Orbits, list[str]]:
    """The corrected parts of each piece, the orbits without their wrong records, and warnings."""
    suspects, warnings = disputed(orbits), list[str]()
    results = [[Part(piece)] for piece in pieces]
    unchecked = [index for index, piece in enumerate(pieces) if piece.tracks and not piece.checked]
    sampled = _sampled([pieces[index] for index in unchecked], orbits)
    for index in unchecked:
        piece, notes = with_right_signs(pieces[index])
        results[index] = [Part(piece)]
        warnings += notes
        if orbits:
            results[index], notes, doubted = _placed(piece, *next(sampled), orbits)
            suspects |= doubted
            warnings += notes
    witnesses = [part for parts in results for part, _ in parts if part.checked]
    orbits, notes = without_wrong_records(orbits, suspects, witnesses)
    return results, orbits, warnings + notes


def _sampled(pieces: Sequence[Observations], orbits: Orbits) -> Iterator[tuple[Ranges, np.ndarray]]:
    """Each piece's ranges at a few epochs, and their residuals at its stated position."""
    for first in range(0, len(pieces), _PIECES_A_BATCH):
        batch = pieces[first : first + _PIECES_A_BATCH]
        samples = [_sample(piece) for piece in batch]
        for piece, ranges, (satellite_m, range_m) in zip(
            batch, samples, senders_of(samples, orbits), strict=True
        ):
            position_m = np.full(3, np.nan) if piece.position_m is None else piece.position_m
            yield ranges, ranges.without_clocks(range_m - distance_m(satellite_m, position_m))


def _placed(
    piece: Observations, ranges: Ranges, residual_m: np.ndarray, orbits: Orbits
) -> tuple[list[Part], list[str], set[str]]:
    """The piece's parts, warnings, and the satellites whose ranges do not fit their orbits."""
    misfit = misfit_m(residual_m)
    if np.any(misfit <= FITS_M) and not np.any(misfit > FITS_M):
        return [Part(replace(piece, checked=True))], [], _doubted(ranges, residual_m)
    parts, warnings = where_and_when(piece, ranges, orbits)
    doubted: set[str] = set()
    for index, (part, shift_s) in enumerate(parts):
        ranges, residual_m = next(_sampled([part], orbits))
        misfit = misfit_m(residual_m)
        if np.sum(misfit <= CLEARLY_WRONG_M) > np.sum(misfit > CLEARLY_WRONG_M):
            parts[index] = Part(replace(part, checked=True), shift_s)
            doubted |= _doubted(ranges, residual_m)
    return parts, warnings, doubted


def _doubted(ranges: Ranges, residual_m: np.ndarray) -> set[str]:
    return set(ranges.satellites[(np.abs(residual_m) > WRONG_M).any(axis=0)].tolist())


def _sample(piece: Observations) -> Ranges:
    """An epoch every two hours, and one more for each satellite that those would miss."""
    time = piece.time
    count = seconds(time[-1] - time[0]) / _EPOCH_SPACING_S + 1
    epochs = spread_epochs(time, int(np.clip(count, _FEWEST_EPOCHS, _MOST_EPOCHS)))
    ranges = Ranges.of(piece, epochs)
    missed = ranges.satellites[np.isnan(ranges.range_m).all(axis=0)].tolist()
    spans = [piece.tracks[name].time for name in missed]
    more = [span[len(span) // 2] for span in spans if span[-1] - span[0] > duration(300)]
    return Ranges.of(piece, np.union1d(epochs, more)) if more else ranges
