"""Getting in: an invitation, a lost password, and a private run's page when logged out."""

import re
from uuid import uuid4

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from tests.live.mail_server import MailServer
from tests.services import wait_for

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


def test_a_lost_password_is_reset_by_mail_without_telling_who_has_an_account(client, settings):
    assert "Forgot" not in client.get(reverse("login")).text
    User.objects.create_user("ada", "ada@example.org", "forgotten")
    with MailServer() as smtp:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", smtp.port
        settings.MAIL_IS_SET_UP, settings.SITE_URL = True, "https://ionolocate.example.org"
        assert "Forgot" in client.get(reverse("login")).text
        for address in ("nobody@example.org", "Ada@example.org"):
            reply = client.post(reverse("forgotten-password"), {"email": address}, follow=True)
            assert "If an account has that address" in reply.text
        [mail] = wait_for(lambda: smtp.mails)
        assert client.post(reverse("forgotten-password"), {"email": address}).status_code == 429
    link = link_in(mail.get_content())
    assert mail["To"] == "ada@example.org" and settings.SITE_URL + link in mail.get_content()
    assert [follow(link), follow(link)] == [True, False]


def test_a_logged_out_owner_is_offered_the_login_as_for_a_run_that_does_not_exist(client, run):
    pages = [
        client.get(reverse("run", args=[key])).text.replace(str(key), "KEY")
        for key in (run.pk, uuid4())
    ]
    assert pages[0] == pages[1] and f'href="{reverse("login")}?next=/runs/KEY/"' in pages[0]
