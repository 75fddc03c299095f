"""Every route, as a run's owner, as a stranger with and without an account, and by its link."""

import re

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from webapp.accounts.models import Token, issue_token
from webapp.runs.models import Run

pytestmark = pytest.mark.usefixtures("production")

ANYONE = {"owner", "member", "visitor", "link holder"}
MEMBERS = {"owner", "member"}
READERS = {"owner", "link holder"}
OWNER = {"owner"}

# Who is let in to each route, by its name and HTTP method. A new route must be added here.
ALLOWED = {
    ("home", "get"): ANYONE,
    ("public", "get"): ANYONE,
    ("login", "get"): ANYONE,
    ("logout", "post"): ANYONE,
    ("health", "get"): ANYONE,
    ("manual", "get"): ANYONE,
    ("manual-image", "get"): ANYONE,
    ("manual-file", "get"): ANYONE,
    ("historic-events", "get"): set(),
    ("choose-comparison", "get"): ANYONE,
    ("runs", "get"): MEMBERS,
    ("new-run", "post"): MEMBERS,
    ("example", "post"): MEMBERS,
    ("coverage", "get"): MEMBERS,
    ("coverage", "post"): MEMBERS,
    ("add-station", "post"): set(),  # The run has no coverage; tests/planning has one that does.
    ("preview", "post"): MEMBERS,
    ("catalogued", "post"): MEMBERS,
    ("account", "get"): MEMBERS,
    ("account", "post"): MEMBERS,
    ("password", "get"): MEMBERS,
    ("invite", "get"): set(),
    ("invite", "post"): set(),
    ("forgotten-password", "get"): set(),
    ("set-password", "get"): ANYONE,
    ("revoke-token", "post"): OWNER,
    ("run", "get"): READERS,
    ("progress", "get"): READERS,
    ("figures", "get"): READERS,
    ("saved-figure", "get"): READERS,
    ("of_comparison", "get"): READERS,
    ("export", "get"): READERS,
    ("compare", "get"): READERS,
    ("input-file", "get"): OWNER,
    ("rerun", "get"): OWNER,
    ("rerun", "post"): OWNER,
    ("leave-out", "post"): OWNER,
    ("follow-up", "post"): OWNER,
    ("rename", "post"): OWNER,
    ("share", "post"): OWNER,
    ("cancel", "post"): OWNER,
    ("retry", "post"): OWNER,
    ("delete", "get"): OWNER,
    ("delete", "post"): OWNER,
    ("api-methods", "get"): MEMBERS,
    ("api-runs", "get"): MEMBERS,
    ("api-runs", "post"): MEMBERS,
    ("api-run", "get"): OWNER,
    ("api-run", "delete"): OWNER,
    ("api-results", "get"): OWNER,
    ("api-export", "get"): OWNER,
}
CLOSED_TO_VISITORS = ("admin/", "live/")


