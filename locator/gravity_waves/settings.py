"""Settings of the search for travelling disturbances."""

from dataclasses import dataclass

from locator.series.settings import SelectionSettings


@dataclass(frozen=True, kw_only=True)
class TidSettings(SelectionSettings):
    """Only the series can be chosen, since the thresholds hold for one band."""
