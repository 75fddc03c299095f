"""Local mode, which has no login, and production mode."""

import os
import stat
import subprocess
import sys

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from webapp import environment
from webapp.runs.models import Run


def test_a_laptop_needs_no_account_and_gets_no_password(client, db):
    assert "Run the Illapel example" in client.get("/").text
    assert client.get("/admin/").status_code == 200
    assert [user.has_usable_password() for user in User.objects.all()] == [False]


@pytest.mark.parametrize(
    ("request_details", "status"),
    [
        ({"HTTP_HOST": "localhost:8000"}, 200),
        ({"HTTP_HOST": "[::1]:8000", "REMOTE_ADDR": "::1"}, 200),
        ({"HTTP_HOST": "rebound.example:8000"}, 400),
        ({"REMOTE_ADDR": "192.0.2.7"}, 403),
        ({"HTTP_X_FORWARDED_FOR": "192.0.2.7"}, 403),
    ],
)
def test_local_mode_answers_only_this_machine_by_its_own_name(client, run, request_details, status):
    response = client.get(reverse("runs"), **request_details)
    assert response.status_code == status
    assert ("Illapel" in response.text) == (status == 200)


def test_on_a_laptop_a_link_shows_what_a_colleague_would_see(client, run):
    share = reverse("share", args=[run.pk])
    link = client.post(share, {"change": "make-link"}, follow=True).context["share_address"]
    page = client.get(link).text
    assert "The disturbance came from" in page and "Delete this run" not in page
    client.post(share, {"change": "revoke-link"})
    assert client.get(link).status_code == 404


def test_another_site_cannot_start_a_run(db):
    browser = Client(enforce_csrf_checks=True)
    form = {"csrfmiddlewaretoken": str(browser.get("/").context["csrf_token"])}
    assert browser.post(reverse("example")).status_code == 403
    foreign = {"Origin": "http://other.example"}
    assert browser.post(reverse("example"), form, headers=foreign).status_code == 403
    assert browser.post(reverse("api-runs")).status_code == 401
    assert not Run.objects.exists()
    assert browser.post(reverse("example"), form).status_code == 302


def test_djangos_deployment_check_is_clean(tmp_path):
    production = {"IONOLOCATE_URL": "https://ionolocate.example", "IONOLOCATE_DATA": str(tmp_path)}
    command = ["check", "--deploy", "--fail-level", "WARNING", "--settings", "webapp.settings"]
    done = subprocess.run(
        [sys.executable, "-m", "django", *command],
        env=os.environ | production,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "no issues (0 silenced)" in done.stdout


def test_the_migrations_of_every_app_match_its_models(db):
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)


def test_each_installation_makes_its_own_secret_key_and_keeps_it_private(tmp_path):
    first, second = tmp_path / "one" / "key", tmp_path / "two" / "key"
    assert environment.secret_key(first) == environment.secret_key(first)
    assert environment.secret_key(first) != environment.secret_key(second)
    assert stat.S_IMODE(first.stat().st_mode) == 0o600
    assert list(first.parent.iterdir()) == [first]


@pytest.mark.parametrize("value", ["example.org", "ftp://example.org", "https://example.org/app"])
def test_an_odd_address_stops_the_start(monkeypatch, value):
    monkeypatch.setenv("IONOLOCATE_URL", value)
    with pytest.raises(ImproperlyConfigured, match="IONOLOCATE_URL must look like"):
        environment.site_address("IONOLOCATE_URL")
