"""The NetCDF files that georinex converts RINEX and SP3 to."""

import re
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from locator.core.errors import InputError
from locator.gnss.unpacking import MAX_WHOLE_BYTES, Stream

_MARK = re.compile(rb"\x89HDF.{0,2000}(\x03(OBS|NAV).*rinextype|Nepoch\0)", re.DOTALL)


def is_georinex(head: bytes) -> bool:
    """Whether an HDF5 file starts with the groups or attributes that georinex writes."""
    return bool(_MARK.match(head))


def load_datasets(stream: Stream) -> list[Any]:
    """The file's xarray datasets, in memory: observations, ephemerides, both, or SP3 orbits."""
    import georinex
    import xarray

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "converted.nc")  # georinex goes by the ending.
        with path.open("wb") as copy:
            copy.writelines(stream.all_parts())
        try:
            _check_storage(path, stream.name)
            opened = []
            for load in (georinex.rinexobs, georinex.rinexnav):
                with suppress(LookupError):
                    opened.append(load(path))
            datasets = []
            # georinex writes SP3 orbits, but has no function that reads them back.
            for dataset in opened or [xarray.open_dataset(path)]:
                with dataset:
                    datasets.append(dataset.load())
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
            problem = "This NetCDF file is damaged or incomplete."
            raise InputError(problem, "Give the RINEX file itself.", stream.name) from None
    for dataset in datasets:
        dataset.attrs.setdefault("filename", stream.name)
    return datasets


def _check_storage(path: Path, name: str) -> None:
    """HDF5 can point at any other file on the disk, and can unpack to any size."""
    import h5py

    with h5py.File(path, "r") as file:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        own = all(isinstance(link, h5py.HardLink) for link in links.values())
        arrays = [file[key] for key in links if own and isinstance(file[key], h5py.Dataset)]
        if not own or any(array.external or array.is_virtual for array in arrays):
            raise InputError("It points at other files.", "Give the RINEX file itself.", name)
        if sum(array.nbytes for array in arrays) > MAX_WHOLE_BYTES:
            problem = f"It unpacks to more than {MAX_WHOLE_BYTES >> 30} GiB."
            raise InputError(problem, "Give the RINEX file itself, which is read in parts.", name)
