"""``tsunami``: from TEC, or from a published slip model, to waves at gauges and coasts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.progress import Progress, share_of, silent
from locator.io.relief_grids import read_relief
from locator.ocean import wording
from locator.ocean.outlook import check_gauges, outlook
from locator.ocean.results import Gauge, Outlook
from locator.ocean.settings import TsunamiSettings
from locator.physics.faults import Subfaults
from locator.physics.relief import Relief
from locator.pipeline.inputs import Inputs
from locator.pipeline.slip import slip_model_in
from locator.pipeline.wording import STATUS_HEADLINES, status_explanation
from locator.rupture.settings import SizeSettings
from locator.rupture.solution import SizeSolution
from locator.rupture.wording import figure, span
from locator.text.arguments import Place, Time, as_place

_SIZE_SHARE = 0.6
_MOST_STRETCHES_PRINTED = 15


def tsunami(
    data: Any,
    time: Time | None = None,
    near: Place | None = None,
    *,
    epicentre: Place | None = None,
    gauges: Mapping[str, Place] | None = None,
    settings: TsunamiSettings | None = None,
    progress: Progress = silent,
) -> Outlook:
    """The waves that the earthquake's faults make, at named ``gauges`` and along the coasts.

    This is research, not a warning. ``data`` is what :func:`size` takes. A slip model among its
    files takes the place of the TEC, and a relief grid that of the shipped depths.
    """
    settings = settings or TsunamiSettings()
    named = ("{}={:.6f},{:.6f}".format(name, *as_place(at)) for name, at in (gauges or {}).items())
    settings = replace(settings, gauges=(*settings.gauges, *named))
    inputs = Inputs(data, time, near or epicentre, epicentre, settings=settings)
    return solve(inputs, settings, progress)


def solve(inputs: Inputs, settings: TsunamiSettings, progress: Progress) -> Outlook:
    files, gauges = inputs.attachments(), settings.gauge_places()
    reliefs = [read_relief(*grid) for grid in files.reliefs]
    check_gauges(gauges, reliefs)
    if model := slip_model_in(files):
        found = outlook([model.subfaults], gauges, settings.hours, reliefs, progress=progress)
        return replace(
            found,
            origin=model.origin if inputs.time is None else inputs.time,
            source=found.source and replace(found.source, slip_model=model.name),
            warnings=(*files.warnings, *found.warnings),
        )
    own = SizeSettings.from_shared(settings)
    asked = None if own == SizeSettings() else own
    size = inputs.result_of("size", asked, share_of(progress, 0.0, _SIZE_SHARE))
    return from_size(size, settings, reliefs, share_of(progress, _SIZE_SHARE, 1.0))


def from_size(
    size: SizeSolution,
    settings: TsunamiSettings,
    reliefs: Sequence[Relief] = (),
    progress: Progress = silent,
) -> Outlook:
    gauges, warnings = settings.gauge_places(), (*size.notices, *size.warnings)
    if not size.faults:
        return Outlook(
            verdict="unknown",
            origin=size.origin,
            **size.status_fields(),
            hours=settings.hours,
            gauges=tuple(Gauge(name, *place) for name, place in gauges.items()),
            warnings=warnings,
        )
    volume = f"{figure(size.volume_km3.value)} km³" if size.volume_km3 else "not yet settled"
    progress(
        0.0, f"The source is at {size.latitude:.2f}, {size.longitude:.2f}, its volume {volume}"
    )
    is_poor = size.grade is not None and size.grade.level == "poor"
    settled = size.settled and not (size.lower_bound or is_poor)
    faults = [rupture.subfaults() for rupture in size.faults]
    found = outlook(faults, gauges, settings.hours, reliefs, settled=settled, progress=progress)
    return replace(found, origin=size.origin, warnings=(*warnings, *found.warnings))


def warm_up() -> None:
    small = 38.0, 143.0, 10.0, 200.0, 15.0, 90.0, 10.0, 5.0, 1.0
    outlook([Subfaults(*np.array(small)[:, None])], {}, 1.0)


def describe(summary: dict[str, Any]) -> Iterator[str]:
    if not (source := summary["source"]):
        status = STATUS_HEADLINES[summary["status"]]
        yield f"No tsunami outlook ({wording.RESEARCH}). {status}. {status_explanation(summary)}"
        return
    yield wording.outlook_sentences(summary)
    yield f"Source   {source['latitude']:.2f}, {source['longitude']:.2f}"
    for label, name in (("Raised", "raised_at_sea_km3"), ("Sunk", "sunk_at_sea_km3")):
        if known := source[name]:
            doubt = f" (95 %: {span(known)})" * (source["faults"] > 1)
            yield f"{label:9}{figure(known['value'])} km³ at sea{doubt}"
    for gauge in summary["gauges"]:
        crest = "not reached"
        if gauge["crest_m"]:
            after = wording.minutes(gauge["crest_after_s"])
            crest = f"{wording.height(gauge['crest_m'])} after {after}"
        yield f"Gauge    {gauge['name']}: {crest}"
    if summary["verdict"] == "waves" and summary["coast"]:
        yield from _coast_lines(summary["coast"][:_MOST_STRETCHES_PRINTED])
        yield (
            f"These are the highest of {len(summary['coast'])} stretches that the waves reach well "
            f"within {summary['hours']:g} hours; --hours follows them farther."
        )
        yield wording.GREENS_LAW


def _coast_lines(coast: list[dict[str, Any]]) -> Iterator[str]:
    rows = [("Coast", "Height", "Arrives", "Crest at", "Over 0.3 m", "1 m", "3 m")]
    rows += [
        (
            one["name"],
            wording.height(one["height_m"]),
            wording.minutes(one["arrival_after_s"]),
            wording.minutes(one["crest_after_s"]),
            wording.chance(one["chance_over_30_cm"]),
            wording.chance(one["chance_over_1_m"]),
            wording.chance(one["chance_over_3_m"]),
        )
        for one in coast
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
