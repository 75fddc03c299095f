"""Whether more series are disturbed at once than chance allows. It needs no model of the pulse.

The ionosphere's noise comes in bursts, so one large peak means little. A burst also shows in every
line of sight through the same air, so those count as one. Parallel lines, to one satellite,
see the same front of a travelling wave from farther apart.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import special

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.series.correlation import correlation_weights
from locator.series.traces import Trace

DETECTION_SCORE = 4.0

_CHANCE_OF = {5.0: 0.02, 7.0: 0.006, 10.0: 0.002}
"""Share of quiet mid-latitude series whose signal-to-noise ratio exceeds each level."""

_DISTURBED_TECU = 0.02
_ONE_SATELLITE_KM = 200.0
_TOGETHER_S = 600.0
_TOGETHER_SHARE = 0.4


def coincidence_score(traces: Sequence[Trace]) -> float:
    """Minus the common logarithm of the Poisson chance of the most surprising ten minutes."""
    ratios = np.array([trace.signal_to_noise for trace in traces])
    peaks_s = np.array([trace.peak_time_s for trace in traces])
    # A disturbed ionosphere, such as the auroral one, also bursts more often.
    disturbed = max(1.0, np.median([trace.noise for trace in traces]) / _DISTURBED_TECU) ** 2
    trials = np.sum(_weights(traces)) * _TOGETHER_SHARE * disturbed
    score = 0.0
    for level, chance in _CHANCE_OF.items():
        over = ratios >= level
        if over.any():
            own_s, own = peaks_s[over], _weights(list(compress(traces, over)))
            count = max(own[(own_s >= s) & (own_s <= s + _TOGETHER_S)].sum() for s in set(own_s))
            score = max(score, -np.log10(special.gammainc(count, trials * chance) + 1e-99))
    return float(score)


def _weights(traces: Sequence[Trace]) -> np.ndarray:
    points_km = EARTH_RADIUS_KM * unit_vector(*np.transpose([trace.place for trace in traces]))
    satellites = np.unique([trace.series.satellite for trace in traces], return_inverse=True)[1]
    return correlation_weights(points_km, satellites, _ONE_SATELLITE_KM)
