import json

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from webapp.accounts.models import issue_token
from worker.jobs import execute


def test_a_slip_model_alone_goes_through_the_api_to_a_page_and_files(db, data):
    owner = User.objects.create(username="owner")
    script = Client(headers={"Authorization": f"Bearer {issue_token(owner, 'test')}"})
    model = (data / "tsunami/slip/s2015ILLAPE01HAYE.fsp").read_bytes()
    form = {
        "files": SimpleUploadedFile("illapel.fsp", model),
        "methods": "tsunami",
        "settings": json.dumps({"tsunami": {"hours": 1, "gauges": ["Off Illapel=-31,-73"]}}),
    }
    accepted = script.post(reverse("api-runs"), form)
    assert accepted.status_code == 201, accepted.json()
    execute(accepted.json()["id"])
    done = script.get(accepted["Location"]).json()
    results = script.get(done["results"]).json()
    assert (done["status"], list(results)) == ("done", ["tsunami"])
    assert "research, not a warning" in done["answer"]
    assert 0.3 < results["tsunami"]["record"]["gauges"][0]["crest_m"]["value"] < 2
    assert "dtopo-low" not in done["exports"]
    assert script.get(done["exports"]["dtopo"]).content.split()[1] == b"mx"

    reader = Client()
    reader.force_login(owner)
    assert "The coasts most at risk" in reader.get(reverse("run", args=[done["id"]])).text
    film = reader.get(reverse("saved-figure", args=[done["id"], "tsunami-2", "svg"]))
    assert b"Sea surface after" in film.content
