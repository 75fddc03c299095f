"""A Django storage whose files are rows: a file is saved whole or not at all."""

import io
import struct
import zlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import Storage
from django.db import IntegrityError, connection, transaction
from django.utils.deconstruct import deconstructible

from locator.core.threads import in_threads
from webapp.store.models import Chunk, StoredFile

CHUNK_BYTES = 2**19
_CHUNKS_AT_ONCE = 50
_COPY_HEADER_BYTES, _COPY_ROW = 19, struct.Struct(">hiqi")
"""Postgres's binary rows: the number of fields, and then each one's length and bytes."""


@deconstructible
class DatabaseStorage(Storage):
    def _save(self, name: str, content: IO[bytes]) -> str:
        with transaction.atomic():
            stored = self._create(name)
            content.seek(0)
            chunks = in_threads(_packed, iter(partial(content.read, CHUNK_BYTES), b""))
            for number, (size, data) in enumerate(chunks):
                Chunk.objects.create(file=stored, number=number, data=data)
                stored.size_bytes += size
            stored.save(update_fields=["size_bytes"])
        return stored.name

    def _create(self, name: str) -> StoredFile:
        try:
            with transaction.atomic():
                return StoredFile.objects.create(name=name)
        except IntegrityError:  # Another process took the name after it was chosen.
            return StoredFile.objects.create(name=self.get_available_name(name))

    def _open(self, name: str, mode: str = "rb") -> File:
        if mode != "rb":
            raise ValueError("Stored files open only for reading bytes.")
        return File(io.BufferedReader(_ChunkReader(self._find(name))), name)

    def _find(self, name: str) -> StoredFile:
        try:
            return StoredFile.objects.get(name=name)
        except StoredFile.DoesNotExist:
            raise FileNotFoundError(name) from None

    def exists(self, name: str) -> bool:
        return StoredFile.objects.filter(name=name).exists()

    def delete(self, name: str) -> None:
        StoredFile.objects.filter(name=name).delete()

    def size(self, name: str) -> int:
        return self._find(name).size_bytes

    def get_modified_time(self, name: str) -> datetime:
        return self._find(name).created_at


def _packed(data: bytes) -> tuple[int, bytes]:
    return len(data), zlib.compress(data, 1)


def copy_out(paths: Mapping[str, Path]) -> None:
    """Write the named files to these paths, with few queries however many they are."""
    keys = dict(StoredFile.objects.filter(name__in=paths).values_list("pk", "name"))
    if missing := paths.keys() - set(keys.values()):
        raise FileNotFoundError(min(missing))
    for path in paths.values():
        path.write_bytes(b"")
    chunks = Chunk.objects.filter(file__in=keys).order_by("file", "number")
    wanted = list(chunks.values_list("pk", flat=True))
    for start in range(0, len(wanted), _CHUNKS_AT_ONCE):
        for key, data in _chunks_numbered(wanted[start : start + _CHUNKS_AT_ONCE]):
            with paths[keys[key]].open("ab") as copy:
                copy.write(zlib.decompress(data))


def _chunks_numbered(keys: list[int]) -> Iterator[tuple[int, bytes]]:
    """Each one's file and data, in order. A plain query sends hex, which is five times slower."""
    query = (
        f"COPY (SELECT file_id::bigint, data FROM {Chunk._meta.db_table} WHERE id = ANY(%s) "
        "ORDER BY file_id, number) TO STDOUT (FORMAT binary)"
    )
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.copy_expert(cursor.mogrify(query, [keys]), rows := io.BytesIO())
    rows.seek(_COPY_HEADER_BYTES)
    while len(head := rows.read(_COPY_ROW.size)) == _COPY_ROW.size:
        *_, file_id, size = _COPY_ROW.unpack(head)
        yield file_id, rows.read(size)


class _ChunkReader(io.RawIOBase):
    def __init__(self, stored: StoredFile) -> None:
        self.size = stored.size_bytes
        self._stored = stored
        self._position = 0
        self._number = -1
        self._data = b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self.size:
            return 0
        number, start = divmod(self._position, CHUNK_BYTES)
        if number != self._number:
            self._data = zlib.decompress(self._stored.chunks.get(number=number).data)
            self._number = number
        piece = self._data[start : start + len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)
