"""PyIRI without its plots or SciPy's splines, and parsing once. Check these at an upgrade."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import scipy

_PLOTS = "PyIRI.plotting"


class _PlotsOnDemand(ModuleType):
    """PyIRI imports its plots, and so matplotlib. A program that wants them still gets them."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(_PLOTS) is self:
            del sys.modules[_PLOTS]
        return getattr(import_module(_PLOTS), name)


class _FourNumbers:
    """Stands in for a general Fortran reader, which takes 0.1 s over two months' maps."""

    def __init__(self, layout: str) -> None:
        assert layout == "(1X,4E15.8)"

    def read(self, line: str) -> list[float | None]:
        fields = (line[at : at + 15].strip() for at in range(1, 61, 15))
        return [float(field) if field else None for field in fields]


class _Lines:
    """Stands in for ``scipy.interpolate``, which takes 0.15 s to import for one straight line."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("scipy.interpolate"), name)

    @staticmethod
    def interp1d(years: np.ndarray, values: np.ndarray, fill_value: str) -> Callable[[float], Any]:
        assert fill_value == "extrapolate"

        def at(year: float) -> np.ndarray:
            end = int(np.clip(np.searchsorted(years, year), 1, len(years) - 1))
            share = (year - years[end - 1]) / (years[end] - years[end - 1])
            return (1 - share) * values[..., end - 1] + share * values[..., end]

        return at


@cache
def pyiri() -> ModuleType:
    sys.modules.setdefault(_PLOTS, _PlotsOnDemand(_PLOTS))
    lines = vars(scipy).setdefault("interpolate", _Lines())
    try:
        import PyIRI
    finally:
        if isinstance(lines, _Lines) and vars(scipy).get("interpolate") is lines:
            del vars(scipy)["interpolate"]

    PyIRI.main_library.FortranRecordReader = _FourNumbers
    PyIRI.main_library.read_ccir_ursi_coeff = cache(PyIRI.main_library.read_ccir_ursi_coeff)
    return PyIRI
