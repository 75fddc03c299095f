"""HDF5 files, which are Madrigal's or SIMuRG's by what they hold."""

from typing import IO

from locator.core.errors import InputError
from locator.tec.formats import madrigal, simurg
from locator.tec.formats.simurg import stored
from locator.tec.imported import Rows, Wanted


def recognises(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def read(file: IO[bytes], name: str, wanted: Wanted) -> Rows:
    import h5py

    try:
        with h5py.File(file, "r") as content:
            table = stored(stored(content, "Data"), "Table Layout")
            if isinstance(table, h5py.Dataset) and table.ndim == 1:
                return madrigal.read_table_layout(table, name, wanted)
            rows = simurg.read_sites(content, name, wanted)
    except InputError as error:
        raise InputError(error.problem, error.cure, name, error.place) from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        problem = f"It is damaged or incomplete ({error})."
        raise InputError(problem, "Download or copy it again.", name) from None
    if rows is None:
        raise InputError(
            "This HDF5 file holds neither Madrigal's lines of sight, SIMuRG's sites "
            "nor RINEX as georinex converts it.",
            "Give one of those, and not a map of TEC; or save the TEC as a table.",
            name,
        )
    return rows
