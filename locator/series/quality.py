"""Whether a series can be used. Every TEC method applies this test, with its own windows."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from locator.core.errors import InputError
from locator.series.settings import SeriesSettings
from locator.tec.filters import resolves
from locator.tec.series import Series

TOO_SHORT = "It has too little data in the half hour after the event."
_LEAST_MEASURED = 0.75


class Span(NamedTuple):
    """A series needs ``least_s`` of data from ``start_s`` to ``end_s`` after the origin."""

    start_s: float
    end_s: float
    least_s: float


def why_unusable(series: Series, settings: SeriesSettings, *spans: Span) -> str:
    """Why a series is not wanted or cannot show a pulse, as a sentence; empty if it can.

    It must fill each of the ``spans``. Gaps and cycle slips are counted in the last.
    """
    if reason := settings.unwanted(series.station, series.satellite):
        return reason
    for start_s, end_s, least_s in spans:
        inside = (series.time_s >= start_s) & (series.time_s <= end_s)
        if series.interval_s * np.count_nonzero(inside) < least_s:
            return TOO_SHORT
    if not resolves(series.interval_s, settings.band_mhz):
        return f"Its samples, {series.interval_s:g} s apart, are too slow for the band."
    if series.measured[inside].mean() < _LEAST_MEASURED:
        return "It has too many gaps or cycle slips."
    if not np.ptp(series.stec):
        return "Its TEC never changes."
    return ""


def nothing_usable(reasons: Sequence[str], cure: str) -> InputError:
    """The refusal when every series was left out, with the commonest of their ``reasons``."""
    if not reasons:
        return InputError("No series is long enough to filter.", cure)
    reason, count = Counter(reasons).most_common(1)[0]
    return InputError(f"None of the {len(reasons)} series can be used. For {count}: {reason}", cure)
