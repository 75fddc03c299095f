"""The README and docs/, served as pages of the app."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from markdown_it import MarkdownIt

from locator.pipeline import METHODS

_SCROLLER = '<div class="table-scroll whole" tabindex="0" role="group" aria-label="Table">'


@dataclass(frozen=True)
class Page:
    title: str
    html: SafeString
    contents: list[tuple[str, str]]


@require_safe
def page(request: HttpRequest, name: str = "") -> HttpResponse:
    """A method's name leads to the page of that name, or else of its title."""
    files = _files()
    if name not in files:
        if name not in METHODS:
            raise Http404
        by_title = slugify(METHODS[name].title)
        return redirect(_address(by_title if by_title in files else ""))
    pages = [(_read(path).title, _address(each)) for each, path in files.items() if each]
    return render(request, "manual.html", {"page": _read(files[name]), "pages": sorted(pages)})


@require_safe
@cache_control(public=True, max_age=3600)
def image(request: HttpRequest, name: str) -> FileResponse:
    path = settings.MANUAL_FOLDER / "docs" / "images" / f"{name}.png"
    if not path.is_file():
        raise Http404
    return FileResponse(path.open("rb"))


def _files() -> dict[str, Path]:
    topics = {path.stem: path for path in (settings.MANUAL_FOLDER / "docs").glob("*.md")}
    return {"": settings.MANUAL_FOLDER / "README.md", **topics}


def _address(name: str) -> str:
    return reverse("manual", args=[name] if name else [])


@cache
def _read(path: Path) -> Page:
    markdown = MarkdownIt("commonmark").enable("table")
    tokens = markdown.parse(path.read_text(encoding="utf-8"))
    headings = []
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(part.content for part in inline.children or ())
            anchor = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")  # As GitHub's.
            opening.attrSet("id", anchor)
            headings.append((opening.tag, text, anchor))
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = re.sub(r'(<(?:a|img) (?:href|src)=")([^"]*)', lambda it: it[1] + _linked(it[2]), html)
    html = html.replace("<table>", f"{_SCROLLER}<table>").replace("</table>", "</table></div>")
    html = html.replace("<pre>", '<pre tabindex="0">')
    contents = [(text, anchor) for tag, text, anchor in headings if tag == "h2"]
    return Page(headings[0][1] if headings else path.stem, mark_safe(html), contents)


def _linked(target: str) -> str:
    """Where a link between the repository's files leads in the app."""
    parts = urlsplit(target)
    file = Path(parts.path)
    if parts.scheme or not parts.path:
        return target
    if file.suffix == ".png":
        return reverse("manual-image", args=[file.stem])
    if file.suffix != ".md":
        return reverse("manual-file", args=[file.name])
    address = _address("" if file.stem == "README" else file.stem)
    return f"{address}#{parts.fragment}" if parts.fragment else address


@require_safe
def file(request: HttpRequest, name: str) -> HttpResponse:
    if name not in ("LICENSE", "CITATION.cff"):
        raise Http404
    text = (settings.MANUAL_FOLDER / name).read_bytes()
    return HttpResponse(text, content_type="text/plain; charset=utf-8")
