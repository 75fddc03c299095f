"""Real and replayed earthquakes with the uplift that their published slip gives."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from locator.gnss.sphere import from_plane_km, to_plane_km
from locator.io.slip_models import read_slip_model
from locator.physics.media import media_at
from locator.rupture import priors
from locator.rupture.choice import most_telling, shortlisted
from locator.rupture.forward import PatchResponses, air_responses
from locator.rupture.likelihood import LAST_S, Likelihood
from locator.rupture.settings import SizeSettings
from locator.series.prepared import select
from scenes.cases import series_around
from scenes.earthquakes import DATA, EVENTS
from scenes.recordings import replays, tec_of


@dataclass(frozen=True)
class Known:
    """``volume_km3`` is what rose, or what sank if ``sinks``. ``slip`` is a model or its uplift."""

    name: str
    path: Path
    origin: np.datetime64
    epicentre: tuple[float, float]
    centre: tuple[float, float]
    magnitude: float
    volume_km3: float
    length_km: float
    slip: Path
    sinks: bool = False


def real() -> list[Known]:
    """The lengths are those of the replays' slip models."""

    def known(name: str, path: str, event: str, *size: float, slip: str) -> Known:
        one = EVENTS[event]
        places = one.origin, one.epicentre, one.uplift_centre
        return Known(name, DATA / path, *places, *size, DATA / "tsunami/slip" / slip)

    chile = {"slip": "s2015ILLAPE01HAYE.fsp"}
    japan = {"slip": "s2011HONSHU03SHAO.fsp"}
    illapel, tohoku = ("illapel", 8.3, 13.6, 167.0), ("tohoku", 9.1, 174.0, 287.0)
    return [
        known("Illapel, eight stations", "events/illapel-2015/tec.csv", *illapel, **chile),
        known("Illapel, three others", "more-stations/illapel-2015-manta.csv", *illapel, **chile),
        known("Tohoku, two stations", "events/tohoku-2011", *tohoku, **japan),
        known(
            "Tohoku, three others", "madrigal/tohoku-2011-three-stations.csv.gz", *tohoku, **japan
        ),
    ]


def replayed() -> dict[str, Known]:
    with (DATA / "replays" / "truth.csv").open() as file:
        rows = {row["file"].removesuffix(".csv.gz"): row for row in csv.DictReader(file)}
    cases = {}
    for name, one in replays().items():
        row = rows[name]
        sinks = row["kind"] == "normal"
        volume_km3 = float(row["sunk_km3" if sinks else "raised_km3"])
        places = one.origin, one.epicentre, one.uplift_centre
        size = one.magnitude, volume_km3, float(row["length_km"])
        uplift = one.path.with_name(f"{name}.uplift.csv.gz")
        cases[name] = Known(name, one.path, *places, *size, uplift, sinks)
    return cases


def forward_agreement(case: Known) -> tuple[float, float]:
    """The correlation of the modelled rates with the case's, and the ratio of their RMS.

    The published uplift goes through the forward model with nothing fitted. Each series is scaled
    by its own RMS, and counts by its weight and its share of signal.
    """
    if case.slip.suffix == ".fsp":
        east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(-400.0, 401.0, 10)] * 2))
        model = read_slip_model(case.slip.name, case.slip.read_bytes())
        uplift_m = model.subfaults.uplift_m(*from_plane_km(case.epicentre, east, north))
    else:
        *places, uplift_m = np.loadtxt(case.slip, delimiter=",", skiprows=1).T
        east, north = to_plane_km(case.epicentre, *places)
    settings = SizeSettings()
    table = shortlisted(tec_of(case.path), case.origin, case.epicentre, settings)
    usable = select(series_around(table, case.origin), case.epicentre, 300.0, settings).used
    chosen = most_telling(usable, [case.epicentre])
    air = air_responses(media_at(*case.epicentre, case.origin))
    responses = PatchResponses.around(case.epicentre, 900.0, air, [one.series for one in chosen])
    likelihood = Likelihood(chosen, responses, LAST_S)
    sound = priors.usual_sound(np.zeros(1, complex), np.array([case.magnitude]))
    modelled = likelihood.rates_of(responses.of_uplift(north + 1j * east, uplift_m / 10, sound))[0]
    observed, used = likelihood.rate, likelihood.dof > 0
    power = (observed**2 * used).sum(axis=0) / used.sum(axis=0)
    weights = used * likelihood.weights * np.maximum(power - 2, 0) / power**2
    both, ours, theirs = (
        (weights * each).sum() for each in (modelled * observed, modelled**2, observed**2)
    )
    return float(both / np.sqrt(ours * theirs)), float(np.sqrt(ours / theirs))
