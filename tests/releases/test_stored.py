"""What a release stored opens whole, and a script written for its HTTP API still works."""

import hashlib
import re
import subprocess
import tarfile
from functools import partial

import pytest

from tests.releases import visit
from tests.releases.scene import SOURCE, TIME
from tests.releases.shapes import breaks, digest
from tests.services import App, wait_for

VARIABLES = {
    "IONOLOCATE_URL": "{url}",
    "IONOLOCATE_UPLOAD_LIMIT_MB": "37",
    "IONOLOCATE_UPLOAD_LIMIT_FILES": "41",
    "IONOLOCATE_TILES_CREDIT": "Our own tiles",
    "WEB_CONCURRENCY": "1",
}


@pytest.fixture(scope="module")
def restored(release, tmp_path_factory):
    """With no worker, which would take up the runs that the release left unfinished."""
    app = App(tmp_path_factory.mktemp("app") / "data", "--workers=0", "--no-live", **VARIABLES)
    with tarfile.open(release / "data-folder.tar.xz") as archive:
        archive.extract("data/secret-key", app.data.parent, filter="data")
    done = app.command("restore", release / "backup.dump")
    assert done.returncode == 0, done.stderr
    yield app.start()
    app.stop()


@pytest.fixture(scope="module")
def api(restored, promised):
    return visit.Visitor(restored, promised["token"])


@pytest.fixture(scope="module")
def admin(restored):
    return visit.Visitor(restored, username="admin")


def changed(promised, api):
    live = {"live": promised["live"]} if "live" in promised else {}
    now = visit.stored(api, promised["runs"] | live)
    return [
        name
        for name, before in promised["stored"].items()
        if digest(before["shape"], now.get(name)) != before["digest"]
    ]


def test_requests_and_results_are_as_they_were(promised, api):
    assert changed(promised, api) == []


def test_uploads_come_back_byte_for_byte(promised, api, admin):
    for name in ("example", "shaken"):
        run = promised["runs"][name]
        links = re.findall(rf'"(/runs/{run}/files/\d+)"', admin.get(f"/runs/{run}/").text)
        sums = {hashlib.sha256(admin.get(link).content).hexdigest() for link in links}
        assert sums == {each["sha256"] for each in api.get(f"/api/v1/runs/{run}").json()["inputs"]}


def test_routes_answers_and_exports_have_what_they_had(restored, promised, api, admin):
    assert sorted({*promised["routes"]} - {*visit.routes(restored)}) == []
    broken = breaks(promised["answers"], visit.answers(restored, api, admin, promised["runs"]))
    assert not broken, "\n".join(broken)
    one, other = promised["runs"]["example"], promised["runs"]["shaken"]
    lists = [route for route in promised["routes"] if re.fullmatch(r"/admin/.*|/\w+/", route)]
    for path in (*lists, f"/runs/{one}/rerun/", f"/runs/{one}/compare/{other}/"):
        admin.get(path)


def test_variables_take_effect(promised, admin):
    form = admin.get("/").text
    assert "37 MB" in form and '"41"' in form
    assert "Our own tiles" in admin.get(f"/runs/{promised['runs']['example']}/").text


def test_a_link_and_a_public_run_are_drawn_for_a_stranger(restored, promised, page):
    for path, words in (
        (promised["link"], "Illapel"),
        (f"/runs/{promised['runs']['shaken']}/", "<b>Ü"),
    ):
        page.goto(restored.url + path)
        page.wait_for_selector("[data-figures].drawn")
        assert words in page.inner_text("h1")
        assert page.locator(".notice.error").all_inner_texts() == []
        assert page.locator(".js-plotly-plot").count() and page.locator(".leaflet-pane").count()


def test_private_runs_stay_private(restored, promised):
    colleague = visit.Visitor(restored, username="colleague")
    with pytest.raises(AssertionError, match="404"):
        colleague.get(f"/runs/{promised['runs']['example']}/")


def test_the_event_and_the_mountpoint_are_whole(restored, promised, admin):
    ((event, run),) = restored.sql(
        "SELECT id, run_id::text FROM events_historicevent WHERE name = 'Séisme simulé'"
    )
    assert run == promised["runs"]["historic"]
    assert "Séisme simulé" in admin.get(f"/runs/{run}/").text
    form = admin.get(f"/admin/events/historicevent/{event}/change/").text
    assert all(typed in form for typed in ("8.1", "NET1", "A made-up reference", "142.2"))
    stream = restored.python(
        "from webapp.live.models import Mountpoint\n"
        "stream = Mountpoint.objects.get(name='DRILL0')\n"
        "print(stream.host, stream.port, stream.username, stream.password)"
    )
    assert stream.split() == ["127.0.0.1", "2101", *visit.STREAM_LOGIN.values()]


