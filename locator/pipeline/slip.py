"""A published slip model among a run's files."""

from dataclasses import dataclass

from locator.core.errors import InputError
from locator.io.recordings import Recordings
from locator.io.slip_models import SlipModel, read_slip_model
from locator.ocean.results import UpliftGrid
from locator.ocean.uplift import uplifts_of


@dataclass(frozen=True, eq=False)
class PublishedUplift:
    """The place is the centre of what moves by over a fifth of the most."""

    name: str
    magnitude: float | None
    latitude: float
    longitude: float
    raised_km3: float
    sunk_km3: float
    grid: UpliftGrid


def slip_model_in(files: Recordings) -> SlipModel | None:
    if len(files.slip_models) > 1:
        names = ", ".join(name for name, _ in files.slip_models)
        raise InputError(f"There are several slip models: {names}.", "Give one to each run.")
    return read_slip_model(*files.slip_models[0]) if files.slip_models else None


def published_uplift(files: Recordings) -> PublishedUplift | None:
    if not (model := slip_model_in(files)):
        return None
    uplifts = uplifts_of([model.subfaults])
    raised, sunk = (float(volumes[0]) for volumes in uplifts.volumes_km3())
    return PublishedUplift(
        model.name, model.magnitude, *uplifts.centre(), raised, sunk, uplifts.grid(0)
    )
