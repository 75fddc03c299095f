"""What is put aside on disk while files are read: an archive's members, and TEC read ahead."""

import shutil
import tempfile
import weakref
from itertools import count
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import Window
from locator.gnss.unpacking import unpack
from locator.io.survey import Content, content_of
from locator.tec.merging import COLUMNS
from locator.tec.table import TecTable

_MOST_MEMBERS = 20_000
"""Each may then unpack to as much as a file of its own."""


class Scratch:
    """Names for temporary files. They go with this object, and a copy of it starts empty."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._numbers = count()

    def path(self) -> Path:
        if not self._folder:
            self._folder = Path(tempfile.mkdtemp(prefix="ionolocate-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder / str(next(self._numbers))

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, ()


class Cache(dict):
    """What is held for this process alone: a pickled copy starts empty."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Cache, ()


def set_out(name: str, file: IO[bytes], scratch: Scratch) -> list[tuple[str, Path]] | Content:
    """An archive's members, each still packed as it was in there; or what another file holds.

    An archive with any fault gives no members, since only the reader can report that.
    """
    members: list[tuple[str, Path]] = []
    try:
        for member in unpack(name, file, shallow=True):
            if isinstance(member, InputError) or len(members) == _MOST_MEMBERS:
                break
            if member.name == name:
                return content_of(member)
            members.append((member.name, path := scratch.path()))
            with path.open("wb") as copy:
                copy.writelines(member.blocks())
            if member.warnings:
                break
        else:
            return members
    except (InputError, OSError):
        pass
    for _, path in members:
        path.unlink(missing_ok=True)
    return []


class Shelved(NamedTuple):
    """The TEC of a file in ``window``, as one file a column."""

    window: Window
    folder: Path
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, table: TecTable, window: Window, scratch: Scratch) -> "Shelved":
        (folder := scratch.path()).mkdir()
        for name in COLUMNS:
            np.save(folder / name, getattr(table, name))
        return cls(window, folder, table.warnings)

    def table_in(self, window: Window) -> TecTable:
        columns = {name: np.load(self.folder / f"{name}.npy", mmap_mode="r") for name in COLUMNS}
        rows = np.flatnonzero((columns["time"] >= window[0]) & (columns["time"] <= window[1]))
        cut = {name: np.asarray(column[rows]) for name, column in columns.items()}
        return TecTable(**cut, warnings=self.warnings)

    def remove(self) -> None:
        shutil.rmtree(self.folder)
