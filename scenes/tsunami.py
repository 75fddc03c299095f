"""Real gauges and slip models, and made-up ensembles of faults."""

import csv
from dataclasses import dataclass

import numpy as np

from locator.gnss.sphere import destination
from locator.io.slip_models import SlipModel, read_slip_model
from locator.physics.faults import Subfaults
from scenes.earthquakes import DATA

FOLDER = DATA / "tsunami"
SLIP_MODELS = {
    "tohoku": ("s2011HONSHU03SHAO.fsp", "s2011TOHOKU02HAYE.fsp"),
    "illapel": ("s2015ILLAPE01HAYE.fsp", "us20003k7a.fsp"),
}


@dataclass(frozen=True)
class MeasuredCrest:
    name: str
    kind: str
    place: tuple[float, float]
    height_m: float
    after_s: float


def measured_crests(event: str) -> list[MeasuredCrest]:
    with (FOLDER / "gauges/crests.csv").open() as file:
        return [
            MeasuredCrest(
                row["gauge"],
                row["kind"],
                (float(row["latitude"]), float(row["longitude"])),
                float(row["crest_m"]),
                60 * float(row["crest_after_min"]),
            )
            for row in csv.DictReader(file)
            if row["event"].startswith(event)
        ]


def slip_model(name: str) -> SlipModel:
    return read_slip_model(name, (FOLDER / "slip" / name).read_bytes())


def fault(
    centre: tuple[float, float],
    length_km: float,
    slip_m: float,
    strike_deg: float = 0.0,
    rake_deg: float = 90.0,
    cuts: tuple[int, int] = (4, 2),
) -> Subfaults:
    """A tapered fault, 0.4 times as wide as long, that dips at 15° from 5 km down."""
    along, down = (each.ravel() for each in np.meshgrid(*((np.arange(n) + 0.5) / n for n in cuts)))
    width_km, dip = 0.4 * length_km, np.radians(15)
    line = destination(*centre, strike_deg, (along - 0.5) * length_km)
    places = destination(*line, strike_deg + 90, (down - 0.5) * width_km * np.cos(dip))
    taper = np.sin(np.pi * along) * np.sin(np.pi * down)
    even = strike_deg, 15.0, rake_deg, length_km / cuts[0], width_km / cuts[1]
    return Subfaults(
        *places,
        5 + down * width_km * np.sin(dip),
        *(np.full(len(along), value) for value in even),
        slip_m * taper / taper.mean(),
    )


def faults_around(
    centre: tuple[float, float], length_km: float, slip_m: float, strike_deg: float, count: int
) -> list[Subfaults]:
    random = np.random.default_rng(0)
    return [
        fault(
            (centre[0] + 0.2 * north, centre[1] + 0.2 * east),
            length_km * np.exp(0.2 * longer),
            slip_m * np.exp(0.3 * more),
            strike_deg + 5 * turn,
            cuts=(8, 4),
        )
        for north, east, longer, more, turn in random.normal(size=(count, 5))
    ]
