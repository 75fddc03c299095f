"""Files whose names only their folder's listing tells, and archives that have moved."""

import gzip
import io
import tarfile
from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import hatanaka
import pytest

from tests.events.archives import excerpt, shipped_archive
from webapp.events import shipped
from webapp.events.station_lists import Site
from webapp.outside import Client, Credential
from worker.archives.stations import NoStationsError

PLACE = (17.76, -64.58)
EVENT = {"origin": datetime(2010, 1, 15, 19, 25), "place": PLACE, "fast": True}
EVENT["sites"] = [Site("CRO100VIR", *PLACE), Site("NONE", *PLACE)]
CDDIS = "/archive/gnss/data/highrate/2010/015/"
GEONET = "gnss/event.highrate/1hz/rinex/2010/015/"


@pytest.fixture(scope="module")
def hour(data):
    return (data / "highrate" / "static_CRO1_2010015" / "cro1015o.10o").read_bytes()


@pytest.fixture(scope="module")
def quarters(hour):
    return {
        f"cro1015t{minute:02d}.10d.gz": hatanaka.compress(
            excerpt(hour, 1140 + minute, 1155 + minute)
        )
        for minute in (15, 30, 45)
    }


def test_cddis_gives_rinex_2_at_1_hz_under_gzip(fetch, server, quarters):
    server.answers.update({f"{CDDIS}10d/19/{name}": data for name, data in quarters.items()})
    haul, kept = fetch(shipped_archive("CDDIS"), **EVENT)
    assert (haul.found["CRO1"].is_fast, len(kept)) == (True, 3)


@pytest.mark.parametrize(
    "path", ["cro10150.10d.tar", "CRO1_2010015_highrate.tar", "10d/cro10150.10d.gz.tar"]
)
def test_a_tar_of_any_name_is_found_in_the_folders_page(fetch, server, quarters, path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for name, data in quarters.items():
            member = tarfile.TarInfo(f"2010/015/10d/19/{name}")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    folder, _, name = (CDDIS + path).rpartition("/")
    listed = "algo0150.10d.tar", "cro10150.10n.tar", name + ".md5", name
    page = "".join(f'<a class="archiveItemText" href="{one}">{one}</a>' for one in listed)
    server.answers.update({f"{folder}/": page.encode(), CDDIS + path: packed.getvalue()})
    haul, kept = fetch(shipped_archive("CDDIS"), **EVENT)
    assert (haul.found["CRO1"].is_fast, kept) == (True, [CDDIS + path])
    assert server.asked.count(f"{folder}/") == 1, "one listing serves every station"
    assert not [one for one in server.asked if one.endswith(listed[:3])]


def test_geonets_hours_are_found_in_the_buckets_list(fetch, server, hour):
    names = [f"CRO100VIR_R_2010015{start}_01H_01S_MO.rnx.gz" for start in ("0300", "1900")]

    def bucket(request):
        query = parse_qs(urlsplit(request.path).query)
        assert (query["list-type"], query["prefix"]) == (["2"], [GEONET])
        is_second = query.get("continuation-token") == ["a+b="]
        more = "" if is_second else "<NextContinuationToken>a+b=</NextContinuationToken>"
        keys = f"<Contents><Key>{GEONET}{names[is_second]}</Key></Contents>"
        request.reply(f"<ListBucketResult>{more}{keys}</ListBucketResult>".encode())

    server.answers.update({"/": bucket, f"/{GEONET}{names[1]}": gzip.compress(hour, 1)})
    haul, kept = fetch(shipped_archive("GeoNet"), **EVENT)
    assert (haul.found["CRO1"].is_fast, kept) == (True, [f"/{GEONET}{names[1]}"])
    assert f"/{GEONET}{names[0]}" not in server.asked


def test_earthscopes_token_is_for_the_hosts_that_its_own_client_allows():
    (login,) = (one for one in shipped.sources()["logins"] if one["name"] == "EarthScope")
    has_login = Client([Credential(login["address"], secret="token")]).has_login
    assert all(has_login(f"https://{host}.earthscope.org/a") for host in ("data", "gage-data"))
    others = "https://notearthscope.org", "https://a.earthscope.org.test", "http://a.earthscope.org"
    assert not any(map(has_login, others))


@pytest.mark.parametrize("refusal", [401, 403, "page"])
def test_a_redirect_that_drops_the_token_is_not_the_logins_fault(fetch, server, elsewhere, refusal):
    def to(address):
        return lambda request: request.reply(302, {"Location": address})

    server.answers["/0214"] = to(f"{elsewhere.url}/0214")
    elsewhere.answers["/0214"] = to("/login") if refusal == "page" else refusal
    elsewhere.answers["/login"] = lambda it: it.reply(b"<html>", {"Content-Type": "text/html"})
    with pytest.raises(NoStationsError) as raised:
        fetch({"observations": "@/{ssss}"}, client=Client([Credential(server.url, "", "good")]))
    assert f"redirects to {elsewhere.url}, which refuses" in str(raised.value)
    assert "Check the login" not in str(raised.value)
