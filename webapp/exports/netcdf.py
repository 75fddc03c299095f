"""NetCDF-4 after the CF conventions: each method's record as a group.

A record's single values become attributes, its arrays variables, and what it nests subgroups.
A list of records becomes one group of columns, padded with NaN where lengths differ.
Units come from the ends of the names. Programs rely on the names of the dimensions, so a time or
a place joins a variable as an auxiliary coordinate, and never renames one.
"""

import json
import posixpath
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from webapp.exports.bundle import Bundle
from webapp.exports.summary import provenance
from webapp.runs.models import iso, program_version, utc
from webapp.sections.view import Variable, view_of

Record = dict[str, Any]

_TECU = "1e16 m-2"  # UDUNITS does not know it by name.
_UNITS = {
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "latitudes": "degrees_north",
    "longitudes": "degrees_east",
    "_m_s": "m s-1",
    "_km": "km",
    "_km2": "km2",
    "_km3": "km3",
    "density_m3": "m-3",
    "_j_kg": "J kg-1",
    "_m": "m",
    "_s": "s",
    "_deg": "degree",
    "_mhz": "mHz",
    "tecu": _TECU,
    "tec": _TECU,
    "variation": _TECU,
    "observed": _TECU,
    "synthetic": _TECU,
    "rmse": _TECU,
}
_TIMES = {"time_s": "time", "track_time_s": "track_time"}
_UTC = "_in_utc"
_AXES = ("latitude", "longitude", "time_s")
_OF_ANY_METHOD = {
    r"(.*/)?(sky|glimpse)/tec": Variable(over=("time_s",)),
    r"sky/ipp_\w+": Variable(over=("track_time_s",)),
}
_SINCE_FIRST_RELEASE = re.compile(r"/scan|/size|.*/sky")
_ROWS_AT_ONCE = 256
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}
_writing = Lock()  # The NetCDF library is not safe in threads.


def write(bundle: Bundle) -> bytes:
    import netCDF4

    run, records, made = bundle.run, bundle.records, provenance(bundle)
    with _writing, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.nc"
        with netCDF4.Dataset(path, "w") as root:
            root.setncatts(
                {
                    name: value if isinstance(value, str) else json.dumps(value)
                    for name, value in made.items()
                }
            )
            root.Conventions = "CF-1.8"
            root.source = f"IonoLocate {program_version()}"
            root.history = f"{iso(run.finished_at or run.created_at)} run {run.pk}"
            for method, record in records.items():
                timed = _with_times(
                    _with_station_rows(view_of(method).for_netcdf(record)),
                    iso(run.origin_time),
                )
                _fill(root.createGroup(method), timed)
            _tie_coordinates(root, root)
        return path.read_bytes()


def _with_station_rows(record: Record) -> Record:
    """Places by name would otherwise become a variable for each station."""
    if not isinstance(places := record.get("stations"), dict):
        return record
    rows = [{"name": name, "latitude": at[0], "longitude": at[1]} for name, at in places.items()]
    return record | {"stations": rows}


def _with_times(value: Any, origin: str | None) -> Any:
    """Beside each time axis, its seconds since 1970. It counts from the nearest origin above it."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_with_times(item, origin) for item in value]
    if not isinstance(value, dict):
        return value
    keys = ("onset", "time") if "glimpse" in value else ("origin", "time", "start")
    origin = next((value[key] for key in keys if isinstance(value.get(key), str)), origin)
    timed = {key: _with_times(item, origin) for key, item in value.items()}
    for axis in _TIMES:
        if origin and isinstance(value.get(axis), list):
            seconds = utc(origin).timestamp() + np.array(value[axis], dtype=float)
            timed[axis + _UTC] = seconds.tolist()
    return timed


def _fill(group: Any, record: Record, outer: tuple[str, ...] = ()) -> None:
    """``outer`` names the dimensions of the lists that ``record`` was gathered from."""
    for key in sorted(record, key=lambda key: (key not in _AXES, key)):
        name, value = re.sub(r"\W", "_", key, flags=re.ASCII), record[key]
        leaves = list(_leaves(value))
        if not leaves:
            continue
        if isinstance(leaves[0], dict):
            inner = group.createGroup(name)
            columns = {part: _pluck(value, part) for part in set().union(*leaves)}
            _fill(inner, columns, _dimensions(inner, f"{name}_index", _shape(value), outer))
        elif isinstance(value, list):
            _add_variable(group, name, value, isinstance(leaves[0], str), outer)
        else:
            group.setncattr(name, int(value) if isinstance(value, bool) else value)


def _add_variable(
    group: Any, name: str, value: list, is_text: bool, outer: tuple[str, ...]
) -> None:
    shape = _shape(value)
    if name.endswith(_UTC):
        axes = group[name.removesuffix(_UTC)].dimensions
        name = _TIMES[name.removesuffix(_UTC)]
    else:
        axes = _axes(group, name, shape, outer)
    if is_text:
        variable = group.createVariable(name, str, axes)
    else:
        fill = False if axes == (name,) else np.nan  # A coordinate may have no missing value.
        chunk = [max(size, 1) for size in (min(shape[0], _ROWS_AT_ONCE), *shape[1:])]
        packing = {"compression": "zlib", "complevel": 1, "chunksizes": chunk}
        variable = group.createVariable(name, "f8", axes, fill_value=fill, **packing)
        variable.setncatts(_meaning(group, name))
    variable.long_name = f"{group.path} {name}".replace("/", " ").replace("_", " ").strip()
    # In parts, since the padding of a large network's series would not fit in memory.
    step = _ROWS_AT_ONCE if len(shape) > 1 else len(value)
    for first in range(0, len(value), step):
        rows = value[first : first + step]
        if len(shape) == 1 or is_text or any(rows):
            array = np.full((len(rows), *shape[1:]), *(("", object) if is_text else (np.nan,)))
            _copy(rows, array)
            variable[first : first + step] = array


def _axes(group: Any, name: str, shape: tuple[int, ...], outer: tuple[str, ...]) -> tuple[str, ...]:
    """The group's grid or time axis where the shape is theirs, and otherwise new dimensions."""
    sizes = {axis: len(dimension) for axis, dimension in group.dimensions.items()}
    own_shape, time_axis = shape[len(outer) :], "sample" if outer else "time_s"
    if own_shape == (sizes.get("latitude"), sizes.get("longitude")):
        return (*outer, "latitude", "longitude")
    if own_shape == (sizes.get(time_axis),):
        return (*outer, time_axis)
    # To CF, a variable with its dimension's name is a coordinate. The first release named all so.
    is_axis = name in (*_AXES, *_TIMES) or not _SINCE_FIRST_RELEASE.match(group.path)
    stem = time_axis if name == "time_s" else name if is_axis and not outer else f"{name}_index"
    return _dimensions(group, stem, shape, outer)