def test_no_secret_is_left_in_the_clear_and_each_is_kept(restored, promised, api, admin):
    secrets = [*visit.STREAM_LOGIN.values()][1:]
    if hook := promised.get("webhook"):
        secrets += [visit.ADDRESS_TOKEN, visit.WEBHOOK_PATH, visit.ARCHIVE_LOGIN["secret"]]
        secrets.append(hook["key"])
        kept = restored.python(
            "from webapp.events.models import Login\n"
            "from webapp.notices.models import Subscription\n"
            "hook, login = Subscription.objects.last(), Login.objects.get(name='Ours')\n"
            "print(hook.url, hook.key, login.username, login.secret)"
        )
        assert kept.split() == [*hook.values(), *visit.ARCHIVE_LOGIN.values()]
    tables = restored.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    texts = {name: str(restored.sql(f"SELECT t::text FROM {name} t")) for (name,) in tables}
    run = promised["runs"]["historic"]
    pages = ["/live/notices/", f"/runs/{run}/", "/admin/events/archive/"]
    texts |= {page: admin.get(page).text for page in pages}
    for name in api.get(f"/api/v1/runs/{run}").json()["exports"]:
        texts[name] = api.get(f"/api/v1/runs/{run}/export/{name}").content.decode("latin-1")
    assert [(name, one) for name, text in texts.items() for one in secrets if one in text] == []
    assert restored.sql("SELECT name FROM store_storedfile WHERE name LIKE 'work/%'") == []


def test_the_live_event_and_its_notices_are_whole_and_told_as_they_were(restored, promised, admin):
    if "live" not in promised:
        assert restored.sql("SELECT 1 FROM notices_notice") == []
        return
    (event,) = admin.get("/live/status").json()["events"]
    assert event["url"] == f"/runs/{promised['live']}/"
    page = admin.get("/live/notices/").text
    assert (page.count("Sent."), page.count("is closed"), page.count("The run “")) == (8, 2, 1)
    restored.sql("UPDATE live_event SET id = 99; UPDATE live_refresh SET event_id = 99")
    told = "SELECT data FROM notices_notice WHERE event_number = 99 AND kind = 'event.closed'"
    ((data,),) = wait_for(lambda: restored.sql(told))
    assert breaks(promised["notice"]["data"], data) == [] and data["size"] and data["location"]


def test_a_runs_mail_carries_the_numbers_of_its_page(restored, promised, admin):
    wanted = {"shaken": ["SHK1", "offset", "Peak velocity"], "example": ["Onset", "Chile"]}
    wanted |= {"size": ["Raised volume", "Ionospheric magnitude"]} if "live" in promised else {}
    for name, labels in wanted.items():
        run = promised["runs"][name]
        restored.sql("INSERT INTO notices_runmail (run_id, address) VALUES (%s, %s)", run, name)
        told = "SELECT text FROM notices_notice n JOIN notices_delivery d ON n.id = d.notice_id"
        ((text,),) = wait_for(partial(restored.sql, f"{told} WHERE address = %s", name))
        page = admin.get(f"/runs/{run}/").text.lower()
        assert [
            one for one in labels if one.lower() not in text.lower() or one.lower() not in page
        ] == []
        assert "could not" not in text


def test_a_worker_ends_the_unfinished_runs_and_takes_a_new_one(restored, promised, api, scene):
    fields = {"time": TIME, "near": SOURCE, "catalogue": SOURCE, "title": "Again"}
    fields |= {"methods": "varion", "settings": '{"tec": {"min_elevation_deg": 25}}'}
    new = api.start_run([*scene.glob("network/NET[0-2]*"), scene / "orbits.rnx"], **fields)
    assert (new["status"], new["settings"]["tec"]["min_elevation_deg"]) == ("queued", 25)
    with subprocess.Popen([*restored.program, "worker"], env=restored.environment) as worker:
        try:
            for run in (promised["running"], promised["waiting"], new["id"]):
                path = f"/api/v1/runs/{run}"
                wait_for(lambda path=path: api.get(path).json()["finished_at"], 480)
                assert api.get(path).json()["status"] == "done"
        finally:
            worker.terminate()
    assert api.delete(f"/api/v1/runs/{new['id']}").status_code == 204


def test_the_data_folder_opens_in_place(release, promised, tmp_path):
    with tarfile.open(release / "data-folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    app = App(tmp_path / "data", "--workers=0", "--no-live", **VARIABLES).start()
    try:
        major = (app.data / "postgres" / "PG_VERSION").read_text().strip()
        assert app.sql("SHOW server_version")[0][0].startswith(f"{major}.")
        assert changed(promised, visit.Visitor(app, promised["token"])) == []
        # The folder's secret key is kept, so whoever was logged in still is.
        app.sql("UPDATE django_session SET expire_date = now() + interval '1 day'")
        browser = visit.Visitor(app)
        browser.cookies["ionolocate_session"] = promised["session"]
        assert "A script" in browser.get("/account/").text
    finally:
        assert app.stop() == 0
