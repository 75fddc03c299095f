"""Settings of the ground-motion analysis."""

from dataclasses import dataclass

from locator.core.errors import InputError
from locator.core.settings import setting
from locator.series.settings import SeriesSettings


@dataclass(frozen=True, kw_only=True)
class MotionSettings(SeriesSettings):
    """The choice of series applies to the velocities too; the band only to the TEC beside them."""

    velocity_mask_deg: float = setting(
        10.0,
        "Elevation mask for velocity",
        "Satellites below this are left out of the velocity.",
        unit="°",
        minimum=0,
        maximum=60,
        flag="--velocity-mask",
    )
    shaking_window_s: float = setting(
        60.0,
        "Levene window",
        "Length of the moving window, and of the quiet one that it is compared with.",
        unit="s",
        minimum=10,
        maximum=300,
        flag="--shaking-window",
    )
    significance: float = setting(
        0.01,
        "Significance level",
        "Level of the Levene and normality tests.",
        minimum=1e-9,
        maximum=0.2,
    )
    detrending: str = setting(
        "both-sides",
        "Detrending",
        "Fit the drift on both sides of the shaking, or extrapolate it as the paper does.",
        choices=("both-sides", "paper"),
        flag="--drift",
    )
    median_radius_km: float = setting(
        300.0,
        "Radius of the spatial median",
        "Stations within this distance share a median drift; 0 treats each alone.",
        unit="km",
        minimum=0,
        maximum=3000,
        flag="--median-radius",
    )
    energy_from_mhz: float = setting(
        3.3,
        "Energy band, from",
        "Lowest frequency of the kinetic energy.",
        unit="mHz",
        minimum=0,
        maximum=50_000,
        flag="--energy-from",
    )
    energy_to_mhz: float = setting(
        200.0,
        "Energy band, to",
        "Highest frequency of the kinetic energy.",
        unit="mHz",
        minimum=1,
        maximum=50_000,
        flag="--energy-to",
    )
    depth_km: float = setting(
        25.0,
        "Depth",
        "Of the hypocentre, for the magnitude from peak ground displacement.",
        unit="km",
        minimum=1,
        maximum=700,
        flag="--depth",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.energy_from_mhz >= self.energy_to_mhz:
            raise InputError(
                f"The energy band from {self.energy_from_mhz:g} to {self.energy_to_mhz:g} mHz "
                "is empty.",
                "Give the lower frequency first.",
            )
