"""Settings of coherent stacking."""

from dataclasses import dataclass

from locator.core.errors import InputError
from locator.core.settings import setting
from locator.series.settings import SeriesSettings

POLARITIES = ("any", "either", "same")


@dataclass(frozen=True, kw_only=True)
class StackingSettings(SeriesSettings):
    stack: tuple[str, ...] = setting(
        (),
        "Series to stack",
        "Stack these series, stations or satellites, such as LSCH-G12, whatever their noise. By "
        "default, the disturbed ones.",
    )
    min_signal_to_noise: float = setting(
        4.0,
        "Least signal-to-noise ratio",
        "A series counts as disturbed when its peak is this many times its earlier noise.",
        minimum=1,
        maximum=100,
    )
    window_end_s: float = setting(
        1800.0,
        "End of the window",
        "The disturbance is sought until this long after the given time.",
        unit="s",
        minimum=900,
        maximum=3600,
    )
    min_speed_m_s: float = setting(
        400.0, "Lowest speed", "Slowest wave searched.", unit="m/s", minimum=100, maximum=4000
    )
    max_speed_m_s: float = setting(
        1600.0, "Highest speed", "Fastest wave searched.", unit="m/s", minimum=100, maximum=4000
    )
    min_source_height_km: float = setting(
        0.0, "Lowest source", "Lowest source searched.", unit="km", minimum=0, maximum=800
    )
    max_source_height_km: float = setting(
        500.0, "Highest source", "Highest source searched.", unit="km", minimum=0, maximum=800
    )
    polarity: str = setting(
        "any",
        "Polarity",
        "How a pulse may differ from the stack: by any phase, by its sign (either), or not at "
        "all (same, as in the paper).",
        choices=POLARITIES,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for what, lowest, highest in (
            ("range of speeds", self.min_speed_m_s, self.max_speed_m_s),
            ("range of source heights", self.min_source_height_km, self.max_source_height_km),
        ):
            if lowest > highest:
                raise InputError(
                    f"The {what} runs backwards, from {lowest:g} to {highest:g}.",
                    "Give the lower value first.",
                )
