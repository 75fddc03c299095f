"""Logins and tokens: never shown, encrypted, migrated, and asked for again without the key."""

import html
import re

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from tests.events.archives import ORBITS, PLACES, finished, station
from tests.services import everything_stored
from webapp.addresses import masked
from webapp.events import shipped
from webapp.events.models import Archive, EventService, HistoricEvent, Login, StationList
from webapp.live.models import Mountpoint
from webapp.vault import key_notice, locked_notice
from worker.archives.for_runs import stored_sources

pytestmark = pytest.mark.django_db
STREAM = {"name": "AAAA", "mountpoint": "AAAA", "host": "127.0.0.1"}
ADDRESS = "http://zq-ada:zq-p%40ss@127.0.0.1:9/gnss/{yyyy}/{ssss}"


def tables_as_of(*migrations):
    """In a schema of its own, which ends with the test's transaction."""
    with connection.cursor() as cursor:
        cursor.execute("CREATE SCHEMA old; SET LOCAL search_path = old")
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    return MigrationExecutor(connection).migrate(list(migrations)).apps


def upgrade():
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())


def test_logins_that_were_stored_in_the_clear_are_migrated():
    old = tables_as_of(("events", "0001_initial"), ("live", "0001_initial"))
    old.get_model("live", "Mountpoint").objects.create(**STREAM, username="zq-me", password="zq-é")
    archives = old.get_model("events", "Archive").objects
    archives.create(name="Ours", observations=ADDRESS, orbits=ADDRESS)
    archives.filter(name="SOPAC").update(observations="http://127.0.0.1:9/mine")
    archives.filter(name="NOAA CORS").delete()
    old.get_model("events", "EventService").objects.update(url="http://zq-a:zq-b@127.0.0.1:8/query")
    assert "zq-" in everything_stored()

    upgrade()
    assert "zq-" not in everything_stored()
    assert Mountpoint.objects.values_list("username", "password").get() == ("zq-me", "zq-é")
    assert list(Login.objects.exclude(secret="").values_list("address", "username", "secret")) == [
        ("http://127.0.0.1:9/gnss/", "zq-ada", "zq-p@ss"),
        ("http://127.0.0.1:8/", "zq-a", "zq-b"),
    ]
    assert EventService.objects.get().url == "http://127.0.0.1:8/query"
    by_name = {archive.name: archive for archive in Archive.objects.all()}
    assert set(by_name) == {"Ours", "GeoNet", "BKG", "SOPAC", "EarthScope", "CDDIS"}
    assert by_name["SOPAC"].observations == "http://127.0.0.1:9/mine"
    assert (by_name["CDDIS"].login.name, "15M" in by_name["BKG"].high_rate) == ("NASA Earthdata", 1)


def test_under_another_key_the_rest_is_kept_and_the_logins_are_asked_for(client, settings):
    assert key_notice() == ""
    stream = Mountpoint.objects.create(**STREAM, username="zq-me", password="zq-word")
    Archive.objects.create(name="Ours", observations=ADDRESS)
    assert "zq-" not in everything_stored()
    assert (locked_notice(), "secret-key" in key_notice()) == ("", True)
    right_key, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    assert "login 127.0.0.1:9, mountpoint AAAA" in locked_notice()
    assert "Type it again" in stored_sources()[0][0].lacks
    for page in ("live/mountpoint", "events/login"):
        assert "Type it again" in client.get(f"/admin/{page}/").text

    change = f"/admin/live/mountpoint/{stream.pk}/change/"
    assert client.post(change, STREAM | {"port": 2101, "version": 1}).status_code == 302
    login = Login.objects.last()
    typed = {"name": "Ours", "address": login.address, "username": "zq-ada", "secret": "zq-new"}
    client.post(f"/admin/events/login/{login.pk}/change/", typed)
    assert (stored_sources()[0][0].lacks, "login 127" in locked_notice()) == ("", False)
    settings.SECRET_KEY = right_key
    assert Mountpoint.objects.get().password == "zq-word", "a change of another field lost nothing"


def test_a_login_is_never_shown_and_does_not_move_to_another_server(client):
    form = {"name": "Ours", "address": "http://127.0.0.1:9/"}
    client.post("/admin/events/login/add/", form | {"secret": "zq-token"})
    change = f"/admin/events/login/{Login.objects.last().pk}/change/"
    moved = client.post(change, form | {"renew_at": "http://127.0.0.1:8/"})
    assert "type the login again" in moved.text
    assert all("zq-" not in page.text for page in (moved, client.get(change)))
    client.post(change, form)
    assert (Login.objects.last().secret, "zq-" in everything_stored()) == ("zq-token", False)


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        (
            "http://me:zq@h/pub/{yyyy}/{ssss}.{yy}o?token=zq",
            "http://h/pub/{yyyy}/{ssss}.{yy}o?token=***",
        ),
        (
            "http://h/zq-secret/rinex3/{yy}d/x-zq-9f-{ddd}/{long}",
            "http://h/***/rinex3/{yy}d/***{ddd}/{long}",
        ),
        ("http://h/{ssss};session=zq#zq", "http://h/{ssss};session=***#***"),
        (
            "http://h/download?f=/zqkey/{ssss}.rnx&enE=&zq",
            "http://h/download?f=/***/{ssss}.rnx&***&***",
        ),
        ("HTTPS://h:8/1/query?format=xml&key=1", "HTTPS://h:8/1/query?format=xml&key=***"),
        ("http://h/2011/070/02140700.11d.Z?a=zq", "http://h/2011/070/02140700.11d.Z?a=***"),
    ],
)
def test_whatever_may_be_a_secret_is_masked(address, shown):
    assert masked(address) == shown


