"""Settings of the scan."""

from dataclasses import dataclass

from locator.series.settings import SeriesSettings
from locator.tec.settings import TecSettings


@dataclass(frozen=True, kw_only=True)
class ScanSettings(SeriesSettings, TecSettings):
    """Which series to use, and in what band. The thresholds are the same for everyone."""
