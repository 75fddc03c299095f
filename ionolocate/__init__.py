"""The ``ionolocate`` command, and :func:`export`, which writes the results of ``locator``."""

from typing import Any

__all__ = ["export"]


def __getattr__(name: str) -> Any:
    if name != "export":
        raise AttributeError(f"module 'ionolocate' has no attribute {name!r}")
    from ionolocate.exporting import export

    return export
