"""``{% how_to_cite shown %}``: the program, and the papers behind the methods of a result."""

from typing import Any

from django import template

from webapp.sections.papers import Paper
from webapp.sections.view import view_of

register = template.Library()


@register.inclusion_tag("parts/citing.html")
def how_to_cite(shown: Any) -> dict[str, Any]:
    """``shown`` is a run's Presentation. A method that gave no result is not cited."""
    parts = [part for part in shown.parts if part.section]
    uses: dict[Paper, dict[str, None]] = {}
    for part in parts:
        found = [(paper, part.title) for paper in view_of(part.method).papers]
        found += [(number.paper, number.label) for number in part.summary.numbers]
        for paper, use in found:
            if paper:
                uses.setdefault(paper, {})[use] = None
    return {
        "versions": sorted({part.program_version for part in parts}),
        "papers": [(paper, ", ".join(used)) for paper, used in uses.items()],
    }
