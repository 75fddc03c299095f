"""PyIRI, loaded without its plots and with its files parsed once. Check both at an upgrade."""

import sys
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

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


@cache
def pyiri() -> ModuleType:
    sys.modules.setdefault(_PLOTS, _PlotsOnDemand(_PLOTS))
    import PyIRI

    PyIRI.main_library.FortranRecordReader = _FourNumbers
    PyIRI.main_library.read_ccir_ursi_coeff = cache(PyIRI.main_library.read_ccir_ursi_coeff)
    return PyIRI
