"""Settings of the size of the uplift."""

from dataclasses import dataclass

from locator.core.settings import setting
from locator.waveform.settings import SourceSettings


@dataclass(frozen=True, kw_only=True)
class SizeSettings(SourceSettings):
    minutes: float = setting(
        24.0,
        "Minutes of data",
        "Use only this much after the event, to see what a warning would have said.",
        unit="min",
        minimum=10,
        maximum=24,
    )
    magnitude: float | None = setting(
        None,
        "Seismic magnitude",
        "Mw as announced. It is only compared with the uplift, and plays no part in the fit.",
        minimum=5,
        maximum=9.9,
    )
