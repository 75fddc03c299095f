"""Archives that cut files short, mix up stations, lag behind or want a login."""

import base64
import gzip
import json
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs

import hatanaka
import ncompress
import numpy as np
import pytest

from locator.gnss.sphere import distance_km
from locator.io.extract_tec import extract_tec
from locator.io.read import read
from locator.tec.settings import TecSettings
from tests.events.archives import (
    EPICENTRE,
    ORBITS,
    ORIGIN,
    PLACES,
    TIME,
    excerpt,
    finished,
    names,
    shipped_archive,
    station,
)
from webapp.events.models import Archive, HistoricEvent, Login
from webapp.events.queueing import look_again
from webapp.events.station_lists import Site
from webapp.outside import Client, Credential, LoginError
from webapp.runs.models import Run
from worker.archives import cache, sight
from worker.archives.stations import NoStationsError

DAILY = "/2011/070/02140700.11d.Z"


@pytest.fixture(scope="module")
def plain(data):
    return (data / "events" / "tohoku-2011" / "02140700.11o").read_bytes()


@pytest.fixture
def clock(monkeypatch):
    """Sets the time, in minutes after the earthquake."""

    def set_to(minutes):
        now = TIME + timedelta(minutes=minutes)
        monkeypatch.setattr("worker.archives.fetching.now", lambda: now.replace(tzinfo=None))
        monkeypatch.setattr("django.utils.timezone.now", lambda: now)

    return set_to


CUTS = {
    "gzip, before the event": lambda data: gzip.compress(data)[:100_000],
    "gzip, after the event": lambda data: gzip.compress(data)[:-1000],
    # Cut before it is packed, since the time in the header would move a cut in the packed bytes.
    "Unix compress": lambda data: ncompress.compress(hatanaka.rnx2crx(data)[:-15_000]),
    "between two epochs": lambda data: excerpt(data, 0, 6 * 60 + 30),
    "in the header": lambda data: data[:900],
}


@pytest.mark.parametrize("cut", CUTS)
def test_a_file_that_is_cut_short_gives_way_to_the_next_archive(fetch, server, plain, cut):
    short = excerpt(plain, 4 * 60)
    server.answers.update({"/a/0214": CUTS[cut](plain), "/b/0214": short})
    haul, kept = fetch({"observations": "@/a/{ssss}"}, {"observations": "@/b/{ssss}"})
    assert kept == ["/b/0214"]
    assert haul.warnings[0].startswith("0214 from 127.0.0.1 ")


def test_a_station_that_stopped_is_a_last_resort_if_it_saw_the_pulse(fetch, server, plain):
    server.answers["/0214"] = excerpt(plain, 0, 5 * 60 + 50)
    with pytest.raises(NoStationsError, match=r"ends at 2011-03-11 05:49\. It is left out"):
        fetch({"observations": "@/{ssss}"})
    server.answers["/0214"] = excerpt(plain, 0, 6 * 60 + 10)
    haul, kept = fetch({"observations": "@/{ssss}"})
    assert kept == ["/0214"]
    assert "06:09. No archive has more, so it is used." in haul.warnings[0]


