"""Settings of the waveform search."""

from dataclasses import dataclass

from locator.core.errors import InputError
from locator.core.settings import setting
from locator.series.settings import SeriesSettings
from locator.tec.settings import TecSettings

JOINT = "joint"
PAPER = "zedek2021"
RINGING = "ringing"
MOST_NODES_A_SIDE = 61


@dataclass(frozen=True, kw_only=True)
class SourceSettings(SeriesSettings):
    """What the methods that model the air are told."""

    time_sigma_s: float = setting(
        0.0,
        "Error of the time",
        "How far off the given time may be (1σ). Leave at 0 for a catalogue origin time.",
        unit="s",
        minimum=0,
        maximum=120,
    )
    f107: float | None = setting(
        None,
        "F10.7",
        "Solar flux. By default, the record for the date.",
        unit="sfu",
        minimum=60,
        maximum=350,
    )
    ap: float | None = setting(
        None,
        "Ap",
        "Geomagnetic index. By default, the record for the date.",
        minimum=0,
        maximum=400,
    )


@dataclass(frozen=True, kw_only=True)
class WaveformSettings(SourceSettings, TecSettings):
    preset: str = setting(
        JOINT,
        "Recipe",
        "joint solves for onset, speed and pulse with the place; zedek2021 is the paper's search; "
        "ringing always takes the place from a fitted fault.",
        choices=(JOINT, PAPER, RINGING),
    )
    grid_size_deg: float = setting(
        4.0, "Grid size", "Side of the search grid.", unit="°", minimum=1, maximum=12
    )
    grid_step_deg: float = setting(
        0.2, "Grid step", "Distance between nodes.", unit="°", minimum=0.02, maximum=0.5
    )
    broadening: float = setting(
        0.04,
        "Broadening",
        "Pulse width over travel time, for zedek2021. The joint recipe solves for it.",
        minimum=0.01,
        maximum=0.2,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 5 <= self.nodes_a_side <= MOST_NODES_A_SIDE:
            raise InputError(
                f"A {self.grid_size_deg:g}° grid in steps of {self.grid_step_deg:g}° has "
                f"{self.nodes_a_side} nodes a side.",
                f"Choose a size and a step that give 5 to {MOST_NODES_A_SIDE}.",
            )

    @property
    def nodes_a_side(self) -> int:
        return 2 * round(self.grid_size_deg / self.grid_step_deg / 2) + 1
