"""A run's stored results, drawn for the page, the report and the exports.

Records are large and never change, so each process keeps the latest few drawings. That is what
lets many people read a result while a job has the processor.
"""

import gzip
import hashlib
import json
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from locator.core.records import FORMAT_VERSION, to_record
from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES
from webapp.runs import overview
from webapp.runs.answers import Agreement, Answer, agreement, answers_of
from webapp.runs.models import Result, Run
from webapp.sections.layout import Cell, figures_in, lay_out
from webapp.sections.numbers import Number, Summary, columns_of
from webapp.sections.parts import Fact, Layer, Map, Plot, Section
from webapp.sections.thinning import thinned, thinned_map
from webapp.sections.view import view_of

_NOTHING = Summary("")
_log = logging.getLogger(__name__)
_drawing = [Lock() for _ in range(16)]


@dataclass(frozen=True)
class Part:
    """One method's share of the page: a section, or the reason there is none."""

    method: str
    program_version: str
    section: Section | None = None
    summary: Summary = _NOTHING
    downloads: tuple[str, ...] = ()
    error: str = ""
    warnings: tuple[str, ...] = ()
    standing: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return METHODS[self.method].title

    @property
    def status(self) -> str:
        return STATUS_HEADLINES.get(self.standing.get("status", ""), "")

    @property
    def numbers(self) -> list[Fact]:
        return [number.fact() for number in self.summary.numbers]

    @property
    def columns(self) -> dict[str, Any]:
        """The status and the method's own numbers, for an export."""
        return self.standing | columns_of(self.summary.numbers)

    @property
    def cells(self) -> list[Cell]:
        return lay_out(self.method, self.section.blocks if self.section else ())


@dataclass(frozen=True)
class Presentation:
    """``answers`` holds the methods that found a place; ``numbers`` goes with it, one list each.

    ``outlines`` are the points and lines of the ``map`` before it was thinned.
    """

    parts: list[Part]
    answers: list[Answer]
    numbers: list[list[Number]]
    agreement: Agreement | None
    notices: list[str]
    warnings: list[str]
    map: Map
    outlines: list[Layer]
    published: list[Cell]

    @property
    def sections(self) -> dict[str, Section]:
        return {part.method: part.section for part in self.parts if part.section}

    @property
    def headline(self) -> str:
        """The answer of the first method that placed the source, or else of the first that ran."""
        said = {part.method: part.summary.headline for part in self.parts if part.section}
        placed = [answer.method for answer in self.answers if answer.method in said]
        return next((said[name] for name in [*placed, *said]), "")

    @property
    def opening(self) -> list[str]:
        """The headline, among those that are to be read with it."""
        before, after = (
            [part.summary.headline for part in self.parts if part.summary.opens == side]
            for side in ("before", "after")
        )
        return list(dict.fromkeys([*before, self.headline, *after]))

    @property
    def lead(self) -> Answer | None:
        """The first method's answer; of a scan's, the strongest."""
        first = [answer for answer in self.answers if answer.method == self.answers[0].method]
        return max(first, key=lambda answer: answer.score, default=None)

    def facts_of(self, answer: Answer) -> list[Fact]:
        return [number.fact() for number in self.numbers[self.answers.index(answer)]]

    def numbers_of(self, method: str) -> list[Number]:
        """A method's whole table: its place, or its strongest source's, and its own numbers."""
        found = zip(self.answers, self.numbers, strict=True)
        own = [(answer.score, numbers) for answer, numbers in found if answer.method == method]
        [part] = (part for part in self.parts if part.method == method)
        return [*max(own, key=lambda each: each[0], default=(0, []))[1], *part.summary.numbers]

    @property
    def scripts(self) -> list[str]:
        own = [section.script for section in self.sections.values() if section.script]
        return ["ionolocate/wave.js", "ionolocate/series.js", "ionolocate/tables.js", *own]

    @cached_property
    def html(self) -> SafeString:
        lead = self.lead
        numbers = [number for part in self.parts for number in part.summary.numbers]
        context = {
            "shown": self,
            "lead": lead,
            "facts": [*self.facts_of(lead), *(each.fact() for each in numbers if each.key)]
            if lead
            else [],
            "others": [answer for answer in self.answers if answer is not lead],
        }
        return render_to_string("runs/results.html", context)

    def blocks(self, *, folded: bool = True) -> dict[str, Map | Plot]:
        """The maps and plots, by the ``data-figure`` names in :attr:`html`."""
        cells = [cell for part in self.parts for cell in part.cells]
        return {"main": self.map, **dict(figures_in(cells, folded=folded))}

    def figures(self, *, folded: bool = True) -> dict[str, Any]:
        """What the browser draws."""
        return to_record(self.blocks(folded=folded))

    @cached_property
    def packed_figures(self) -> tuple[bytes, str]:
        return _packed(self.figures())

    @cached_property
    def packed_open_figures(self) -> tuple[bytes, str]:
        """Without those in folds, which the page asks for when one is opened."""
        return _packed(self.figures(folded=False))