def _described(group: Any, name: str) -> Variable:
    _, method, path = f"{group.path}/{name}".split("/", 2)
    known = {**view_of(method).variables, **_OF_ANY_METHOD}
    return next((one for each, one in known.items() if re.fullmatch(each, path)), Variable())


def _meaning(group: Any, name: str) -> dict[str, str]:
    if name in _TIMES.values():
        epoch = "seconds since 1970-01-01 00:00:00"
        return {"standard_name": "time", "units": epoch, "calendar": "standard"}
    if units := _described(group, name).units:
        return {"units": units}
    for each in (name, group.name):
        for end, unit in _UNITS.items():
            if each.endswith(end):
                is_place = unit.startswith("degrees_")
                return {"units": unit} | ({"standard_name": end.rstrip("s")} if is_place else {})
    return {}


def _tie_coordinates(root: Any, group: Any) -> None:
    """Tell each variable which times, places and names go with it, and on which ellipsoid."""
    for variable in list(group.variables.values()):
        _copy_coordinates(root, group, variable)
    variables = dict(group.variables)
    known = {
        name: variable
        for name, variable in variables.items()
        if "standard_name" in variable.ncattrs() or name == "name"
    }
    places = {name for name in known if getattr(known[name], "units", "").startswith("degrees_")}
    for name, variable in variables.items():
        if name in known or variable.dimensions == (name,):
            continue
        own = [key for key in known if set(known[key].dimensions) <= set(variable.dimensions)]
        if auxiliary := [key for key in own if known[key].dimensions != (key,)]:
            variable.coordinates = " ".join(auxiliary)
        if len(places) == 2 and places <= set(own):
            variable.grid_mapping = "crs"
            if "crs" not in group.variables:
                group.createVariable("crs", "i1").setncatts(_WGS84)
    for inner in group.groups.values():
        _tie_coordinates(root, inner)


def _copy_coordinates(root: Any, group: Any, variable: Any) -> None:
    """Onto the variable's own dimensions: ``rmse`` gains ``rmse_latitude``."""
    routes = [
        route and re.sub("time_s$", "time", route)
        for route in _described(group, variable.name).over
    ]
    for index, route in enumerate(routes, variable.ndim - len(routes)):
        with suppress(LookupError):  # A record may lack the axis, or the origin of its times.
            source = root[posixpath.normpath(f"{group.path}/{route}")] if route else None
            if (
                source is None
                or source.shape[-1] != variable.shape[index]
                or "standard_name" not in source.ncattrs()
            ):
                continue
            axes = (*source.dimensions[:-1], variable.dimensions[index])
            name = f"{variable.name}_{source.standard_name}"
            copy = group.createVariable(name, "f8", axes, fill_value=np.nan, compression="zlib")
            copy.setncatts(
                {key: source.getncattr(key) for key in source.ncattrs() if key[0] != "_"}
            )
            copy[...] = source[...]


def _dimensions(
    group: Any, stem: str, shape: tuple[int, ...], outer: tuple[str, ...]
) -> tuple[str, ...]:
    """``outer``, and a new dimension for each further axis of ``shape``."""
    sizes = shape[len(outer) :]
    names = [stem] if len(sizes) == 1 else [f"{stem}_{axis}" for axis in range(len(sizes))]
    for name, size in zip(names, sizes, strict=True):
        group.createDimension(name, size)
    return (*outer, *names)


def _leaves(value: Any) -> Iterator[Any]:
    """What nested lists hold; of a row of numbers or text, only the first."""
    if not isinstance(value, list):
        yield from () if value is None else (value,)
        return
    for item in value:
        yield from _leaves(item)
        if isinstance(item, str | int | float):
            return


def _pluck(value: Any, key: str) -> Any:
    if isinstance(value, list):
        return [_pluck(item, key) for item in value]
    return value.get(key) if value else None


def _shape(value: Any) -> tuple[int, ...]:
    """The smallest shape that holds ragged lists."""
    if not isinstance(value, list):
        return ()
    if value and isinstance(value[0], str | int | float):
        return (len(value),)
    inner = zip_longest(*(_shape(item) for item in value if isinstance(item, list)), fillvalue=0)
    return (len(value), *map(max, inner))


def _copy(value: list, array: np.ndarray) -> None:
    if array.ndim == 1:
        array[: len(value)] = [text or "" for text in value] if array.dtype == object else value
        return
    for index, item in enumerate(value):
        _copy(item or [], array[index])
