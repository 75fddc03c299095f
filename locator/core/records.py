"""Results as plain JSON data."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any

import numpy as np

FORMAT_VERSION = 1
"""Stored beside every record; raise it, with a migration, when a released record changes."""

_PLAIN = frozenset([str, int, bool, type(None)])
_DIGITS = 6 - np.append(np.arange(309), np.arange(-16, 0))
_UP, _DOWN = 10.0 ** np.maximum(_DIGITS, 0), 10.0 ** np.maximum(-_DIGITS, 0)
"""By a number's power of ten: the exact factors that leave it seven digits before the point."""


def iso_utc(time: np.datetime64) -> str:
    """ISO 8601 with a Z, and milliseconds only where there are any."""
    return str(np.datetime_as_string(time, unit="ms")).removesuffix(".000") + "Z"


def to_record(value: Any, *, arrays: bool = True) -> Any:
    """Dataclasses to dicts, arrays to lists, times to ISO text, NaN to None, -0.0 to 0.0.

    Arrays keep seven significant digits, which is a metre or so in a longitude. With ``arrays``
    false they are left out, as is whatever holds nothing else.
    """
    rows: list[tuple[list, np.ndarray]] = []
    record = _outline(value, arrays, rows)
    # A network has thousands of short rows, which are rounded sooner as one.
    numbers = iter(_rounded(np.concatenate([[], *(values for _, values in rows)])) if rows else ())
    for row, values in rows:
        row += islice(numbers, len(values))
    return record


def _outline(value: Any, arrays: bool, rows: list[tuple[list, np.ndarray]]) -> Any:
    """The record with an empty list for each row of floats, which is noted in ``rows``."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim < 2:
        if not value.ndim:
            return _rounded(value[None])[0]
        rows.append(([], value))
        return rows[-1][0]
    if isinstance(value, np.ndarray | list | tuple):
        return [_outline(item, arrays, rows) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping):
        return {
            str(key): _outline(item, arrays, rows)
            for key, item in value.items()
            if arrays or not _only_arrays(item)
        }
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else iso_utc(value)
    if isinstance(value, np.generic):
        return _outline(value.item(), arrays, rows)
    return value


def _only_arrays(value: Any) -> bool:
    if is_dataclass(value):
        value = [getattr(value, item.name) for item in fields(value)]
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_only_arrays, value))
    return isinstance(value, np.ndarray)


def _rounded(values: np.ndarray) -> list[float | None]:
    finite = np.isfinite(values)
    values = np.where(finite, values, 0.0).astype(float, copy=False)
    powers = np.floor(np.log10(np.maximum(np.abs(values), 1e-16))).astype(int)
    up, down = _UP[powers], _DOWN[powers]
    numbers = (np.rint(values * up / down) * down / up + 0.0).tolist()
    for at in np.flatnonzero(~finite).tolist():
        numbers[at] = None
    return numbers
