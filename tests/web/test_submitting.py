"""The form: what it stores, what it refuses, and what follows a failure."""

import gzip
import hashlib
import re
from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from locator.pipeline import METHODS
from webapp.runs import example
from webapp.runs.models import Run
from webapp.runs.setting_groups import SETTINGS_GROUPS, complete_settings
from webapp.store.models import StoredFile

pytestmark = pytest.mark.usefixtures("db")

ILLAPEL = {"time": "2015-09-16 22:54:33", "near": "-31, -71.5", "methods": ["waveform"]}


def post(client, *files, address=None, **fields):
    uploads = [
        SimpleUploadedFile(*file)
        if isinstance(file, tuple)
        else SimpleUploadedFile(file.name, file.read_bytes())
        for file in files
    ]
    return client.post(address or reverse("new-run"), {**ILLAPEL, "files": uploads, **fields})


def values_of(form):
    """What a browser would send for an untouched form."""
    fields = [field for each in (form, *form.groups.values()) for field in each]
    return {field.html_name: field.value() for field in fields if field.value()}


def test_the_form_offers_every_setting_of_every_job(client):
    assert set(METHODS) < set(SETTINGS_GROUPS)
    page = client.get("/").text
    for name, group in SETTINGS_GROUPS.items():
        for item in group.settings.describe():
            assert any(f'name="{each}-{item.name}"' in page for each in (name, "tec", "series"))
    assert page.count(">Leave out<") == 1


def test_an_untouched_form_stores_the_defaults(client):
    untouched = values_of(client.get("/").context["form"])
    post(client, example.TABLE, **{**untouched, "methods": list(METHODS)})
    assert Run.objects.get().settings == complete_settings(list(METHODS), {})


def test_a_run_records_what_was_typed_and_the_checksum_of_each_file(client):
    typed = {"tec-min_elevation_deg": "25,5", "waveform-satellites": "G12, G24"}
    time, place = "2015-09-16T19:54:33-03:00", "31.57 S, 71.67 W"
    response = post(client, example.TABLE, time=time, near="", catalogue=place, **typed)
    run = Run.objects.get()
    assert response.url == run.get_absolute_url()
    assert run.time == datetime(2015, 9, 16, 22, 54, 33, tzinfo=UTC)
    assert run.near == run.catalogue == pytest.approx((-31.57, -71.67))
    assert run.settings["waveform"]["satellites"] == ["G12", "G24"]
    assert run.settings["waveform"]["min_elevation_deg"] == 25.5
    assert hashlib.sha256(example.TABLE.read_bytes()).hexdigest() in client.get(response.url).text


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"time": "", "methods": ["motion"]}, "time", "needs the time"),
        ({"time": "last Tuesday"}, "time", "last Tuesday"),
        ({"near": "", "methods": ["varion"]}, "near", "needs a rough place"),
        ({"near": "142.4, 38.3"}, "near", "142.4"),
        ({"methods": []}, "methods", "at least one"),
        ({"waveform-low_mhz": "low"}, "waveform-low_mhz", "from 0.1 to 10 mHz"),
        (
            {"waveform-grid_size_deg": "12", "waveform-grid_step_deg": "0.02"},
            "__all__",
            "601 nodes",
        ),
    ],
)
def test_a_mistake_is_named_at_its_field(client, fields, field, words):
    response = post(client, example.TABLE, **fields)
    assert response.status_code == 400
    assert words in response.context["problems"][field]
    assert words in response.text
    assert not Run.objects.exists()


def test_stacking_needs_no_place_and_other_methods_settings_do_not_matter(client):
    post(client, example.TABLE, near="", methods=["stacking"], **{"waveform-ap": "nonsense"})
    assert Run.objects.get().near is None


def test_sending_twice_makes_one_run_but_a_changed_form_makes_another(client):
    first, again = (post(client, ("a.csv", b"one"), submission_key="key") for _ in range(2))
    other_time = post(client, ("a.csv", b"one"), submission_key="key", time="2015-09-16 23:00")
    other_bytes = post(client, ("a.csv", b"two"), submission_key="key")
    assert first.url == again.url
    assert len({first.url, other_time.url, other_bytes.url}) == Run.objects.count() == 3


