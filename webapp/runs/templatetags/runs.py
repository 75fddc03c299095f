"""Small filters for the pages of runs."""

import re

from django import template

from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES
from webapp.runs.regions import region_name
from webapp.sections import wording

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|(?:km|m|s|min|mHz|TECU)\b)")

register = template.Library()
register.simple_tag(wording.place, name="place")
register.simple_tag(region_name, name="region")


@register.filter
def unbroken(text: object) -> str:
    """Text in which no line breaks between a number and its unit. None is a dash."""
    return "–" if text is None else _BEFORE_UNIT.sub("\u00a0", str(text))


@register.filter
def method_titles(names: list[str]) -> str:
    return ", ".join(METHODS[name].title for name in names)


@register.filter
def status_headline(status: str | None) -> str:
    return STATUS_HEADLINES.get(status or "", "–")
