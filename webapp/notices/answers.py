"""What a notice says of a run: each method's headline and numbers, as its page has them."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from locator.core.records import to_record
from webapp.runs.models import Result, Run
from webapp.runs.presentation import Part, Presentation, presentation_of, results_in_order
from webapp.sections.numbers import Item, columns_of

_MOST_OF_A_KIND = 10
_log = logging.getLogger(__name__)


def answer_of(run: Run, carried: Sequence[Result] = ()) -> tuple[dict[str, Any] | None, list[str]]:
    """As data for a webhook, and as lines for a mail. ``carried`` are earlier runs' results."""
    try:
        results = {result.method: result for result in (*results_in_order(run), *carried)}
        shown = presentation_of(run, list(results.values()))
        return to_record(_data(run, shown)), [line.replace("\u00a0", " ") for line in _lines(shown)]
    except Exception:  # The notice must go all the same, and those behind it.
        _log.exception("Run %s could not be put into a notice.", run.pk)
        return None, ["The result could not be put into words. Read it on the run's page."]


def _data(run: Run, shown: Presentation) -> dict[str, Any]:
    methods = {
        part.method: {
            "headline": part.summary.headline.replace("\u00a0", " "),
            "error": part.error or None,
            "numbers": part.standing | columns_of(shown.numbers_of(part.method)),
            "items": [
                {"kind": item.kind, "name": item.name, **columns_of(item.numbers)}
                for item in _first_items(part)
            ],
            "item_count": len(part.summary.items),
        }
        for part in shown.parts
    }
    return {
        "headline": " ".join(shown.opening).replace("\u00a0", " "),
        "origin_time": run.origin_time and f"{run.origin_time:%Y-%m-%dT%H:%M:%S}Z",
        "methods": methods,
        "warnings": [*shown.notices, *_warnings(shown)],
    }


def _lines(shown: Presentation) -> Iterator[str]:
    yield from filter(None, [*shown.opening, *shown.notices])
    for part in shown.parts:
        if said := [*_part_lines(shown, part)]:
            yield f"\n{part.title}"
            yield from (f"  {line}" for line in said)
    for number, warning in enumerate(_warnings(shown)):
        yield "\n" * (number == 0) + f"Warning: {warning}"


def _part_lines(shown: Presentation, part: Part) -> Iterator[str]:
    if (headline := part.error or part.summary.headline) not in shown.opening:
        yield headline
    for number in shown.numbers_of(part.method):
        region = number.also.get("region")
        yield number.line() + f", {region}" * bool(region)
    for item in (items := _first_items(part)):
        yield f"{item.kind} {item.name}. {'; '.join(number.line() for number in item.numbers)}"
    if more := len(part.summary.items) - len(items):
        yield f"The run's page has {more} more."


def _first_items(part: Part) -> list[Item]:
    kinds: dict[str, list[Item]] = {}
    for item in part.summary.items:
        kinds.setdefault(item.kind, []).append(item)
    return [item for items in kinds.values() for item in items[:_MOST_OF_A_KIND]]


def _warnings(shown: Presentation) -> list[str]:
    return [*shown.warnings, *(warning for part in shown.parts for warning in part.warnings)]
