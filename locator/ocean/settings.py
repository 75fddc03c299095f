"""Settings of the tsunami outlook."""

from dataclasses import dataclass

from locator.core.settings import setting
from locator.rupture.settings import SizeSettings


@dataclass(frozen=True, kw_only=True)
class TsunamiSettings(SizeSettings):
    """Those that it inherits are for the size, from which the outlook starts."""

    gauges: tuple[str, ...] = setting(
        (),
        "Gauges",
        "Named points at sea, at which to give the wave, such as 21418=38.735,148.655.",
        flag="--gauge",
        repeated="NAME=LAT,LON",
    )
    hours: float = setting(
        3.0,
        "Hours of waves",
        "Coasts that the waves reach later are left out. A gauge is followed however far it is.",
        unit="h",
        minimum=1,
        maximum=24,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.gauge_places()

    def gauge_places(self) -> dict[str, tuple[float, float]]:
        if not self.gauges:  # The parsers are slow to import, and every command makes its settings.
            return {}
        from locator.text.places import named_places

        return named_places(self.gauges, "gauge")
