"""The files inside compressed files and archives, as streams.

Nothing is written under a name that an archive gives, so no member can reach outside a folder.
A workbook is an archive of sheets, and a Parquet file a packed table; both come out as CSV.
"""

import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import IO, Any

from locator.core.errors import InputError
from locator.text.containers import is_workbook, parquet_text, workbook_sheets
from locator.text.decoding import printable

MAX_UNPACKED_BYTES = 32 << 30
"""The most that one given file may unpack to, with every layer counted."""
MAX_EXPANSION = 200
"""Beyond 64 MiB, the most that it may grow by. Compressed RINEX grows about tenfold."""
MAX_NESTING = 5
"""Layers of compression and archives. A .crx.gz in a zip in a .tar.gz has four."""
MAX_MEMBERS = 50_000
MAX_WHOLE_BYTES = 1 << 30
"""The largest file of a kind that is read in one piece: all but observations and HDF5."""

_ALWAYS_ALLOWED_BYTES = 64 << 20
_HEAD_BYTES = 1 << 16
_AHEAD_BYTES = 12 << 20
_SPOOLED_BYTES = 1 << 24
_BLOCK_BYTES = 1 << 18
_DAMAGE = (OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_UNPACK_FIRST = "Unpack it yourself and give the files that you need."


class LimitError(InputError):
    """An archive that unpacks to more than is allowed."""


@dataclass
class Allowance:
    """What one given file may still unpack to."""

    name: str
    size: int
    members: int

    def spend(self, size: int = 0, members: int = 0) -> None:
        self.size -= size
        self.members -= members
        if self.size < 0:
            problem = (
                f"It unpacks to more than {MAX_EXPANSION} times its size "
                f"or {MAX_UNPACKED_BYTES >> 30} GiB."
            )
            raise LimitError(problem, _UNPACK_FIRST, self.name)
        if self.members < 0:
            raise LimitError(f"It holds more than {MAX_MEMBERS} files.", _UNPACK_FIRST, self.name)


class Stream:
    """A file's bytes, read once and in order. ``head`` shows its start without using it up.

    What is wrong with the file, short of making it unreadable, gathers in ``warnings``. ``file``
    is the seekable file that ``read`` reads from its start, if there is one.
    """

    def __init__(
        self,
        name: str,
        read: Callable[[int], bytes],
        allowance: Allowance,
        warnings: list[str],
        file: IO[bytes] | None = None,
    ) -> None:
        self._file = file
        self.name, self.allowance, self.warnings = name, allowance, warnings
        self._read, self._ended, self._ahead = read, False, deque[bytes]()
        self.head = self.read(_HEAD_BYTES)
        self._ahead += [self.head] if self.head else []

    def read(self, size: int) -> bytes:
        """``size`` bytes, or fewer at the end."""
        return b"".join(self.parts(size))

    def parts(self, size: int) -> Iterator[bytes]:
        """The same in pieces, for a caller that would only copy them again."""
        while size > 0 and not self.exhausted:
            if self._ahead:
                part = self._ahead.popleft()
                if len(part) > size:
                    self._ahead.appendleft(part[size:])
                    part = part[:size]
            else:
                part = self._next(min(size, _BLOCK_BYTES))
                self._ended = not part
                self.allowance.spend(len(part))
            size -= len(part)
            yield part

    def read_ahead(self) -> bool:
        """Hold some megabytes. True if those are all, so that its file may be closed."""
        self._ahead.extendleft(reversed([part for part in self.parts(_AHEAD_BYTES) if part]))
        return self._ended

    def held(self) -> bytes:
        """What has been read ahead, without using it up."""
        self._ahead = deque([b"".join(self._ahead)])
        return self._ahead[0]

    @property
    def exhausted(self) -> bool:
        """Whether a read has met the end."""
        return self._ended and not self._ahead

    def blocks(self) -> Iterator[bytes]:
        while block := self.read(_BLOCK_BYTES):
            yield block

    def whole(self) -> bytes:
        return b"".join(self.all_parts())

    def all_parts(self) -> Iterator[bytes]:
        with self.seekable(MAX_WHOLE_BYTES) as file:
            yield from iter(partial(file.read, _BLOCK_BYTES), b"")

    @contextmanager
    def seekable(self, most_bytes: int = MAX_UNPACKED_BYTES) -> Iterator[IO[bytes]]:
        """All of it as a file, copied to disk if need be, once its size is known to be allowed."""
        with tempfile.SpooledTemporaryFile(_SPOOLED_BYTES) as copy:
            file = self._file or copy
            for part in () if self._file else self.parts(most_bytes + 1):
                copy.write(part)
            if file.seek(0, 2) > most_bytes:
                problem = f"It is larger than {most_bytes >> 30} GiB."
                raise InputError(problem, "Split it.", self.name)
            file.seek(0)
            yield file

    def inner(self, read: Callable[[int], bytes]) -> "Stream":
        """The same file with one layer taken off."""
        return Stream(self.name, read, self.allowance, self.warnings)

    def _next(self, size: int) -> bytes:
        try:
            return self._read(size)
        except InputError:
            raise
        except (EOFError, tarfile.ReadError):
            self.warnings.append("It is cut short, perhaps by an incomplete download.")
        except _DAMAGE as error:
            # Bytes after the end of a gzip stream are padding, which gzip itself ignores.
            if "Not a gzipped file" not in str(error):
                raise _damaged(self.name, error) from None
        return b""


def unpack(name: str, file: IO[bytes], shallow: bool = False) -> Iterator[Stream | InputError]:
    """Each plain file in a seekable file, or the error that hides it. Read each before the next.

    With ``shallow``, the members of an archive stay packed as they are in it.
    """
    size = file.seek(0, 2)
    file.seek(0)
    grown = max(size * MAX_EXPANSION, _ALWAYS_ALLOWED_BYTES)
    allowance = Allowance(name, size + min(grown, MAX_UNPACKED_BYTES), MAX_MEMBERS)
    try:
        yield from _contents(name, lambda: Stream(name, file.read, allowance, [], file), 0, shallow)
    except LimitError as error:
        yield error


def _contents(
    name: str, opened: Callable[[], Stream], depth: int, shallow: bool
) -> Iterator[Stream | InputError]:
    try:
        stream = opened()
        layer = _layer(stream.head)
        if layer is None or (shallow and name != stream.allowance.name):
            yield stream
            stream.allowance.spend()
        elif depth == MAX_NESTING:
            raise LimitError(
                f"It is packed more than {MAX_NESTING} layers deep.", _UNPACK_FIRST, name
            )
        else:
            for member, open_member in layer(stream):
                stream.allowance.spend(members=1)
                yield from _contents(member, open_member, depth + 1, shallow)
    except LimitError:
        raise
    except InputError as error:
        yield error
    except (*_DAMAGE, EOFError, NotImplementedError) as error:
        yield _damaged(name, error)


_Members = Iterator[tuple[str, Callable[[], Stream]]]


def _layer(head: bytes) -> Callable[[Stream], _Members] | None:
    for magic, layer in (
        (b"\x1f\x8b", _compressed(gzip.open)),
        (b"BZh", _compressed(bz2.open)),
        (b"\xfd7zXZ", _compressed(lzma.open)),
        (b"\x1f\x9d", _unix_compressed),
        (b"PK\x03\x04", _zip_members),
        (b"PAR1\x15", _parquet),
    ):
        if head.startswith(magic):
            return layer
    return _tar_members if head[257:262] == b"ustar" else None


def _compressed(open_stream: Any) -> Callable[[Stream], _Members]:
    def members(stream: Stream) -> _Members:
        with open_stream(stream) as inner:
            yield stream.name, lambda: stream.inner(inner.read1)

    return members


def _unix_compressed(stream: Stream) -> _Members:
    import ncompress

    with tempfile.TemporaryFile() as inner:

        def write(block: bytes) -> int:
            stream.allowance.spend(len(block))
            return inner.write(block)

        ncompress.decompress(stream.whole(), SimpleNamespace(write=write, flush=inner.flush))
        inner.seek(0)
        yield stream.name, lambda: stream.inner(inner.read)


def _zip_members(stream: Stream) -> _Members:
    with stream.seekable() as file, zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename[-1:] != "/"]
        if "content.xml" in archive.namelist():
            raise InputError("This is an OpenDocument workbook.", "Save it as CSV.", stream.name)
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError("It is protected by a password.", _UNPACK_FIRST, stream.name)
        declared = sum(entry.file_size for entry in entries)
        stream.allowance.spend(declared, len(entries))
        stream.allowance.spend(-declared, -len(entries))
        if is_workbook(archive):
            for name, text in workbook_sheets(file, stream.name):
                yield name, partial(Stream, name, io.BytesIO(text).read, stream.allowance, [])
            return
        for entry in entries:
            if not is_clutter(entry.filename):
                yield _member(stream, entry.filename, partial(archive.open, entry))


