"""Finding a run again, telling two apart, and the one origin time."""

import io
from datetime import UTC, datetime
from importlib import import_module

import obspy
import pytest
from django.db.migrations.loader import MigrationLoader
from django.urls import reverse

from webapp.runs.changes import differences
from webapp.runs.models import Result, Run

TOHOKU = datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC)
SOURCE = {"latitude": 38.3, "longitude": 142.4, "detected": True}


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("Event of 2011-03-11", "Event of 2011-03-11 05:46 UTC"),
        ("honshu", "Event of 2011-03-11 05:46 UTC"),
        ("11 March 2011", "Event of 2011-03-11 05:46 UTC"),
        ("March 11th, 2011", "Event of 2011-03-11 05:46 UTC"),
        ("11.3.2011", "Event of 2011-03-11 05:46 UTC"),
        ("2011/03/12", "Región de Coquimbo, Mw 8.3"),
        ("Region coquimbo 8.3", "Región de Coquimbo, Mw 8.3"),
        ("chile", "Región de Coquimbo, Mw 8.3"),
    ],
)
def test_search_finds_what_the_list_shows(client, store_run, query, found):
    nowhere = dict.fromkeys(("latitude", "longitude", "catalogue_latitude"))
    store_run({"waveform": SOURCE}, title="", time=TOHOKU, **nowhere)
    store_run({}, title="Región de Coquimbo, Mw 8.3", time=TOHOKU.replace(day=12, minute=11))
    assert [str(run) for run in client.get(reverse("runs"), {"q": query}).context["page"]] == [
        found
    ]


def test_the_list_leads_with_the_status(client, store_run):
    store_run({"waveform": {"detected": False, "status": "too_early"}})
    assert "Too early to tell" in client.get(reverse("runs")).text


def test_compare_offers_the_parent_and_sees_another_epicentre(client, store_run):
    parent = store_run({}, catalogue_latitude=-31.573)
    child = store_run({}, parent=parent, catalogue_latitude=-31.574)
    for _ in range(7):
        store_run({})
    assert client.get(child.get_absolute_url()).context["others"][0] == parent
    assert [label for label, *_ in differences(parent, child)] == ["Catalogue epicentre"]


def test_compare_sees_one_methods_own_choice_of_series(store_run):
    both = {"waveform": {}, "stacking": {}}
    own = store_run(both, {"stacking": {"exclude": ["G02"]}})
    assert differences(own, store_run(both)) == [("Coherent stacking: Leave out", "G02", "not set")]


def test_a_reruns_name_stays_short(client, store_run):
    parent = store_run({"waveform": {}}, title="Illapel " * 25)
    names = " ".join(f"STATION{number}-G12" for number in range(30))
    client.post(reverse("leave-out", args=[parent.pk]), {"series": names})
    title = parent.reruns.get().title
    assert len(title) < 80 and title.endswith("… · without 30 series")


@pytest.mark.parametrize("stored_earlier", [False, True])
def test_an_overruled_time_is_replaced_everywhere(client, store_run, records, stored_earlier):
    local = datetime(2015, 9, 16, 19, 54, 33, tzinfo=UTC)
    run = store_run(records, title="", time=local)
    if stored_earlier:
        Run.objects.update(found_time=None)
        Result.objects.update(status="")
        migration = import_module("webapp.runs.migrations.0004_origin_time_and_status")
        migration.read_records(MigrationLoader(None).project_state().apps, None)
        assert {*Result.objects.values_list("status", flat=True)} == {"located"}
    page = client.get(run.get_absolute_url()).text
    assert "<h1>Event of 2015-09-16 22:54 UTC</h1>" in page and "19:54" not in page
    again = client.get(reverse("rerun", args=[run.pk])).context["form"]
    assert again["time"].value() == "2015-09-16 22:54:33"
    for name in ("csv", "geojson", "quakeml"):
        response = client.get(reverse("export", args=[run.pk, name]))
        assert "T22:54:33" in response.text and "19:54" not in response.text
        assert "2254" in response["Content-Disposition"]
    [event] = obspy.read_events(io.BytesIO(response.content))
    assert {origin.time.hour for origin in event.origins} == {22}


def test_one_button_locates_and_sizes_a_scans_source(client, store_run, records):
    glimpse = {"names": [], "tec": [], "time_s": []}
    source = records["waveform"] | {"score": 20.0, "threshold": 8.0, "glimpse": glimpse}
    span = {"start": "2015-09-16T22:00:00Z", "end": "2015-09-16T23:59:00Z", "hours": 2.0}
    timeline = {"time_s": [0.0], "score": [1.0]}
    del source["origin"]
    scan = {"events": [source], "rejected": [], "stations": {}, "timeline": timeline, **span}
    run = store_run({"scan": scan}, {"series": {"exclude": ["G02"]}}, time=None)
    assert "Locate and size the source</button>" in client.get(run.get_absolute_url()).text
    client.post(reverse("follow-up", args=[run.pk]), {"method": "scan"})
    child = run.reruns.get()
    assert child.methods == ["waveform", "size"] and child.inputs.count() == 1
    assert f"{child.time:%H:%M:%S}" == source["onset"][11:19] and child.catalogue is None
    assert child.near == pytest.approx((source["latitude"], source["longitude"]), abs=0.01)
    assert child.settings["waveform"]["time_sigma_s"] == 120
    assert child.settings["size"]["exclude"] == ["G02"]


def test_compare_sees_ground_motions_choice_of_series(store_run):
    chosen = store_run({"motion": None}, {"series": {"stations": ["SEPT"]}})
    assert differences(chosen, store_run({"motion": None})) == [
        ("Choice of series: Stations", "SEPT", "not set")
    ]
