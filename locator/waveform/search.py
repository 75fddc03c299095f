"""The search about one trial origin and place: cut the series, and search the grids."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, silent
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import distance_km
from locator.physics.forward import ForwardModel, build_model
from locator.physics.indices import Indices, indices_for
from locator.physics.media import media_at
from locator.series.neighbours import Network, network_of
from locator.series.places import Place
from locator.series.prepared import DATA_WINDOW_S, FARTHEST_KM, PreparedSeries, Selection, select
from locator.series.rates import decimated
from locator.series.selection import chosen_rows
from locator.tec.series import cut_series
from locator.tec.table import TecTable
from locator.waveform import priors
from locator.waveform.fits import Reporter, Source, azimuthal_gap_deg
from locator.waveform.grid import Grid
from locator.waveform.grid_search import FAINTEST_SIGN, GridResult, coarse_search, refine
from locator.waveform.posterior import Posterior, loosened
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import SeriesFit
from locator.waveform.steering import steered
from locator.waveform.wind import Drift, fit_wind

_WIDE_SPAN_DEG, _KM_A_GRID_DEGREE = 8.0, 55.0
_PRIOR_KM = 450.0
"""The usual grid's side: room for a rough place, a long rupture and the answer's own error."""
_HOLDS_PULSE = 0.8
_LEAST_DIRECT, _MISLED_KM = 0.2, 150.0
"""Where the direct pulse earns less of the score, a few Rayleigh pulses that pass for it can draw
the answer off, by about this much on each axis."""
_CENTRED_S = 60.0
_MOST_MOVES = 3
_STEERED_KM, _WORTH_STEERING = 100.0, 3.0
"""Beams steered to a place further from the answer are made again, above this score."""
_MODEL_LIFE = np.timedelta64(600, "s")


@dataclass(frozen=True, eq=False)
class TrialSolution:
    """The series are cut about ``origin``, and the first grid lay about ``near``.

    With ``no_time`` or ``no_place`` the user gave none, so detection asks for more.
    """

    origin: np.datetime64
    near: Place
    height_km: float
    band_mhz: tuple[float, float]
    time_sigma_s: float
    selection: Selection
    grid_result: GridResult
    no_time: bool
    no_place: bool
    network: Network

    @property
    def score(self) -> float:
        """The log Bayes factor of a source anywhere on the grid over a quiet day."""
        return self.grid_result.score

    @cached_property
    def _wind_fit(self) -> tuple[Drift, np.ndarray]:
        """The drift, and the chance that each series in reach holds the pulse."""
        likelihood = replace(
            self.grid_result.likelihood, place=self.place, pulse=self.grid_result.pulse
        )
        return fit_wind(likelihood, self.in_range.used or self.selection.used[:1])

    @property
    def drift(self) -> Drift:
        return self._wind_fit[0]

    @cached_property
    def posterior(self) -> Posterior:
        """The answer's. ``place`` is only the wave's centre, to which the series are fitted."""
        posterior = self.drift.undone(self.grid_result)
        return (
            loosened(posterior, self.grid_result.grid, _MISLED_KM)
            if self.is_indirect
            else posterior
        )

    @property
    def is_indirect(self) -> bool:
        """Whether Rayleigh waves and stray pulses earn nearly all of the score."""
        return self.grid_result.direct_score < _LEAST_DIRECT * self.score

    def score_beside(self, other: "TrialSolution") -> float:
        """Its score, with what its Rayleigh waves explain of series that only ``other`` weighs."""
        own, theirs = self.grid_result.likelihood, other.grid_result.likelihood
        pulse = replace(self.grid_result.pulse, onset_s=float(seconds(self.onset - other.origin)))
        afar = replace(own, place=self.place, pulse=pulse, timings=priors.Timings.of(pulse))
        return self.score + sum(
            missing * afar.out_of_range_log_bayes(each)
            for each in other.grid_result.prepared
            if (missing := theirs.weight_of(each) - own.weight_of(each)) > 0
        )

    @cached_property
    def fits(self) -> list[SeriesFit]:
        """The series within the source's reach, each beside its synthetic."""
        weigh = self.grid_result.likelihood.weight_of
        fits = self.reporter.joint_fits(self.in_range.used, self.source, weigh)
        pairs = zip(fits, self._wind_fit[1].tolist(), strict=False)
        return [replace(fit, pulse_probability=chance) for fit, chance in pairs]

    @property
    def reporter(self) -> Reporter:
        return Reporter(self.band_mhz, self.height_km, self.network.members)

    @property
    def source(self) -> Source:
        return Source(self.place, self.grid_result.pulse, self.grid_result.likelihood.model)

    @property
    def with_pulse(self) -> list[PreparedSeries]:
        """The series that clearly hold the direct pulse."""
        pairs = zip(self.in_range.used, self.fits, strict=True)
        return [each for each, fit in pairs if (fit.pulse_probability or 0.0) > _HOLDS_PULSE]

    @property
    def azimuthal_gap_deg(self) -> float:
        return azimuthal_gap_deg(self.with_pulse, self.place, self.height_km)

    @cached_property
    def in_range(self) -> Selection:
        return self.selection.within(priors.REACH_KM, self.place, self.height_km)

    @property
    def place(self) -> Place:
        return self.grid_result.posterior.place

    @property
    def onset(self) -> np.datetime64:
        return self.origin + duration(round(self.grid_result.pulse.onset_s))

    @property
    def fitted_origin(self) -> np.datetime64:
        """The origin that the pulse implies."""
        return self.onset - duration(priors.ONSET_DELAY_S[0])


