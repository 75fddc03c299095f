"""Settings of the tsunami outlook."""

from dataclasses import dataclass

from locator.core.errors import InputError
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
        """A gauge that has no name is named by its place."""
        places: dict[str, tuple[float, float]] = {}
        for entry in self.gauges:
            from locator.text.decoding import printable
            from locator.text.places import parse_place

            name, _, place = map(printable, entry.rpartition("="))
            try:
                found = parse_place(place)
            except InputError as error:
                problem = f"The gauge {entry!r} cannot be placed: {error.problem}"
                raise InputError(problem, f"Write NAME=LAT,LON. {error.cure}") from None
            if places.setdefault(name or place, found) != found:
                raise InputError(f"Two gauges are named {name!r}.", "Give each its own name.")
        return places
