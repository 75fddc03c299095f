"""The manual inside the app, and how static files are sent."""

import gzip
import re

import pytest
from django.templatetags.static import static
from django.urls import reverse
from pyarrow import Codec

from locator.pipeline import METHODS


def test_every_link_of_the_manual_leads_somewhere_without_a_login(client, production):
    waiting, pages, anchors = ["/manual/"], {}, set()
    while waiting:
        if (address := waiting.pop()) in pages:
            continue
        answer = client.get(address)
        assert answer.status_code == 200, address
        pages[address] = answer.text if "html" in answer["Content-Type"] else ""
        article = "".join(re.findall(r"<article>.*</article>", pages[address], re.DOTALL))
        for path, anchor in re.findall(r'(?:href|src)="(?!http)([^"#]*)#?([^"]*)"', article):
            waiting.append(path or address)
            anchors.add((path or address, anchor))
    assert {"/manual/waveform/", "/manual/images/result.png"} <= set(pages)
    assert [pair for pair in anchors if pair[1] and f'id="{pair[1]}"' not in pages[pair[0]]] == []
    assert client.get("/manual/absent/").status_code == 404
    assert client.get("/manual/files/pyproject.toml").status_code == 404


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_a_page(client, db, method):
    assert client.get(reverse("manual", args=[method]), follow=True).status_code == 200


def test_static_files_are_packed_and_kept_under_their_hash(client, db):
    address = static("leaflet/leaflet.js")
    assert re.fullmatch(r"/static/leaflet/leaflet\.[0-9a-f]{12}\.js", address)
    plain, zipped, brotli = (
        client.get(address, headers={"Accept-Encoding": accepted})
        for accepted in ("br;q=0", "gzip", "gzip, br")
    )
    assert plain.content == client.get("/static/leaflet/leaflet.js").getvalue()
    assert gzip.decompress(zipped.content) == plain.content
    assert Codec("brotli").decompress(brotli.content, len(plain.content)) == plain.content
    assert "max-age=31536000" in brotli["Cache-Control"]
    assert client.get("/static/leaflet/leaflet.000000000000.js")["Cache-Control"] == "no-cache"
    assert client.get("/static/../pyproject.000000000000.toml").status_code == 404
    assert client.get("/manual/", headers={"Accept-Encoding": "gzip"})["Content-Encoding"] == "gzip"
