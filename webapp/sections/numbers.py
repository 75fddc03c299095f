"""A result in short: its headline and its one table of numbers.

The page, the comparison, the CSV, the GeoJSON, the QuakeML magnitudes and the mails are all made
from this table, so they agree in their values and their names.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from webapp.sections import wording
from webapp.sections.papers import Paper
from webapp.sections.parts import Fact, Table

_SPELLED = str.maketrans({"²": "2", "³": "3", "°": " deg", "%": " percent", "σ": " sigma"})


@dataclass(frozen=True)
class Number:
    """One entry of the table. ``value`` is in ``unit``; a word or an ISO time may stand for it.

    ``low`` and ``high`` are its 95 % range, which ``or_more`` leaves open above. It is shown with
    ``digits`` decimals, or else two significant figures, unless ``text`` says it otherwise.
    Its column is ``name``, or else the label and the unit: ``raised_volume_km3``. ``also`` holds
    further columns that the text or the note speaks of. A ``key`` number stands on the page's first
    card. With a ``magnitude_type``, such as ``Mw(PGD)``, it is a magnitude in QuakeML.
    """

    label: str
    value: float | str | bool | None
    unit: str = ""
    digits: int | None = None
    low: float | None = None
    high: float | None = None
    or_more: bool = False
    note: str = ""
    text: str = ""
    name: str = ""
    also: Mapping[str, Any] = field(default_factory=dict)
    key: bool = False
    magnitude_type: str = ""
    paper: Paper | None = None

    @classmethod
    def of_range(cls, label: str, known: Mapping[str, Any], unit: str = "", **details: Any) -> Self:
        """From a record's ``value``, ``low`` and ``high``."""
        return cls(label, known["value"], unit, low=known["low"], high=known["high"], **details)

    def columns(self) -> dict[str, Any]:
        name = self.name or _column(f"{self.label} {self.unit}")
        columns = {name: self.value}
        if self.low is not None and self.high is not None:
            columns |= {f"{name}_low": self.low, f"{name}_high": self.high}
        if self.or_more:
            columns[f"{name}_is_lower_bound"] = True
        return columns | dict(self.also)

    def shown(self) -> str:
        """``14 km³``."""
        if self.text:
            return self.text if self.unit in self.text else f"{self.text}\u00a0{self.unit}"
        if self.value is None:
            return "–"
        if self.magnitude_type:
            return f"{self.magnitude_type.partition('(')[0]}\u00a0{self.rounded(self.value)}"
        gap = "" if self.unit in ("", "°") else "\u00a0"
        return self.rounded(self.value) + gap + self.unit

    def span(self) -> str:
        """``5.1 to 38``, or nothing."""
        if self.low is None or self.high is None:
            return ""
        return f"{self.rounded(self.low)} to {self.rounded(self.high)}" + " or more" * self.or_more

    def rounded(self, value: float | str | bool | None) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str):
            return value
        if value is None or self.digits is not None:
            return wording.number(value, self.digits or 0)
        return wording.significant(value)

    def fact(self) -> Fact:
        span = f"95 %: {self.span()}. " * bool(self.span())
        return Fact(self.label, self.shown(), (span + self.note).strip())

    def line(self) -> str:
        """``Raised volume: 14 km³ (95 %: 5.1 to 38)``, for a mail."""
        span = f" (95 %: {self.span()})" * bool(self.span())
        return f"{self.label}: {self.shown()}{span}".replace("\u00a0", " ")


@dataclass(frozen=True)
class Item:
    """One of many that a result holds, such as a station or a gauge.

    It is a row of the CSV, and with a ``place`` a point of the GeoJSON's layer ``kind``.
    """

    kind: str
    name: str
    place: Sequence[float] | None
    numbers: Sequence[Number]


@dataclass(frozen=True)
class Summary:
    """``headline`` is one sentence. The place, its errors and the onset need no number here.

    The page opens with the headline of the first method that placed the source. With ``opens``,
    this one is set before or after it.
    """

    headline: str
    numbers: Sequence[Number] = ()
    items: Sequence[Item] = ()
    opens: Literal["", "before", "after"] = ""


def columns_of(numbers: Iterable[Number]) -> dict[str, Any]:
    return {name: value for number in numbers for name, value in number.columns().items()}


def items_table(title: str, caption: str, items: Sequence[Item], folded: bool = False) -> Table:
    """Items of one kind, for the page."""

    def heading(number: Number) -> str:
        return number.label + f" ({number.unit})" * bool(number.unit)

    def cell(number: Number) -> str:
        span = f" ({number.span()})" * bool(number.span())
        return number.text or number.rounded(number.value) + span

    cells = [{heading(number): cell(number) for number in item.numbers} for item in items]
    headings = list(dict.fromkeys(name for row in cells for name in row))
    rows = [[item.name, *map(row.get, headings)] for item, row in zip(items, cells, strict=True)]
    return Table(title, caption, [items[0].kind if items else "", *headings], rows, folded)


def _column(words: str) -> str:
    return "_".join(re.findall("[a-z0-9]+", words.translate(_SPELLED).lower()))
