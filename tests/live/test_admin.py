import pytest

from webapp.live.models import Mountpoint

LIST = "/admin/live/mountpoint/"
FORM = {"host": "127.0.0.1", "port": 2101, "version": 2, "mountpoint": "AAAA", "enabled": "on"}
LOGIN = {"username": "zq-analyst", "password": "zq-secret"}


@pytest.fixture
def change(db, client):
    client.post(f"{LIST}add/", FORM | LOGIN)
    return f"{LIST}{Mountpoint.objects.get().pk}/change/"


def test_many_mountpoints_are_added_at_once(db, client):
    assert "No streams yet" in client.get("/live/").text
    several = FORM | LOGIN | {"mountpoint": "AAAA, /BBBB\nCCCC AAAA"}
    assert "Added 3: AAAA, BBBB, CCCC." in client.post(f"{LIST}add/", several, follow=True).text
    stored = Mountpoint.objects.values_list("name", "mountpoint", "password")
    assert list(stored) == [(name, name, "zq-secret") for name in ("AAAA", "BBBB", "CCCC")]
    assert "not reporting" in client.get("/live/status").json()["summary"]
    for again in ("AAAA DDDD", "DDDD AAAA"):
        assert "already" in client.post(f"{LIST}add/", FORM | {"mountpoint": again}).text


def test_the_login_is_never_shown(client, change):
    pages = [LIST, change, change.replace("change", "history"), "/live/", "/live/status"]
    answers = [client.get(page) for page in pages]
    answers.append(client.post(change, FORM | LOGIN | {"port": 0}))
    assert all(answer.status_code == 200 and "zq-" not in answer.text for answer in answers)
    assert client.get(f"{LIST}?password__startswith=z").status_code == 400


def test_a_blank_login_keeps_the_stored_one_but_not_for_another_caster(client, change):
    assert "type the login again" in client.post(change, FORM | {"port": 2102}).text
    client.post(change, FORM | {"version": 1})
    assert Mountpoint.objects.values("version", *LOGIN).get() == {"version": 1, **LOGIN}
    client.post(change, FORM | {"forget_login": "on"})
    assert Mountpoint.objects.values_list(*LOGIN).get() == ("", "")


@pytest.mark.parametrize(
    "wrong",
    [
        {"host": "http://localhost"},
        {"host": "localhost:2101"},
        {"mountpoint": "<b>"},
        {"latitude": 3},
    ],
)
def test_bad_entries_are_refused(db, client, wrong):
    assert "errorlist" in client.post(f"{LIST}add/", FORM | wrong).text
    assert not Mountpoint.objects.exists()


@pytest.mark.parametrize("field", ["host", "mountpoint"])
@pytest.mark.parametrize("gap", ["\r\n", " ", ""])
def test_the_addresses_that_replay_prints_are_accepted(db, client, field, gap):
    printed = gap.join(f"ntrip://127.0.0.1:40123/{name}" for name in ("0214", "3090"))
    client.post(f"{LIST}add/", FORM | {"host": "", "mountpoint": "", field: printed})
    stored = Mountpoint.objects.values_list("host", "port", "name", "tls")
    assert list(stored) == [("127.0.0.1", 40123, name, False) for name in ("0214", "3090")]


def test_a_login_in_an_address_is_taken_out_of_it(db, client):
    address = "ntrips://zq-me:zq-p%40ss@[::1]/AAAA"
    refused = client.post(f"{LIST}add/", FORM | {"host": f"{address} ntrip://localhost/B"}).text
    assert "several casters" in refused and "zq-" not in refused
    client.post(f"{LIST}add/", FORM | {"host": address})
    stored = Mountpoint.objects.values_list("host", "port", "tls", *LOGIN).get()
    assert stored == ("::1", 443, True, "zq-me", "zq-p@ss")
