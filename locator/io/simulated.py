"""The warning that observations are simulated, which names only the first of many stations."""

import re
from collections.abc import Iterable

_MOST_NAMED = 8
_WARNING = re.compile(r"The observations of (.*?)(?: and (\d+) more)? are simulated\.")


def with_simulated(warnings: Iterable[str], stations: Iterable[str] = ()) -> tuple[str, ...]:
    """Each warning once, and last a single one for ``stations`` and those already warned of."""
    others, names, unnamed = [], set(stations), 0
    for text in warnings:
        if found := _WARNING.fullmatch(text):
            names.update(found[1].split(", "))
            unnamed += int(found[2] or 0)
        else:
            others.append(text)
    if named := sorted(names)[:_MOST_NAMED]:
        unnamed += len(names) - len(named)
        more = f" and {unnamed} more" if unnamed else ""
        others.append(f"The observations of {', '.join(named)}{more} are simulated.")
    return tuple(dict.fromkeys(others))
