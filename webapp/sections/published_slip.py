"""A published slip model's uplift, to stand beside the one that was found."""

from locator.gnss.sphere import distance_km
from webapp.sections import colours, layers, wording
from webapp.sections.parts import Map
from webapp.sections.tsunami.maps import uplift_layer
from webapp.sections.view import Record


def published_map(published: Record, found: tuple[float, float] | None) -> Map:
    """``found`` is the centre of the uplift from the TEC."""
    centre = published["latitude"], published["longitude"]
    raised, sunk = (wording.significant(published[name]) for name in ("raised_km3", "sunk_km3"))
    caption = f"{published['name']}: it raises {raised} km³ and sinks {sunk} km³."
    drawn = [
        uplift_layer("Published uplift", published["grid"]),
        layers.points("Its centre", [centre], shape="diamond"),
    ]
    if found:
        drawn.append(
            layers.points(
                "Centre from the TEC", [found], colour=colours.PURPLE, shape="cross", size_px=14
            )
        )
        caption += f" Its centre is {distance_km(*centre, *found):.0f} km from the one found."
    return Map("The published model", caption, drawn)
