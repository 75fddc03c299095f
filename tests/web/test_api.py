"""The JSON API, as a script uses it."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from webapp.accounts.models import Token, issue_token
from webapp.runs import example
from webapp.runs.models import Run

pytestmark = pytest.mark.usefixtures("production")


def script_with(key):
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {key}"})


@pytest.fixture
def script(owner):
    return script_with(issue_token(owner, "test"))


def submit(script, headers=None, **fields):
    table = SimpleUploadedFile("tec.csv.gz", example.TABLE.read_bytes())
    form = {"files": table, "time": "2015-09-16T22:54:33Z", "near": "-31,-71.5", **fields}
    return script.post(reverse("api-runs"), form, headers=headers)


def test_submit_poll_and_fetch(script, work):
    chosen = {"preset": "zedek2021", "stations": ["LSCH"], "min_elevation_deg": 25}
    files = [SimpleUploadedFile("notes.txt", b"Not a recording.")]
    files.append(SimpleUploadedFile("tec.csv.gz", example.TABLE.read_bytes()))
    accepted = submit(script, files=files, settings=json.dumps({"waveform": chosen}))
    queued = accepted.json()
    assert (accepted.status_code, queued["status"]) == (201, "queued")
    assert queued["settings"]["tec"]["min_elevation_deg"] == 25
    assert script.get(queued["results"]).status_code == 409
    work()
    done = script.get(accepted["Location"]).json()
    record = script.get(done["results"]).json()["waveform"]["record"]
    assert (done["status"], done["progress"], record["preset"]) == ("done", 1, "zedek2021")
    assert done["answer"].startswith("The disturbance came from")
    assert len([warning for warning in done["warnings"] if "notes.txt" in warning]) == 1
    assert done["places"]["waveform"]["latitude"] == record["latitude"]
    assert script.get(done["exports"]["geojson"]).json()["type"] == "FeatureCollection"
    assert script.delete(done["url"]).status_code == 204
    assert script.get(done["url"]).status_code == 404


def test_a_repeated_request_with_a_key_gets_the_same_run(script):
    first, again = (submit(script, {"Idempotency-Key": "one"}) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json()["id"] == again.json()["id"] != submit(script).json()["id"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"settings": "{"}, "not JSON"),
        ({"settings": "[1]"}, "grouped by method"),
        ({"settings": '{"grid_size_deg": 6}'}, "grouped by method"),
        ({"settings": '{"motion": {}}'}, "no settings 'motion'"),
        ({"settings": '{"waveform": {"grid": 6}}'}, "no setting 'grid'"),
        ({"settings": '{"waveform": {"ap": NaN}}'}, "Ap cannot be nan"),
        ({"settings": r'{"waveform": {"stations": ["a\u0000"]}}'}, "control character"),
        ({"methods": "waveform,magic"}, "no method magic"),
        ({"place": "1,2"}, "no field 'place'"),
        ({"files": []}, "Add RINEX"),
        ({"files": "tec.csv"}, "Add RINEX"),
    ],
)
def test_a_bad_request_is_named(script, fields, words):
    response = submit(script, **fields)
    assert response.status_code == 400
    assert words in response.json()["error"]
    assert not Run.objects.exists()


def test_the_epicentre_is_the_catalogues(script):
    assert submit(script, epicentre="-31.57,-71.67").json()["catalogue"] == [-31.57, -71.67]
    assert list(submit(script, epicentre="north").json()["fields"]) == ["epicentre"]
    assert submit(script, epicentre="1,2", catalogue="3,4").status_code == 400


def test_the_settings_describe_themselves(script):
    step = script.get(reverse("api-methods")).json()["waveform"]["settings"]["grid_step_deg"]
    assert (step["type"], step["default"], step["unit"]) == ("number", 0.2, "°")


def test_a_token_is_shown_once_and_works_until_revoked(owner, log_in):
    browser = log_in(owner)
    key = browser.post(reverse("account"), {"name": "laptop"}).context["key"]
    assert key not in browser.get(reverse("account")).text + str(Token.objects.values())
    assert script_with(key).get(reverse("api-runs")).status_code == 200
    assert browser.get(reverse("api-runs")).status_code == 401
    browser.post(reverse("revoke-token", args=[Token.objects.get().pk]))
    assert script_with(key).get(reverse("api-runs")).status_code == 401


def test_a_closed_account_takes_its_tokens_with_it(script, owner):
    owner.is_active = False
    owner.save()
    assert script.get(reverse("api-runs")).status_code == 401
