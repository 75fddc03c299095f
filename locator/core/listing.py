"""Long lists of names, cut short for a message."""

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int, joint: str = ", ") -> str:
    """Such as "A, B and 7 more"."""
    rest = len(names) - most
    return joint.join(names[:most]) + f" and {rest:,} more" * (rest > 0)
