"""What follows from a found source alone, which another worker may do while it is being judged."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from locator.core.offers import offered
from locator.inversion.waveform.evidence import Likelihood
from locator.inversion.waveform.fits import Reporter, Source, strongest_first
from locator.inversion.waveform.grid import Grid
from locator.inversion.waveform.misfit import Misfit, misfits_of
from locator.inversion.waveform.priors import Timings
from locator.inversion.waveform.resolution import ideal, resolution_at
from locator.inversion.waveform.solution import Resolution, SeriesFit, TwoSources
from locator.inversion.waveform.soundings import Sounding, weighted
from locator.inversion.waveform.two_sources import fit_two_sources

_PARTS = ["fits", "two_sources", "maps"]
_MOST_TESTED, _MOST_PAIRED = 48, 20
"""The RMSE maps, the resolution test and the two-source fit take the strongest series only."""


@dataclass(frozen=True, eq=False)
class Subject:
    soundings: list[Sounding]
    source: Source
    grid: Grid
    likelihood: Likelihood
    reporter: Reporter
    time_sigma_s: float

    @cached_property
    def fits(self) -> list[SeriesFit]:
        return self.reporter.joint_fits(self.soundings, self.source, self.likelihood.weight_of)

    @property
    def maps(self) -> tuple[Misfit, Resolution]:
        source, order = self.source, strongest_first(self.fits)[:_MOST_TESTED]
        tested = weighted([self.soundings[index] for index in order])
        scales = [self.fits[index].scale for index in order]
        ideals = [ideal(each, source, scale) for each, scale in zip(tested, scales, strict=True)]
        versions = [[each.series for each in version] for version in (tested, ideals)]
        band_mhz = self.reporter.band_mhz
        misfit, of_ideals = misfits_of(versions, source.model, self.grid, source.pulse, band_mhz)
        return misfit, resolution_at(source, ideals, of_ideals, self.grid, self._trusting)

    @property
    def two_sources(self) -> TwoSources:
        paired = [self.soundings[index] for index in strongest_first(self.fits)[:_MOST_PAIRED]]
        return fit_two_sources(weighted(paired), self.source.place, self._trusting)

    @property
    def _trusting(self) -> Likelihood:
        """The time has been checked by now, so these tests need not doubt it again."""
        return replace(self.likelihood, timings=Timings.allowing(self.time_sigma_s), hint=None)


class Description:
    """Offered as it is made. What nobody has taken is done when it is first asked for."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self.source = subject, subject.source
        large = len(subject.soundings) >= _MOST_PAIRED
        self._coming = zip(
            _PARTS, offered(partial(getattr, subject), _PARTS, large=large), strict=True
        )
        self._taken: dict[str, Any] = {}

    @property
    def fits(self) -> list[SeriesFit]:
        return self._part("fits")

    @property
    def maps(self) -> tuple[Misfit, Resolution]:
        return self._part("maps")

    @property
    def two_sources(self) -> TwoSources:
        return self._part("two_sources")

    def _part(self, name: str) -> Any:
        while name not in self._taken:
            self._taken.update([next(self._coming)])
            vars(self._subject)["fits"] = self._taken["fits"]  # Another worker's serve here too.
        return self._taken[name]
