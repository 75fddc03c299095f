"""The manual inside the app, and how static files are sent."""

import re
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders
from django.urls import reverse

from locator.pipeline import METHODS
from tests.releases.visit import Visitor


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


def test_static_files_are_packed_and_kept_under_their_hash(app):
    browser = Visitor(app)
    manual = browser.get("/manual/")
    assert manual.headers["Content-Encoding"] == "gzip"
    sent = browser.get(re.search(r"/static/ionolocate/core\.[0-9a-f]{12}\.js", manual.text)[0])
    assert sent.content == Path(finders.find("ionolocate/core.js")).read_bytes()
    assert sent.headers["Content-Encoding"] in ("gzip", "br")
    assert "immutable" in sent.headers["Cache-Control"]
