import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from webapp.events.models import Station
from webapp.runs.models import Run
from worker.jobs import execute

ASKED = {"region": "-33, -73, -30, -70", "date": "2015-09-16", "constellations": "G"}


@pytest.fixture
def client_of(db, settings):
    settings.LOCAL_MODE = False

    def log_in(name):
        client = Client()
        client.force_login(User.objects.create(username=name))
        return client

    return log_in


def test_from_the_form_to_one_more_station(client_of):
    owner = client_of("owner")
    sent = owner.post(reverse("coverage"), {**ASKED, "sites": "<b>S</b>=-35,-72\r\n"})
    first = Run.objects.get()
    assert (sent.url, first.status) == (first.get_absolute_url(), "queued")

    address = reverse("add-station", args=[first.pk])
    assert client_of("other").post(address, {"place": "-29,-71"}).status_code == 404
    assert owner.post(address, {"place": "north"}).status_code == 400
    owner.post(address, {"place": "-29,-71"})
    second = Run.objects.get(parent=first)
    execute(str(second.pk))
    page = owner.get(second.get_absolute_url()).text
    assert "In half of the region, this station would detect" in page
    assert "Gain by night" in page and "<b>S</b>" not in page
    figures = owner.get(reverse("figures", args=[second.pk])).json()
    gain = figures["coverage-1"]["layers"][0]
    assert 50 < max(value for row in gain["values"] for value in row if value) < 100
    for name in ("netcdf", "geojson", "csv"):
        assert owner.get(reverse("export", args=[second.pk, name])).status_code == 200


def test_the_station_list_gives_those_that_can_see_the_region(client_of):
    Station.objects.all().delete()
    for code, latitude, longitude in (("SANT", -33.15, -70.67), ("MIZU", 39.14, 141.13)):
        Station.objects.create(code=code, latitude=latitude, longitude=longitude)
    client_of("owner").post(reverse("coverage"), {**ASKED, "listed": "on"})
    names = [site[:4] for site in Run.objects.get().settings["coverage"]["sites"]]
    assert names == ["SANT"]


def test_mistakes_are_named_and_visitors_must_log_in(client_of):
    owner = client_of("owner")
    for fields, message in (
        ({}, "There is no station"),
        ({"sites": "A=north"}, "cannot be placed"),
        ({"sites": "A=1,2", "region": "Chile"}, "not four numbers"),
    ):
        reply = owner.post(reverse("coverage"), fields)
        assert reply.status_code == 400 and message in reply.text
    assert reverse("login") in Client().post(reverse("coverage"), {"sites": "A=1,2"}).url
    assert not Run.objects.exists()
