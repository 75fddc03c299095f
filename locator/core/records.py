"""Results as plain JSON data."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

FORMAT_VERSION = 1
"""Stored beside every record; raise it, with a migration, when a released record changes."""

_TENS = 10.0 ** np.arange(304)


def iso_utc(time: np.datetime64) -> str:
    """ISO 8601 with a Z, and milliseconds only where there are any."""
    return str(np.datetime_as_string(time, unit="ms")).removesuffix(".000") + "Z"


def to_record(value: Any, *, arrays: bool = True) -> Any:
    """Dataclasses to dicts, arrays to lists, times to ISO text, NaN to None.

    Arrays keep seven significant digits, which is a metre or so in a longitude. With ``arrays``
    false they are left out, as is whatever holds nothing else.
    """
    if value is None or type(value) in (str, int, bool):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping):
        kept = ((key, item) for key, item in value.items() if arrays or not _only_arrays(item))
        return {str(key): to_record(item, arrays=arrays) for key, item in kept}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return _rounded(value)
    if isinstance(value, np.ndarray | list | tuple):
        return [to_record(item, arrays=arrays) for item in value]
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else iso_utc(value)
    if isinstance(value, np.generic):
        return to_record(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return None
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
    finite = np.isfinite(values)
    plain = np.where(finite, values, 0.0).astype(float)
    digits = 6 - np.floor(np.log10(np.maximum(np.abs(plain), 1e-16))).astype(int)
    up, down = _TENS[np.maximum(digits, 0)], _TENS[np.maximum(-digits, 0)]
    rounded = np.rint(plain * up / down) * down / up
    return (rounded if finite.all() else np.where(finite, rounded, np.array(None))).tolist()
