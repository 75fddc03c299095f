"""Settings that methods share: which series to use, and in what band."""

from dataclasses import dataclass

from locator.core.errors import InputError
from locator.core.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class SelectionSettings(Settings):
    stations: tuple[str, ...] = setting((), "Stations", "Use only these. By default, all.")
    constellations: tuple[str, ...] = setting(
        (),
        "Constellations",
        "Use only these: GPS (G), GLONASS (R), Galileo (E), BeiDou (C), QZSS (J). By default, all.",
        choices=("G", "R", "E", "C", "J"),
    )
    satellites: tuple[str, ...] = setting(
        (), "Satellites", "Use only these, such as G12 G24. By default, all."
    )
    exclude: tuple[str, ...] = setting(
        (), "Leave out", "Stations, satellites or series, such as LSCH, G12 or LSCH-G12."
    )

    @property
    def chooses(self) -> bool:
        """Whether any series could be unwanted."""
        return bool(self.stations or self.constellations or self.satellites or self.exclude)

    def unwanted(self, station: str, satellite: str) -> str:
        """Why these settings leave a series out; empty if they do not."""
        if not self.chooses:
            return ""
        if listed(self.exclude, f"{station}-{satellite}", station, satellite):
            return "It was left out by the settings."
        for what, wanted, own in (
            ("station", self.stations, station),
            ("constellation", self.constellations, satellite[0]),
            ("satellite", self.satellites, satellite),
        ):
            if wanted and not listed(wanted, own):
                return f"Its {what} was not chosen."
        return ""


@dataclass(frozen=True, kw_only=True)
class SeriesSettings(SelectionSettings):
    low_mhz: float = setting(
        2.0, "Band, low corner", "Of the zero-phase filter.", unit="mHz", minimum=0.1, maximum=10
    )
    high_mhz: float = setting(
        8.0, "Band, high corner", "Of the zero-phase filter.", unit="mHz", minimum=0.1, maximum=16
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low_mhz < 0.5 or self.high_mhz < 3:
            raise InputError(
                f"A band from {self.low_mhz:g} to {self.high_mhz:g} mHz is too low for sound.",
                "Put the low corner at 0.5 mHz or more and the high one at 3 or more. For slower "
                "waves, such as a tsunami's, use the tid method.",
            )
        if self.high_mhz < self.low_mhz + 2:
            raise InputError(
                f"A band from {self.low_mhz:g} to {self.high_mhz:g} mHz is too narrow "
                "to hold a pulse.",
                "Put the high corner at least 2 mHz above the low one.",
            )

    @property
    def band_mhz(self) -> tuple[float, float]:
        return self.low_mhz, self.high_mhz


def listed(names: tuple[str, ...], *own: str) -> bool:
    """Whether any of ``own`` is among ``names``, in any letter case."""
    return bool(names) and bool({name.upper() for name in names} & {name.upper() for name in own})
