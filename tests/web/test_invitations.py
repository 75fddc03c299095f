"""Getting in: an invitation, a lost password, and a private run's page when logged out."""

import re
from uuid import uuid4

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.services import everything_stored
from webapp.accounts.models import Token, issue_token
from webapp.notices.announcing import announce
from webapp.notices.delivery import deliver
from webapp.notices.models import Delivery

pytestmark = pytest.mark.usefixtures("production")
PASSWORD = "a quiet thermosphere"


def link_in(text):
    return re.search(r"/account/password/\w+/[\w-]+/", text)[0]


def follow(link):
    """Whether the link sets the password, and logs its holder in."""
    client = Client()
    address = client.get(link, follow=True).request["PATH_INFO"]
    client.post(address, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    return client.get(reverse("runs")).status_code == 200


def test_an_invitation_works_once_and_cannot_take_over_an_account(log_in):
    admin = log_in(User.objects.create_superuser("admin"))
    earlier, link = (link_in(admin.post(reverse("invite"), {"username": "ada"}).text) for _ in "12")
    assert [follow(each) for each in (earlier, link, link)] == [False, True, False]
    for name in ("ada", "ADA", "admin", "local"):
        assert "is taken" in admin.post(reverse("invite"), {"username": name}).text
    ada = User.objects.get(username="ada")
    assert ada.check_password(PASSWORD) and not ada.is_staff


def mailed(smtp):
    announce()
    deliver()
    return [mail["To"] for mail in smtp.mails]


def ask_for_reset(address):
    return Client().post(reverse("forgotten-password"), {"email": address}, follow=True)


def test_a_lost_password_is_reset_by_mail_without_telling_who_has_an_account(
    client, smtp, settings
):
    settings.SITE_URL = "https://ionolocate.example.org"
    issue_token(User.objects.create_user("ada", "ada@example.org", "forgotten"), "laptop")
    assert "Forgot" in client.get(reverse("login")).text
    for address in ("nobody@example.org", "Ada@example.org"):
        assert "If an account has that address" in ask_for_reset(address).text
    assert ask_for_reset(address).status_code == 429
    assert mailed(smtp) == ["ada@example.org"]
    link = link_in(text := smtp.mails[0].get_content())
    assert settings.SITE_URL + link in text and link not in everything_stored()
    address = client.get(link, follow=True).request["PATH_INFO"]
    page = client.post(address, {"new_password1": PASSWORD, "new_password2": PASSWORD}, follow=True)
    assert "tokens are revoked: “laptop”" in page.text and not Token.objects.exists()
    assert not follow(link)


def test_an_invitee_gets_a_link_and_a_busy_server_is_tried_again(log_in, smtp):
    admin = log_in(User.objects.create_superuser("admin"))
    admin.post(reverse("invite"), {"username": "ada", "email": "ada@example.org"})
    User.objects.create_user("disabled", "ada@example.org", last_login=timezone.now())
    smtp.statuses[b"RCPT"] = 451
    ask_for_reset("ada@example.org")
    assert mailed(smtp) == []
    smtp.statuses.clear()
    Delivery.objects.update(due_at=timezone.now())
    assert mailed(smtp) == ["ada@example.org"]
    assert follow(link_in(smtp.mails[0].get_content()))


def test_the_account_page_edits_the_address_and_the_old_one_gets_no_link(owner, log_in, smtp):
    owner.email = "old@example.org"
    owner.save()
    browser = log_in(owner)
    assert 'value="old@example.org"' in browser.get(reverse("account")).text
    ask_for_reset("old@example.org")
    announce()
    browser.post(reverse("account"), {"email": "new@example.org"})
    ask_for_reset("new@example.org")
    assert mailed(smtp) == ["new@example.org"]


def test_only_a_password_set_without_the_old_one_revokes_tokens(log_in):
    ada = User.objects.create_superuser("ada", password="forgotten")
    issue_token(ada, "laptop")
    browser, new = log_in(ada), {"new_password1": PASSWORD, "new_password2": PASSWORD}
    page = browser.post(reverse("password"), new | {"old_password": "forgotten"}, follow=True)
    assert "tokens still work" in page.text and Token.objects.exists()
    by_an_admin = reverse("admin:auth_user_password_change", args=[ada.pk])
    assert "revokes the account" in browser.get(by_an_admin).text
    browser.post(by_an_admin, {"password1": PASSWORD, "password2": PASSWORD})
    assert not Token.objects.exists()


def test_a_logged_out_owner_is_offered_the_login_as_for_a_run_that_does_not_exist(client, run):
    pages = [
        client.get(reverse("run", args=[key])).text.replace(str(key), "KEY")
        for key in (run.pk, uuid4())
    ]
    assert pages[0] == pages[1] and f'href="{reverse("login")}?next=/runs/KEY/"' in pages[0]
