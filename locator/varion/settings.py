"""Settings of the VARION products."""

from dataclasses import dataclass

from locator.core.settings import setting
from locator.series.settings import SeriesSettings


@dataclass(frozen=True, kw_only=True)
class VarionSettings(SeriesSettings):
    detrending: str = setting(
        "band-pass",
        "Detrending",
        "A zero-phase band-pass, or the polynomial of Ravanelli et al. (2021).",
        choices=("band-pass", "polynomial"),
    )
    polynomial_order: int | None = setting(
        None,
        "Polynomial order",
        "By default 8 for 135 minutes of data, as in the paper, and in proportion for less.",
        minimum=1,
        maximum=20,
    )
    sector_count: int | None = setting(
        None,
        "Azimuth sectors",
        "Number of equal sectors, clockwise from north. By default the paper's six: two to the "
        "west and four to the east.",
        minimum=1,
        maximum=12,
    )
    max_distance_km: float = setting(
        1500.0,
        "Greatest distance",
        "Pierce points farther than this from the epicentre are left out.",
        unit="km",
        minimum=100,
        maximum=5000,
    )
    dst_nt: float | None = setting(
        None,
        "Dst",
        "The Dst index at the time of the event, if you know it. No record of it is bundled.",
        unit="nT",
        minimum=-2000,
        maximum=200,
        flag="--dst",
    )
