"""The first pass's proposals, examined, and sorted into sources, their ringing and the rest."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from locator.core.timescales import seconds
from locator.detection.back_projection import Proposal
from locator.detection.results import Event, Glimpse, Rejected
from locator.gnss.sphere import distance_km
from locator.tec.filters import band_pass
from locator.waveform.detection import impostor_in
from locator.waveform.examining import Examination, Examiner
from locator.waveform.grading import grade_of

_WORTH_REFINING = -4.0
"""The margin of a coarse look, beyond which a finer one cannot make a source of it."""
_SAME_S, _SAME_KM = 660.0, 1200.0
_RINGING_S, _RINGING_KM = 3 * 3600.0, 3000.0
_FIRST_RINGING_S, _SLOWEST_WAVE_KM_S = 1800.0, 0.25
_STILL_RINGING = 1.5
"""Times the noise before the source."""
_GLIMPSED = 6
_GLIMPSE_S = np.arange(-600.0, 1801.0, 30.0)


@dataclass(frozen=True, eq=False)
class Disturbance:
    """What tells ringing from a source: the loudest rate, and the noise before it, in TECU."""

    time: np.datetime64
    place: tuple[float, float]
    peak: float
    noise: float

    @classmethod
    def of(cls, found: Examination) -> "Disturbance":
        used = found.in_reach.used or found.selection.used
        peak = max(np.abs(each.rate * (each.freedom > 0)).max() * each.noise_rate for each in used)
        noise = np.median([each.noise_rate for each in used])
        return cls(found.onset, found.place, float(peak), float(noise))

    def is_near(self, other: "Disturbance") -> bool:
        close = distance_km(*self.place, *other.place) < _SAME_KM
        return bool(close and abs(seconds(self.time - other.time)) < _SAME_S)

    def rings_after(self, source: "Disturbance") -> bool:
        """A weaker disturbance, before the sky has calmed or while the source's waves pass."""
        after_s, away_km = seconds(self.time - source.time), distance_km(*self.place, *source.place)
        if not (0 < after_s < _RINGING_S and away_km < _RINGING_KM and self.peak < source.peak):
            return False
        passing = after_s < _FIRST_RINGING_S + away_km / _SLOWEST_WAVE_KM_S
        restless = self.noise > _STILL_RINGING * source.noise
        return bool(restless or (passing and self.peak < source.peak / 2))


@dataclass(frozen=True, eq=False)
class Candidate:
    """Small enough to keep while a long scan goes on."""

    disturbance: Disturbance
    verdict: Event | Rejected


def examined(examiner: Examiner, proposal: Proposal) -> Candidate:
    found = examiner.centred(examiner.scouted(proposal.time, proposal.place, wide=True))
    if found.detection.margin > _WORTH_REFINING:
        found = examiner.refined(found)
    return Candidate(Disturbance.of(found), _event(found) if found.detected else _rejected(found))


def sorted_out(candidates: Iterable[Candidate]) -> list[Candidate]:
    """In order of time. Of those that describe one disturbance, the one that fits best speaks."""
    distinct: list[Candidate] = []
    for one in sorted(candidates, key=lambda each: -each.verdict.score):
        if not any(one.disturbance.is_near(other.disturbance) for other in distinct):
            distinct.append(one)
    kept: list[Candidate] = []
    for one in sorted(distinct, key=lambda each: each.disturbance.time):
        if cause := ringing_cause(one.disturbance, kept):
            own, verdict = one.disturbance, one.verdict
            rejected = Rejected(
                time=own.time,
                kind="ringing",
                reason=ringing_reason(own, cause),
                score=verdict.score,
                near=own.place,
                glimpse=verdict.glimpse,
            )
            one = Candidate(own, rejected)
        kept.append(one)
    return kept


def ringing_cause(disturbance: Disturbance, earlier: Iterable[Candidate]) -> Disturbance | None:
    sources = (each.disturbance for each in earlier if isinstance(each.verdict, Event))
    return next(filter(disturbance.rings_after, sources), None)


def ringing_reason(disturbance: Disturbance, cause: Disturbance) -> str:
    minutes = seconds(disturbance.time - cause.time) / 60
    return f"The ringing and the passing waves of a stronger source, {minutes:.0f} minutes earlier."


def _event(found: Examination) -> Event:
    posterior = found.posterior
    return Event(
        onset=found.onset,
        onset_sigma_s=found.scan.estimate.onset_delay_s.sigma,
        latitude=posterior.place[0],
        longitude=posterior.place[1],
        ellipse=posterior.ellipse,
        region_95=posterior.extent(0.95),
        score=found.detection.score,
        threshold=found.detection.threshold,
        grade=grade_of(found),
        regions=(posterior.region(0.95),),
        pulse=found.scan.estimate,
        glimpse=_glimpse(found),
    )


def _rejected(found: Examination) -> Rejected:
    detection = found.detection
    rival = impostor_in(detection)
    weak = (
        f"Too weak: it scores {detection.score:.1f}, and a source needs {detection.threshold:.0f}."
    )
    return Rejected(
        time=found.onset,
        kind=rival.kind if rival else "weak",
        reason=rival.reason if rival else weak,
        score=detection.score,
        near=found.place,
        glimpse=_glimpse(found),
    )


def _glimpse(found: Examination) -> Glimpse:
    loudest = sorted(found.selection.used, key=lambda each: -np.max(each.rate**2 * each.freedom))
    series = [each.series for each in loudest[:_GLIMPSED]]
    time_s = _GLIMPSE_S + seconds(found.onset - found.origin)
    tec = [
        np.interp(
            time_s, one.time_s, band_pass(one.stec, one.interval_s, found.band_mhz), np.nan, np.nan
        )
        for one in series
    ]
    return Glimpse(np.array([one.name for one in series]), _GLIMPSE_S, np.round(tec, 4))
