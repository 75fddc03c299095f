"""Records as Postgres can hold them."""

import json
import zlib
from contextlib import suppress
from typing import Any

import orjson
from django.db import models

_ZLIB_START = b"x"
"""No JSON starts so. What was stored before the database's format 3 is plain JSON."""


class RecordField(models.Field):
    """JSON under zlib. As ``jsonb``, a network's million numbers take a second to store.

    Postgres's own LZ4 would not do: conda-forge's build, which ``serve`` may turn to, lacks it.
    """

    def get_internal_type(self) -> str:
        return "BinaryField"

    def get_prep_value(self, value: Any) -> bytes | None:
        return None if value is None else zlib.compress(_as_json(value), 1)

    def from_db_value(self, value: memoryview | None, *_: Any) -> Any:
        if value is None:
            return None
        stored = bytes(value)
        return orjson.loads(zlib.decompress(stored) if stored.startswith(_ZLIB_START) else stored)

    def value_to_string(self, row: models.Model) -> Any:
        """For ``dumpdata``."""
        return self.value_from_object(row)

    def deconstruct(self) -> Any:
        """So that no migration names this module."""
        name, _, arguments, options = super().deconstruct()
        return name, "django.db.models.BinaryField", arguments, options


def _as_json(value: Any) -> bytes:
    with suppress(TypeError):
        if b"\\u0000" not in (text := orjson.dumps(value)):
            return text
    return json.dumps(storable(value), allow_nan=False).encode()


def storable(value: Any) -> Any:
    """Postgres holds neither NUL nor half a surrogate pair, and a quoted bad file may have both."""
    if isinstance(value, str):
        return value.replace("\0", "\ufffd").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [storable(item) for item in value]
    return value
