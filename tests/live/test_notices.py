"""Notices, to a mail server and a webhook on loopback."""

import ipaddress
import json
import re
import ssl
import subprocess
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from locator.pipeline import METHODS
from tests.local_server import LocalServer
from tests.releases.visit import Visitor
from tests.services import everything_stored, wait_for
from webapp import environment, outside
from webapp.live.models import Event, Refresh
from webapp.notices.announcing import announce, mail_when_done
from webapp.notices.delivery import deliver, signature
from webapp.notices.models import Delivery, Notice, Subscription
from webapp.runs.models import Result, Run

PAGE = "/live/notices/"
TIME = datetime(2011, 3, 11, 5, 46, tzinfo=UTC)
ELLIPSE = {"semi_major_km": 24.0, "semi_minor_km": 11.0, "azimuth_deg": 5.0}
PLACE = {"detected": True, "latitude": 38.1, "longitude": 143.2, "ellipse": ELLIPSE}
SIZE = {"detected": True, "magnitude": {"value": 8.9, "low": 8.5, "high": 9.3}}
NOTHING = {"detected": False, "latitude": None, "longitude": None}


@pytest.fixture
def key(db, client, server):
    """Subscribes a webhook, whose key is shown once."""
    server.answers["/hook"] = 204
    page = client.post(PAGE, {"address": f"{server.url}/hook", "wants_drills": "on"}).text
    assert "whsec_" not in client.get(PAGE).text
    return re.search(r"whsec_[^<]+", page)[0]


def opened(**details):
    known = {"kind": "shaking", "time": TIME, "time_sigma_s": 20, "latitude": 38, "longitude": 141}
    return Event.objects.create(**known, stations=["AAAA"], **{"is_drill": False} | details)


def refreshed(event, status="done", **records):
    run = Run.objects.create(time=TIME, status=status)
    until = TIME + timedelta(minutes=10 + event.refreshes.count())
    Refresh.objects.create(event=event, run=run, data_until=until)
    for method, record in records.items():
        Result.objects.create(
            run=run, method=method, record=record, error="" if record else "Fault"
        )
    return run


def heard(server):
    """What one more round sends to the webhook."""
    before = len(server.requests)
    announce()
    deliver()
    return [json.loads(request.body) for request in server.requests[before:]]


def kinds(notices):
    return [notice["type"].removeprefix("event.") for notice in notices]


