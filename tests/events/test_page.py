"""The staff's page of historic events."""

import pytest
from django.contrib.auth.models import Permission, User

from webapp.runs.models import Run

PAGE = "/events/?q=Tohoku"
ADVICE = "No observations were found. " * 10 + "Add an <archive>."


@pytest.fixture
def press(client, event):
    def post(action, **fields):
        page = client.post(PAGE, {"action": action, **fields}, follow=True)
        event.refresh_from_db()
        return page.text

    return post


def test_an_event_is_queued_fails_with_its_whole_advice_and_is_retried(client, event, press):
    assert "Tick some" in press("queue")
    assert "Queued 1 of 1" in press(f"queue:{event.pk}")
    Run.objects.update(status="running", progress=0.4, step="Fetching")
    assert '<progress value="0.40"' in client.get(PAGE).text
    Run.objects.update(status="failed", error=ADVICE)
    page = client.get(PAGE + "&state=failed").text
    assert "badge failed" in page and ADVICE.replace("<archive>", "&lt;archive&gt;") in page
    assert "Retrying 1 of 1" in press("retry", event=[event.pk])
    assert event.run.status == "queued"
    assert client.post(PAGE, {"action": "queue:x"}).status_code == 400


def test_location_errors_are_plotted_against_magnitude(client, event):
    event.run, event.magnitude = Run.objects.create(time=event.time, status="done"), 9.1
    event.save()
    event.run.results.create(method="waveform", record={"latitude": 39.3, "longitude": 142.37})
    event.run.results.create(method="stacking", record={"detected": False, "status": "disturbed"})
    page = client.get(PAGE)
    assert "stacking: too disturbed to tell." in page.text
    figures = page.context["figures"]
    [trace] = figures["errors"]["data"]
    assert (trace["x"], trace["y"]) == ([9.1], [111.2]), "A degree of latitude"
    assert "Done" in [layer["name"] for layer in figures["layers"]]


def test_seeing_and_queueing_each_need_their_permission(client, event, settings):
    settings.LOCAL_MODE = False
    assert client.get(PAGE).status_code == 302
    user = User.objects.create(username="colleague", is_staff=True)
    client.force_login(user)
    assert client.get(PAGE).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_historicevent"))
    assert 'name="action"' not in client.get(PAGE).text
    assert client.post(PAGE, {"action": f"queue:{event.pk}"}).status_code == 403
    assert not Run.objects.exists()


@pytest.mark.parametrize("query", ["Tōhoku", "2011-03-11", "honshu 2011"])
def test_the_search_knows_accents_dates_and_regions(client, event, query):
    assert list(client.get("/events/", {"q": query}).context["page"]) == [event]
