"""Colours that stay apart for colour-blind readers: Okabe and Ito's set, and even scales."""

INK = "#1c2733"
GREY = "#8a95a1"
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
CYCLE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)

SEQUENTIAL = ("#00224e", "#35456c", "#666970", "#948e77", "#c8b866", "#fee838")
"""Cividis, from low to high."""

SHADING = ("#fbfbe9", "#dfeec9", "#a9d8c0", "#6bb5c2", "#3f84b4", "#2f4f94")
"""Pale yellow to blue, darkening evenly: for a map that lines and markers are drawn over."""

DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
"""ColorBrewer's blue to red, for values about zero."""


def plotly_scale(scale: tuple[str, ...]) -> list[tuple[float, str]]:
    return [(index / (len(scale) - 1), colour) for index, colour in enumerate(scale)]
