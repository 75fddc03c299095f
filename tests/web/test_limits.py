"""Limits on the size and rate of requests."""

import io

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from webapp.accounts.models import issue_token
from webapp.limits import client_address
from webapp.runs.models import Run
from webapp.store.models import StoredFile

pytestmark = pytest.mark.usefixtures("db")


class Unreadable(io.RawIOBase):
    def read(self, *_):
        raise AssertionError("The body was read.")


def announce(client, address, size_bytes):
    """Post the headers of an upload whose body must stay unread."""
    headers = {"CONTENT_LENGTH": str(size_bytes), "wsgi.input": Unreadable()}
    return client.post(address, **headers)


@pytest.mark.parametrize("route", ["new-run", "api-runs"])
def test_too_large_an_upload_is_refused_unread(client, route):
    response = announce(client, reverse(route), 2_500_000_000)
    assert response.status_code == 413
    assert "2,500 MB and the limit is 2,000 MB" in response.text


@pytest.mark.parametrize(("route", "status"), [("new-run", 403), ("login", 403), ("api-runs", 401)])
def test_a_strangers_upload_is_refused_unread(client, production, route, status):
    assert announce(client, reverse(route), 50_000_000).status_code == status


def test_too_many_files_are_refused_with_the_cure(client, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 3
    files = [SimpleUploadedFile(f"{number}.rnx", b"x") for number in range(4)]
    response = client.post(reverse("new-run"), {"files": files})
    assert response.status_code == 413
    assert "3 files. Pack them into one zip" in response.text


def test_each_address_has_its_own_allowance_of_requests(client, production, settings):
    settings.REQUESTS_PER_MINUTE = 3
    responses = [client.get("/") for _ in range(4)]
    assert [each.status_code for each in responses] == [200, 200, 200, 429]
    assert 0 < int(responses[-1]["Retry-After"]) <= 60
    assert client.get("/", REMOTE_ADDR="192.0.2.7").status_code == 200
    assert client.get("/health").status_code != 429


def test_a_refused_run_leaves_nothing_behind(client, settings):
    settings.RUNS_PER_MINUTE = 2
    assert [client.post(reverse("example")).status_code for _ in range(3)] == [302, 302, 429]
    assert Run.objects.count() == 2


def test_an_account_sees_its_use_and_is_refused_beyond_its_quota(
    production, owner, log_in, settings
):
    def upload(browser, content, route="new-run"):
        fields = {"files": SimpleUploadedFile("tec.csv", content), "methods": "waveform"}
        return browser.post(reverse(route), fields, headers={"Authorization": f"Bearer {key}"})

    settings.QUOTA_BYTES, browser, key = 10**6, log_in(owner), issue_token(owner, "test")
    first, second = b"1" * 600_000, b"2" * 600_000
    assert [upload(browser, first).status_code for _ in "12"] == [302, 302], "It counts once."
    assert "0.6 MB</strong> of your quota of 1.0 MB" in browser.get(reverse("account")).text
    for route in ("new-run", "api-runs"):
        refused = upload(browser, second, route)
        assert refused.status_code == 413 and "1.2 MB, and its quota is 1.0 MB" in refused.text
    assert (Run.objects.count(), StoredFile.objects.count()) == (2, 1)
    assert upload(log_in(User.objects.create(username="other")), second).status_code == 302
    owner.runs.all().delete()
    assert upload(browser, second).status_code == 302


@pytest.mark.parametrize("address", ["/account/login/", "/admin/login/"])
def test_guessing_passwords_is_cut_short(client, production, owner, settings, address):
    settings.FAILED_LOGINS_PER_MINUTE = 2
    owner.set_password("right")
    owner.save()
    tries = ("right", "wrong", "wrong", "right")
    replies = [client.post(address, {"username": "owner", "password": each}) for each in tries]
    assert [reply.status_code for reply in replies] == [302, 200, 200, 429]


@pytest.mark.parametrize(("proxies", "address"), [(0, "127.0.0.1"), (1, "192.0.2.2")])
def test_only_our_own_proxies_are_believed(rf, settings, proxies, address):
    settings.TRUSTED_PROXIES = proxies
    request = rf.get("/", headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.2"})
    assert client_address(request) == address


def test_results_stay_readable_without_redis(client, run, settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/absent.sock"
    assert "The disturbance came from" in client.get(run.get_absolute_url()).text
