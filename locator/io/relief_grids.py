"""A user's own grid of the sea floor: NetCDF, GeoTIFF or ESRI ASCII, in degrees."""

import io
import math
import re
import warnings

import numpy as np

from locator.core.errors import InputError
from locator.physics.relief import Relief, depth_m
from locator.text.decoding import decode

_Grid = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Latitudes and longitudes of the nodes, and the values by row, with NaN for a missing one."""

_CURE = "Give heights in metres on an even grid of latitude and longitude."
_REPROJECT = "Reproject it, for example with gdalwarp -t_srs EPSG:4326."
_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_ESRI = re.compile(r"\s*(ncols\s+\d+|\d+\s+(ncols|mx))\s", re.IGNORECASE)
_MOST_NODES = 40_000_000
_OPEN_SEA_M = 200.0
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NO_DATA = 33550, 33922, 34735, 42113
_MODEL_TYPE, _PROJECTED, _RASTER_TYPE, _PIXEL_IS_POINT = 1024, 1, 1025, 2


def is_relief_grid(head: bytes) -> bool:
    """NetCDF-4 is HDF5, as some TEC files are, but only it has these marks."""
    if head.startswith(b"\x89HDF"):
        return b"_NCProperties" in head or b"_Netcdf4Dimid" in head
    return bool(re.match(rb"CDF[\1\2\5]", head) or _TIFF.match(head) or _is_esri(head))


def read_relief(name: str, content: bytes) -> Relief:
    """Heights or depths, whichever agrees in sign with the shipped grid in the open sea."""
    reader = _geotiff if _TIFF.match(content) else _esri if _is_esri(content) else _netcdf
    latitudes, longitudes, values = reader(name, content)
    if min(values.shape) < 2:
        raise InputError("It has a single row or column.", _CURE, name)
    if np.abs(latitudes).max() > 90.001 or np.abs(longitudes).max() > 360.001:
        raise InputError("Its coordinates are not degrees.", _REPROJECT, name)
    longitudes = np.unwrap(longitudes, period=360)
    if latitudes[0] > latitudes[-1]:
        latitudes, values = latitudes[::-1], values[::-1]
    if longitudes[0] > longitudes[-1]:
        longitudes, values = longitudes[::-1], values[:, ::-1]
    steps = _step(name, "latitudes", latitudes), _step(name, "longitudes", longitudes)
    values = np.where(np.abs(values) < 12_000, values, np.nan).astype(np.float32)
    if np.isnan(values).all():
        raise InputError("It holds no heights.", _CURE, name)
    depths = np.maximum(values * _downward(name, latitudes, longitudes, values), 0)
    return Relief(name, float(latitudes[0]), float(longitudes[0]), *steps, depths)


def _step(name: str, what: str, axis: np.ndarray) -> float:
    step = float(axis[-1] - axis[0]) / (len(axis) - 1)
    if not np.abs(axis - axis[0] - step * np.arange(len(axis))).max() < step / 4:
        raise InputError(f"Its {what} are not evenly spaced.", _REPROJECT, name)
    return step


def _downward(name: str, latitudes: np.ndarray, longitudes: np.ndarray, values: np.ndarray) -> int:
    rows, columns = (slice(None, None, size // 200 + 1) for size in values.shape)
    known = depth_m(latitudes[rows, None], longitudes[columns])
    given = values[rows, columns]
    at_sea = (known > _OPEN_SEA_M) & np.isfinite(given)
    if at_sea.sum() < 10:
        return -1
    ratio = float(np.median(given[at_sea] / known[at_sea]))
    if not 0.4 < abs(ratio) < 2.5:
        problem = f"In the open sea its values are {abs(ratio):.2g} times the known depths."
        raise InputError(problem, _CURE, name)
    return 1 if ratio > 0 else -1


def _check_size(name: str, nodes: int) -> None:
    if nodes > _MOST_NODES:
        cure = f"Cut it to the region or coarsen it, to {_MOST_NODES:,} nodes or fewer."
        raise InputError(f"It has {nodes:,} nodes.", cure, name)


def _netcdf(name: str, content: bytes) -> _Grid:
    import netCDF4

    try:
        with netCDF4.Dataset("relief", memory=content) as file:
            found = file.variables
            axes = [
                next((one for key, one in found.items() if _is_axis(key, one, *words)), None)
                for words in (("lat|latitude|y", "north"), ("lon|longitude|x", "east"))
            ]
            latitude, longitude = axes
            if latitude is None or longitude is None:
                raise InputError("It has no axes of latitude and longitude.", _CURE, name)
            wanted = latitude.dimensions + longitude.dimensions
            grids = [one for one in found.values() if sorted(one.dimensions) == sorted(wanted)]
            named = re.compile("z|elev.*|height.*|depth.*|topo.*|bath.*|band1", re.IGNORECASE)
            grids = [one for one in grids if named.fullmatch(one.name)] or grids
            if len(grids) != 1:
                problem = f"It has {len(grids)} grids that may be the relief, and needs one."
                raise InputError(problem, _CURE, name)
            _check_size(name, grids[0].size)
            values = np.ma.filled(grids[0][:].astype(np.float32), np.nan)
            values = values if grids[0].dimensions == wanted else values.T
            return np.array(latitude[:], float), np.array(longitude[:], float), values
    except (OSError, RuntimeError):
        problem = "It cannot be read as NetCDF, GeoTIFF or ESRI ASCII."
        raise InputError(problem, "Download it again.", name) from None


def _is_axis(key: str, variable: object, names: str, towards: str) -> bool:
    units = str(getattr(variable, "units", "")).lower()
    is_named = re.fullmatch(names, key.lower()) or re.fullmatch(f"degrees?_{towards}", units)
    return getattr(variable, "ndim", 0) == 1 and bool(is_named)


def _geotiff(name: str, content: bytes) -> _Grid:
    from PIL import Image, TiffImagePlugin

    try:
        with warnings.catch_warnings(action="ignore"):
            image = TiffImagePlugin.TiffImageFile(io.BytesIO(content))
            _check_size(name, image.width * image.height)
            tags, values = image.tag_v2, np.array(image, np.float32)
    except (OSError, SyntaxError, Image.DecompressionBombError):
        cure = "Save it with gdal_translate -ot Float32 -co COMPRESS=DEFLATE."
        raise InputError("This TIFF is cut short, or not of 16 or 32 bits.", cure, name) from None
    if values.ndim != 2 or _PIXEL_SCALE not in tags or _TIE_POINT not in tags:
        raise InputError("This TIFF is a picture, not a placed grid of heights.", _CURE, name)
    listed = tags.get(_GEO_KEYS, ())
    keys = dict(zip(listed[4::4], listed[7::4], strict=False))
    if keys.get(_MODEL_TYPE) == _PROJECTED:
        raise InputError("Its coordinates are not degrees.", _REPROJECT, name)
    if _NO_DATA in tags:
        values[values == np.float64(tags[_NO_DATA])] = np.nan
    column, row, _, west, north = tags[_TIE_POINT][:5]
    half = 0.0 if keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT else 0.5
    latitudes = north - (np.arange(image.height) - row + half) * tags[_PIXEL_SCALE][1]
    longitudes = west + (np.arange(image.width) - column + half) * tags[_PIXEL_SCALE][0]
    return latitudes, longitudes, values


def _is_esri(content: bytes) -> bool:
    return bool(_ESRI.match(decode(content[:200])))


def _esri(name: str, content: bytes) -> _Grid:
    """GeoClaw's form too, in which each value stands before its keyword."""
    lines = decode(content).strip().split("\n", 7)
    header: dict[str, float] = {}
    try:
        while lines and (word := re.search(r"\b(?!nan\b)[a-z_]{2,}", lines[0][:200].lower())):
            cells = lines.pop(0).lower().split()
            header[word[0]] = float(cells[1] if cells[0] == word[0] else cells[0])
        columns, rows = (int(value) for value in list(header.values())[:2])
        (corner, west), (_, south) = (
            next((key, value) for key, value in header.items() if key.startswith(axis))
            for axis in ("xl", "yl")
        )
        steps = [header.get(key) or header["cellsize"] for key in ("dy", "dx")]
    except (ValueError, LookupError, StopIteration):
        cure = "Begin it with ncols, nrows, xllcorner, yllcorner and cellsize."
        raise InputError("Its header cannot be read.", cure, name) from None
    _check_size(name, rows * columns)
    try:
        values = np.fromstring(" ".join(lines), np.float32, sep=" ")
    except ValueError:
        raise InputError("Not all of its heights are numbers.", _CURE, name) from None
    if len(values) != rows * columns:
        problem = f"It announces {rows} rows of {columns} heights, and holds {len(values)} in all."
        raise InputError(problem, "Download it again.", name)
    missing = next((value for key, value in header.items() if key.startswith("nodata")), math.nan)
    values[values == np.float64(missing)] = np.nan
    half = 0.5 * corner.endswith("corner")
    latitudes = south + (np.arange(rows)[::-1] + half) * steps[0]
    return latitudes, west + (np.arange(columns) + half) * steps[1], values.reshape(rows, columns)
