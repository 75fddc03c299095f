"""Locate earthquakes from GNSS total electron content.

What this module exports is public; the rest of the package is not. Names load on first use, so
that importing the package does not import numpy, scipy or numba.
"""

from importlib import import_module
from typing import Any

_HOME_OF = {
    "CoverageSettings": "locator.simulation.settings",
    "InputError": "locator.core.errors",
    "MotionSettings": "locator.motion.settings",
    "ScanSettings": "locator.detection.settings",
    "SimulationSettings": "locator.simulation.settings",
    "SizeSettings": "locator.rupture.settings",
    "StackingSettings": "locator.stacking.settings",
    "TecSettings": "locator.tec.settings",
    "TidSettings": "locator.gravity_waves.settings",
    "TsunamiSettings": "locator.ocean.settings",
    "VarionSettings": "locator.varion.settings",
    "WaveformSettings": "locator.waveform.settings",
    "coverage": "locator.pipeline.coverage",
    "extract_tec": "locator.io.extract_tec",
    "ground_motion": "locator.pipeline.motion",
    "locate": "locator.pipeline.waveform",
    "model_tec": "locator.pipeline.simulate",
    "read": "locator.io.read",
    "scan": "locator.pipeline.scan",
    "simulate": "locator.pipeline.simulate",
    "size": "locator.pipeline.size",
    "tid": "locator.pipeline.tid",
    "tsunami": "locator.pipeline.tsunami",
    "varion_products": "locator.pipeline.varion",
}

__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'locator' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
