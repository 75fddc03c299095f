"""A full disk and a database that is away, as a page, the API and /health tell of them."""

import errno
import shutil

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import reverse

from webapp.accounts.models import issue_token
from webapp.runs.models import Run

_NO_ROOM = """
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN RAISE disk_full; END $$;
CREATE TRIGGER no_room BEFORE INSERT ON store_chunk EXECUTE FUNCTION no_room();
"""


@pytest.fixture
def visitor(owner):
    headers = {"Authorization": f"Bearer {issue_token(owner, 'test')}"}
    return Client(raise_request_exception=False, headers=headers)


def uploads(visitor):
    """What the page and the API answer."""
    for route in ("new-run", "api-runs"):
        fields = {"files": SimpleUploadedFile("tec.csv", b"x"), "methods": "waveform"}
        yield visitor.post(reverse(route), fields)


def test_a_full_database_is_named_until_it_has_room(visitor):
    with connection.cursor() as cursor:
        cursor.execute(_NO_ROOM)
        for answer in uploads(visitor):
            assert answer.status_code == 507 and "disk of the database is full" in answer.text
        health = visitor.get("/health").json()
        assert (health["disk"], health["problem"]) == (False, "The disk of the database is full.")
        assert not Run.objects.exists()
        cursor.execute("DROP TRIGGER no_room ON store_chunk")
    assert visitor.get("/health").json()["disk"] is True


def test_a_full_temporary_folder_is_named(visitor, settings, monkeypatch):
    def no_room(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 0
    handler = "django.core.files.uploadhandler.TemporaryFileUploadHandler"
    monkeypatch.setattr(f"{handler}.receive_data_chunk", no_room)
    for answer in uploads(visitor):
        assert answer.status_code == 507 and "temporary folder is full" in answer.text


def test_health_sees_a_full_disk_before_any_write_fails(visitor, monkeypatch):
    full = shutil.disk_usage("/")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: full)
    assert "is full" in visitor.get("/health").json()["problem"]


@pytest.mark.parametrize("route", ["api-runs", "runs"])
def test_while_the_database_is_away_the_answer_is_503(visitor, route):
    def shut_down(execute, sql, *details):
        return execute("DO $$ BEGIN RAISE admin_shutdown; END $$", None, *details[1:])

    with connection.execute_wrapper(shut_down):
        answer = visitor.get(reverse(route))
    assert (answer.status_code, answer["Retry-After"]) == (503, "5")
    assert "database does not answer" in answer.text
