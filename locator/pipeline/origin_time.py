"""The given time, set against what the data say."""

from contextlib import suppress

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import iso_utc
from locator.core.timescales import duration, seconds
from locator.detection.back_projection import Proposal, back_projection
from locator.detection.results import Event
from locator.detection.rule import Candidate
from locator.detection.thresholds import WEAK_PROPOSAL
from locator.gnss.sphere import distance_km
from locator.series.places import Place, station_places
from locator.waveform import priors
from locator.waveform.posterior import Posterior
from locator.waveform.search import GridSearch, TrialSolution
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import TimeCheck

DOUBTED_S = 1200.0
"""Any origin this near the given time competes with it."""
FARTHEST_ZONE_S = 14 * 3600.0 + 600.0

_MOST_PROPOSALS = 2
_SAME_S, _SAME_KM = (-150.0, 190.0), 300.0
_ALIKE_S, _ALIKE_KM = 45.0, 60.0
_CLEARLY_BETTER, _CLEAR_EVENT = 1.0, 3.0
_KEPT_S = (-80.0, 120.0)
"""Fitted origins that leave a given time standing. A great rupture's sound starts late."""
_SURE_ONSET_S = 60.0
_BEYOND_DOUBT = 10.0
_MOVED_KM, _LEAST_COVERED = 50.0, 0.8
"""Another origin moves the place if by this far, or if the region holds less of its map."""
_QUARTER_ZONES_H = (5.75, 8.75, 12.75, 13.75)


def best_origin(
    search: GridSearch,
    near: Place | None,
    progress: Progress = silent,
    *,
    only_detect: bool = False,
) -> Candidate:
    """The best of the search's given time, and of the origins near it that the data propose.

    With ``only_detect``, a detection that is beyond doubt is not refined.
    """
    given = search.given
    assert given is not None
    progress(0.0, "Searching the grid")
    best, refusal = None, None
    try:
        centre = near or _likeliest_place(search, given)
        best = search.coarse(given, centre, wide=near is None)
    except InputError as error:
        refusal = error
    progress(0.2, "Trying other times")
    origins = given - duration(DOUBTED_S), given + duration(DOUBTED_S)
    proposals = back_projection(search.chosen, origins, search.settings.band_mhz).proposals
    weakest = max([WEAK_PROPOSAL, *(each.score / 2 for each in proposals)])
    for proposal in proposals[:_MOST_PROPOSALS]:
        if proposal.score > weakest and not (best and _covers(best, proposal)):
            with suppress(InputError):
                other = search.centred(search.coarse(proposal.time, proposal.place, wide=True))
                if (not best or _beats(other, best)) and Candidate(other).detected:
                    best = other
    if not best:
        raise refusal or AssertionError
    coarse = Candidate(best)
    if only_detect and best.origin == given and coarse.detection.margin > _BEYOND_DOUBT:
        return coarse
    return _anchored(search, Candidate(search.refined(best, share_of(progress, 0.4, 1.0))))


def time_check(found: TrialSolution, given: np.datetime64 | None, time_sigma_s: float) -> TimeCheck:
    """What the source that was ``found`` makes of the ``given`` time (UTC), if there was one."""
    if given is None:
        return TimeCheck(None, "found")
    shift_s = float(seconds(found.fitted_origin - given))
    if found.origin != given:
        return TimeCheck(given, "overruled", shift_s)
    by_data = found.grid_result.data_onset
    sure = by_data.sigma < max(_SURE_ONSET_S, time_sigma_s)
    agrees = (
        abs(by_data.value - priors.ONSET_DELAY_S[0])
        < 2 * np.hypot(by_data.sigma, time_sigma_s) + 30
    )
    return TimeCheck(given, "confirmed" if sure and agrees else "repeated", shift_s)


def with_any_origin(
    found: TrialSolution, near: Place | None, settings: WaveformSettings
) -> TrialSolution | None:
    """The same disturbance with no prior on its time, if that would move the place.

    Seen from one side, an earlier source further off fits as well as a later one nearer by.
    """
    search = GridSearch(found.network, settings, None, near)
    with suppress(InputError):
        free = search.centred(search.coarse(found.origin, found.place, wide=True))
        if _moves(found.posterior, free.grid_result.posterior):
            free = search.refined(free)
            if free.score > found.score - _CLEARLY_BETTER and _moves(
                found.posterior, free.posterior
            ):
                return free
    return None


def overrules(event: Event, given: np.datetime64) -> bool:
    """Whether a scan's event, hours from the given time, is clearly the one that was meant."""
    clear = event.score > event.threshold + _CLEAR_EVENT
    late_s = seconds(event.onset - given) - priors.ONSET_DELAY_S[0]
    return clear and is_zone_offset(late_s, event.longitude)