def routes(patterns=None, prefix=""):
    """The whole pattern and the name of every route, or else that of its view."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern), each.name or each.callback.__name__


def turned_away(response):
    if response.status_code == 404 and "proposes no further run" in response.text:
        return False
    to_login = response.status_code == 302 and "/login/?next=" in response.url
    return to_login or response.status_code in (401, 403, 404)


@pytest.fixture
def shared(run):
    Run.objects.update(share_token="the-token")
    run.refresh_from_db()
    return run


@pytest.fixture
def people(owner, log_in):
    clients = {"visitor": Client(), "link holder": Client()}
    for name, user in (("owner", owner), ("member", User.objects.create(username="member"))):
        clients[name] = log_in(user)
        clients[name].defaults["HTTP_AUTHORIZATION"] = f"Bearer {issue_token(user, name)}"
    return clients


def test_the_table_names_every_route():
    named = {name for pattern, name in routes() if not pattern.startswith(CLOSED_TO_VISITORS)}
    assert named == {name for name, _ in ALLOWED}


def test_each_route_lets_in_only_whom_it_should(shared, people):
    values = {
        "run_id": shared.pk,
        "other_id": shared.pk,
        "file_id": shared.inputs.get().pk,
        "token_id": Token.objects.get(name="owner").pk,
        "kind": "svg",
        "uidb64": "MQ",
        "token": "wrong",
    }
    names = {"manual": "web", "manual-image": "start", "manual-file": "LICENSE"}
    names |= {"saved-figure": "main", "of_comparison": "both"}
    patterns = {name: pattern for pattern, name in routes()}
    admitted = {route: set() for route in ALLOWED}
    for name, method in sorted(ALLOWED, key=lambda route: route[0] == "logout"):
        values["name"] = names.get(name, "csv")
        address = "/" + re.sub(r"<(?:\w+:)?(\w+)>", lambda key: str(values[key[1]]), patterns[name])
        for person, client in people.items():
            with transaction.atomic():
                query = {"link": shared.share_token} if person == "link holder" else {}
                query["bounds"] = "none"  # Refused after the reader is let in, so nothing is drawn.
                response = getattr(client, method)(address, query_params=query)
                transaction.set_rollback(True)
            assert response.status_code != 500
            if not turned_away(response):
                admitted[name, method].add(person)
    assert admitted == ALLOWED


def test_the_admin_and_the_live_pages_turn_strangers_away(shared, people):
    walked = 0
    for pattern, _ in routes():
        address = "/" + re.sub(r"\(\?P<.*?\)|<.*?>", "1", pattern).replace("^", "").rstrip("$")
        if not pattern.startswith(CLOSED_TO_VISITORS) or address.endswith(("login/", "logout/")):
            continue
        for person in ("link holder", "member") if "admin/" in pattern else ("link holder",):
            for send in (people[person].get, people[person].post):
                response = send(address, query_params={"link": shared.share_token})
                assert turned_away(response) or response.status_code == 405, (person, address)
                walked += 1
    assert walked > 100


def test_a_new_run_is_private(people):
    address = people["owner"].post(reverse("example")).url
    assert people["owner"].get(address).status_code == 200
    assert people["member"].get(address).status_code == 404
    assert people["visitor"].get(address, {"link": ""}).status_code == 404
    assert "Illapel" not in people["member"].get(reverse("runs")).text
    assert people["member"].get(reverse("api-runs")).json()["runs"] == []


def test_a_link_works_until_it_is_revoked_and_is_never_reused(run, people):
    def change(what):
        page = people["owner"].post(reverse("share", args=[run.pk]), {"change": what}, follow=True)
        return page.context["share_address"]

    link = change("make-link")
    page = people["visitor"].get(link)
    figures = re.search(r'data-figures="(.*?)"', page.text)[1]
    assert people["visitor"].get(figures).json()["main"]["layers"]
    assert "Delete this run" not in page.text
    assert change("revoke-link") == ""
    assert change("make-link") != link
    assert people["visitor"].get(link).status_code == 404
    assert people["visitor"].get(figures).status_code == 404


def test_a_link_opens_no_other_run(shared, store_run, records, people):
    other = store_run(records, share_token="another")
    for address in (other.get_absolute_url(), reverse("compare", args=[shared.pk, other.pk])):
        assert people["visitor"].get(address, {"link": shared.share_token}).status_code == 404


def test_a_public_run_shows_neither_its_link_nor_its_files(shared, people):
    people["owner"].post(reverse("share", args=[shared.pk]), {"change": "publish"})
    for address in (shared.get_absolute_url(), reverse("export", args=[shared.pk, "json"])):
        response = people["member"].get(address)
        assert response.status_code == 200
        assert shared.share_token not in response.text
    file = reverse("input-file", args=[shared.pk, shared.inputs.get().pk])
    assert people["member"].get(file).status_code == 404
    people["owner"].post(reverse("share", args=[shared.pk]), {"change": "withdraw"})
    assert people["member"].get(shared.get_absolute_url()).status_code == 404
    by_link = people["visitor"].get(shared.get_absolute_url(), {"link": shared.share_token})
    assert by_link.status_code == 404


def test_revoking_a_public_runs_link_says_that_it_still_opens(shared, people):
    Run.objects.update(is_public=True)
    share = reverse("share", args=[shared.pk])
    page = people["owner"].post(share, {"change": "revoke-link"}, follow=True).text
    assert "the link still opens it" in page and "no longer works" not in page


def test_unticking_is_public_in_the_admin_closes_the_link_too(shared, people, log_in):
    Run.objects.update(is_public=True)
    admin = log_in(User.objects.create(username="admin", is_staff=True, is_superuser=True))
    admin.post(reverse("admin:runs_run_change", args=[shared.pk]), {"owner": shared.owner_id})
    by_link = people["visitor"].get(shared.get_absolute_url(), {"link": shared.share_token})
    assert by_link.status_code == 404


def test_staff_own_the_runs_that_the_app_opened_and_no_others(run, store_run, records, log_in):
    opened = store_run(records, owner=None)
    staff = log_in(User.objects.create(username="staff", is_staff=True))
    assert staff.get(opened.get_absolute_url()).context["is_owner"]
    assert staff.get(run.get_absolute_url()).status_code == 404
    assert log_in(run.owner).get(opened.get_absolute_url()).status_code == 404


def test_logging_in_and_out(client):
    User.objects.create_user("ada", password="a long phrase")
    form = {"username": "ada", "password": "a long phrase", "next": reverse("runs")}
    assert "No runs yet" in client.post(reverse("login"), form, follow=True).text
    client.post(reverse("logout"))
    assert turned_away(client.get(reverse("runs")))
