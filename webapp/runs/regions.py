"""The name of the region that a place lies in, by the scheme of Flinn and Engdahl."""

import re
from functools import cache
from typing import Any

_SMALL_WORDS = re.compile(r"(?<= )(?:Of|The|And|Off|Near|Coast|Region|Border|Area)\b")
_QUARTERS = re.compile(r"(?<= )(?:North|South|East|West)\w*(?= coast| of)")


def region_name(latitude: float, longitude: float) -> str:
    """``Off coast of Central Chile``."""
    return _spelled(_regions().get_region((longitude + 180) % 360 - 180, latitude))


@cache
def _spelled(capitals: str) -> str:
    name = capitals.title()
    for words in (_SMALL_WORDS, _QUARTERS):
        name = words.sub(lambda found: found[0].lower(), name)
    return name.replace("'S", "'s")


@cache
def _regions() -> Any:
    from obspy.geodetics import FlinnEngdahl

    return FlinnEngdahl()
