"""Fixtures with real Postgres and Redis, which start only when a test asks for them.

- ``db`` and ``transactional_db`` of pytest-django work as usual.
- ``work`` runs every queued run to its end, in the test's own process.
- ``app`` is one ``ionolocate serve`` for the whole session, and ``start_app`` starts more.

No test reaches beyond this machine: fetching is turned off, and the shipped archives are removed.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import django
import pytest

from scenes.app import COMMAND, App, free_port, wait_for
from tests.live.mail_server import MailServer
from tests.local_server import LocalServer

__all__ = ["COMMAND", "App", "free_port", "wait_for"]

_SCRATCH = Path(tempfile.mkdtemp(prefix="ionolocate-tests-"))
atexit.register(shutil.rmtree, _SCRATCH, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("IONOLOCATE_")]:
    if _name != "IONOLOCATE_TEST_DATA":
        del os.environ[_name]
os.environ.pop("REDIS_URL", None)
os.environ.update(IONOLOCATE_OFFLINE="1", IONOLOCATE_TILES="", IONOLOCATE_DATA=str(_SCRATCH))
# Named here, not in pyproject.toml, which would load the settings before the lines above ran.
os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
os.environ["DATABASE_URL"] = "postgresql:///not-started-yet"
django.setup()
del os.environ["DATABASE_URL"]


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Start the embedded services, and point this process's Django at them."""
    import dj_database_url
    from django.conf import settings

    from ionolocate.services.supervisor import Supervisor

    with Supervisor(_SCRATCH / "services", {}) as supervisor:
        database = settings.DATABASES["default"]
        found = dj_database_url.parse(supervisor.addresses["DATABASE_URL"])
        database.update({key: found[key] for key in ("NAME", "USER", "HOST")})
        database["OPTIONS"] = {"options": "-c synchronous_commit=off"}
        settings.REDIS_URL = supervisor.addresses["REDIS_URL"]
        for queue in settings.RQ_QUEUES.values():
            queue["URL"] = settings.REDIS_URL
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_modify_db_settings, django_db_blocker):
    from django.core.management import call_command

    from webapp.events.models import Archive, EventService

    with django_db_blocker.unblock():
        call_command("migrate", verbosity=0, skip_checks=True)
        Archive.objects.all().delete()
        EventService.objects.all().delete()


@pytest.fixture
def work(db):
    from webapp.runs.models import Run
    from worker.jobs import execute

    def run_queued():
        for run in Run.objects.filter(status=Run.Status.QUEUED).order_by("created_at"):
            execute(str(run.pk))

    return run_queued


def everything_stored():
    """The text of every row in the test's database, as a backup would hold it."""
    from django.db import connection

    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        cursor.execute(" UNION ALL ".join(f"SELECT t::text FROM {name} t" for name in tables))
        return str(sorted(cursor.fetchall()))


def _apps(tmp_path_factory):
    started = []

    def start(*flags, **environment):
        started.append(App(tmp_path_factory.mktemp("app") / "my data", *flags, **environment))
        return started[-1].start()

    yield start
    for each in started:
        each.stop()


@pytest.fixture(scope="module")
def start_app(tmp_path_factory):
    """``start_app("--no-live", IONOLOCATE_URL="{url}")``; the app stops with the module."""
    yield from _apps(tmp_path_factory)


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """The whole app as on a laptop, with one worker. Tests share it, so none may break it."""
    for start in _apps(tmp_path_factory):
        yield start()


@pytest.fixture
def smtp(settings):
    with MailServer() as started:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", started.port
        settings.MAIL_IS_SET_UP = True
        yield started


@pytest.fixture
def server(monkeypatch):
    """A :class:`LocalServer`. Downloads in the test's own process do not pause between tries."""
    monkeypatch.setattr("webapp.outside.PAUSES_S", (0.0, 0.0))
    with LocalServer() as started:
        yield started
