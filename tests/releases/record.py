"""Use the installed release, and keep what it offered and stored. ``pin`` runs this."""

import json
import lzma
import os
import re
import shutil
import signal
import sys
import tarfile
import tempfile
from pathlib import Path

import psutil

from scenes.app import App, wait_for
from tests.live.mail_server import MailServer
from tests.local_server import LocalServer
from tests.releases import library, visit
from tests.releases.documented import names_in
from tests.releases.scene import SOURCE, TIME, write_scene
from tests.releases.shapes import digest, shape_of

_PEOPLE = f"""
from django.contrib.auth.models import User
from webapp.accounts.models import issue_token
from webapp.events.models import *
from webapp.live.models import Mountpoint
from worker.archives.shared_indices import store_indices
import locator, pathlib
User.objects.create_user("colleague", password={visit.PASSWORD!r})
admin = User.objects.create_superuser("admin", "admin@example.org", {visit.PASSWORD!r})
event = HistoricEvent.objects.create(
    name="Séisme simulé", time={TIME!r}, latitude=38, longitude=142, magnitude=8.1,
    stations="NET1 NET3 NET4", most_stations=3, methods=["varion"], is_public=True,
)
event.published_answers.create(reference="A made-up reference", latitude=38.1, longitude=142.2)
Mountpoint.objects.create(
    host="127.0.0.1", mountpoint="DRILL0", name="DRILL0", enabled=False, **{visit.STREAM_LOGIN!r}
)
query = "?token={visit.ADDRESS_TOKEN}"
login = Login.objects.create(name="Ours", address=SERVER + "/", **{visit.ARCHIVE_LOGIN!r})
Archive.objects.create(
    name="Ours", rank=-1, login=login, credit="Made-up data.",
    observations=SERVER + "/{{yyyy}}/{{SSSS}}.rnx.gz" + query,
    orbits=SERVER + "/{{yyyy}}/orbits.rnx" + query,
)
EventService.objects.create(name="Ours", url=SERVER + "/fdsnws/event/1/query" + query)
StationList.objects.create(
    network="Ours", layout=StationList.objects.first().layout, url=SERVER + "/stations" + query
)
store_indices((pathlib.Path(locator.__file__).parent / "physics/data/indices.csv.gz").read_bytes())
print(event.pk, issue_token(admin, "A script"))
"""
_LIVE_EVENT = f"""
from datetime import datetime, timedelta
from django.db import transaction
from webapp.live.models import Event
from webapp.runs.models import Run
from webapp.store.inputs import add_input
sized, time = Run.objects.get(pk=SIZED), datetime.fromisoformat({TIME!r})
with transaction.atomic():
    event = Event.objects.create(
        kind="shaking", time=time, time_sigma_s=20, latitude=38, longitude=141.5,
        stations=["NET2", "NET3", "NET4"], is_drill=True, is_open=False,
    )
    run = Run.objects.create(
        title=f"{{event}}, after 25 minutes", time=time, latitude=38, longitude=141.5,
        methods=sized.methods, settings=sized.settings, status="done", progress=1,
        finished_at=sized.finished_at,
    )
    add_input(run, "live-tec.csv", sized.inputs.get().file.read())
    for result in sized.results.all():
        run.results.create(method=result.method, record=result.record)
    event.refreshes.create(run=run, data_until=time + timedelta(minutes=25))
print(run.pk)
"""
_WISH_FOR_MAIL = """
from django.contrib.auth.models import User
from webapp.notices.announcing import mail_when_done
from webapp.runs.models import Run
mail_when_done(Run.objects.get(pk=RUN), User.objects.get(username="admin"))
"""


