"""Blocks in a grid of two columns, each under the name that the browser finds its data by."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from webapp.sections.parts import Block, Fold, Map, Plot


@dataclass(frozen=True)
class Cell:
    name: str
    block: Block
    wide: bool
    inside: Sequence["Cell"] = ()


def lay_out(name: str, blocks: Sequence[Block]) -> list[Cell]:
    """A half-width block that would stand alone in its row takes the whole row."""
    cells = []
    on_the_right = False
    for index, block in enumerate(blocks):
        alone = not on_the_right and all(each.wide for each in blocks[index + 1 : index + 2])
        wide = block.wide or alone
        on_the_right = not (wide or on_the_right)
        inside = lay_out(f"{name}-{index}", block.blocks) if isinstance(block, Fold) else ()
        cells.append(Cell(f"{name}-{index}", block, wide, inside))
    return cells


def figures_in(cells: Sequence[Cell], *, folded: bool = True) -> Iterator[tuple[str, Map | Plot]]:
    for cell in cells:
        if isinstance(cell.block, Map | Plot):
            yield cell.name, cell.block
        if folded:
            yield from figures_in(cell.inside)
