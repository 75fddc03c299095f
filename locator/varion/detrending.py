"""The slow trend of slant TEC, removed by a band-pass or by the paper's polynomial."""

import numpy as np

from locator.tec.filters import band_pass
from locator.tec.series import Series
from locator.varion.settings import VarionSettings

_PAPER_ORDER = 8
_PAPER_SPAN_S = 135 * 60.0


def detrended(series: Series, settings: VarionSettings) -> np.ndarray:
    """Slant TEC variation, in TECU."""
    if settings.detrending == "band-pass":
        return band_pass(series.stec, series.interval_s, settings.band_mhz)
    order = settings.polynomial_order or scaled_order(series.time_s[-1] - series.time_s[0])
    order = min(order, len(series.time_s) // 2)
    trend = np.polynomial.Chebyshev.fit(series.time_s, series.stec, order)
    return series.stec - trend(series.time_s)


def scaled_order(span_s: float) -> int:
    """The order that removes the same periods, over 35 minutes, as the paper's does.

    Order 8 on a half-hour series would remove the pulse itself. Below 3, the curve of the
    satellite's own motion would stay in.
    """
    return max(3, round(_PAPER_ORDER * span_s / _PAPER_SPAN_S))
