"""Figures as files, as wide as a journal's two columns."""

import io
from collections.abc import Callable, Mapping, Sequence
from threading import Lock
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from webapp.figures import maps, plots
from webapp.sections import colours
from webapp.sections.parts import Layer

_WIDTH_IN = 180 / 25.4
_DPI = 300
_MARGIN_IN = 1.0
_MOST_LETTERS, _MOST_LETTERS_WRAPPED = 80, 700
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "text.color": colours.INK,
    "text.parse_math": False,
    # Text stays text, which journals ask for and an editor can change.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}
_drawing = Lock()  # Matplotlib's settings and fonts are not safe in threads.


def map_sheet(layers: Sequence[Layer], bounds: maps.Bounds, kind: str) -> bytes:
    """One map. ``kind`` is ``pdf``, ``svg`` or ``png``."""
    height_in = min(max((_WIDTH_IN - 0.8) * maps.aspect(bounds), 1.5), 8.0)
    return _sheet(height_in + 2, kind, lambda figure: maps.draw(figure, layers, bounds))


def plot_sheet(plot: Mapping[str, Any], kind: str) -> bytes:
    """One plot, as tall as on the page."""
    height_in = min(max(plot["height_px"] / 96, 2.5), 10.0)
    return _sheet(height_in, kind, lambda figure: plots.draw(figure, plot))


def result_sheet(
    title: str, layers: Sequence[Layer], plot: Mapping[str, Any] | None, kind: str
) -> bytes:
    """A result's map under its answer, and one plot under that."""
    bounds = maps.bounds_of(layers, aspect=0.7)
    heights_in = [5.3, *([min(max(plot["height_px"] / 130, 2.5), 5.0)] if plot else [])]

    def draw(figure: Figure) -> None:
        figure.suptitle(title, x=0.01, ha="left", fontsize=9, wrap=True)
        panels = figure.subfigures(len(heights_in), squeeze=False, height_ratios=heights_in)[:, 0]
        maps.draw(panels[0], layers, bounds)
        if plot:
            plots.draw(panels[1], plot)

    return _sheet(sum(heights_in) + 0.5, kind, draw)


def _sheet(height_in: float, kind: str, draw: Callable[[Figure], None]) -> bytes:
    written = io.BytesIO()
    with _drawing, rc_context(_STYLE):
        figure = Figure((_WIDTH_IN, height_in), layout="constrained")
        draw(figure)
        _shorten_texts(figure)
        figure.draw_without_rendering()
        # Whatever sticks out, the sheet and so the memory that it takes stay bounded.
        box = Bbox.intersection(figure.get_tightbbox(), figure.bbox_inches.padded(_MARGIN_IN))
        figure.set_layout_engine("none")
        figure.savefig(written, format=kind, dpi=_DPI, bbox_inches=box and box.padded(0.04))
    return written.getvalue()


def _shorten_texts(figure: Figure) -> None:
    """Names come from users' files, and each text is drawn whole before it is cut to the sheet."""
    for text in figure.findobj(Text):
        most = _MOST_LETTERS_WRAPPED if text.get_wrap() else _MOST_LETTERS
        text.set_text(plots.shortened(text.get_text(), most))
