"""An event and its runs stay in step, whichever of them is changed and from where."""

import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.events.archives import TIME, finished, names
from webapp.events.models import HistoricEvent
from webapp.events.queueing import queue
from webapp.runs.models import Run
from webapp.runs.sharing import published_runs
from webapp.runs.submission import accept_run

ADMIN = "/admin/events/historicevent/"
LATER = TIME + timedelta(hours=1)


@pytest.fixture
def owner(db):
    return User.objects.create(username="first", is_staff=True, is_superuser=True)


@pytest.fixture
def client(owner, settings):
    settings.LOCAL_MODE = False
    client = Client()
    client.force_login(owner)
    return client


@pytest.fixture
def ended(event, owner):
    """Queues the event, and ends its run so."""

    def end(status):
        assert queue(event, owner)
        event.refresh_from_db()
        Run.objects.filter(pk=event.run_id).update(status=status)
        return Run.objects.get(pk=event.run_id)

    return end


@pytest.fixture
def edit(client, event):
    def post(**changes):
        event.refresh_from_db()
        fields = ("name", "latitude", "longitude", "radius_km", "most_stations", "methods")
        form = {name: getattr(event, name) for name in (*fields, "is_public")}
        form |= {"time": f"{event.time:%Y-%m-%d %H:%M:%S}"}
        form |= {f"published_answers-{name}_FORMS": 0 for name in ("TOTAL", "INITIAL")}
        assert client.post(f"{ADMIN}{event.pk}/change/", form | changes).url == "/events/"
        event.refresh_from_db()

    return post


def is_open(run, query=""):
    return Client().get(f"/runs/{run.pk}/progress{query}").status_code == 200


@pytest.mark.parametrize("page", ["list", "run"])
def test_retry_takes_the_corrected_time_and_place(client, event, ended, edit, page):
    run = ended("failed")
    edit(time=f"{LATER:%Y-%m-%d %H:%M:%S}", latitude=39)
    assert "no longer those of this run" in client.get("/events/").text
    if page == "list":
        client.post("/events/", {"action": f"retry:{event.pk}"})
    else:
        client.post(f"/runs/{run.pk}/retry/")
    event.refresh_from_db()
    assert (event.run.status, event.run.time, event.run.near) == ("queued", LATER, (39, 142.37))


def test_a_correction_restarts_a_run_under_way_and_a_new_name_does_not(event, ended, edit):
    run = ended("running")
    edit(name="Sendai")
    assert (event.run, event.run.title) == (run, "Sendai")
    edit(longitude=143)
    assert event.run.near == (38.3, 143)
    assert Run.objects.get(pk=run.pk).status == "cancelled"


def test_list_and_result_give_one_distance_after_the_epicentre_moves(client, event, ended, edit):
    run = ended("done")
    run.results.create(method="waveform", record={"latitude": 39.3, "longitude": 142.37})
    pages = "/events/", run.get_absolute_url()
    assert all("111\u00a0km" in client.get(page).text for page in pages)
    edit(latitude=37.3)
    assert all("222\u00a0km" in client.get(page).text for page in pages)
    assert "made for another time or place" in client.get(pages[1]).text


def test_a_repair_from_the_runs_page_becomes_the_events_run(event, owner, tohoku, act, work):
    HistoricEvent.objects.update(is_public=True)
    act("queue", event)
    failed = finished(event, work)
    assert failed.status == "failed"
    fields = ("time", "latitude", "longitude", "methods")
    details = {name: getattr(failed, name) for name in fields} | {"parent": failed}
    files = ["02140700.11o", "brdc0700.11n"]
    uploads = [(name, SimpleUploadedFile(name, (tohoku / name).read_bytes())) for name in files]
    repair, _ = accept_run(owner, details, uploads)
    assert (finished(event, work), event.run.status) == (repair, "done")
    assert list(published_runs()) == [repair]

    experiment, _ = accept_run(owner, details | {"parent": event.run}, uploads)
    event.refresh_from_db()
    assert (event.run, is_open(experiment)) == (repair, False)
    experiment.delete()
    act("queue", event)
    again = finished(event, work)
    assert (again.status, names(again)) == ("done", files), "the uploads are not lost"