class GridSearch:
    """Searches the TEC of a table, with priors from the ``given`` origin (UTC) and from ``near``.

    Either may be None. ``near`` is a latitude and longitude in degrees. A dense network is first
    reduced to beams, unless the ``Network`` of an earlier search is passed for the table.
    """

    def __init__(
        self,
        data: TecTable | Network,
        settings: WaveformSettings,
        given: np.datetime64 | None = None,
        near: Place | None = None,
    ) -> None:
        mask_deg = settings.min_elevation_deg
        network = data if isinstance(data, Network) else network_of(data, settings, mask_deg)
        self.network, self.table, self.given = network, network.table, given
        self.settings = network.applied(settings)
        self.chosen = chosen_rows(self.table, self.settings)
        radius_km = max(_PRIOR_KM, _PRIOR_KM * settings.grid_size_deg / 4)
        self.location_prior = priors.LocationPrior(near, radius_km) if near else None

    def coarse(self, origin: np.datetime64, near: Place, *, wide: bool = False) -> TrialSolution:
        """A coarse search. A ``wide`` one is for a place that only back-projection has proposed."""
        grid, model = grid_for(near, self.settings), model_for(near, origin, self.settings)
        series = [decimated(each) for each in cut_series(self.table, origin, *DATA_WINDOW_S)]
        height_km = self.settings.height_km or model.media.peak_height_km
        selection = select(
            series,
            near,
            height_km,
            self.settings,
            time_sigma_s=self.settings.time_sigma_s,
            farthest_km=FARTHEST_KM + _KM_A_GRID_DEGREE * max(self.settings.grid_size_deg - 4, 0),
        )
        given_s = None if self.given is None else float(seconds(self.given - origin))
        timings = priors.Timings.doubting(given_s, self.settings.time_sigma_s)
        grid = grid.grown(_WIDE_SPAN_DEG / grid.span_deg) if wide else grid
        result = coarse_search(selection.used, grid, model, timings, self.location_prior)
        return TrialSolution(
            origin,
            near,
            height_km,
            self.settings.band_mhz,
            self.settings.time_sigma_s,
            selection,
            result,
            self.given is None,
            not self.location_prior,
            self.network,
        )

    def centred(self, found: TrialSolution) -> TrialSolution:
        """Cut the series again about the origin that they fit, while that fits better."""
        for _ in range(_MOST_MOVES):
            if abs(seconds(found.fitted_origin - found.origin)) <= _CENTRED_S:
                break
            try:
                moved = self.coarse(found.fitted_origin, found.place, wide=True)
            except InputError:  # The data end too soon after that origin.
                break
            if moved.score < found.score:
                break
            found = moved
        return found

    def refined(self, found: TrialSolution, progress: Progress = silent) -> TrialSolution:
        """A coarse trial, followed by finer grids until its place settles."""
        followed = self._followed(found, progress)
        moved_km = distance_km(*found.place, *followed.place)
        if self.network.groups and moved_km > _STEERED_KM and followed.score > _WORTH_STEERING:
            return self._followed(followed, silent)
        return followed

    def _followed(self, found: TrialSolution, progress: Progress) -> TrialSolution:
        def model_at(place: Place) -> ForwardModel:
            return model_for(place, found.origin, self.settings)

        selection, grid = found.selection, grid_for(found.near, self.settings)
        if self.network.groups and found.score > FAINTEST_SIGN:
            target = found.origin, found.place, model_at(found.place)
            selection = steered(selection, self.network.groups, *target, self.settings)
        result = refine(selection.used, grid, model_at, found.grid_result, progress)
        return replace(found, selection=selection, grid_result=result)


def grid_for(near: Place, settings: WaveformSettings) -> Grid:
    """The first grid of the settings, centred on ``near``."""
    return Grid.around(near, settings.grid_step_deg, settings.nodes_a_side)


def model_for(place: Place, time: np.datetime64, settings: WaveformSettings) -> ForwardModel:
    """That of the nearest whole degrees and ten minutes, over which the media hardly change."""
    indices = indices_for(time, settings.f107, settings.ap)
    time = time + _MODEL_LIFE / 2
    time -= (time - np.datetime64(0, "ns")) % _MODEL_LIFE
    return _model(round(place[0]), round(place[1]), time, indices)


@lru_cache(maxsize=16)
def _model(latitude: int, longitude: int, time: np.datetime64, indices: Indices) -> ForwardModel:
    return build_model(media_at(latitude, longitude, time, indices))