def test_the_signature_is_that_of_the_standard_webhooks_test_suite():
    key, name = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(key, name, 1614265330, b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_each_stage_is_told_once_by_mail_and_signed_webhook(key, server, smtp, client):
    client.post(PAGE, {"address": "ada@example.org"})
    event = opened()
    assert kinds(heard(server)) == ["opened"]
    refreshed(event, waveform=NOTHING, size=NOTHING, motion={"stations": []})
    assert heard(server) == []
    refreshed(event, waveform=PLACE)
    assert kinds(heard(server)) == ["located"]
    refreshed(event, waveform=PLACE, size=SIZE)
    assert kinds(heard(server)) == ["sized"]
    last = refreshed(event, "running", waveform=PLACE | {"latitude": 38.4})
    Event.objects.update(is_open=False)
    assert heard(server) == []
    Run.objects.filter(pk=last.pk).update(status="done")
    (closed,) = heard(server)
    assert (closed["type"], closed["drill"], heard(server)) == ("event.closed", False, [])
    assert closed["data"]["location"]["latitude"] == 38.4
    assert closed["data"]["size"]["magnitude"] == SIZE["magnitude"]

    ids = [request.headers["webhook-id"] for request in server.requests]
    assert (len(set(ids)), ids[-1]) == (4, closed["id"])
    for name, request in zip(ids, server.requests, strict=True):
        expected = signature(key, name, request.headers["webhook-timestamp"], request.body)
        assert request.headers["webhook-signature"] == expected
    assert [mail["Message-ID"][1:37] for mail in smtp.mails] == ids
    texts = [" ".join(mail.get_content().split()) for mail in smtp.mails]
    assert "Place: 38.10° N, 143.20° E, Off" in texts[1] and "24 × 11 km" in texts[1]


@pytest.mark.parametrize(
    ("last", "ending", "reason"),
    [
        ([PLACE, NOTHING], "withdrawn", "is withdrawn: not detected\nNot detected."),
        ([PLACE, NOTHING | {"status": "disturbed"}], "withdrawn", "earthquake is not ruled out"),
        ([], "withdrawn", "does not rule an earthquake out"),
        ([PLACE, None], "closed", "38.10"),
    ],
)
def test_an_event_that_ended_while_nothing_ran_is_told_in_order(key, server, last, ending, reason):
    event = opened(is_open=False)
    for record in last:
        refreshed(event, waveform=record)
    notices = heard(server)
    assert kinds(notices) == ["opened", *["located"] * bool(last), ending]
    assert reason in notices[-1]["text"]


def test_a_size_waits_for_the_method_that_builds_on_it(key, server, monkeypatch):
    monkeypatch.setitem(METHODS, "next", replace(METHODS["size"], builds_on=("size",)))
    run = refreshed(opened(), "running", waveform=PLACE, size=SIZE)
    Run.objects.update(methods=["waveform", "size", "next"])
    assert kinds(heard(server)) == ["opened", "located"]
    run.results.create(method="next", error="It failed.")
    (sized,) = heard(server)
    assert sized["data"]["answer"]["methods"]["next"]["error"] == "It failed."


def test_a_deleted_event_is_withdrawn_and_an_old_one_is_no_news(db, client, server):
    opened(is_open=False)
    server.answers["/hook"] = 200
    client.post(PAGE, {"address": f"{server.url}/hook"})
    event = opened()
    assert [notice["data"]["event"] for notice in heard(server)] == [event.pk]
    event.delete()
    assert (kinds(heard(server)), heard(server)) == (["withdrawn"], [])
    Notice.objects.update(created_at=TIME)
    opened()
    assert (kinds(heard(server)), heard(server), Notice.objects.count()) == (["opened"], [], 3)


def test_a_drill_is_marked_and_goes_only_to_those_who_want_it(key, server, smtp, client):
    client.post(PAGE, {"address": "ada@example.org", "wants_drills": "on"})
    client.post(PAGE, {"address": "night-shift@example.org"})
    opened(is_drill=True)
    assert heard(server)[0]["drill"] is True
    (mail,) = smtp.mails
    assert (mail["To"], "DRILL" in mail["Subject"]) == ("ada@example.org", True)
    assert mail.get_content().startswith("THIS IS A DRILL")


def test_a_failed_delivery_waits_keeps_its_id_and_holds_the_order(key, server, smtp, client):
    client.post(PAGE, {"address": "ada@example.org"})
    server.answers["/hook"], smtp.statuses[b"RCPT"] = [503, 302, 200, 200], 451
    event = opened()
    first = heard(server)
    assert (heard(server), "answered 503. Next try" in client.get(PAGE).text) == ([], True)
    refreshed(event, waveform=PLACE)
    assert heard(server) == first and "Waiting behind" in client.get(PAGE).text
    smtp.statuses.clear()
    Delivery.objects.update(due_at=timezone.now())
    assert (later := heard(server))[0] == first[0]
    assert (kinds(later), len(smtp.mails)) == (["opened", "located"], 2)


def test_a_slow_webhook_holds_up_no_other(key, server, client):
    both_told = threading.Event()
    server.answers["/slow"] = lambda it: it.reply(200 if both_told.wait(10) else 500)
    server.answers["/hook"] = [200, lambda it: (both_told.set(), it.reply(200))]
    client.post(PAGE, {"address": f"{server.url}/slow"})
    opened(is_open=False)
    heard(server)
    assert Delivery.objects.exclude(sent_at=None).count() == 4


def test_a_run_that_ends_is_mailed_once_with_its_title_as_text(db, smtp, settings):
    settings.SITE_URL = "https://ionolocate.example.org"
    run = Run.objects.create(time=TIME, title="Tōhoku\r\nBcc: other@example.org")
    mail_when_done(run, User(email="ada@example.org"))
    for status, count in (("running", 0), ("done", 1), ("done", 1)):
        Run.objects.update(status=status)
        announce()
        deliver()
        assert len(smtp.mails) == count
    (mail,) = smtp.mails
    assert (mail["Bcc"], "“Tōhoku Bcc: other@example.org” is done" in mail["Subject"]) == (None, 1)
    assert f"https://ionolocate.example.org/runs/{run.pk}/" in mail.get_content()


def test_a_webhook_reaches_no_private_address_unless_allowed(key, server, settings):
    settings.WEBHOOK_NETWORKS = []
    opened()
    assert heard(server) == []
    assert "IONOLOCATE_WEBHOOK_NETWORKS" in Delivery.objects.get().problem
    with pytest.raises(outside.DownloadError, match="not on the public internet"):
        outside.post(server.url.replace("127.0.0.1", "localhost"), b"", {}, [])
    assert server.asked == []


@pytest.mark.parametrize("number", ["10.0.0.1", "fe80::1", "::ffff:10.0.0.1", "64:ff9b::a00:1"])
def test_private_numbers_are_known_in_any_spelling(number):
    """Only the judgement: nothing connects."""
    with pytest.raises(outside.DownloadError):
        outside.refuse_if_private(number, [])
    outside.refuse_if_private(number, list(map(ipaddress.ip_network, ["10.0.0.0/8", "fe80::/10"])))


def test_a_webhooks_certificate_is_checked_against_its_name(tmp_path, monkeypatch, settings):
    secret, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -nodes -newkey ed25519 -subj /CN=hook"
    names = ["-addext", "subjectAltName=DNS:localhost", "-keyout", secret, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, secret)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    hook = LocalServer()
    hook.socket, hook.answers["/"] = tls.wrap_socket(hook.socket, server_side=True), 204
    with hook:
        port, allowed = hook.server_port, settings.WEBHOOK_NETWORKS
        assert outside.post(f"https://localhost:{port}/", b"{}", {}, allowed) == 204
        assert hook.requests[0].headers["Host"] == f"localhost:{port}"
        with pytest.raises(outside.UnreachableError, match="No secure connection"):
            outside.post(f"https://127.0.0.1:{port}/", b"{}", {}, allowed)


@pytest.mark.parametrize("address", ["ftp://localhost/", "http://a:b@localhost/", "ada", "a@b.org"])
def test_an_address_that_cannot_be_served_is_refused(db, client, address):
    client.post(PAGE, {"address": address})
    assert not Subscription.objects.exists()


def test_only_its_owner_tests_rekeys_or_removes_a_subscription(key, server, client, settings):
    change = f"{PAGE}{Subscription.objects.get().pk}/"
    right_key, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    client.post(change, {"test": ""})
    assert (heard(server), "add it again" in client.get(PAGE).text) == ([], True)
    settings.SECRET_KEY = right_key
    assert "whsec_" in client.post(change, {"new-key": ""}).text
    client.post(change, {"test": ""})
    assert [(one["type"], one["drill"]) for one in heard(server)] == [("test", True)] * 2
    Subscription.objects.update(owner=User.objects.create(username="other"))
    assert client.post(change, {"remove": ""}).status_code == 404


def test_a_bad_mail_address_is_refused_without_its_password(monkeypatch):
    monkeypatch.setenv("SMTP", "smtp://ada:zq/secret@localhost")
    with pytest.raises(ImproperlyConfigured, match="%2F") as raised:
        environment.mail_server("SMTP")
    assert "zq" not in str(raised.value)


def test_a_webhooks_path_is_neither_shown_nor_stored(db, client, server):
    server.answers["/zq-path"] = 503
    pages = [client.post(PAGE, {"address": f"{server.url}/zq-path?key=zq-key"})]
    assert (
        "subscribed already" in client.post(PAGE, {"address": Subscription.objects.get().url}).text
    )
    client.post(PAGE, {"address": f"{server.url}/zq-other", "wants_drills": "on"})
    opened()
    heard(server)
    assert sorted(server.asked) == ["/zq-other", "/zq-path?key=zq-key"]
    pages += map(client.get, (PAGE, "/admin/notices/subscription/", "/admin/notices/delivery/"))
    assert [
        text for text in (everything_stored(), *(page.text for page in pages)) if "zq-" in text
    ] == []


def test_a_test_is_sent_with_no_worker_and_no_live_process(start_app, server):
    server.answers["/hook"] = 200
    browser = Visitor(start_app("--workers=0", "--no-live"))
    browser.get(PAGE)
    browser.submit(PAGE, address=f"{server.url}/hook")
    browser.submit(f"{PAGE}1/", test="")
    wait_for(lambda: "Sent." in browser.get(PAGE).text)
    assert server.asked == ["/hook"]
