"""What a page shows of a large network. The exports hold the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from locator.series.reduction import spread
from webapp.sections.parts import Block, Layer, Map, Table

MOST_ROWS = 600
_MOST_PATHS = 200
_MOST_POINTS = 2000
_BY_FEATURE = ("paths", "places", "labels", "keys", "links", "size_px")


def thinned(block: Block) -> Block:
    if isinstance(block, Map):
        return thinned_map(block)
    if isinstance(block, Table) and len(block.rows) > MOST_ROWS:
        rest = f" These are the first {MOST_ROWS} of {len(block.rows):,}; the JSON export has all."
        return replace(block, rows=block.rows[:MOST_ROWS], caption=block.caption + rest)
    return block


def thinned_map(whole: Map) -> Map:
    """An even spread of each layer that has too much to draw or to see."""
    drawn, caption = [], whole.caption
    for layer in whole.layers:
        places, most = _places(layer)
        if len(places) > most:
            kept = spread(places, most)
            lists = {key: layer[key] for key in _BY_FEATURE if isinstance(layer.get(key), list)}
            layer = layer | {key: [each[i] for i in kept] for key, each in lists.items() if each}
            if "paths" in layer:
                layer["paths"] = [np.round(path[:-1:2] + path[-1:], 2) for path in layer["paths"]]
            caption += f" {layer['name']}: {most:,} of {len(places):,} are drawn."
        if len(layer.get("places", ())) > _MOST_PATHS:
            layer = layer | {"places": np.round(layer["places"], 3)}
        drawn.append(layer)
    return replace(whole, layers=drawn, caption=caption)


def _places(layer: Layer) -> tuple[Sequence[Sequence[float]], int]:
    """One for each feature, and how many may be drawn."""
    if layer["kind"] == "lines" and layer.get("arrows"):
        return [path[len(path) // 2] for path in layer["paths"]], _MOST_PATHS
    return layer.get("places", ()), _MOST_POINTS
