"""How results are printed."""

from collections.abc import Iterable, Sequence

from scenes.earthquakes import DATA, EVENTS, Event  # noqa: F401  TRANSITION
from scenes.earthquakes import location_error_km as miss_km  # noqa: F401


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in cells) + " |")
    print(flush=True)
