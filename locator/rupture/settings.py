"""Settings of the size of the uplift."""

from dataclasses import dataclass, fields

from locator.core.settings import setting
from locator.series.settings import SeriesSettings
from locator.waveform.settings import WaveformSettings


@dataclass(frozen=True, kw_only=True)
class SizeSettings(SeriesSettings):
    minutes: float = setting(
        24.0,
        "Minutes of data",
        "Use only this much after the event, to see what a warning would have said.",
        unit="min",
        minimum=10,
        maximum=24,
    )
    time_sigma_s: float = setting(
        0.0,
        "Error of the time",
        "How far off the given time may be (1σ). Leave at 0 for a catalogue origin time.",
        unit="s",
        minimum=0,
        maximum=120,
    )

    def for_search(self, **others: float | None) -> WaveformSettings:
        """The waveform search's settings for the same series and time."""
        shared = {item.name: getattr(self, item.name) for item in fields(SeriesSettings)}
        return WaveformSettings.from_mapping(shared | {"time_sigma_s": self.time_sigma_s} | others)
