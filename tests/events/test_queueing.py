"""Historic events and uploads without orbits, against a local archive and a mirror folder."""

import hashlib
import shutil
from datetime import UTC, datetime

import pytest

from tests.events.archives import ORBITS, PLACES, TIME, finished, names, station
from webapp.events.models import Archive, HistoricEvent
from webapp.runs.models import Run
from webapp.runs.queues import queue_named
from webapp.store.inputs import add_input

pytestmark = pytest.mark.django_db


def upload_without_orbits(tohoku, work):
    run = Run.objects.create(time=TIME, latitude=38, longitude=142, methods=["varion", "stacking"])
    add_input(run, "02140700.11o", (tohoku / "02140700.11o").read_bytes())
    work()
    return Run.objects.get(pk=run.pk)


def test_a_missing_station_gives_way_to_the_next(event, archive, server, act, work):
    for code, latitude in {"GONE": 38.5, "PAGE": 38.5, "MORE": 33.0}.items():
        station(code, (latitude, 141))
    station("0214", PLACES["0214"])
    station("AWAY", (60, 142))
    server.answers["/2011/070/page0700.11d.Z"] = b"<html>Please log in</html>"
    HistoricEvent.objects.filter(pk=event.pk).update(most_stations=1)
    act("queue", event)
    run = finished(event, work)
    assert run.status == "done", run.error
    assert [path[10:14] for path in server.asked[1:]] == ["gone", "page", "0214"]
    assert names(run) == ["02140700.11d.Z", "brdc0700.11n.gz"]
    fetched = run.inputs.last()
    assert fetched.source == f"{server.url}/2011/070/02140700.11d.Z"
    assert fetched.sha256 == hashlib.sha256(server.answers[server.asked[3]]).hexdigest()
    assert run.warnings[0] == "No archive gave GONE, PAGE."
    assert "log-in page" in run.warnings[1]
    assert run.credit == "Data from GSI."

    del server.asked[:]
    act("queue", event)
    assert names(finished(event, work)) == names(run)
    assert [path[10:14] for path in server.asked] == ["gone", "page"], "the rest is in the cache"


def test_a_dead_or_foreign_archive_is_passed_over(event, archive, server, act, work):
    for name, network in (("down", ""), ("foreign", "CORS")):
        address = f"{server.url.replace('127.0.0.1', 'localhost')}/{name}/{{ssss}}"
        Archive.objects.create(name=name, rank=-1, network=network, observations=address)
    server.answers["/down/gone"] = server.answers["/down/lost"] = 503
    for code, place in {"GONE": (38.5, 141), "LOST": (38.5, 141), "0214": PLACES["0214"]}.items():
        station(code, place, network="GEONET")
    act("queue", event)
    assert finished(event, work).status == "done"
    asked = [path for path in server.asked if "2011" not in path]
    assert asked == ["/down/gone"] * 3 + ["/down/lost"] * 3


def test_a_mirror_needs_no_list_of_stations(event, data, act, work, client):
    Archive.objects.create(name="Mirror", folder=str(data / "events"))
    HistoricEvent.objects.filter(pk=event.pk).update(radius_km=300)
    illapel = HistoricEvent.objects.create(
        name="Illapel",
        time=datetime(2015, 9, 16, 22, 54, 33, tzinfo=UTC),
        latitude=-31.57,
        longitude=-71.67,
        methods=["waveform"],
    )
    assert "Queued 2 of 2" in act("queue", event, illapel)
    assert names(finished(event, work)) == ["02140700.11o", "brdc0700.11n"], "3090 is 552 km away"
    assert names(illapel.run) == ["tec.csv"]
    assert illapel.run.results.get().latitude == pytest.approx(-31.4, abs=1)
    assert "km from the epicentre" in client.get("/admin/events/historicevent/").text


def test_an_event_without_data_fails_clearly_and_a_retry_succeeds(
    event, tohoku, tmp_path, act, work
):
    Archive.objects.create(name="Mirror", folder=str(tmp_path / "mirror"))
    act("queue", event)
    run = finished(event, work)
    assert run.status == "failed"
    assert "No observations of 2011-03-11" in run.error
    assert "folder of Mirror is not there" in run.error
    shutil.copytree(tohoku, tmp_path / "mirror" / "2011" / "070")
    assert "Retrying 1 of 1" in act("retry", event)
    assert (event.run_id, finished(event, work).status) == (run.pk, "done")
    assert "Retrying 0 of 1" in act("retry", event)


def test_queueing_twice_makes_one_run_and_cancel_ends_it(
    event, act, work, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        act("queue", event)
    assert (str(event.run_id),) in [job.args for job in queue_named("bulk").jobs]
    assert "Queued 0 of 1" in act("queue", event)
    assert "Cancelled 1 of 1" in act("cancel", event)
    assert finished(event, work).status == "cancelled"
    assert Run.objects.count() == 1


def test_an_upload_without_orbits_fetches_them_once(archive, server, tohoku, work):
    run = upload_without_orbits(tohoku, work)
    assert (run.status, run.warnings) == ("done", [])
    assert names(run) == ["02140700.11o", "brdc0700.11n.gz"]
    assert server.asked == [ORBITS]


def test_orbits_that_cannot_be_fetched_are_named(archive, server, tohoku, work):
    server.answers[ORBITS] = 403
    run = upload_without_orbits(tohoku, work)
    assert run.status == "failed"
    assert "brdc0700.11n" in run.error
    assert "403 Forbidden" in run.error
    assert names(run) == ["02140700.11o"]
    assert server.asked == [ORBITS]


def test_fetched_files_count_towards_the_quota(event, archive, act, work, settings):
    settings.QUOTA_BYTES = 1000
    station("0214", PLACES["0214"])
    act("queue", event)
    run = finished(event, work)
    assert (run.status, "quota" in run.error, names(run)) == ("failed", True, [])
