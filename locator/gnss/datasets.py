"""The xarray datasets that georinex returns, as observations and orbits."""

from contextlib import suppress
from pathlib import PurePath
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import system_to_gps, utc_to_gps
from locator.gnss.broadcast import glonass_record, is_healthy, kepler_record
from locator.gnss.checks.reference_times import on_broadcast_times
from locator.gnss.observations import Observations, lost_lock_of
from locator.gnss.orbits import Orbits
from locator.gnss.precise import PRECISE
from locator.gnss.rinex.header import Header, is_on_earth
from locator.gnss.rinex.navigation_file import reference_times
from locator.gnss.rinex.observation_file import station_in_name
from locator.text.decoding import printable

_KEPLER_NAMES = {
    **{"af0": "SVclockBias", "af1": "SVclockDrift", "af2": "SVclockDriftRate", "sqrt_a": "sqrtA"},
    **{"eccentricity": "Eccentricity", "m0": "M0", "delta_n": "DeltaN", "omega0": "Omega0"},
    **{"omega_dot": "OmegaDot", "i0": "Io", "i_dot": "IDOT", "omega": "omega"},
    **{name: name.capitalize() for name in ("cuc", "cus", "crc", "crs", "cic", "cis")},
}


def dataset_name(dataset: Any) -> str:
    """The name of the file that georinex read, which is all that tells the station."""
    return PurePath(str(dataset.attrs.get("filename", "dataset"))).name


def from_dataset(dataset: Any, name: str) -> tuple[Observations | Orbits, list[str]]:
    """Observations, broadcast ephemerides or SP3 orbits, whichever it holds; and warnings."""
    with suppress(AttributeError, KeyError, ValueError, TypeError, IndexError):
        if "SVclockBias" in dataset:
            return _broadcast(dataset)
        if "position" in dataset:
            return _precise(dataset), []
        if dataset.attrs.get("rinextype") == "obs" and dataset["time"].size:
            return _observations(dataset), []
    raise InputError(
        "The dataset holds no observations or orbits.",
        "Give what georinex.load returns, or the file itself.",
        name,
    )


def _grid(dataset: Any, name: str) -> np.ndarray:
    """A variable by time and satellite; NaN if the dataset lacks it."""
    if name not in dataset:
        return np.full((dataset.time.size, dataset.sv.size), np.nan)
    return dataset[name].transpose("time", "sv", ...).to_numpy().astype(float)


def _names(dataset: Any) -> np.ndarray:
    """Without the suffix that georinex gives to a second record at the same time."""
    return np.array([str(name)[:3].replace(" ", "0") for name in dataset.sv.values], dtype="U3")


def _observations(dataset: Any) -> Observations:
    header = Header(version=float(dataset.attrs.get("version", 3.04)))
    satellites = _names(dataset)
    values: dict[str, np.ndarray] = {}
    lost_lock: dict[str, np.ndarray] = {}
    for code in (name for name in dataset.data_vars if name[0] in "LCP" and len(name) in (2, 3)):
        grid, flags = _grid(dataset, code), np.nan_to_num(_grid(dataset, f"{code}lli")).astype(int)
        for column, satellite in enumerate(satellites):
            modern, seen = header.modern_code(satellite[0], code), np.abs(grid[:, column]) > 0
            if modern not in values:
                values[modern], lost_lock[modern] = grid * np.nan, np.zeros(grid.shape, bool)
            values[modern][seen, column] = grid[seen, column]
            lost_lock[modern][seen, column] = lost_lock_of(flags[:, column], seen)[seen]
    position_m = np.array(dataset.attrs.get("position", [0.0] * 3), dtype=float)
    time = dataset.time.to_numpy().astype("datetime64[ns]")
    return Observations.from_grid(
        printable(station_in_name(dataset_name(dataset))),
        position_m if is_on_earth(position_m) else None,
        system_to_gps(time, dataset.attrs.get("time_system", "GPS")),
        satellites.tolist(),
        values,
        lost_lock,
    )


def _broadcast(dataset: Any) -> tuple[Orbits, list[str]]:
    satellite, time = np.meshgrid(_names(dataset), dataset.time.to_numpy().astype("M8[ns]"))
    system = satellite.astype("U1")
    healthy = is_healthy(system, np.fmax(_grid(dataset, "health"), _grid(dataset, "SatH1")))

    fields = {name: _grid(dataset, theirs) for name, theirs in _KEPLER_NAMES.items()}
    rows = np.isin(system, list("GECJ")) & np.isfinite(
        [*fields.values(), _grid(dataset, "Toe")]
    ).all(0)
    toc, toe = reference_times(satellite[rows], time[rows], _grid(dataset, "Toe")[rows])
    kepler = kepler_record(
        satellite=satellite[rows],
        toc=toc,
        toe=toe,
        healthy=healthy[rows],
        **{name: grid[rows] for name, grid in fields.items()},
    )

    rows = (system == "R") & np.isfinite(_grid(dataset, "X") + _grid(dataset, "FreqNum"))

    def vector(pattern: str) -> np.ndarray:
        return np.column_stack([_grid(dataset, pattern.format(axis))[rows] for axis in "XYZ"])

    glonass = glonass_record(
        satellite=satellite[rows],
        toe=utc_to_gps(time[rows]),
        clock_bias_s=_grid(dataset, "SVclockBias")[rows],
        clock_rate=_grid(dataset, "SVrelFreqBias")[rows],
        position_m=vector("{}"),
        velocity_m_s=vector("d{}"),
        acceleration_m_s2=vector("d{}2"),
        channel=_grid(dataset, "FreqNum")[rows],
        healthy=healthy[rows],
    )
    return on_broadcast_times(kepler, glonass)


def _precise(dataset: Any) -> Orbits:
    position_m, clock_us = _grid(dataset, "position") * 1e3, _grid(dataset, "clock")
    records = np.zeros(clock_us.shape, PRECISE)
    records["satellite"] = [
        name if name[0].isalpha() else f"G{name[-2:]:0>2}" for name in _names(dataset)
    ]
    records["toe"] = dataset.time.to_numpy()[:, None]
    records["position_m"] = position_m
    records["clock_s"] = np.where(np.abs(clock_us) < 999_999, clock_us * 1e-6, np.nan)
    return Orbits(precise=records[np.abs(position_m).max(axis=-1) > 1e6])
