"""How the command, the page and the notices state an outlook's record."""

from collections.abc import Mapping
from typing import Any

from locator.rupture.wording import figure, span

Record = Mapping[str, Any]

RESEARCH = "research, not a warning"
NO_TSUNAMI_M = 0.1
GREENS_LAW = (
    "A height at the coast is Green's law applied to the wave offshore. It is not a run-up and "
    "knows no harbour or bay, where the water may rise several times higher."
)
_NAMED = 3


def minutes(after_s: float) -> str:
    whole = round(after_s / 60)
    return f"{whole} min" if whole < 120 else f"{whole // 60} h {whole % 60:02d} min"


def height(known: dict[str, float]) -> str:
    if known["high"] < 0.01:
        return "under 0.01 m"
    return f"{figure(known['value'])} m (95 %: {span(known)})"


def chance(share: float) -> str:
    """No count of faults can show that something is certain."""
    return "<1 %" if share < 0.01 else ">99 %" if share > 0.99 else f"{100 * share:.0f} %"


def outlook_sentences(record: Record) -> str:
    """For a record that has a source."""
    source, coast = record["source"], record["coast"]
    kind = "Tsunami outlook" if source["settled"] else "Provisional tsunami outlook"
    kind += " from a published slip model" * bool(source["slip_model"])
    if record["verdict"] == "no_tsunami":
        said = (
            f"no tsunami from this source, which moves the sea by under {NO_TSUNAMI_M:g} m. "
            "A landslide could still make one."
        )
    elif any(stretch["height_m"]["high"] >= NO_TSUNAMI_M for stretch in coast):
        first, *others = coast[:_NAMED]
        said = f"highest at {first['name']}, about {height(first['height_m'])}, {_when(first)}"
        said += f" and cresting after {minutes(first['crest_after_s'])}."
        for word, stretch in zip(("Next is", "Then"), others, strict=False):
            amount = figure(stretch["height_m"]["value"])
            said += f" {word} {stretch['name']}: {amount} m, {_when(stretch)}."
    else:
        said = (
            f"no coast within {record['hours']:g} hours of waves gets {NO_TSUNAMI_M:g} m, but a "
            "tsunami is not ruled out."
        )
    return f"{kind} ({RESEARCH}): {said}"


def _when(stretch: Record) -> str:
    after_s = stretch["arrival_after_s"]
    return "arriving at once" if after_s < 150 else f"arriving after {minutes(after_s)}"