@pytest.mark.parametrize(
    ("files", "time", "words"),
    [
        (["README.md"], "2011-03-11 05:46:24", "RINEX"),
        (["formats/GEOP092I.24o.gz"], "2024-04-01 08:30", "orbits|frequency"),
        (["events/tohoku-2011/02140700.11o"], "2011-03-11 05:46:24", "orbits"),
        (["events/illapel-2015/tec.csv"], "2015-09-17 22:54:33", "outside the data"),
    ],
)
def test_a_failed_run_says_why_and_keeps_the_upload(client, work, data, files, time, words):
    address = post(client, *(data / name for name in files), time=time).url
    work()
    run, page = Run.objects.get(), client.get(address).text
    assert run.status == "failed"
    assert re.search(words, page.partition('role="alert"')[2].partition("</p>")[0])
    download = client.get(reverse("input-file", args=[run.pk, run.inputs.get().pk]))
    assert download.getvalue() == (data / files[0]).read_bytes()


def test_a_rerun_keeps_the_files_and_settings_and_changes_what_was_asked(
    client, store_run, records
):
    given = {"series": {"constellations": ["G", "E"]}, "waveform": {"grid_size_deg": 5}}
    parent = store_run(records, given)
    address = reverse("rerun", args=[parent.pk])
    changed = {**values_of(client.get(address).context["form"]), "waveform-high_mhz": "6"}
    post(client, ("orbits.sp3", b"more"), address=address, **changed)
    child = parent.reruns.get()
    parent.settings["waveform"]["high_mhz"] = 6
    assert child.settings == parent.settings
    assert child.title == f"{parent.title} · other files, band, high corner 6 mHz"
    assert (child.time, child.near, child.catalogue) == (parent.time, parent.near, parent.catalogue)
    client.post(reverse("delete", args=[parent.pk]))
    kept = [file.file.read() for file in child.inputs.all()]
    assert kept == [example.TABLE.read_bytes(), b"more"]
    client.post(reverse("delete", args=[child.pk]))
    assert not StoredFile.objects.exists()


def test_one_choice_of_series_serves_every_method_and_size_brings_the_search(client):
    post(client, example.TABLE, methods=["stacking", "size"], **{"series-exclude": "LSCH-G12"})
    run = Run.objects.get()
    assert run.methods == ["waveform", "stacking", "size"]
    assert [run.settings[name]["exclude"] for name in run.methods] == [["LSCH-G12"]] * 3


def test_series_are_left_out_in_one_step_and_the_rerun_is_named_for_it(client, run):
    for _ in range(2):
        client.post(reverse("leave-out", args=[run.pk]), {"series": "A-G12", "submission_key": "k"})
    child = run.reruns.get()
    client.post(reverse("leave-out", args=[child.pk]), {"series": "B-G24"})
    last = child.reruns.get()
    assert last.title == f"{run.title} · without A-G12 B-G24"
    assert [last.settings[name]["exclude"] for name in run.methods] == [["A-G12", "B-G24"]] * 2
    assert (last.time, last.near, last.inputs.count()) == (run.time, run.near, 1)
    for bad in ("", "A\0"):
        assert client.post(reverse("leave-out", args=[run.pk]), {"series": bad}).status_code == 400


def test_a_run_can_be_renamed(client, run):
    address = reverse("rename", args=[run.pk])
    assert (
        "<h1>Another name</h1>" in client.post(address, {"title": "Another name"}, follow=True).text
    )
    for bad in ("x" * 201, "\0"):
        assert client.post(address, {"title": bad}).status_code == 400


def test_a_rerun_cannot_take_another_runs_file(client, store_run, records):
    mine, other = store_run(records), store_run(records)
    response = post(client, address=reverse("rerun", args=[mine.pk]), keep=other.inputs.get().pk)
    assert response.status_code == 400


def test_a_cancelled_run_can_be_tried_again(client):
    address = client.post(reverse("example")).url
    assert client.get(f"{address}progress").json()["step"] == "Waiting for a free worker"
    assert "was cancelled" in client.post(f"{address}cancel/", follow=True).text
    assert "<progress" in client.post(f"{address}retry/", follow=True).text


def test_the_example_is_the_real_table(data):
    original = (data / "events/illapel-2015/tec.csv").read_bytes()
    assert gzip.decompress(example.TABLE.read_bytes()) == original
