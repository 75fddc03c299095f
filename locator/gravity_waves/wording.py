"""A record of ``tid`` in words, for the command and the page alike."""

from collections.abc import Mapping
from typing import Any

Record = Mapping[str, Any]


def headline(record: Record) -> str:
    trains = record["disturbances"]
    if train := tsunami_train(record):
        return (
            f"The tsunami's wave was seen from {train['start'][:10]} {train['start'][11:16]} to "
            f"{train['end'][11:16]} UTC: {train['amplitude_tecu']:.2f} TECU, with a period of "
            f"{train['period_s'] / 60:.0f} minutes, at {velocity(train)}."
        )
    found = f"{len(trains) or 'No'} wave train{'s' * (len(trains) > 1)} found"
    if not (record["origin"] and record["epicentre"]):
        return f"{found}." + " With no origin, none is called a tsunami's." * bool(trains)
    which = ", and none agrees with the tsunami" * bool(trains)
    return f"{found}{which}. That does not rule out a tsunami."


def tsunami_train(record: Record) -> Record | None:
    """The clearest, if there are several."""
    own = (train for train in record["disturbances"] if train["tsunami"])
    return max(own, key=lambda train: train["log_bayes"], default=None)


def velocity(train: Record) -> str:
    if train["speed_m_s"] is None:
        return "not resolved"
    speed = "{speed_m_s:.0f} ± {speed_error_m_s:.0f} m/s".format(**train)
    return (
        f"{speed} towards {round(train['azimuth_deg']) % 360} ± {train['azimuth_error_deg']:.0f}°"
    )
