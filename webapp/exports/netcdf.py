"""NetCDF-4 after the CF conventions: each method's record as a group.

A record's single values become attributes, its arrays variables, and what it nests subgroups.
A list of records becomes one group of columns, padded with NaN where lengths differ.
Units come from the ends of the names. A dimension bears the name of its coordinate variable, or
ends in ``_index`` where it has none, and each group holds the coordinates of its own variables.
"""

import json
import posixpath
import re
import tempfile
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from webapp.exports.bundle import Bundle
from webapp.exports.summary import provenance
from webapp.runs.models import iso, program_version, utc
from webapp.sections.view import TECU, Variable, view_of

Record = dict[str, Any]

_UNITS = {
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "_m_s": "m s-1",
    "_km": "km",
    "_km2": "km2",
    "_km3": "km3",
    "density_m3": "m-3",
    "_j_kg": "J kg-1",
    "_m": "m",
    "_cm": "cm",
    "_hz": "Hz",
    "_s": "s",
    "_deg": "degree",
    "_mhz": "mHz",
    "tecu": TECU,
    "tec": TECU,
    "variation": TECU,
    "observed": TECU,
    "synthetic": TECU,
    "rmse": TECU,
}
_TIMES = {"time_s": "time", "track_time_s": "track_time"}
_UTC = "_in_utc"
_AXES = ("latitude", "longitude", "time_s", "track_time_s", "frequency_mhz", "height_km")
_OF_ANY_METHOD = {
    r"(.*/)?(sky|glimpse)/tec": Variable(over=("names", "time_s")),
    r"sky/ipp_\w+": Variable(over=("names", "track_time_s")),
}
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
                prepared = _with_station_rows(view_of(method).for_netcdf(record))
                timed = _with_times(prepared, iso(run.origin_time))
                _fill(root.createGroup(method), timed, timed)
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


def _fill(group: Any, record: Record, whole: Record, outer: tuple[str, ...] = ()) -> None:
    """``record`` is part of the method's ``whole``. ``outer`` names the dimensions of the lists
    that it was gathered from.
    """
    routes = [route for key in record for route in _described(group, key).over if route]
    for route in dict.fromkeys(route for route in routes if "/" in route):
        _borrow_axis(group, route, whole)
    axes = {key for key in record if _named(key) in _AXES or key in routes}
    for key in sorted(record, key=lambda key: (key not in axes, key)):
        value = record[key]
        if not (leaves := list(_leaves(value))):
            continue
        if isinstance(leaves[0], dict):
            inner = group.createGroup(_named(key))
            columns = {part: _pluck(value, part) for part in set().union(*leaves)}
            sizes = _shape(value)[len(outer) :]
            _fill(inner, columns, whole, (*outer, *_new_dimensions(inner, inner.name, sizes)))
        elif not isinstance(value, list):
            group.setncattr(_named(key), int(value) if isinstance(value, bool) else value)
        elif key.endswith(_UTC):
            axis = key.removesuffix(_UTC)
            _add_variable(group, _TIMES[axis], value, group[axis].dimensions)
        elif (
            key in axes and not outer and _is_coordinate(value) and not _described(group, key).over
        ):
            _add_coordinate(group, key, value)
        else:
            sizes = _shape(value)[len(outer) :]
            _add_variable(group, key, value, (*outer, *_dimensions(group, key, sizes, outer)))
    _tie_coordinates(group)


def _named(key: str) -> str:
    """Some records say ``latitudes``, and others ``latitude``."""
    return re.sub(r"\W", "_", re.sub("(?<=^latitude)s$|(?<=^longitude)s$", "", key), flags=re.ASCII)


def _is_coordinate(value: Any) -> bool:
    """To CF it is strictly monotonic, and lacks no value. A pair is a place or a range."""
    if not isinstance(value, list) or len(value) < 3:
        return False
    if not all(isinstance(each, int | float) for each in value):
        return False
    steps = np.diff(value)
    return bool((steps > 0).all() or (steps < 0).all())


def _add_coordinate(group: Any, key: str, value: list) -> None:
    group.createDimension(_named(key), len(value))
    _add_variable(group, key, value, (_named(key),))


