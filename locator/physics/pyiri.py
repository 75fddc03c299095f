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


@cache
def pyiri() -> ModuleType:
    sys.modules.setdefault(_PLOTS, _PlotsOnDemand(_PLOTS))
    import PyIRI

    PyIRI.main_library.read_ccir_ursi_coeff = cache(PyIRI.main_library.read_ccir_ursi_coeff)
    return PyIRI
