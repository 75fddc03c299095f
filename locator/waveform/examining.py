"""One trial origin and place, examined with the joint likelihood."""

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
from locator.series.neighbours import Network
from locator.series.places import Place
from locator.series.prepared import DATA_WINDOW_S, PreparedSeries, Selection, select
from locator.series.rates import thinned
from locator.series.selection import chosen_rows
from locator.tec.series import cut_series
from locator.waveform import priors
from locator.waveform.describing import Description, Subject
from locator.waveform.detection import CALM_THRESHOLD, judge
from locator.waveform.fits import Reporter, Source, azimuthal_gap_deg
from locator.waveform.grid import Grid
from locator.waveform.joint import FAINTEST_HINT, Scan, follow_source, scout
from locator.waveform.posterior import Posterior, loosened
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import Detection, SeriesFit
from locator.waveform.steering import steered
from locator.waveform.wind import Drift, listen

_WIDE_SPAN_DEG = 8.0
_HINT_KM = 450.0
"""The usual grid's side: room for a rough place, a long rupture and the answer's own error."""
_HOLDS_PULSE = 0.8
_LEAST_DIRECT, _MISLED_KM = 0.2, 150.0
"""Where the direct pulse earns less of the score, a few Rayleigh pulses that pass for it can draw
the answer off, by about this much on each axis."""
_CENTRED_S = 60.0
_MOST_MOVES = 3
_STEERED_KM = 100.0
"""Means that were steered to a place further from the answer are made again."""
_MODEL_LIFE = np.timedelta64(600, "s")


@dataclass(frozen=True, eq=False)
class Examination:
    """The series are cut about ``origin``, and the first grid lay about ``near``.

    With ``any_time`` or ``any_place`` nobody pointed to it, so more is asked of the source.
    """

    origin: np.datetime64
    near: Place
    height_km: float
    band_mhz: tuple[float, float]
    time_sigma_s: float
    selection: Selection
    scan: Scan
    any_time: bool
    any_place: bool
    network: Network

    @cached_property
    def detection(self) -> Detection:
        return judge(self.scan, self.origin, self.any_time, self.any_place)

    @property
    def detected(self) -> bool:
        return self.scan.score > CALM_THRESHOLD and self.detection.margin > 0

    @cached_property
    def description(self) -> Description:
        # The time has been checked by now, so these tests need not doubt it again.
        timings = priors.Timings.allowing(self.time_sigma_s)
        trusting = replace(self.scan.likelihood, timings=timings, hint=None)
        reporter = Reporter(self.band_mhz, self.height_km, self.network.members)
        subject = Subject(self.in_reach.used, self.source, self.scan.grid, trusting, reporter)
        return Description(subject)

    @cached_property
    def _heard(self) -> tuple[Drift, np.ndarray]:
        """The drift, and the chance that each series in reach holds the pulse."""
        likelihood = replace(self.scan.likelihood, place=self.place, pulse=self.scan.pulse)
        return listen(likelihood, self.in_reach.used or self.selection.used[:1])

    @property
    def drift(self) -> Drift:
        return self._heard[0]

    @cached_property
    def posterior(self) -> Posterior:
        """The answer's. ``place`` is only the wave's centre, to which the series are fitted."""
        posterior = self.drift.undone(self.scan)
        return loosened(posterior, self.scan.grid, _MISLED_KM) if self.is_indirect else posterior

    @property
    def is_indirect(self) -> bool:
        """Whether Rayleigh waves and stray pulses earn nearly all of the score."""
        return self.scan.direct_score < _LEAST_DIRECT * self.scan.score

    def score_beside(self, rival: "Examination") -> float:
        """With what its Rayleigh waves explain of the series that count for the rival alone."""
        own, theirs = self.scan.likelihood, rival.scan.likelihood
        pulse = replace(self.scan.pulse, onset_s=float(seconds(self.onset - rival.origin)))
        afar = replace(own, place=self.place, pulse=pulse, timings=priors.Timings.of(pulse))
        return self.scan.score + sum(
            missing * afar.unheard_log_odds(each)
            for each in rival.scan.soundings
            if (missing := theirs.weight_of(each) - own.weight_of(each)) > 0
        )

    @cached_property
    def fits(self) -> list[SeriesFit]:
        """The series within the source's reach, each beside its synthetic."""
        pairs = zip(self.description.fits(), self._heard[1].tolist(), strict=False)
        return [replace(fit, pulse_probability=chance) for fit, chance in pairs]

    @property
    def source(self) -> Source:
        return Source(self.place, self.scan.pulse, self.scan.likelihood.model)

    @property
    def with_pulse(self) -> list[PreparedSeries]:
        pairs = zip(self.in_reach.used, self.fits, strict=True)
        return [each for each, fit in pairs if (fit.pulse_probability or 0.0) > _HOLDS_PULSE]

    @property
    def azimuthal_gap_deg(self) -> float:
        return azimuthal_gap_deg(self.with_pulse, self.place, self.height_km)

    @cached_property
    def in_reach(self) -> Selection:
        return self.selection.within(priors.REACH_KM, self.place, self.height_km)

    @property
    def place(self) -> Place:
        return self.scan.posterior.place

    @property
    def onset(self) -> np.datetime64:
        return self.origin + duration(round(self.scan.pulse.onset_s))

    @property
    def fitted_origin(self) -> np.datetime64:
        """The origin that the pulse implies."""
        return self.onset - duration(priors.ONSET_DELAY_S[0])


