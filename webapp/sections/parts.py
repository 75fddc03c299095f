"""What a section is made of.

A method's :class:`~webapp.sections.view.View` draws it. The same section fills the result page
and the HTML report. All text is plain text, except inside a plot: there Plotly reads a few HTML
tags, so names from users' files go through :func:`plot_text`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar
from urllib.parse import urlencode

Layer = dict[str, Any]
"""One layer of a map, as :mod:`webapp.sections.layers` makes them."""


@dataclass(frozen=True)
class Fact:
    """A figure that tells how far to trust the answer. The value carries its unit."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """Plotly traces and layout. A trace whose ``meta`` is a series' key is linked to its track."""

    kind: ClassVar[str] = "plot"
    title: str
    caption: str
    data: Sequence[dict[str, Any]]
    layout: dict[str, Any]
    height_px: int = 340
    wide: bool = False


@dataclass(frozen=True)
class Map:
    """Layers over the basemap, the first at the bottom. The view takes in those marked ``fit``."""

    kind: ClassVar[str] = "map"
    title: str
    caption: str
    layers: Sequence[Layer]
    height_px: int = 420
    wide: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of text. Headings carry the units. A ``folded`` table opens on a click."""

    kind: ClassVar[str] = "table"
    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    folded: bool = False
    wide: bool = True


@dataclass(frozen=True)
class Proposal:
    """A button for a new run on the same files. ``fields`` are the form's that differ, as typed."""

    label: str
    fields: Mapping[str, str]

    @property
    def query(self) -> str:
        return urlencode(self.fields)


@dataclass(frozen=True)
class Fold:
    """Figures of lesser interest, which are drawn when the reader opens them.

    ``anchor`` is its id in the page, and ``text`` stands above the figures. ``rerun`` opens the
    form, filled in, for the owner.
    """

    kind: ClassVar[str] = "fold"
    wide: ClassVar[bool] = True
    title: str
    blocks: Sequence[Plot | Map]
    anchor: str = ""
    text: str = ""
    rerun: Proposal | None = None


Block = Plot | Map | Table | Fold


@dataclass(frozen=True)
class Section:
    """One method's part of the page.

    ``facts`` say how far to trust the result. ``layers`` go on the run's main map, which itself
    draws the record's place and ellipse. ``script`` is a static file that the section needs.
    ``series`` gives the station-satellite pairs behind each series, for a rerun to choose from.
    ``follow_up`` stands under the headline, and starts its run at once.
    """

    facts: Sequence[Fact] = ()
    blocks: Sequence[Block] = ()
    layers: Sequence[Layer] = ()
    script: str = ""
    series: Mapping[str, Sequence[str]] = field(default_factory=dict)
    follow_up: Proposal | None = None


def lines_of_sight(series: dict[str, Any]) -> list[str]:
    """In a dense network, a method's series may be the mean of several."""
    return series.get("members") or [series["name"]]


def plot_text(text: str) -> str:
    """Text that Plotly shows as it is, with no tag, formula or hover template read into it."""
    return "".join(f"&#{ord(letter)};" if letter in "&<>%$" else letter for letter in text)
