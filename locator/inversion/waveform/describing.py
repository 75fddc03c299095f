"""Further tests of a found source, which another worker may make while it is being judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from locator.core.offers import offered
from locator.inversion.waveform.evidence import Likelihood
from locator.inversion.waveform.fits import Source, strongest_first
from locator.inversion.waveform.grid import Grid
from locator.inversion.waveform.misfit import Misfit, misfits_of
from locator.inversion.waveform.resolution import ideal, resolution_at
from locator.inversion.waveform.solution import Resolution, SeriesFit, TwoSources
from locator.inversion.waveform.soundings import Sounding, weighted
from locator.inversion.waveform.two_sources import fit_two_sources

_MOST_TESTED, _MOST_PAIRED = 48, 20
"""The RMSE maps, the resolution test and the two-source fit take the strongest series only."""

Description = tuple[TwoSources, tuple[Misfit, Resolution]]


def offer_description(
    soundings: list[Sounding],
    fits: list[SeriesFit],
    source: Source,
    grid: Grid,
    likelihood: Likelihood,
) -> Iterator[Any]:
    """The two parts of a ``Description``. What nobody has taken is done when it is asked for."""
    order = strongest_first(fits)[:_MOST_TESTED]
    strongest, scales = [soundings[at] for at in order], [fits[at].scale for at in order]
    work = partial(getattr, _Subject(strongest, scales, source, grid, likelihood))
    return offered(work, ["two_sources", "maps"], large=len(order) >= _MOST_PAIRED)


@dataclass(frozen=True, eq=False)
class _Subject:
    soundings: list[Sounding]
    scales: list[float | None]
    source: Source
    grid: Grid
    likelihood: Likelihood

    @property
    def two_sources(self) -> TwoSources:
        paired = weighted(self.soundings[:_MOST_PAIRED])
        return fit_two_sources(paired, self.source.place, self.likelihood)

    @property
    def maps(self) -> tuple[Misfit, Resolution]:
        source, tested = self.source, weighted(self.soundings)
        ideals = [ideal(one, source, scale) for one, scale in zip(tested, self.scales, strict=True)]
        versions = [[each.series for each in version] for version in (tested, ideals)]
        band_mhz = tested[0].filter.band_mhz
        misfit, of_ideals = misfits_of(versions, source.model, self.grid, source.pulse, band_mhz)
        return misfit, resolution_at(source, ideals, of_ideals, self.grid, self.likelihood)