class Examiner:
    """Examines a network's TEC, and doubts the time and the place that were given, if any were."""

    def __init__(
        self,
        network: Network,
        settings: WaveformSettings,
        given: np.datetime64 | None = None,
        near: Place | None = None,
    ) -> None:
        self.network, self.table, self.given = network, network.table, given
        self.settings = network.applied(settings)
        self.chosen = chosen_rows(self.table, self.settings)
        radius_km = max(_HINT_KM, _HINT_KM * settings.grid_size_deg / 4)
        self.hint = priors.Hint(near, radius_km) if near else None

    def scouted(self, origin: np.datetime64, near: Place, *, wide: bool = False) -> Examination:
        """A coarse look. A ``wide`` one is for a place that only the first pass has suggested."""
        grid, model = grid_for(near, self.settings), model_for(near, origin, self.settings)
        series = [thinned(each) for each in cut_series(self.table, origin, *DATA_WINDOW_S)]
        height_km = self.settings.height_km or model.media.peak_height_km
        selection = select(series, near, height_km, self.settings)
        given_s = None if self.given is None else float(seconds(self.given - origin))
        timings = priors.Timings.doubting(given_s, self.settings.time_sigma_s)
        grid = grid.grown(_WIDE_SPAN_DEG / grid.span_deg) if wide else grid
        scan = scout(selection.used, grid, model, timings, self.hint)
        return Examination(
            origin,
            near,
            height_km,
            self.settings.band_mhz,
            self.settings.time_sigma_s,
            selection,
            scan,
            self.given is None,
            not self.hint,
            self.network,
        )

    def centred(self, found: Examination) -> Examination:
        """Cut the series again about the origin that they fit, while that fits better."""
        for _ in range(_MOST_MOVES):
            if abs(seconds(found.fitted_origin - found.origin)) <= _CENTRED_S:
                break
            try:
                moved = self.scouted(found.fitted_origin, found.place, wide=True)
            except InputError:  # The data end too soon after that origin.
                break
            if moved.scan.score < found.scan.score:
                break
            found = moved
        return found

    def refined(self, found: Examination, progress: Progress = silent) -> Examination:
        followed = self._followed(found, progress)
        moved_km = distance_km(*found.place, *followed.place)
        if self.network.groups and moved_km > _STEERED_KM and followed.scan.score > CALM_THRESHOLD:
            return self._followed(followed, silent)
        return followed

    def _followed(self, found: Examination, progress: Progress) -> Examination:
        def model_at(place: Place) -> ForwardModel:
            return model_for(place, found.origin, self.settings)

        selection, grid = found.selection, grid_for(found.near, self.settings)
        if self.network.groups and found.scan.score > FAINTEST_HINT:
            aim = found.origin, found.place, model_at(found.place)
            selection = steered(selection, self.network.groups, *aim, self.settings)
        scan = follow_source(selection.used, grid, model_at, found.scan, progress)
        return replace(found, selection=selection, scan=scan)


def grid_for(near: Place, settings: WaveformSettings) -> Grid:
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
