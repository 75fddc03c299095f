"""The real recordings and their reference answers."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from locator.gnss.sphere import distance_km

DATA = Path(os.environ.get("IONOLOCATE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Event:
    """An earthquake with its catalogue epicentre, Global CMT centroid and centre of uplift."""

    name: str
    folder: Path
    origin: np.datetime64
    epicentre: tuple[float, float]
    centroid: tuple[float, float]
    uplift_centre: tuple[float, float]


EVENTS = {
    "tohoku": Event(
        "Tohoku",
        DATA / "events" / "tohoku-2011",
        np.datetime64("2011-03-11T05:46:24"),
        (38.30, 142.37),
        (37.52, 143.05),
        (37.98, 143.68),
    ),
    "illapel": Event(
        "Illapel",
        DATA / "events" / "illapel-2015",
        np.datetime64("2015-09-16T22:54:33"),
        (-31.57, -71.67),
        (-31.13, -72.09),
        (-31.13, -72.21),
    ),
}


def location_error_km(event: Event, latitude: float, longitude: float) -> float:
    """The distance to the centre of the uplift."""
    return float(distance_km(latitude, longitude, *event.uplift_centre))
