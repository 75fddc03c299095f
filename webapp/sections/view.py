"""All that the web app knows of a method: the ``VIEW`` in ``webapp/sections/<name>``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from webapp.sections import colours
from webapp.sections.numbers import Summary
from webapp.sections.papers import Paper
from webapp.sections.parts import Layer, Section

if TYPE_CHECKING:
    from webapp.runs.models import Run

Record = dict[str, Any]

TECU = "1e16 m-2"
"""UDUNITS does not know it by name."""


@dataclass(frozen=True)
class Variable:
    """What an array's name does not tell NetCDF.

    ``units`` are UDUNITS's, where the name's ending (``_km``, ``_m_s``, ``_tecu``) gives none or
    the wrong ones. ``over`` names the arrays along its last dimensions, by their paths from its own
    group, such as ``("../time_s",)``; None stands for a dimension that has no such array.
    """

    units: str = ""
    over: tuple[str | None, ...] = ()


@dataclass(frozen=True)
class Download:
    """A file of the method's own, in the Export menu, the API and ``--out``.

    ``write`` makes no query, since the command's run is not stored. ``suffix`` ends the file's name
    and is how ``--out`` chooses it; the longest that fits wins, as ``-series.csv`` over ``.csv``.
    """

    title: str
    holds: str
    suffix: str
    content_type: str
    write: Callable[["Run", Record], bytes]
    offered: Callable[[Record], bool] = lambda record: True


def own_place(record: Record) -> list[Record]:
    return [record] if record.get("latitude") is not None else []


@dataclass(frozen=True)
class View:
    """Only ``summarise`` and ``draw`` are needed. Both take records of every release.

    ``sources`` gives the places found. Each has ``latitude`` and ``longitude``, and may have
    ``ellipse``, ``region_95``, ``grade``, ``onset``, ``onset_sigma_s``, ``origin`` and, as one of
    several, ``number`` and ``score``. Each is marked on the main map in ``colour`` and ``shape``,
    and is an origin in QuakeML, of ``origin_type``.
    A record's ``origin`` or ``time``, from which its seconds count, becomes the run's origin time.

    NetCDF holds the whole record, as ``for_netcdf`` hands it over. ``variables`` describes its
    arrays, by regular expressions for their paths, such as ``series/(observed|modelled)``.
    ``stills`` turn a kind of map layer that the method's own script draws into plain layers, for a
    saved figure. They are given the slider's time in seconds since 1970, or None.
    ``downloads`` are by their names in the address ``export/<name>``.
    """

    summarise: Callable[[Record], Summary]
    draw: Callable[["Run", Record], Section]
    papers: Sequence[Paper] = ()
    sources: Callable[[Record], Sequence[Record]] = own_place
    colour: str = colours.BLUE
    shape: str = "circle"
    origin_type: str | None = None
    for_netcdf: Callable[[Record], Record] = lambda record: record
    variables: Mapping[str, Variable] = field(default_factory=dict)
    stills: Mapping[str, Callable[[Layer, float | None], list[Layer]]] = field(default_factory=dict)
    downloads: Mapping[str, Download] = field(default_factory=dict)


def view_of(method: str) -> View:
    view: View = import_module(f"webapp.sections.{method}").VIEW
    return view
