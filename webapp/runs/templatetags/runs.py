"""Small filters for the pages of runs."""

import re

from django import template

from locator.pipeline import METHODS
from webapp.sections import wording

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|(?:km|m|s|min|mHz|TECU)\b)")

register = template.Library()
register.simple_tag(wording.place, name="place")


@register.filter
def unbroken(text: object) -> str:
    """Text in which no line breaks between a number and its unit. None is a dash."""
    return "–" if text is None else _BEFORE_UNIT.sub("\u00a0", str(text))


@register.filter
def method_titles(names: list[str]) -> str:
    return ", ".join(METHODS[name].title for name in names)
