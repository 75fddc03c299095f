"""Two runs side by side."""

from collections.abc import Sequence
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from locator.core.records import to_record
from locator.pipeline import METHODS
from webapp.runs import overview
from webapp.runs.access import readable_run
from webapp.runs.answers import consistent
from webapp.runs.changes import differences
from webapp.runs.models import Run
from webapp.runs.presentation import Presentation, present
from webapp.sections import colours
from webapp.sections.parts import Fact, Map

_LOOKS = {"A": (colours.VERMILION, "circle"), "B": (colours.BLUE, "diamond")}
Rows = list[tuple[str, str, str]]


@require_safe
def choose(request: HttpRequest) -> HttpResponse:
    """Follows the ticks in the list of runs."""
    try:
        first, second = (UUID(text) for text in request.GET.getlist("run"))
    except ValueError:
        messages.warning(request, "Tick exactly two runs to compare them.")
        return redirect("runs")
    return redirect("compare", second, first)


@require_safe
@never_cache
def compare(request: HttpRequest, run_id: UUID, other_id: UUID) -> HttpResponse:
    runs = [readable_run(request, each) for each in (run_id, other_id)]
    shown = [present(run) for run in runs]
    tables = {
        "What differs in the request": differences(*runs),
        **{
            method.title: rows
            for name, method in METHODS.items()
            if (rows := _paired([_found(each, name) for each in shown]))
        },
    }
    context = {
        "sides": list(zip(_LOOKS, runs, shown, strict=True)),
        "verdict": _verdict(*shown),
        "tables": tables,
        "figures": to_record(compared_maps(runs[0], shown)),
        "scripts": {script for each in shown for script in each.scripts},
    }
    return render(request, "runs/compare.html", context)


def compared_maps(first: Run, shown: Sequence[Presentation]) -> dict[str, Map]:
    both = overview.given_layers(first)
    for (letter, look), each in zip(_LOOKS.items(), shown, strict=True):
        if answer := each.lead:
            both += overview.answer_layers(answer, f"{letter}: {answer.title}", look)
    return {"both": Map("Both answers", "", both), "A": shown[0].map, "B": shown[1].map}


def _verdict(first: Presentation, second: Presentation) -> str:
    one, other = first.lead, second.lead
    if not (one and other):
        return "A run gives no place, so there is no distance between the two."
    errors = {True: ", within their errors", False: ", more than their errors allow", None: ""}
    if other.distance_km(one.place) < 0.5:
        return "The two runs find the same place."
    return f"B lies {other.seen_from(one.place)} of A{errors[consistent(one, other)]}."


def _found(shown: Presentation, method: str) -> dict[str, str]:
    facts = [
        Fact("Status", part.status) for part in shown.parts if part.method == method and part.status
    ]
    answers = [answer for answer in shown.answers if answer.method == method]
    if answer := max(answers, key=lambda answer: answer.score, default=None):
        facts += shown.facts_of(answer)
        facts += [Fact("Grade", answer.grade["level"])] if answer.grade else []
    for part in shown.parts:
        if part.method == method and part.section:
            facts += [*part.numbers, *part.section.facts]
    return {fact.label: fact.value for fact in facts}


def _paired(sides: Sequence[dict[str, str]]) -> Rows:
    first, second = sides
    return [(label, first.get(label, "–"), second.get(label, "–")) for label in first | second]
