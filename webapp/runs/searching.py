"""Finding runs by what their list shows: the name, the date and the region."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from webapp.runs.regions import region_name

_MOST_WORDS = 12
_DATE_FORMS = (
    "{0:%Y-%m-%d %H:%M:%S} UTC {0:%Y-%m-%dT%H:%M:%S}Z {0:%Y/%m/%d %Y.%m.%d %Y%m%d} {0.day} {0:%B} "
    "{0:%d.%m.%Y %d/%m/%Y %m/%d/%Y %d-%m-%Y} {0.day}.{0.month}.{0.year} {0.day}/{0.month}/{0.year} "
    "{0.month}/{0.day}/{0.year} {0.year}-{0.month}-{0.day}"
)


def matching(query: str, runs: Iterable[Any]) -> Iterator[Any]:
    """Those that hold every word. Each run has ``when`` and the place found, as the lists do.

    Neither the region nor the name of an untitled run is stored, so Postgres cannot do this.
    """
    words = [word.strip(",;\"'") for word in _plain(query).split()][:_MOST_WORDS]
    patterns = [_pattern(word) for word in words if word]
    for run in runs:
        found = None if run.found_latitude is None else (run.found_latitude, run.found_longitude)
        regions = (region_name(*place) for place in (found, run.catalogue or run.near) if place)
        text = _plain(" ".join([str(run), *regions, _dates(run.when)]))
        if all(pattern.search(text) for pattern in patterns):
            yield run


def _pattern(word: str) -> re.Pattern[str]:
    """A day of the month stands alone, or 11 would be found in 2011 and in 05:11."""
    if day := re.fullmatch(r"0?(\d\d?)(?:st|nd|rd|th|\.)?", word):
        return re.compile(rf"(?<![\d:/.-])0?{day[1]}(?![\d:/-]|\.\d+\.)")
    return re.compile(r"(?<!\d)" * word[0].isdigit() + re.escape(word))


def _dates(time: datetime | None) -> str:
    return _DATE_FORMS.format(time) if time else ""


def _plain(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