def test_a_cut_file_is_not_cached_and_retry_fetches_it_again(event, archive, server, act, work):
    station("0214", PLACES["0214"])
    whole, orbits = server.answers[DAILY], server.answers[ORBITS]
    server.answers.update({DAILY: whole[: len(whole) // 2], ORBITS: orbits[:3000]})
    cache.remember(server.url + DAILY, whole[:50_000])  # As an earlier version may have.
    act("queue", event)
    run = finished(event, work)
    assert (run.status, "cut short" in run.error) == ("failed", True)
    assert [cache.recall(server.url + path) for path in (DAILY, ORBITS)] == [None, None]
    server.answers.update({DAILY: whole, ORBITS: orbits})
    act("retry", event)
    run = finished(event, work)
    assert (run.status, run.warnings) == ("done", [])
    assert sorted(run.inputs.values_list("size", flat=True)) == [len(orbits), len(whole)]


def test_a_namesake_is_told_by_its_position(fetch, server, plain, tohoku):
    other = (tohoku / "30900700.11o").read_bytes().replace(b"3090  ", b"0214  ")
    server.answers.update({"/a/0214": other, "/b/0214": plain})
    haul, kept = fetch({"observations": "@/a/{ssss}\n@/b/{ssss}"})
    assert kept == ["/b/0214"]
    assert "another station of that name, 335 km away" in haul.warnings[0]


def test_of_two_listed_stations_with_one_code_the_near_one_is_meant(fetch, server, plain):
    server.answers["/021400JPN"] = plain
    sites = [Site("021400USA", 39.19, -110.68), Site("021400JPN", *PLACES["0214"])]
    assert fetch({"observations": "@/{long}"}, sites=sites, named=["0214"])[1] == ["/021400JPN"]


def test_a_wrong_header_does_not_lose_the_right_station(fetch, server, data, archive):
    wrong = data / "misread" / "wrong-header-position" / "02140700.11o"
    server.answers["/0214"] = wrong.read_bytes()
    assert "/0214" in fetch({"observations": "@/{ssss}", "orbits": f"@{ORBITS}"})[1]


def test_a_mirrors_namesake_gives_way_to_a_server(fetch, server, plain, tohoku, tmp_path_factory):
    mirror = tmp_path_factory.mktemp("mirror")
    other = (tohoku / "30900700.11o").read_bytes().replace(b"3090  ", b"0214  ")
    (mirror / "02140700.11o").write_bytes(other)
    server.answers["/0214"] = plain
    haul, kept = fetch({"folder": str(mirror)}, {"observations": "@/{ssss}"})
    assert (kept, "in a mirror is of another station" in haul.warnings[0]) == (["/0214"], True)


def test_ground_motion_gets_1_hz_where_30_s_exists_too(fetch, server, data):
    hour = (data / "highrate" / "static_CRO1_2010015" / "cro1015o.10o").read_bytes()
    server.answers["/30s/cro1015t"] = excerpt(hour, every_s=30)
    for minute in range(0, 60, 15):
        server.answers[f"/1s/cro119{minute:02d}"] = excerpt(hour, 1140 + minute, 1155 + minute)
    archive = {"observations": "@/30s/{ssss}{ddd}{h}", "high_rate": "@/1s/{ssss}{hh}{mm}"}
    place = (17.76, -64.58)
    event = {
        "origin": datetime(2010, 1, 15, 19, 25),
        "place": place,
        "sites": [Site("CRO1", *place)],
    }
    assert fetch(archive, **event)[1] == ["/30s/cro1015t"]
    assert not [path for path in server.asked if "1s" in path]
    haul, kept = fetch(archive, fast=True, **event)
    assert sorted(kept) == [f"/1s/cro119{minute}" for minute in ("00", "15", "30", "45")]
    assert (haul.found["CRO1"].is_fast, haul.warnings) == (True, [])
    haul, _ = fetch({"observations": archive["observations"]}, fast=True, **event)
    assert haul.warnings == ["No archive has 1 Hz files of CRO1, as ground motion needs."]


def test_an_event_with_ground_motion_asks_for_1_hz_first(event, archive, server, act, work):
    station("0214", PLACES["0214"])
    Archive.objects.update(high_rate=server.url + "/1s/{ssss}")
    HistoricEvent.objects.update(methods=["motion"])
    act("queue", event)
    assert "No archive has 1 Hz files of 0214" in finished(event, work).warnings[0]
    assert server.asked == [ORBITS, "/1s/0214", DAILY]


def test_todays_earthquake_waits_for_hourly_files(event, archive, server, plain, act, work, clock):
    station("0214", PLACES["0214"])
    del server.answers[DAILY]
    Archive.objects.update(observations=archive.observations + "\n" + server.url + "/{ssss}{h}.11o")

    def publish(*hours):
        for hour in hours:
            server.answers[f"/0214{chr(97 + hour)}.11o"] = excerpt(plain, 60 * hour, 60 * hour + 60)

    clock(20)
    publish(4, 5)
    act("queue", event)
    run = finished(event, work)
    assert "no observations of this event of 2011-03-11 yet" in run.error
    assert "tried again by itself at 2011-03-11 06:16 UTC" in run.error
    assert "/0214g.11o" not in server.asked, "the hour is not over"
    look_again()
    assert finished(event, work).attempts == 1, "it is not time yet"

    clock(80)
    publish(6)
    look_again()
    again = finished(event, work)
    assert (again.pk, again.status, event.look_again_at) == (run.pk, "done", None)
    assert names(again) == ["0214e.11o", "0214f.11o", "0214g.11o", "brdc0700.11n.gz"]


def test_a_recent_result_is_made_again_when_the_daily_files_are_due(
    event, archive, server, act, work, clock
):
    for code in PLACES:
        station(code, PLACES[code])
    clock(120)
    act("queue", event)
    first = finished(event, work)
    assert (first.status, event.look_again_at) == ("done", datetime(2011, 3, 12, 6, tzinfo=UTC))
    clock(25 * 60)
    look_again()
    assert (finished(event, work) != first, event.look_again_at) == (True, None)
    HistoricEvent.objects.update(look_again_at=TIME)
    assert "Cancelled 1 of 1" in act("cancel", event)
    look_again()
    assert Run.objects.count() == 2


def test_one_slow_spell_costs_neither_the_archive_nor_the_station(fetch, server, plain, tohoku):
    server.answers["/0214"] = [503, 503, 503, plain]
    server.answers["/3090"] = (tohoku / "30900700.11o").read_bytes()
    sites = [Site(code, *place) for code, place in PLACES.items()]
    assert fetch({"observations": "@/{ssss}"}, sites=sites)[1] == ["/3090", "/0214"]


def test_a_station_is_not_asked_for_outside_its_years(fetch, server, plain):
    server.answers["/0214"] = plain
    day = ORIGIN.date()
    sites = [
        Site("LATE", *EPICENTRE, first_day=day + timedelta(1)),
        Site("GONE", *EPICENTRE, last_day=day - timedelta(1)),
        Site("0214", *PLACES["0214"], first_day=day, last_day=day),
    ]
    fetch({"observations": "@/{ssss}"}, sites=sites)
    assert server.asked == ["/0214"]
    fetch({"observations": "@/{ssss}"}, sites=sites, named=["0214", "LATE"])
    assert server.asked[1:] == ["/late"], "unless it is named"


def test_views_agree_with_the_pierce_points_of_the_real_recordings(tohoku):
    origin = np.datetime64("2011-03-11T05:46:15")
    recordings = read(tohoku, window=(origin, origin + 1800))
    table = extract_tec(recordings, TecSettings(height_km=300))
    then = (
        np.abs((table.time - origin) / np.timedelta64(1, "s") - [[600], [900], [1200]]).min(0) < 5
    )
    range_km = distance_km(*EPICENTRE, table.ipp_latitude, table.ipp_longitude)
    worth = np.exp(-((range_km / 300) ** 2)) * (range_km < 700) * then / 3
    views = sight.views(list(PLACES.values()), EPICENTRE, origin.item(), recordings.orbits)
    assert views.sum(axis=1) == pytest.approx(
        [worth[table.station == code].sum() for code in PLACES], rel=0.05
    )


def test_stations_are_picked_by_their_lines_of_sight(fetch, server, plain, archive):
    """A twin of the first station adds less than a further one on the other side."""
    server.answers["/0214"] = plain
    twin, across, blind = (36.81, 140.76), (40.5, 144.5), (26.0, 147.0)
    sites = [Site("TWIN", *twin), Site("OVER", *across), Site("NONE", *blind)]
    sites.append(Site("0214", *PLACES["0214"]))
    fetch({"observations": "@/{ssss}", "orbits": f"@{ORBITS}"}, sites=sites, named=["0214"])
    assert server.asked == [ORBITS, "/0214", "/over", "/twin"]
    del server.asked[:]
    fetch({"observations": "@/{ssss}"}, sites=sites, named=["0214"])
    assert server.asked == ["/twin", "/over", "/none"], "without orbits, by distance"


@pytest.mark.parametrize(
    ("archive_name", "path"),
    [
        ("BKG", "/root_ftp/IGS/BRDC/2011/070/BRDC00WRD_U_20110700000_01D_MN.rnx.gz"),
        ("BKG", "/root_ftp/IGS/BRDC/2011/070/brdc0700.11n.Z"),
        ("BKG", "/root_ftp/IGS/nrt/070/06/021400JPN_R_20110700600_01H_30S_MO.crx.gz"),
        ("BKG", "/root_ftp/IGS/highrate/2011/070/g/021400JPN_R_20110700600_15M_01S_MO.crx.gz"),
        ("SOPAC", "/pub/rinex/2011/070/02140700.11d.gz"),
        ("GeoNet", "/gnss/event.highrate/1hz/rinex/2011/070/02140700.11d.Z"),
        ("EarthScope", "/archive/gnss/highrate/1-Hz/rinex/2011/070/0214/02140700.11d.Z"),
        ("CDDIS", "/archive/gnss/data/daily/2011/070/11d/02140700.11d.Z"),
    ],
)
def test_the_shipped_addresses_are_those_that_other_clients_use(fetch, server, archive_name, path):
    with pytest.raises(NoStationsError):
        fetch(shipped_archive(archive_name), sites=[Site("021400JPN", *PLACES["0214"])])
    assert path in server.asked


def logins_seen(server):
    return {request.headers["Authorization"] for request in server.requests} - {None}


def test_earthdata_gets_the_password_once_and_the_archive_never(server, elsewhere):
    basic = "Basic " + base64.b64encode("ada:pä ss".encode()).decode()

    def archive(it):
        if it.headers["Cookie"] == "ProxyAuth=1":
            return it.reply(b"data")
        return it.reply(302, {"Location": f"{elsewhere.url}/oauth/authorize?client_id=x"})

    def authorize(it):
        if it.headers["Authorization"] != basic:
            return it.reply(401)
        return it.reply(302, {"Location": f"{server.url}/proxyauth?code=c"})

    server.answers.update({"/f": archive, "/g": archive})
    server.answers["/proxyauth"] = lambda it: it.reply(
        302, {"Location": "/f", "Set-Cookie": "ProxyAuth=1; Path=/"}
    )
    elsewhere.answers["/oauth/authorize"] = authorize
    client = Client([Credential(elsewhere.url, "ada", "pä ss")])
    assert [client.get(server.url + path, limit_bytes=9) for path in ("/f", "/g")] == [b"data"] * 2
    assert (len(elsewhere.asked), logins_seen(server)) == (1, set())
    with pytest.raises(LoginError, match="401"):
        Client([Credential(elsewhere.url, "ada", "wrong")]).get(f"{server.url}/f", limit_bytes=9)


@pytest.mark.parametrize("how", ["token", "password", "address", "netrc"])
def test_no_secret_follows_a_redirect_to_another_host(
    server, elsewhere, how, tmp_path, monkeypatch
):
    server.answers["/f"] = lambda it: it.reply(302, {"Location": f"{elsewhere.url}/signed"})
    elsewhere.answers["/signed"] = b"data"
    netrc = "machine 127.0.0.1 login a password b\n" * (how == "netrc")
    (tmp_path / "netrc").write_text(netrc + "default login a password b\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    given = {
        "token": [Credential(server.url, "", "b")],
        "password": [Credential(server.url, "a", "b")],
    }
    url = server.url.replace("//", "//a:b@" if how == "address" else "//")
    assert Client(given.get(how, [])).get(f"{url}/f", limit_bytes=9) == b"data"
    assert (len(logins_seen(server)), logins_seen(elsewhere)) == (1, set())


def test_earthscope_waits_for_its_token_renews_it_and_stops_when_refused(
    event, archive, server, elsewhere, act, work
):
    def renew(it):
        form = {name: value for name, (value,) in parse_qs(it.body.decode()).items()}
        if form != {"grant_type": "refresh_token", "client_id": "es", "refresh_token": "good"}:
            return it.reply(403)
        answer = {"access_token": "eyJ.a.b", "expires_in": 28800, "refresh_token": "next"}
        return it.reply(json.dumps(answer).encode())

    def guarded(data):
        return lambda it: (
            it.reply(data)
            if it.headers["Authorization"] == "Bearer eyJ.a.b"
            else it.reply(302, {"Location": f"{elsewhere.url}/login"})
        )

    def tried(secret):
        Login.objects.filter(pk=login.pk).update(secret=secret)
        del server.asked[:]
        act("queue", event)
        return finished(event, work)

    server.answers.update({path: guarded(server.answers[path]) for path in (DAILY, ORBITS)})
    elsewhere.answers["/oauth/token"] = renew
    elsewhere.answers["/login"] = lambda it: it.reply(b"<html>", {"Content-Type": "text/html"})
    Login.objects.all().delete()
    login = Login.objects.create(
        name="ES", address=server.url, renew_at=f"{elsewhere.url}/oauth/token", client_id="es"
    )
    Archive.objects.update(login=login)
    station("0214", PLACES["0214"])
    assert "Ours was not asked, since it needs the login ES" in tried("").error
    assert server.asked == []
    assert "leads to a log-in page at localhost. Check the login" in tried("eyJ.expired.x").error
    assert server.asked == [ORBITS]
    assert "refused the refresh token" in tried("revoked").error
    del elsewhere.asked[:]
    assert (tried("good").status, elsewhere.asked) == ("done", ["/oauth/token"])
    assert (Login.objects.get().secret, logins_seen(elsewhere)) == ("next", set())
