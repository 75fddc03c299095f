"""A record in the database. ``tests/releases`` opens those that were stored as ``jsonb``."""

import json
import math
import zlib

import pytest
from django.core import serializers
from django.db import connection

from webapp.runs.models import Result, Run

RECORD = {"name": "Ü\\u0000", "tec": [0.1, -1e-7, 1e300, None, 2**53 + 1], "detected": False}


@pytest.fixture
def run(db):
    return Run.objects.create(methods=["size"])


def column(expression="record"):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {expression} FROM runs_result")
        return cursor.fetchone()[0]


@pytest.mark.parametrize("record", [RECORD, {}, {"station": "x"}])
def test_a_record_is_json_under_zlib(run, record):
    run.results.create(method="size", record=record)
    assert run.results.get().record == json.loads(zlib.decompress(column())) == record


def test_no_record_is_null(run):
    run.results.create(method="size", error="A fault")
    assert column("record IS NULL") and run.results.get().record is None


def test_what_postgres_made_of_jsonb_opens(run):
    run.results.create(method="size")
    with connection.cursor() as cursor:
        as_migrated = "UPDATE runs_result SET record = convert_to(%s::jsonb::text, 'UTF8')"
        cursor.execute(as_migrated, [json.dumps(RECORD)])
    assert run.results.get().record == RECORD


def test_what_would_not_open_is_not_stored(run):
    with pytest.raises(ValueError, match="not JSON compliant"):
        run.results.create(method="size", record={"\0": math.nan})


def test_a_record_survives_dumpdata(run):
    run.results.create(method="size", record=RECORD)
    dumped = serializers.serialize("json", Result.objects.all())
    [loaded] = serializers.deserialize("json", dumped)
    assert loaded.object.record == RECORD
