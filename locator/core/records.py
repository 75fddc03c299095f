"""Results as plain JSON data."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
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
    if type(value) in _PLAIN:
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return _rounded(value)
    if is_dataclass(value) and not isinstance(value, type):
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping):
        return {
            str(key): to_record(item, arrays=arrays)
            for key, item in value.items()
            if arrays or not _only_arrays(item)
        }
    if isinstance(value, np.ndarray | list | tuple):
        return [to_record(item, arrays=arrays) for item in value]
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else iso_utc(value)
    if isinstance(value, np.generic):
        return to_record(value.item())
    return value


def _only_arrays(value: Any) -> bool:
    if is_dataclass(value):
        value = [getattr(value, item.name) for item in fields(value)]
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_only_arrays, value))
    return isinstance(value, np.ndarray)


def _rounded(values: np.ndarray) -> Any:
    if not values.size:
        return values.tolist()
    sizes = np.maximum(np.abs(values, dtype=float), 1e-16)
    if not sizes.max() < np.inf:
        finite = np.isfinite(values)
        return np.where(finite, _rounded(np.where(finite, values, 0.0)), np.array(None)).tolist()
    powers = np.floor(np.log10(sizes)).astype(int)
    up, down = _UP[powers], _DOWN[powers]
    return (np.rint(values * up / down) * down / up + 0.0).tolist()
