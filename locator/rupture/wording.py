"""How the command, the page and the exports state a size."""

MEANING = (
    "The volume is that of whatever surface rose: it is lifted water only if the place is at sea. "
    "The magnitude is that of a shallow thrust. A strike-slip or deep earthquake raises far less, "
    "so its own magnitude is higher."
)


def figure(value: float) -> str:
    """Two significant digits, with no exponent."""
    return f"{float(f'{value:.2g}'):g}"


def span(known: dict[str, float]) -> str:
    return f"{figure(known['low'])} to {figure(known['high'])}"
