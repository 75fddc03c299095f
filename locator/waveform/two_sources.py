"""Whether two sources fit better than one, as the ends of a long rupture would.

Pairs are drawn at random around the single source and refined by the cross-entropy method. Each is
judged by the same likelihood as a single source, with onset, speed and pulse integrated out.

The air rings after a pulse, and a second source can mimic that. So both the pair and the single
source that it must beat are given echoes, whose period and size are searched too.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locator.gnss.sphere import bearing_deg, distance_km, from_plane_km
from locator.physics.forward import Sight
from locator.series.prepared import PreparedSeries
from locator.waveform.evidence import MODEL_STEP_S, Likelihood
from locator.waveform.joint import marginals
from locator.waveform.solution import TwoSources

WARRANT_THRESHOLD = 12.0
"""On the score. A pair has four more unknowns, and model error alone earns it up to 12 on injected
point sources. The benchmark counts, on other injections, how often one source passes."""

_SEED = 2016
_PAIRS_A_ROUND = (384, 128, 128, 96)
_SINGLES_A_ROUND = (128, 96, 64, 64)
_KEPT = 12
_LONGEST_KM = 400.0
_SHORTEST_KM = 60.0
"""A quarter of a wavelength: closer sources cannot be told apart."""
_RUPTURE_SPEED_KM_S = (1.5, 4.0)
_ECHO_PERIOD_S = (200.0, 300.0)
"""The air between the ground and the thermosphere resonates at about 4 mHz."""
_LOUDEST_ECHO = 0.7
_ECHO_STEPS = 256
"""Long enough for the echoes to die before they wrap round."""

_MIDDLE, _SPAN, _DELAY, _RATIO, _PERIOD, _ECHO = slice(0, 2), slice(2, 4), 4, 5, 6, 7
"""Columns of a pair: km east and north, the same from first to second, seconds between them, the
log of the second's size over the first's, and the echoes' period and size."""


@dataclass(frozen=True)
class _Judge:
    soundings: list[PreparedSeries]
    place: tuple[float, float]
    likelihood: Likelihood
    random: np.random.Generator

    def ends(self, pairs: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Latitudes and longitudes of the first sources, and of the second."""
        offsets = (pairs[:, _MIDDLE] + side * pairs[:, _SPAN] for side in (-0.5, 0.5))
        return [from_plane_km(self.place, *offset.T) for offset in offsets]

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        start, end = self.ends(pairs)
        first = self.likelihood.point_sources(*start)
        second = self.likelihood.point_sources(*end, pairs[:, _DELAY])
        share = (1 / (1 + np.exp(pairs[:, _RATIO])))[:, None].astype(np.float32)
        ringing = _ringing(pairs[:, _PERIOD], pairs[:, _ECHO])
        alone = not pairs[:, _SPAN].any()

        def both(sight: Sight) -> np.ndarray:
            waves = first(sight) if alone else share * first(sight) + (1 - share) * second(sight)
            return np.fft.irfft(np.fft.rfft(waves, _ECHO_STEPS) * ringing)[:, : waves.shape[1]]

        return marginals(self.likelihood.log_odds(self.soundings, both), self.likelihood.timings)[0]

    def best(
        self, pairs: np.ndarray, rounds: tuple[int, ...], allow: Callable[[np.ndarray], None]
    ) -> tuple[np.ndarray, float]:
        """The best pair and its log odds, drawing each round near the best so far."""
        odds = self.log_odds(pairs)
        for count in rounds:
            kept = pairs[np.argsort(odds)[-_KEPT:]]
            nudges = self.random.normal(size=(count, pairs.shape[1])) * kept.std(axis=0) / 2
            drawn = self.random.choice(kept, count) + nudges
            allow(drawn)
            pairs, odds = np.concatenate([pairs, drawn]), np.append(odds, self.log_odds(drawn))
        return pairs[odds.argmax()], float(odds.max())


def fit_two_sources(
    soundings: list[PreparedSeries], place: tuple[float, float], likelihood: Likelihood
) -> TwoSources:
    random = np.random.default_rng(_SEED)
    judge = _Judge(soundings, place, likelihood, random)
    pair, apart = judge.best(_ruptures(random), _PAIRS_A_ROUND[1:], _allow_ruptures)
    _, together = judge.best(_singles(random, pair), _SINGLES_A_ROUND[1:], _allow_echoes)
    start, end = ((float(lat[0]), float(lon[0])) for lat, lon in judge.ends(pair[None]))
    return TwoSources(
        warranted=apart - together > WARRANT_THRESHOLD,
        score=apart - together,
        threshold=WARRANT_THRESHOLD,
        first=start,
        second=end,
        delay_s=float(pair[_DELAY]),
        direction_deg=float(bearing_deg(*start, *end)),
        extent_km=float(distance_km(*start, *end)),
    )


def _ruptures(random: np.random.Generator) -> np.ndarray:
    count = _PAIRS_A_ROUND[0]
    heading, length = random.uniform(0, 2 * np.pi, count), random.uniform(_SHORTEST_KM, 300, count)
    span = length * np.array([np.sin(heading), np.cos(heading)])
    middle = span * random.uniform(-0.5, 0.5, count) + random.normal(0, 25, (2, count))
    delay_s = length / random.uniform(*_RUPTURE_SPEED_KM_S, count)
    ratio = random.normal(0, 0.4, count)
    return np.column_stack([*middle, *span, delay_s, ratio, *_echoes(random, count)])


def _allow_ruptures(pairs: np.ndarray) -> None:
    drawn_km = np.hypot(*pairs[:, _SPAN].T)
    length_km = np.clip(drawn_km, _SHORTEST_KM, _LONGEST_KM)
    slowest, fastest = _RUPTURE_SPEED_KM_S
    pairs[:, _SPAN] *= (length_km / drawn_km)[:, None]
    pairs[:, _DELAY] = np.clip(pairs[:, _DELAY], length_km / fastest, length_km / slowest)
    pairs[:, _RATIO] = np.clip(pairs[:, _RATIO], -1.0, 1.0)
    _allow_echoes(pairs)


def _singles(random: np.random.Generator, pair: np.ndarray) -> np.ndarray:
    """Half start where ``pair`` is, with its echoes, so that it gains nothing by a luckier draw."""
    count = _SINGLES_A_ROUND[0]
    middle, no_second = random.normal(0, 30, (2, count)), np.zeros((4, count))
    singles = np.column_stack([*middle, *no_second, *_echoes(random, count)])
    along = random.uniform(-0.5, 0.5, (count // 2, 1)) * pair[_SPAN]
    singles[::2, _MIDDLE] = singles[::2, _MIDDLE] / 2 + pair[_MIDDLE] + along
    singles[::2, _PERIOD:] = pair[_PERIOD:]
    return singles


def _echoes(random: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    return random.uniform(*_ECHO_PERIOD_S, count), random.uniform(0, _LOUDEST_ECHO, count)


def _allow_echoes(pairs: np.ndarray) -> None:
    pairs[:, _PERIOD] = np.clip(pairs[:, _PERIOD], *_ECHO_PERIOD_S)
    pairs[:, _ECHO] = np.clip(pairs[:, _ECHO], 0.0, _LOUDEST_ECHO)


def _ringing(period_s: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The spectra that repeat a wave without end, ``size`` times smaller each period."""
    cycles = period_s[:, None] * np.fft.rfftfreq(_ECHO_STEPS, MODEL_STEP_S)
    return (1 / (1 - size[:, None] * np.exp(-2j * np.pi * cycles))).astype(np.complex64)