def record(source, scratch, fixture, server, mail):
    (scratch / "scene").mkdir()
    scene = write_scene(scratch / "scene")
    manual = "".join(page.read_text() for page in source.glob("docs/*.md"))
    variables = {*re.findall(r"\b(?:IONOLOCATE_\w+|[A-Z]+_URL|WEB_CONCURRENCY)", manual)}
    promises = {
        "signatures": library.signatures(),
        "settings": library.settings(),
        "commands": library.commands(),
        "returned": shape_of(library.returned(scene)),
        "printed": shape_of(library.printed(scene)),
        "variables": sorted(variables - {"IONOLOCATE_TEST_DATA"}),
    }
    app = App(
        scratch / "data",
        "--no-live",
        IONOLOCATE_URL="{url}",
        IONOLOCATE_SMTP_URL=f"smtp+plain://127.0.0.1:{mail.port}",
        IONOLOCATE_WEBHOOK_NETWORKS="127.0.0.1",
    )
    try:
        app.start(keep_archives=True)
        promises |= _use(app, scene, server)
        promises |= _interrupt(app, visit.Visitor(app, promises["token"]), scene)
        assert app.command("backup", fixture / "backup.dump").returncode == 0
    finally:
        for process in psutil.Process(app.process.pid).children(recursive=True):
            process.resume()
        app.stop()
    with tarfile.open(fixture / "data-folder.tar.xz", "w:xz", preset=9) as archive:
        archive.add(app.data, "data", filter=_anonymous)
    packed = lzma.decompress((fixture / "data-folder.tar.xz").read_bytes())
    assert not [path for path in (scratch, source, sys.prefix) if os.fsencode(path) in packed]
    (fixture / "documented.txt").write_text("\n".join(names_in(source)) + "\n")
    lines = [f"{json.dumps(key)}: {_by_line(value)}" for key, value in promises.items()]
    (fixture / "promises.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _use(app, scene, server):
    server.answers["/2020/orbits.rnx"] = (scene / "orbits.rnx").read_bytes()
    for path in scene.glob("network/*"):
        server.answers[f"/2020/{path.name[:4]}.rnx.gz"] = path.read_bytes()
    event, token = app.python(f"SERVER = {server.url!r}\n{_PEOPLE}").split()
    api, admin = visit.Visitor(app, token), visit.Visitor(app, username="admin")
    admin.submit("/admin/events/historicevent/", action="queue_events", _selected_action=event)
    admin.submit("/account/invite/", username="invitee", email="invitee@example.org")
    shaken, given = [*scene.glob("shaken/*"), scene / "orbits.rnx"], {"time": TIME, "near": SOURCE}
    ((fetched,),) = app.sql("SELECT run_id::text FROM events_historicevent WHERE id = %s", event)
    runs = {
        "historic": fetched,
        "example": admin.submit("/runs/example/").url.split("/")[-2],
        "shaken": api.start_run(shaken, **given, methods="motion", title="<b>Ü")["id"],
        "scan": api.start_run([scene / "tec.csv"], methods="scan")["id"],
        "size": api.start_run([scene / "tec.csv"], **given, methods="size")["id"],
    }
    wait_for(lambda: not app.sql("SELECT 1 FROM runs_run WHERE finished_at IS NULL"), 1800)
    failed = app.sql("SELECT title, error FROM runs_run WHERE status <> 'done'")
    failed += app.sql("SELECT method, error FROM runs_result WHERE error <> ''")
    assert not failed, failed
    key = _subscribe(admin, server)
    app.python(f"RUN = {runs['size']!r}\n{_WISH_FOR_MAIL}")
    live = app.python(f"SIZED = {runs['size']!r}\n{_LIVE_EVENT}")
    # The webhook takes three notices of the event and refuses the fourth, which is left waiting.
    wait_for(lambda: len(app.sql("SELECT 1 FROM notices_delivery WHERE sent_at IS NOT NULL")) == 8)
    wait_for(lambda: app.sql("SELECT 1 FROM notices_delivery WHERE problem <> ''"))
    page = admin.submit(f"/runs/{runs['example']}/share/", change="make-link").text
    admin.submit(f"/runs/{runs['shaken']}/share/", change="publish")
    answers = visit.answers(app, api, admin, runs)
    notices = [json.loads(each.body) for each in server.requests if each.command == "POST"]
    return {
        "token": token,
        "session": admin.cookies["ionolocate_session"],
        "link": re.search(r"/runs/[\w-]+/\?link=[\w-]+", page)[0],
        "webhook": {"address": server.url + visit.WEBHOOK_PATH, "key": key},
        "notice": shape_of(notices[-1]),
        "runs": runs,
        "live": live,
        "routes": visit.routes(app),
        "answers": shape_of(answers),
        "stored": {
            name: {"shape": shape_of(value), "digest": digest(shape_of(value), value)}
            for name, value in visit.stored(api, runs | {"live": live}).items()
        },
    }


def _subscribe(admin, server):
    """A mail address and a webhook. Returns the webhook's key."""
    server.answers[visit.WEBHOOK_PATH] = [204] * 3 + [503] * 100
    admin.submit("/live/notices/", address="night-shift@example.org", wants_drills="on")
    page = admin.submit(
        "/live/notices/", address=server.url + visit.WEBHOOK_PATH, wants_drills="on"
    )
    return re.search(r"whsec_[^<]+", page.text)[0]


def _interrupt(app, api, scene):
    """Freeze the worker with one run under way, and another waiting that is to be mailed."""
    fields = {"time": TIME, "near": SOURCE, "methods": "varion"}
    running = api.start_run([*scene.glob("network/*"), scene / "orbits.rnx"], **fields)["id"]
    worker = psutil.Process(app.pid("worker-1"))
    while not app.sql("SELECT 1 FROM runs_run WHERE id = %s AND status <> 'queued'", running):
        assert worker.is_running()
    for process in (*worker.children(), worker):
        process.send_signal(signal.SIGSTOP)
    assert app.sql("SELECT status FROM runs_run WHERE id = %s", running) == [("running",)]
    waiting = api.start_run([scene / "tec.csv"], **fields)["id"]
    app.python(f"RUN = {waiting!r}\n{_WISH_FOR_MAIL}")
    return {"running": running, "waiting": waiting}


def _anonymous(member):
    """Less the logs and the last command line, which name folders of the machine, and the pages."""
    if member.name.endswith((".log", "postmaster.opts")) or member.name == "data/static":
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _by_line(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    lines = [f" {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, LocalServer() as server, MailServer() as mail:
        draft = Path(folder, "fixture")
        draft.mkdir()
        record(Path(sys.argv[1]), Path(folder), draft, server, mail)
        shutil.copytree(draft, sys.argv[2])
