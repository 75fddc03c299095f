"""Records as Postgres can hold them."""

import json
from contextlib import suppress
from typing import Any

import orjson
from django.db import models


class RecordField(models.JSONField):
    """A ``JSONField`` that is quick to write: a network's record has a million numbers."""

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return connection.ops.adapt_json_value(value, _Encoder)

    def deconstruct(self) -> Any:
        """The column is that of a plain ``JSONField``, so it needs no migration."""
        name, _, arguments, options = super().deconstruct()
        return name, "django.db.models.JSONField", arguments, options


class _Encoder(json.JSONEncoder):
    def encode(self, value: Any) -> str:
        with suppress(TypeError):
            if b"\\u0000" not in (text := orjson.dumps(value)):
                return text.decode()
        return super().encode(storable(value))


def storable(value: Any) -> Any:
    """Postgres holds neither NUL nor half a surrogate pair, and a quoted bad file may have both."""
    if isinstance(value, str):
        return value.replace("\0", "\ufffd").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [storable(item) for item in value]
    return value