def test_a_published_result_stands_until_the_next_and_keeps_its_address(event, ended, edit):
    edit(is_public=True)
    first = ended("done")
    ended("failed")
    assert list(published_runs()) == [first]
    second = ended("done")
    assert (list(published_runs()), is_open(first)) == ([second], True)
    assert second.get_absolute_url() in Client().get(first.get_absolute_url()).text
    assert str(first.pk) not in Client().get("/public/").text
    second.delete()
    event.refresh_from_db()
    assert (list(published_runs()), event.run.status) == ([first], "failed")


@pytest.mark.parametrize("where", ["event's form", "run's page", "run's admin"])
def test_withdrawing_closes_every_address_and_link(client, event, ended, edit, where):
    first = ended("done")
    client.post(f"/runs/{first.pk}/share/", {"change": "publish"})
    second = ended("done")
    Run.objects.update(share_token="token")
    assert is_open(second), "publishing the run has published the event"
    if where == "event's form":
        edit(is_public=False)
    elif where == "run's page":
        client.post(f"/runs/{second.pk}/share/", {"change": "withdraw"})
    else:
        client.post(f"/admin/runs/run/{second.pk}/change/", {"owner": second.owner_id})
    assert not any(is_open(run, "?link=token") for run in (first, second, ended("done")))


def test_colleagues_open_and_manage_the_events_runs_by_their_permissions(ended, owner, settings):
    settings.LOCAL_MODE = False
    run, private = ended("failed"), Run.objects.create(owner=owner)
    user, client = User.objects.create(username="second", is_staff=True), Client()
    client.force_login(user)

    def statuses(one):
        return [client.get(f"/runs/{one.pk}/{page}").status_code for page in ("", "delete/")]

    assert statuses(run) == [404, 404]
    user.user_permissions.add(Permission.objects.get(codename="view_historicevent"))
    assert (statuses(run), str(run.pk) in client.get("/events/").text) == ([200, 404], True)
    user.user_permissions.add(Permission.objects.get(codename="change_historicevent"))
    assert (statuses(run), statuses(private)) == ([200, 200], [404, 404])


@pytest.mark.parametrize(
    "known",
    [
        "us1000778i",
        "quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=us1000778i&format=quakeml",
        "quakeml:us.anss.org/event/1000778i",
    ],
)
def test_a_relocated_row_corrects_the_event_with_its_id(client, event, ended, known):
    HistoricEvent.objects.filter(pk=event.pk).update(catalogue_id=known)
    ended("done")
    before = HistoricEvent.objects.count()

    def imported(*rows):
        file = SimpleUploadedFile("a.csv", "\n".join(["time,lat,lon,id", *rows]).encode())
        page = client.post(f"{ADMIN}from_file/", {"file": file}, follow=True)
        assert page.redirect_chain == [("/events/", 302)]
        return page.text

    rows = "2011-03-11 05:47:00,37,144,us1000778i", "2011-03-11 06:15:40,36.3,141.1,1"
    assert "Added 1 of 2 events. Corrected 1 by their ids: Tohoku." in imported(*rows)
    assert "Added 0 of 2 events. 2 were there already." in imported(*rows)
    assert "Added 1 of 1" in imported("2011-03-11 06:25:50,38,144.6,1"), "a row number is no id"
    event.refresh_from_db()
    assert (event.run.catalogue, HistoricEvent.objects.count()) == ((37, 144), before + 2)


def test_add_starts_with_the_usual_methods_and_delete_ends_on_the_page(client, event):
    ticked = re.findall(
        r'value="(\w+)" id="id_methods_\d+" checked', client.get(ADMIN + "add/").text
    )
    assert ticked == HistoricEvent().methods
    assert client.post(f"{ADMIN}{event.pk}/delete/", {"post": "yes"}).url == "/events/"


def test_a_mirror_folder_has_to_exist_unless_only_the_workers_see_it(client, tmp_path):
    def add(name, **fields):
        return client.post("/admin/events/archive/add/", {"name": name, "rank": 0, **fields})

    assert "There is no folder" in add("a", folder=tmp_path / "typo").text
    assert add("b", folder=tmp_path).status_code == 302
    assert add("c", folder=tmp_path / "far", is_on_workers_only="on").status_code == 302