def _tar_members(stream: Stream) -> _Members:
    with stream.seekable() as file:
        # Its files are counted before any is read. Damage is met again below, in its turn.
        count = _tar_count(file, stream.allowance.members + 1)
        stream.allowance.spend(members=count)
        stream.allowance.spend(members=-count)
        file.seek(0)
        with tarfile.open(fileobj=file, mode="r|") as archive:
            for entry in archive:
                if entry.isfile() and not is_clutter(entry.name):
                    yield _member(stream, entry.name, partial(archive.extractfile, entry))
                else:
                    stream.allowance.spend(members=1)
    if stream.warnings:
        raise InputError(stream.warnings[0], "Download or copy it again.", stream.name)


def _tar_count(file: IO[bytes], most: int) -> int:
    """By the headers' sizes alone, which is thirty times as quick as ``tarfile``."""
    count = 0
    with suppress(ValueError):
        while count < most and (header := file.read(512))[257:262] == b"ustar":
            size = int(header[124:136].strip(b"\0 ") or b"0", 8)
            count += header[156:157] not in b"xgLK"  # These only describe the next.
            file.seek(max(size + 511, 0) // 512 * 512, io.SEEK_CUR)
    return count


def _parquet(stream: Stream) -> _Members:
    with stream.seekable(MAX_WHOLE_BYTES) as file:
        parts, part = parquet_text(file, stream.name), io.BytesIO()

        def read(size: int) -> bytes:
            nonlocal part
            return part.read(size) or (part := io.BytesIO(next(parts, b""))).read(size)

        yield stream.name, lambda: stream.inner(read)


def _member(
    archive: Stream, path: str, opened: Callable[[], Any]
) -> tuple[str, Callable[[], Stream]]:
    name = f"{archive.name}/{printable(path).removeprefix('./')}"
    return name, lambda: Stream(name, opened().read1, archive.allowance, [])


def is_clutter(path: str) -> bool:
    """Whether a file in a folder or archive is one that desktops and version control leave."""
    parts = path.replace("\\", "/").split("/")
    litter = {"__MACOSX", ".DS_Store", ".git", "Thumbs.db", "desktop.ini"}
    return parts[-1].startswith("._") or not litter.isdisjoint(parts)


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"It is damaged or incomplete ({error}).", "Download or copy it again.", name)
