"""How the command, the page and the exports state a size."""

from collections.abc import Mapping
from typing import Any

Record = Mapping[str, Any]

VERBS = {"uplift": "rose", "subsidence": "sank", "unresolved": "rose or sank"}


def figure(value: float) -> str:
    """Two significant digits, with no exponent."""
    return f"{float(f'{value:.2g}'):g}"


def span(known: Mapping[str, float]) -> str:
    return f"{figure(known['low'])} to {figure(known['high'])}"


def chance(share: float) -> str:
    """The ensemble is too small, and the model too rough, to tell 99 % from certainty."""
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def chances(record: Record) -> str:
    """``over 1 km³: 98 %; over 10 km³: ...``"""
    return "; ".join(
        f"over {each['volume_km3']:g} km³: {chance(each['chance'])}"
        for each in record["exceedance"]
    )


def where(record: Record) -> str:
    """Whether what moved is at sea."""
    share = record["sea_share"]
    if share["high"] < 0.05:
        return "on land"
    if share["low"] > 0.9:
        return "at sea"
    return f"{100 * share['low']:.0f} to {100 * share['high']:.0f} % at sea"


def unsettled(record: Record) -> str:
    return (
        f"The size has not settled: the data end after {record['minutes']:.0f} minutes, and it "
        "takes 20 to 24."
    )


def comparison(compared: Record) -> str:
    amount = {"more": "More than", "less": "Less than", "consistent": "About what"}
    return (
        f"{amount[compared['verdict']]} Mw {compared['magnitude']:.1f} predicts: "
        f"{figure(compared['ratio']['value'])} times as much (95 %: {span(compared['ratio'])})."
    )