def test_the_shipped_addresses_need_no_key():
    rows = [row for table in shipped.sources().values() if isinstance(table, list) for row in table]
    texts = [str(value) for row in rows for value in row.values()]
    assert list(map(masked, texts)) == texts


def test_tokens_reach_the_archive_and_nothing_else(event, archive, server, act, work, client):
    station("0214", PLACES["0214"])
    server.answers["/zq-right/02140700.11d.Z"] = server.answers["/2011/070/02140700.11d.Z"]
    server.answers["/zq-wrong/02140700.11d.Z"] = lambda it: (
        it.send_response(400),
        it.send_header("Content-Type", "text/plain"),
        it.end_headers(),
        it.wfile.write(f"Request: {it.path}".encode()),
    )
    name = "{ssss}{ddd}0.{yy}d.Z?token=zq-query"
    lines = f"{server.url}/zq-wrong/{name}\n{server.url}/zq-right/{name}"
    Login.objects.all().delete()
    Archive.objects.update(observations=lines, orbits=archive.orbits + "?key=zq-orbits")
    service = EventService.objects.create(name="Ours", url=f"{server.url}/query?key=zq-events")
    listing = StationList.objects.create(network="x", layout="IGS", url=f"{server.url}/zq-list")
    act("queue", event)
    run = finished(event, work)
    assert (run.status, "400 Bad Request" in run.warnings[0]) == ("done", True)
    assert {ORBITS + "?key=zq-orbits", "/zq-right/02140700.11d.Z?token=zq-query"} < {*server.asked}
    assert run.inputs.last().source == f"{server.url}/***/02140700.11d.Z?token=***#2"
    rows = {"archive": archive, "eventservice": service, "stationlist": listing}
    pages = [
        f"/admin/events/{kind}/{end}"
        for kind, row in rows.items()
        for end in ("", f"{row.pk}/change/")
    ]
    pages += [run.get_absolute_url(), f"/runs/{run.pk}/export/json"]
    answers = [client.get(page) for page in pages]
    assert all(one.status_code == 200 and "zq-" not in one.text for one in answers)
    assert "zq-" not in everything_stored()


def test_a_mark_keeps_its_secret_on_its_server_and_under_another_key(client, settings):
    typed = "http://127.0.0.1:9/zq-folder/{ssss}?token=zq-query"
    change = f"/admin/events/archive/{Archive.objects.create(name='a', orbits=typed).pk}/change/"

    def shown():
        return html.unescape(
            re.search(r'name="orbits".*>\n(.*)</textarea>', client.get(change).text)[1]
        )

    def post(**fields):
        return client.post(change, {"name": "a", "rank": 0, "enabled": "on", **fields})

    marked = shown()
    assert marked == "http://127.0.0.1:9/***1/{ssss}?token=***2"
    assert "again, for this server" in post(orbits=marked.replace(":9", ":8")).text
    post(orbits=marked, high_rate=marked.replace("{ssss}", "{long}"))
    both = typed, typed.replace("{ssss}", "{long}")
    assert Archive.objects.values_list("orbits", "high_rate").get() == both
    right_key, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    assert ("archive a" in locked_notice(), stored_sources()[0][0].is_locked) == (True, True)
    assert post(orbits=shown(), rank=5).status_code == 302
    settings.SECRET_KEY = right_key
    assert Archive.objects.values_list("orbits", "rank").get() == (typed, 5)


def test_the_second_releases_tokens_addresses_and_repairs_are_migrated():
    old = tables_as_of(
        ("events", "0003_move_logins_and_add_sources"), ("runs", "0003_records_as_bytes")
    )
    archives, runs = (old.get_model(name).objects for name in ("events.Archive", "runs.Run"))
    typed = "http://127.0.0.1:9/zq-folder/{ssss}?token=zq-query"
    archives.create(name="Ours", orbits=typed)
    current = archives.get(name="EarthScope").observations
    archives.filter(name="EarthScope").update(observations=current.replace("//data", "//gage-data"))
    logins = old.get_model("events.Login").objects.filter(name="EarthScope")
    logins.update(address="https://gage-data.earthscope.org/")
    said = "127.0.0.1 answered 400 Bad Request. Request: /zq-folder/0214?token=zq-query"
    failed = runs.create(status="failed", error=said, warnings=[said], is_public=True)
    failed.results.create(method="varion", error=said)
    failed.inputs.create(name="0214", size=0, source="http://127.0.0.1:9/zq-gone/0214?token=zq-old")
    repair = runs.create(status="done", parent=failed)
    events = old.get_model("events.HistoricEvent").objects
    events.filter(name="Van 2011").update(run=failed, is_public=True)

    upgrade()
    assert "zq-" not in everything_stored()
    assert Archive.objects.get(name="Ours").orbits == typed
    earthscope = Archive.objects.get(name="EarthScope")
    assert (earthscope.observations, earthscope.login.address) == (
        current,
        "https://*.earthscope.org/",
    )
    van = HistoricEvent.objects.get(name="Van 2011")
    assert (van.run_id, van.runs.count(), van.is_public) == (repair.pk, 2, False)
    assert van.runs.get(pk=failed.pk).inputs.get().source == "http://127.0.0.1:9/***/0214?token=***"
