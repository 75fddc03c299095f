"""TEC tables with a known source: the example that ships, and the replays of published slip."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import locator
from locator.tec.table import TecTable
from scenes.earthquakes import DATA

ILLAPEL_EXAMPLE = Path(__file__).parents[1] / "webapp/runs/example/illapel-2015.csv.gz"
"""The same table as the real recordings hold, so tests that read it need no others."""


@cache
def tec_of(path: Path) -> TecTable:
    return locator.extract_tec(locator.read(path))


@dataclass(frozen=True)
class Replay:
    name: str
    path: Path
    origin: np.datetime64
    epicentre: tuple[float, float]
    uplift_centre: tuple[float, float]
    magnitude: float


def replays() -> dict[str, Replay]:
    with (DATA / "replays" / "truth.csv").open() as file:
        rows = {row["file"].removesuffix(".csv.gz"): row for row in csv.DictReader(file)}
    return {
        name: Replay(
            name,
            DATA / "replays" / row["file"],
            np.datetime64(row["time"].removesuffix("Z"), "ns"),
            tuple(map(float, row["epicentre"].split(","))),
            (float(row["latitude"]), float(row["longitude"])),
            float(row["mw"]),
        )
        for name, row in rows.items()
    }
