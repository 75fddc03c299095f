"""Forms that are sent twice, and a form that is sent after its session has ended."""

import re
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F
from django.test import Client
from django.urls import reverse

from tests.releases.visit import Visitor
from tests.services import everything_stored
from webapp.accounts.models import SentForm, Token
from webapp.notices.models import Subscription
from webapp.runs.models import Run

PASSWORD = "a quiet thermosphere"


def token_of(page):
    return {"csrfmiddlewaretoken": re.search(r'csrfmiddlewaretoken" value="(\w+)', page.text)[1]}


def browser_of(user=None):
    browser = Client(enforce_csrf_checks=True)
    if user:
        browser.force_login(user)
    return browser


def double_click(browser, address, fields):
    """The second answer. The first, and its cookies, never reach the browser."""
    cookies = deepcopy(browser.cookies)
    browser.post(address, fields)
    browser.cookies = cookies
    return browser.post(address, fields, follow=True)


@pytest.fixture
def admin(production):
    return User.objects.create_superuser("admin", password=PASSWORD)


@pytest.fixture
def browser(admin):
    return browser_of(admin)


def test_a_form_sent_six_times_at_once_is_carried_out_once(app):
    first = Visitor(app)
    fields = token_of(first.get("/admin/events/login/add/"))
    fields |= {"name": "Six times", "address": "http://127.0.0.1:9/"}

    def send(address, fields):
        again = Visitor(app)
        again.cookies.update(first.cookies)
        return again.post(address, fields, allow_redirects=False).status_code

    with ThreadPoolExecutor(6) as pool:
        assert {*pool.map(send, ["/admin/events/login/add/"] * 6, [fields] * 6)} == {302}
        ((key,),) = app.sql("SELECT id FROM events_login WHERE name = 'Six times'")
        delete = f"/admin/events/login/{key}/delete/"
        fields = token_of(first.get(delete)) | {"post": "yes"}
        assert {*pool.map(send, [delete] * 6, [fields] * 6)} == {302}
    assert app.sql("SELECT action_flag FROM django_admin_log WHERE object_repr = 'Six times'") == [
        (1,),
        (3,),
    ]


@pytest.mark.parametrize(
    ("address", "fields", "secret"),
    [
        ("/account/", {"name": "laptop"}, r'id="token">([^<]+)'),
        ("/account/invite/", {"username": "ada"}, r"/account/password/\w+/([\w-]+)/"),
        ("/live/notices/", {"address": "https://hooks.example.org/zq-path"}, r"whsec_[^<]+"),
        ("/live/notices/{key}/", {"new-key": ""}, r"whsec_[^<]+"),
    ],
)
def test_a_reload_shows_the_same_secret_which_is_not_stored(
    admin, browser, address, fields, secret
):
    hook = Subscription.objects.create(owner=admin, address="https://example.org/zq-other")
    address, fields = address.format(key=hook.pk), fields | token_of(browser.get("/account/"))
    (made,) = re.findall(secret, browser.post(address, fields).text)
    stored = everything_stored()
    assert re.findall(secret, browser.post(address, fields).text) == [made]
    assert made not in stored and "zq-" not in stored

    SentForm.objects.update(sent_at=F("sent_at") - timedelta(hours=1))
    late = browser.post(address, fields, follow=True).text
    assert "already sent" in late and made not in late
    SentForm.objects.update(sent_at=F("sent_at") + timedelta(hours=1))
    assert everything_stored() == stored


def test_a_secret_is_not_shown_again_after_logging_out(browser):
    fields = token_of(browser.get("/account/")) | {"name": "laptop"}
    cookies = deepcopy(browser.cookies)
    browser.post("/account/", fields)
    browser.logout()
    browser.cookies = cookies
    assert browser.post("/account/", fields).status_code == 302
    assert Token.objects.count() == 1


def test_a_double_click_logs_in_and_changes_a_password(admin):
    browser = browser_of()
    fields = token_of(browser.get(reverse("login"))) | {"username": "admin", "password": PASSWORD}
    assert double_click(browser, reverse("login"), fields).context["user"] == admin
    # Had the first answer arrived, its cookies would no longer fit the form's token.
    assert browser.post(reverse("login"), fields).status_code == 302
    fields = token_of(browser.get(reverse("password"))) | {"old_password": PASSWORD}
    fields |= dict.fromkeys(("new_password1", "new_password2"), PASSWORD[::-1])
    assert "Your password is changed" in double_click(browser, reverse("password"), fields).text


def test_a_double_click_on_delete_says_so_once(admin, browser):
    address = reverse("delete", args=[Run.objects.create(owner=admin, title="Gone").pk])
    page = double_click(browser, address, token_of(browser.get(address)))
    assert (page.status_code, page.text.count("is deleted")) == (200, 1)


def test_a_form_that_says_something_else_is_no_repeat(admin, browser):
    run = Run.objects.create(owner=admin)
    share, token = reverse("share", args=[run.pk]), token_of(browser.get("/account/"))
    for change in ("publish", "withdraw", "publish"):
        browser.post(share, token | {"change": change})
        assert Run.objects.get().is_public == (change == "publish")
    browser.post(share, token_of(browser.get("/account/")) | {"change": "withdraw"})
    stale = browser.post(share, token | {"change": "publish"}, follow=True)
    assert "nothing was done this time" in stale.text and not Run.objects.get().is_public


def test_files_count_by_their_content(browser):
    token = token_of(browser.get("/")) | {"methods": "waveform"}
    for content in (b"one", b"one", b"two"):
        files = {"files": SimpleUploadedFile("tec.csv", content)}
        assert browser.post(reverse("new-run"), token | files).status_code == 302
    started = Run.objects.exclude(inputs=None)
    assert [run.inputs.get().file.read() for run in started] == [b"two", b"one"]


def test_a_forms_own_address_leads_a_browser_to_its_page(browser):
    answer = browser.get("/account/tokens/1/revoke/", headers={"Accept": "text/html"})
    assert answer["Location"] == "/account/"


def test_a_form_that_changed_nothing_is_tried_again(browser):
    taken = User.objects.create_user("ada", password=PASSWORD)
    fields = token_of(browser.get(reverse("invite"))) | {"username": "ada"}
    assert "is taken" in browser.post(reverse("invite"), fields).text
    taken.delete()
    assert "Send this link" in browser.post(reverse("invite"), fields).text


@pytest.mark.parametrize("form", ["/runs/{}/share/", "/admin/runs/run/{}/delete/"])
@pytest.mark.parametrize("has_referrer", [True, False])
def test_an_ended_session_returns_to_the_page_and_says_so(admin, browser, form, has_referrer):
    run = Run.objects.create(owner=admin, is_public=True)
    fields = token_of(browser.get("/account/")) | {"change": "withdraw", "post": "yes"}
    del browser.cookies["ionolocate_session"]
    headers = {"Referer": f"http://testserver/runs/{run.pk}/"} if has_referrer else {}
    login = browser.post(form.format(run.pk), fields, headers=headers, follow=True)
    fields = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', login.text))
    fields |= {"username": "admin", "password": PASSWORD}
    page = browser.post(reverse("login"), fields, follow=True)
    assert page.status_code == 200 and "nothing was done" in page.text
    assert str(run.pk) in page.request["PATH_INFO"] and Run.objects.get().is_public
