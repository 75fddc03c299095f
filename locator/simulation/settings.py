"""Settings of a simulated recording, and of a map of coverage."""

import re
from dataclasses import dataclass

from locator.core.errors import InputError
from locator.core.settings import Settings, setting
from locator.series.settings import SelectionSettings

DRILL_TECU = 0.5


@dataclass(frozen=True, kw_only=True)
class SimulationSettings(Settings):
    magnitude: float | None = setting(
        None,
        "Magnitude",
        "Mw of a fault of the usual size, which starts at the source.",
        minimum=6,
        maximum=9.6,
    )
    fault: str = setting(
        "thrust",
        "Fault",
        "Its kind, with a magnitude.",
        choices=("thrust", "normal", "strike-slip"),
    )
    strike_deg: float | None = setting(
        None,
        "Strike",
        "With a magnitude. By default, that of the nearest trench or plate boundary.",
        unit="°",
        minimum=0,
        maximum=360,
        flag="--strike",
    )
    peak_tecu: float | None = setting(
        None,
        "Strongest pulse",
        "For a drill, in place of a magnitude or a slip model: the band-passed peak of the "
        "strongest series, wherever the stations are. 0 gives a quiet record. With none of the "
        f"three, it is {DRILL_TECU}.",
        unit="TECU",
        minimum=0,
        maximum=10,
    )
    noise_tecu: float = setting(
        0.015,
        "Noise",
        "Band-passed RMS of the ionosphere's own wander, straight up.",
        unit="TECU",
        minimum=0,
        maximum=1,
    )
    broadening: float = setting(
        0.06, "Broadening", "A drill's pulse width over travel time.", minimum=0.02, maximum=0.2
    )
    interval_s: int = setting(
        30, "Interval", "Time between epochs.", unit="s", minimum=1, maximum=30, flag="--interval"
    )
    seed: int = setting(0, "Seed", "Of the random noise.", minimum=0, maximum=2**31)


@dataclass(frozen=True, kw_only=True)
class CoverageSettings(SelectionSettings):
    sites: tuple[str, ...] = setting(
        (),
        "Stations by place",
        "Beside those in the files, such as VALN=-33.03,-71.63.",
        flag="--station",
        repeated="NAME=LAT,LON",
    )
    region: str | None = setting(
        None,
        "Region",
        "Its edges in degrees: south, west, north, east. By default, around the rough place, or "
        "else around the stations.",
    )
    add: str | None = setting(
        None, "One more station", "Its latitude and longitude, to map what it would add."
    )
    noise_tecu: float | None = setting(
        None,
        "Noise",
        "Band-passed RMS of slant TEC, straight up. By default, that of quiet days with as many "
        "electrons.",
        unit="TECU",
        minimum=0.003,
        maximum=1,
    )
    f107: float | None = setting(
        None,
        "F10.7",
        "Solar flux. By default, the record for the date.",
        unit="sfu",
        minimum=60,
        maximum=350,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.site_places(), self.edges(), self.added_place()

    def edges(self) -> tuple[float, float, float, float] | None:
        """South, west, north and east. The east lies past 180° if the region crosses it."""
        if not self.region:
            return None
        cure = "Give south, west, north, east in degrees, like -36,-76,-27,-68."
        try:
            words = re.split(r"[,;\s]+", self.region.replace("−", "-"))
            south, west, north, east = map(float, words)
        except ValueError:
            raise InputError(f"The region {self.region!r} is not four numbers.", cure) from None
        if not (
            -90 <= south < north <= 90 and abs(west) <= 360 >= abs(east) and (east - west) % 360
        ):
            raise InputError(f"The region {self.region!r} encloses nothing on Earth.", cure)
        west = (west + 180) % 360 - 180
        return south, west, north, west + (east - west) % 360

    def added_place(self) -> tuple[float, float] | None:
        if not self.add:
            return None
        from locator.text.places import parse_place

        return parse_place(self.add.rpartition("=")[2])

    def site_places(self) -> dict[str, tuple[float, float]]:
        if not self.sites:  # The parsers are slow to import, and every command makes its settings.
            return {}
        from locator.text.places import named_places

        return named_places(self.sites, "station")
