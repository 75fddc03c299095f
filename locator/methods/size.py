"""The size of the uplift, for the command and the worker."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from locator.api.size import SEARCH_SHARE, size_of
from locator.core.progress import Progress, share_of
from locator.inversion.size import search
from locator.inversion.size.settings import SizeSettings
from locator.inversion.size.solution import SizeSolution
from locator.inversion.size.wording import MEANING, figure, span
from locator.methods.inputs import Inputs
from locator.methods.wording import source_lines
from locator.motion.network import MOTION_WINDOW_S

warm_up = search.warm_up


def solve(inputs: Inputs, settings: SizeSettings, progress: Progress) -> SizeSolution:
    shared = settings == replace(SizeSettings(), minutes=settings.minutes)
    own = None if shared else settings.for_search(**vars(inputs.tec_settings))
    return size_of(
        inputs.locate(own, share_of(progress, 0.0, SEARCH_SHARE)),
        inputs.time,
        inputs.table,
        lambda stations: inputs.of_stations(stations).table_in,
        lambda stations: inputs.of_stations(stations).recordings(MOTION_WINDOW_S),
        settings,
        share_of(progress, SEARCH_SHARE, 1.0),
        inputs.catalogue,
        inputs.solved_air(),
    )


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if not summary["detected"]:
        return
    more = " or more" * summary["lower_bound"]
    volume, magnitude = summary["volume_km3"], summary["magnitude"]
    yield f"Raised   {figure(volume['value'])} km³ (95 %: {span(volume)}{more})"
    yield "Mw       {value:.1f} (95 %: {low:.1f} to {high:.1f}".format(**magnitude) + f"{more})"
    shapes = (
        ("Peak", "peak_uplift_m", "m"),
        ("Radius", "radius_km", "km"),
        ("Rise", "duration_s", "s"),
    )
    for label, name, unit in shapes:
        if known := summary[name]:
            yield f"{label:9}{figure(known['value'])} {unit} (95 %: {span(known)})"
    for step in summary["settling"][:-1]:
        early = step["volume_km3"]
        ends = span(early) + " or more" * step["lower_bound"]
        yield f"{step['minutes']:.0f} min   {figure(early['value'])} km³ ({ends})"
    if ground := summary["ground_magnitude"]:
        yield "Ground   Mw {value:.1f} ({low:.1f} to {high:.1f}) by peak displacement".format(
            **ground
        )
    if index := summary["power_index"]:
        yield "ITPI     {value:.1f} % in {series}".format(**index)
    yield MEANING