def is_zone_offset(shift_s: float, longitude: float) -> bool:
    """Whether a clock of some zone, read as UTC, would be this far out.

    The zones that are kept near ``longitude`` are allowed the ten minutes that any time is.
    """
    hours = abs(shift_s) / 3600
    zone = min((round(2 * hours) / 2, *_QUARTER_ZONES_H), key=lambda each: abs(each - hours))
    local = -1.5 <= (-np.sign(shift_s) * zone - longitude / 15 + 12) % 24 - 12 <= 3.25
    slack_s = 660 if local and zone.is_integer() else 180
    return bool(1 <= zone <= 14 and abs(hours - zone) * 3600 <= slack_s)


def assumed_notice(found: TrialSolution, free: TrialSolution, given: np.datetime64) -> str:
    """For a source that was ``found`` at the ``given`` time, and ``with_any_origin``'s result."""
    away_km = distance_km(*found.posterior.place, *free.posterior.place)
    other = "Other origins fit as well, and would move the place."
    if away_km > _MOVED_KM:
        shift = _how_far(float(seconds(free.fitted_origin - given)))
        other = f"An origin {shift} fits as well, and would move the place by {away_km:.0f} km."
    return (
        f"The answer rests on the given time, which the data hardly test. {other} The 95 % region "
        "allows for that."
    )


def overruled_notice(check: TimeCheck, origin: np.datetime64, longitude: float) -> str:
    """For a ``check`` that has put ``origin`` in place of the given time, at that longitude."""
    shift_s = check.shift_s or 0.0
    fits = f"The pulse fits an origin {_how_far(shift_s)}"
    fits += (
        ": was that local time?" if is_zone_offset(shift_s, longitude) else " than the given time."
    )
    return f"{fits} The answer is for {_clock(origin)}."


def elsewhen_notice(shift_s: float, onset: np.datetime64) -> str:
    """For a source whose ``onset`` lies ``shift_s`` after the given time."""
    return (
        f"The files hold a source {_how_far(shift_s)}, at {_clock(onset)}. To locate that one, "
        "leave the time out."
    )


def _likeliest_place(search: GridSearch, given: np.datetime64) -> Place:
    """Where back-projection puts a source at the given time, or else the most central station."""
    origins = given - duration(90.0), given + duration(90.0)
    if proposals := back_projection(search.chosen, origins, search.settings.band_mhz).proposals:
        return proposals[0].place
    stations = station_places(search.chosen)
    apart_km = distance_km(*stations.T[:, :, None], *stations.T[:, None, :])
    latitude, longitude = stations[apart_km.sum(axis=1).argmin()] if len(stations) else (0.0, 0.0)
    return float(latitude), float(longitude)


def _moves(own: Posterior, other: Posterior) -> bool:
    far = distance_km(*own.place, *other.place) > _MOVED_KM
    return bool(far or own.share_of(other, 0.95) < _LEAST_COVERED)


def _covers(found: TrialSolution, proposal: Proposal) -> bool:
    soon = _SAME_S[0] < seconds(proposal.time - found.origin) < _SAME_S[1]
    return bool(soon and distance_km(*found.near, *proposal.place) < _SAME_KM)


def _beats(other: TrialSolution, best: TrialSolution) -> bool:
    """Each score is first brought to the series of both, or the place with more would win."""
    soon = abs(seconds(other.onset - best.onset)) < _ALIKE_S
    if soon and distance_km(*other.place, *best.place) < _ALIKE_KM:
        return False  # A large score varies with where the coarse nodes fall.
    return other.score_beside(best) > best.score_beside(other) + _CLEARLY_BETTER


def _anchored(search: GridSearch, candidate: Candidate) -> Candidate:
    """With its series cut about the given time if that stands, and else about its own origin."""
    given, found = search.given, candidate.trial
    assert given is not None
    shift_s, slack_s = seconds(found.fitted_origin - given), 2 * search.settings.time_sigma_s
    stands = _KEPT_S[0] - slack_s <= shift_s <= _KEPT_S[1] + slack_s
    origin = given if stands else found.fitted_origin
    if found.origin != origin and (stands or candidate.detected):
        with suppress(InputError):
            if stands or abs(seconds(found.origin - origin)) > 30:
                return Candidate(search.refined(search.coarse(origin, found.place)))
    return candidate


def _how_far(shift_s: float) -> str:
    """``5 minutes earlier``, ``9 hours later``. Whole hours hide the few minutes of the fit."""
    minutes = round(abs(shift_s) / 60)
    halves = round(minutes / 30)
    if halves >= 2 and abs(minutes - 30 * halves) <= 3:
        span = f"{halves / 2:g} hour{'s' * (halves > 2)}"
    elif minutes >= 60:
        span = f"{minutes // 60} h {minutes % 60} min"
    else:
        span = f"{minutes} minutes" if minutes > 1 else f"{abs(shift_s):.0f} s"
    return f"{span} {'later' if shift_s > 0 else 'earlier'}"


def _clock(time: np.datetime64) -> str:
    return iso_utc(time.astype("datetime64[s]")).replace("T", " ").replace("Z", " UTC")
