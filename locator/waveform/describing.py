"""A found source's fits and further tests, which another worker may make while it is judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from locator.core.offers import offered
from locator.series.prepared import PreparedSeries, weighted
from locator.waveform.evidence import Likelihood
from locator.waveform.fits import Reporter, Source, strongest_first
from locator.waveform.grid import Grid
from locator.waveform.misfit import Misfit, misfits_of
from locator.waveform.resolution import ideal, resolution_at
from locator.waveform.solution import Resolution, SeriesFit, TwoSources
from locator.waveform.two_sources import fit_two_sources

_MOST_TESTED, _MOST_PAIRED = 48, 20
"""The RMSE maps, the resolution test and the two-source fit take the strongest series only."""


@dataclass(frozen=True, eq=False)
class Subject:
    """A source with the series in its reach, and what follows from them."""

    soundings: list[PreparedSeries]
    source: Source
    grid: Grid
    likelihood: Likelihood
    reporter: Reporter

    @cached_property
    def fits(self) -> list[SeriesFit]:
        return self.reporter.joint_fits(self.soundings, self.source, self.likelihood.weight_of)

    @cached_property
    def two_sources(self) -> TwoSources:
        paired = weighted([self.soundings[at] for at in self._strongest[:_MOST_PAIRED]])
        return fit_two_sources(paired, self.source.place, self.likelihood)

    @cached_property
    def maps(self) -> tuple[Misfit, Resolution]:
        source, tested = self.source, weighted([self.soundings[at] for at in self._strongest])
        scales = [self.fits[at].scale for at in self._strongest]
        ideals = [ideal(one, source, scale) for one, scale in zip(tested, scales, strict=True)]
        versions = [[each.series for each in version] for version in (tested, ideals)]
        band_mhz = tested[0].filter.band_mhz
        misfit, of_ideals = misfits_of(versions, source.model, self.grid, source.pulse, band_mhz)
        return misfit, resolution_at(source, ideals, of_ideals, self.grid, self.likelihood)

    @cached_property
    def _strongest(self) -> list[int]:
        return strongest_first(self.fits)[:_MOST_TESTED]


class Description:
    """Each part of the subject is made when it is asked for, unless another worker has made it."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._coming: Iterator[tuple[str, Any]] = iter(())

    def begin(self) -> None:
        names, large = ["fits", "two_sources", "maps"], len(self._subject.soundings) >= _MOST_PAIRED
        parts = offered(partial(getattr, self._subject), names, large=large)
        self._coming = zip(names, parts, strict=True)

    def fits(self) -> list[SeriesFit]:
        return self._with("fits").fits

    def two_sources(self) -> TwoSources:
        return self._with("two_sources").two_sources

    def maps(self) -> tuple[Misfit, Resolution]:
        return self._with("maps").maps

    def _with(self, name: str) -> Subject:
        made = vars(self._subject)
        while name not in made and (part := next(self._coming, None)):
            made.setdefault(*part)
        return self._subject
