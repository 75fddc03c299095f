import gzip

import hatanaka
import pytest
from django.urls import reverse

from tests.events.archives import EPICENTRE, ORBITS, ORIGIN, PLACES, TIME
from tests.local_server import LocalServer
from webapp.events.models import Archive, HistoricEvent, Station
from webapp.events.station_lists import Site
from webapp.outside import Client
from worker.archives.fetching import Fetcher
from worker.archives.for_commands import FolderKeeper
from worker.archives.sources import Source
from worker.archives.stations import Request, fetch_stations


@pytest.fixture
def tohoku(data):
    return data / "events" / "tohoku-2011"


@pytest.fixture
def event(db):
    Station.objects.all().delete()
    return HistoricEvent.objects.create(
        name="Tohoku", time=TIME, latitude=38.3, longitude=142.37, methods=["varion"]
    )


@pytest.fixture
def archive(db, server, tohoku):
    """Station 0214 as Hatanaka with Unix compress, as older archives keep it, and the orbits."""
    plain = (tohoku / "02140700.11o").read_bytes()
    server.answers["/2011/070/02140700.11d.Z"] = hatanaka.compress(plain, compression="Z")
    server.answers[ORBITS] = gzip.compress((tohoku / "brdc0700.11n").read_bytes())
    return Archive.objects.create(
        name="Ours",
        observations=server.url.replace("//", "//me:secret@")
        + "/{yyyy}/{ddd}/{ssss}{ddd}0.{yy}d.Z",
        orbits=server.url + "/{yyyy}/brdc{ddd}0.{yy}n.gz",
        credit="Data from GSI.",
    )


@pytest.fixture
def act(client):
    def post(action, *events):
        chosen = {"action": f"{action}_events", "_selected_action": [one.pk for one in events]}
        page = client.post(reverse("admin:events_historicevent_changelist"), chosen, follow=True)
        for one in events:
            one.refresh_from_db()
        return page.text

    return post


@pytest.fixture
def fetch(server, tmp_path):
    """Fetches into a folder, from archives on the local server with the given addresses."""

    def run(*archives, sites=None, client=None, **request):
        sources = [
            Source(
                name="Ours", **{kind: text.replace("@", server.url) for kind, text in one.items()}
            )
            for one in archives
        ]
        keeper = FolderKeeper(tmp_path)
        haul = fetch_stations(
            Request(**{"origin": ORIGIN, "place": EPICENTRE} | request),
            sites or [Site("0214", *PLACES["0214"])],
            Fetcher(sources, client or Client(), keeper),
            lambda *step: None,
        )
        return haul, [origin.removeprefix(server.url) for origin in keeper.origins.values()]

    return run


@pytest.fixture
def elsewhere():
    """A second server, under another host name."""
    with LocalServer() as other:
        other.url = other.url.replace("127.0.0.1", "localhost")
        yield other