def _borrow_axis(group: Any, route: str, whole: Record) -> None:
    """Copy the axis of another group, with its times in UTC."""
    _, _, *path, key = posixpath.normpath(f"{group.path}/{route}").split("/")
    holder = reduce(_pluck, path, whole)
    if isinstance(holder, dict) and _is_coordinate(holder.get(key)):
        _add_coordinate(group, key, holder[key])
        if key + _UTC in holder:
            _add_variable(group, _TIMES[key], holder[key + _UTC], (key,))


def _dimensions(
    group: Any, key: str, sizes: tuple[int, ...], outer: tuple[str, ...]
) -> tuple[str, ...]:
    """Those of the axes that the array is said to lie over, or else of those whose size it has."""

    def along(axis: str | None, size: int) -> str | None:
        variable = group.variables.get(_named(posixpath.basename(axis or "")))
        if variable is None or variable.dimensions == outer or variable.shape[-1] != size:
            return None
        return variable.dimensions[-1]

    over = _described(group, key).over
    guesses = [_AXES[:2], *((axis,) for axis in _AXES[2:] if _named(key) not in _AXES[2:])]
    for axes in [over] if over else [each for each in guesses if len(each) == len(sizes)]:
        padded = (*[None] * len(sizes), *axes)[len(axes) :]
        found = [along(axis, size) for axis, size in zip(padded, sizes, strict=True)]
        if over or (all(found) and min(sizes) > 2):
            pairs = zip(found, sizes, strict=True)
            own = iter(_new_dimensions(group, _named(key), [n for name, n in pairs if not name]))
            return tuple(name or next(own) for name in found)
    return _new_dimensions(group, _named(key), sizes)


def _new_dimensions(group: Any, stem: str, sizes: Sequence[int]) -> tuple[str, ...]:
    names = tuple(f"{stem}_index" + f"_{n}" * (len(sizes) > 1) for n in range(len(sizes)))
    for name, size in zip(names, sizes, strict=True):
        group.createDimension(name, size)
    return names


def _add_variable(group: Any, key: str, value: list, axes: tuple[str, ...]) -> None:
    name, shape, is_text = _named(key), _shape(value), isinstance(next(_leaves(value)), str)
    if is_text:
        variable = group.createVariable(name, str, axes)
    else:
        fill = False if axes == (name,) else np.nan  # A coordinate may have no missing value.
        chunk = [max(size, 1) for size in (min(shape[0], _ROWS_AT_ONCE), *shape[1:])]
        packing = {"compression": "zlib", "complevel": 1, "chunksizes": chunk}
        variable = group.createVariable(name, "f8", axes, fill_value=fill, **packing)
        variable.setncatts(_meaning(group, key))
    variable.long_name = f"{group.path} {name}".replace("/", " ").replace("_", " ").strip()
    # In parts, since the padding of a large network's series would not fit in memory.
    step = _ROWS_AT_ONCE if len(shape) > 1 else len(value)
    for first in range(0, len(value), step):
        rows = value[first : first + step]
        if len(shape) == 1 or is_text or any(rows):
            array = np.full((len(rows), *shape[1:]), *(("", object) if is_text else (np.nan,)))
            _copy(rows, array)
            variable[first : first + step] = array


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
    for each in (_named(name), group.name):
        for end, unit in _UNITS.items():
            if each.endswith(end):
                is_place = unit.startswith("degrees_")
                return {"units": unit} | ({"standard_name": end} if is_place else {})
    return {}


def _tie_coordinates(group: Any) -> None:
    """Tell each variable which times, places and names go with it, and on which ellipsoid."""
    variables = dict(group.variables)
    known = {
        name: variable
        for name, variable in variables.items()
        if "standard_name" in variable.ncattrs() or name == "name"
    }
    places = [one for one in known.values() if getattr(one, "units", "").startswith("degrees_")]
    for name, variable in variables.items():
        if name in known or variable.dimensions == (name,):
            continue
        fitting = [one for one in known.values() if {*one.dimensions} <= {*variable.dimensions}]
        # Of two latitudes, such as a station's and its pierce point's, the one that varies with it.
        fitting.sort(key=lambda one: (one.dimensions == (one.name,), one.ndim))
        own = {getattr(one, "standard_name", ""): one for one in fitting}
        if auxiliary := [one.name for one in own.values() if one.dimensions != (one.name,)]:
            variable.coordinates = " ".join(auxiliary)
        if len(places) == 2 and {"latitude", "longitude"} <= own.keys():
            variable.grid_mapping = "crs"
            if "crs" not in group.variables:
                group.createVariable("crs", "i1").setncatts(_WGS84)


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
