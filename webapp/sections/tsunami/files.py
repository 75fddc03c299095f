"""The faults and their uplift, as other tsunami models read them."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np

from locator.ocean.wording import RESEARCH
from webapp.exports.spreadsheet import csv_of
from webapp.runs.models import Run
from webapp.sections.view import Download, Record

_OKADA = (
    *("longitude", "latitude", "depth_km", "length_km", "width_km"),
    *("strike_deg", "dip_deg", "rake_deg", "slip_m"),
)


def for_netcdf(record: Record) -> Record:
    """The film is left out, and each grid's axes get the names that make them coordinates."""

    def placed(grid: Record | None, name: str) -> Record | None:
        return grid and {
            "latitude": grid["latitudes"],
            "longitude": grid["longitudes"],
            name: grid[name],
        }

    scenarios = {
        one["name"]: one | {"grid": placed(one["grid"], "uplift_m")} for one in record["scenarios"]
    }
    fields = {name: placed(record[name], "greatest_m") for name in ("near_field", "far_field")}
    return record | fields | {"scenarios": scenarios, "isochrones": None, "comment": RESEARCH}


def _dtopo(scenario: Record, title: str) -> bytes:
    """GeoClaw's type 3: flat at the origin, and risen a second later. It holds no title."""
    grid = scenario["grid"]
    uplift_m, x, y = np.array(grid["uplift_m"])[::-1], grid["longitudes"], grid["latitudes"]
    header = {"mx": len(x), "my": len(y), "mt": 2, "xlower": x[0], "ylower": y[0], "t0": 0.0}
    header |= {"dx": (x[-1] - x[0]) / (len(x) - 1), "dy": (y[-1] - y[0]) / (len(y) - 1), "dt": 1.0}
    text = io.StringIO()
    text.writelines(f"{value!r} {name}\n" for name, value in header.items())
    np.savetxt(text, np.vstack([np.zeros_like(uplift_m), uplift_m]), "%.6g")
    return text.getvalue().encode()


def _grid(scenario: Record, title: str) -> bytes:
    """Tsunami-HySEA looks for the names lon, lat and z."""
    from scipy.io import netcdf_file

    grid, content = scenario["grid"], io.BytesIO()
    with netcdf_file(content, "w") as file:
        file.Conventions, file.title = "CF-1.8", title.encode()
        for name, long_name, towards in (
            ("lat", "latitude", "north"),
            ("lon", "longitude", "east"),
        ):
            stored = grid[f"{long_name}s"]
            file.createDimension(name, len(stored))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = np.linspace(stored[0], stored[-1], len(stored))
            axis.units, axis.standard_name = f"degrees_{towards}", long_name
            axis.long_name, axis.actual_range = long_name, np.array([stored[0], stored[-1]], float)
        z = file.createVariable("z", "f", ("lat", "lon"))
        z[:] = grid["uplift_m"]
        z.units, z.long_name = "m", "vertical displacement of the ground, upward"
        z.actual_range = np.array([z[:].min(), z[:].max()], np.float32)
        file.flush()
        return content.getvalue()


def _fsp(scenario: Record, title: str) -> bytes:
    from locator.io.slip_models import write_slip_model
    from locator.physics.faults import Subfaults

    arrays = {name: np.array(values) for name, values in scenario["subfaults"].items()}
    return write_slip_model(title, Subfaults(**arrays))


def _okada(run: Run, record: Record) -> bytes:
    rows = (
        (one["name"], *row)
        for one in record["scenarios"]
        for row in zip(*(one["subfaults"][name] for name in _OKADA), strict=True)
    )
    return csv_of(("scenario", *_OKADA), rows)


def _scenario(name: str, record: Record) -> Record:
    return next((one for one in record["scenarios"] if one["name"] == name), {})


def _written(write: Callable[[Record, str], bytes], name: str, run: Run, record: Record) -> bytes:
    title = f"IonoLocate's {name} fault ({RESEARCH}) {record['origin'] or ''}"
    return write(_scenario(name, record), (record["source"]["slip_model"] or title).strip())


def _has(name: str, record: Record) -> bool:
    return bool(_scenario(name, record))


_KINDS = (
    ("dtopo", "GeoClaw dtopo", "uplift", "{}.tt3", "text/plain", _dtopo),
    (
        "uplift",
        "Uplift grid",
        "uplift, for GMT and Tsunami-HySEA",
        "-uplift{}.nc",
        "application/x-netcdf",
        _grid,
    ),
    ("fsp", "Slip model", "subfaults, as .fsp", "{}.fsp", "text/plain; charset=utf-8", _fsp),
)
DOWNLOADS = {
    key + end: Download(
        f"{title}, {name}",
        f"The {name} fault's {holds}",
        suffix.format(end),
        content_type,
        partial(_written, write, name),
        partial(_has, name),
    )
    for key, title, holds, suffix, content_type, write in _KINDS
    for name, end in (("low", "-low"), ("median", ""), ("high", "-high"))
} | {
    "okada": Download(
        "Okada parameters",
        "Each subfault of those faults, by its centre",
        "-okada.csv",
        "text/csv; charset=utf-8",
        _okada,
        partial(_has, "median"),
    )
}