def _packed(figures: dict[str, Any]) -> tuple[bytes, str]:
    """As gzipped JSON, and its entity tag."""
    packed = gzip.compress(json.dumps(figures, separators=(",", ":")).encode(), 6, mtime=0)
    return packed, f'W/"{hashlib.sha256(packed).hexdigest()[:32]}"'


def present(run: Run) -> Presentation:
    stamps = tuple(run.results.values_list("pk", "saved_at"))
    published = overview.published_answers(run)
    with _drawing[hash(run) % len(_drawing)]:  # Readers who arrive together wait for one drawing.
        return _present(run, published, (stamps, tuple(run.warnings), run.catalogue, run.title))


@lru_cache(maxsize=12)
def _present(run: Run, published: tuple[overview.Published, ...], version: object) -> Presentation:
    return presentation_of(run, results_in_order(run), published)


def presentation_of(
    run: Run, results: list[Result], published: Sequence[overview.Published] = ()
) -> Presentation:
    """This makes no query, so the run and its results need not be stored."""
    records = _records(results)
    answers = answers_of(records)
    parts = [_part(run, result) for result in results]
    # A warning that several methods give, or that is about the files, is said once.
    given = Counter(warning for part in parts for warning in dict.fromkeys(part.warnings))
    shared = [each for each, count in given.items() if count > 1 and each not in run.warnings]
    notices = [each for record in records.values() for each in record.get("notices", ())]
    shared = [each for each in (*shared, *run.warnings) if each not in notices]
    said = {*notices, *shared}
    headlines = {part.summary.headline for part in parts}
    parts = [
        replace(part, warnings=tuple(each for each in part.warnings if each not in said))
        for part in parts
    ]
    offered = [part.section.layers for part in parts if part.section]
    whole = overview.main_map(run, answers, [*offered, overview.published_layers(published)])
    return Presentation(
        parts=parts,
        answers=answers,
        numbers=[overview.answer_numbers(run, answer) for answer in answers],
        agreement=agreement(records),
        notices=[each for each in dict.fromkeys(notices) if each not in headlines],
        warnings=shared,
        map=thinned_map(whole),
        outlines=[layer for layer in whole.layers if layer["kind"] in ("points", "lines")],
        published=lay_out("published", overview.published_tables(published, answers)),
    )


def results_in_order(run: Run) -> list[Result]:
    return sorted(run.results.all(), key=lambda result: list(METHODS).index(result.method))


def _records(results: list[Result]) -> dict[str, dict[str, Any]]:
    return {result.method: result.record for result in results if result.record is not None}


def _part(run: Run, result: Result) -> Part:
    known = (result.method, result.program_version)
    if result.record is None:
        return Part(*known, error=result.error)
    if result.format_version > FORMAT_VERSION:
        error = f"IonoLocate {result.program_version} stored this result. Upgrade to see it."
        return Part(*known, error=error)
    try:
        view = view_of(result.method)
        summary, section = view.summarise(result.record), view.draw(run, result.record)
        downloads = tuple(
            name for name, one in view.downloads.items() if one.offered(result.record)
        )
        section = replace(section, blocks=[thinned(block) for block in section.blocks])
    except Exception:  # One section that cannot be drawn must not take the others with it.
        _log.exception("The %s section of run %s could not be drawn.", result.method, run.pk)
        return Part(*known, error="This result could not be drawn. The JSON export holds it.")
    standing = {name: result.record.get(name) for name in ("excluded_volume_km3", "look_again")}
    standing = {
        name: value for name, value in ({"status": result.status} | standing).items() if value
    }
    warnings = tuple(result.record.get("warnings", ()))
    return Part(*known, section, summary, downloads, warnings=warnings, standing=standing)
