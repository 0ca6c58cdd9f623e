"""From JADE's spectra to the solution that chromatography allows.

All mixtures of the true profiles fit the data equally. Two things can single out the right ones:
that each is a peak, or that each is absent while others elute. The firmer one is used.
"""

import numpy as np
from scipy.optimize import linprog

from chromdecode.algorithms.core.signals import Floats, Mask
from chromdecode.algorithms.published.gaganis_2003 import independent_spectra
from chromdecode.algorithms.resolve.counting import (
    without,
)
from chromdecode.algorithms.resolve.peak_search import (
    CLOSE_MISFIT,
    LARGEST_MISFIT,
    REAL_MISFIT,
    best_fit,
    with_repeats,
)
from chromdecode.algorithms.resolve.shapes import (
    PeakFit,
)
from chromdecode.algorithms.resolve.solution import Solution, room_below
from chromdecode.algorithms.resolve.subspace import Subspace

BY_SHAPE, BY_ABSENCE, BY_LEAST_MINOR = "peak shapes", "zero regions", "the least minor"
# Shares of the maximum within which a real profile or spectrum counts as zero.
_PROFILE_ZERO, _SPECTRUM_ZERO = 0.002, 0.01
# Makes a profile rest on its lowest few percent of points.
_NEGATIVE_COST = 30
_LARGEST_NUDGE = 0.1
_SWEEPS, _MOST_POINTS = 4, 300

# An area that is open by this share is no estimate.
_LOOSE = 0.5
# Real tails outlast fitted ones, until these are down to this share of their height.
_TAIL_END = 1e-4


def refine(space: Subspace, *, shapes: bool | None = None) -> tuple[Solution, str]:
    """The solution, and what it rests on. `shapes` demands or forbids peak shapes."""
    spectra = independent_spectra(space.loadings, len(space.loadings))
    start = space.net_scores @ np.linalg.pinv(spectra @ space.loadings.T)
    start /= start[np.abs(start).argmax(axis=0), np.arange(len(spectra))]
    if shapes is False:
        return _by_absence(space, start), BY_ABSENCE
    fit = best_fit(space, start)
    peaks, misfit = _by_shape(space, with_repeats(space, fit) if shapes else fit)
    if shapes and len(spectra) == 2 and _unexplained(space, peaks) > REAL_MISFIT:
        # Two like peaks of opposite sign can fit best, and are no chemistry.
        least = _by_least_minor(space)
        if _unexplained(space, least) < _unexplained(space, peaks) / 3:
            return least, BY_LEAST_MINOR
    if shapes or misfit < CLOSE_MISFIT:
        return peaks, BY_SHAPE
    groups = _by_absence(space, start)
    if misfit < LARGEST_MISFIT and _looseness(peaks) < _looseness(groups):
        return peaks, BY_SHAPE
    return groups, BY_ABSENCE


def _by_absence(space: Subspace, profiles: Floats) -> Solution:
    """Take from each profile as much of the others as leaves it zero where it is absent."""
    count = profiles.shape[1]
    profiles = profiles.copy()
    for sweep in range(_SWEEPS):
        for i in range(count):
            others = np.column_stack([np.delete(profiles, i, axis=1), space.line])
            zero = _zero_levels(space, profiles)[i]
            profiles[:, i] = _least_profile(profiles[:, i], others, zero)
            absent = profiles[:, i] < 2 * _zero_levels(space, profiles)[i]
            if sweep == _SWEEPS - 1 and absent.sum() > 2 * others.shape[1]:
                # The least profile rests on the troughs of the noise, not on its middle.
                profiles[:, i] -= (
                    others @ np.linalg.lstsq(others[absent], profiles[absent, i], rcond=1e-3)[0]
                )
    zero, slack = _zero_levels(space, profiles), np.zeros((count, count))
    for i in range(count):
        # Only absence before or after a compound counts; a dip can be dug under any neighbour.
        present = np.flatnonzero(profiles[:, i] > 2 * zero[i])
        outside = np.delete(
            profiles, np.s_[present.min(initial=len(profiles)) : present.max(initial=0) + 1], axis=0
        )
        seen = np.linalg.norm(outside * (outside > zero), axis=0)
        slack[i] = 2 * zero[i] / np.maximum(seen, 1e-6)
    return _within_bounds(space, profiles, slack)


def _by_least_minor(space: Subspace) -> Solution:
    """The smallest minor under a major that leaves both non-negative."""
    major = space.net_scores[:, 0] / space.net_scores[np.abs(space.net_scores[:, 0]).argmax(), 0]
    second = space.net_scores[:, 1] / np.abs(space.net_scores[:, 1]).max()
    zero = _zero_levels(space, np.column_stack([major, second]))[1]
    others = np.column_stack([major, space.line])
    minors = [_least_profile(sign * second, others, 3 * zero) for sign in (1, -1)]
    minor = min(minors, key=lambda each: np.abs(each).sum())
    return _within_bounds(space, np.column_stack([major, minor]), np.ones((2, 2)))


def _unexplained(space: Subspace, solution: Solution) -> float:
    rest = space.scores - solution.profiles @ solution.spectra @ space.loadings.T
    return float(np.linalg.norm(without(space.line, rest)) / np.linalg.norm(space.net_scores))


def _least_profile(profile: Floats, others: Floats, zero: float) -> Floats:
    """The mixture of `profile` with `others` of least area that is nowhere clearly negative."""
    if not others.size:
        return profile
    # Some hundred points settle it, and keep the programme small.
    rows = slice(None, None, -(-len(profile) // _MOST_POINTS))
    points = len(profile[rows])
    free: list[tuple[float | None, None]] = [(None, None)] * others.shape[1]
    found = linprog(
        np.concatenate([others[rows].sum(axis=0), np.full(points, _NEGATIVE_COST)]),
        A_ub=-np.hstack([others[rows], np.eye(points)]),
        b_ub=profile[rows] + zero / 3,
        bounds=[*free, *[(0.0, None)] * points],
    )
    least = profile + others @ found.x[:-points] if found.x is not None else profile
    return np.asarray(least / (least[np.argmax(np.abs(least))] or 1.0))


def _by_shape(space: Subspace, fit: PeakFit) -> tuple[Solution, float]:
    """The mixtures of the measured profiles that come closest to the fitted peaks."""
    count = fit.peaks.shape[1]
    heights = np.maximum(fit.peaks.max(axis=0), 1e-100)
    peaks = fit.peaks / heights
    mixing = _mixing(space, peaks)
    departures = without(space.line, space.scores - peaks @ mixing) @ np.linalg.pinv(mixing)
    noise = _profile_noise(space, mixing)
    misfits = np.sqrt(np.maximum(np.sum(departures**2, axis=0) - 1.5 * len(peaks) * noise**2, 0))
    slack = np.zeros((count, count))
    for i in range(count):
        # Only the part of a neighbour that no change of this peak's shape can mimic holds it off.
        own = np.column_stack([space.line, peaks[:, i], fit.derivatives[:, :, i].T])
        firm = np.linalg.norm(without(np.linalg.qr(own)[0], peaks), axis=0)
        slack[i] = np.hypot(misfits[i], 2 * noise[i]) / np.maximum(firm, 1e-6)
    # Far from a peak, a departure is the baseline's.
    departures *= np.clip(peaks / _TAIL_END, 0, 1) * (misfits > 0)
    misfit = np.minimum(misfits, np.linalg.norm(departures, axis=0)) / np.linalg.norm(peaks, axis=0)
    solution = _within_bounds(space, peaks + departures, slack)
    return _with_least_minors(solution, misfits[:, None] > 2 * noise[:, None]), float(misfit.max())


def _with_least_minors(solution: Solution, misshapen: Mask) -> Solution:
    """Where a major's shape is too poorly known to size a minor, make the minor no larger than it
    must be. Else it would grow to whatever mends that shape."""
    totals = solution.spectra.sum(axis=1)
    areas = solution.profiles.sum(axis=0) * totals
    shares = (solution.most - solution.least) * totals[:, None] / (totals + 1e-300)
    minor = areas[:, None] > 3 * areas
    moves = np.where(misshapen & minor & (shares > _LOOSE), solution.most, 0)
    mixing = np.eye(len(areas)) + moves.T
    return Solution(
        solution.profiles @ mixing,
        np.maximum(np.linalg.solve(mixing, solution.spectra), 0),
        solution.least - moves,
        solution.most - moves,
    )


def _within_bounds(space: Subspace, profiles: Floats, slack: Floats) -> Solution:
    """Make the spectra non-negative, and narrow `slack` to what keeps everything so."""
    profiles = profiles.copy()
    for _ in range(len(space.loadings) ** 2):
        room = room_below(*_spectra(space, profiles)).T
        i, j = np.unravel_index(np.argmin(room), room.shape)
        if room[i, j] >= 0 or profiles.min() < -_LARGEST_NUDGE:
            break
        # More than a nudge would only trade a negative spectrum for a negative profile.
        profiles[:, i] += max(1.01 * room[i, j], -_LARGEST_NUDGE) * profiles[:, j]
    spectra, allowances = _spectra(space, profiles)
    np.fill_diagonal(slack, 0)
    least = -np.clip(room_below(profiles.T, _zero_levels(space, profiles)[:, None]), 0, slack)
    most = np.clip(room_below(spectra, allowances).T, 0, slack)
    return Solution(np.maximum(profiles, 0), np.maximum(spectra, 0), least, most)


def _looseness(solution: Solution) -> float:
    """The largest share by which an area could move."""
    amounts, totals = solution.profiles.sum(axis=0), solution.spectra.sum(axis=1)
    moved = (solution.most - solution.least) * np.outer(totals, amounts)
    return float(np.max((moved.sum(axis=0) + moved.sum(axis=1)) / (amounts * totals + 1e-300)))


def _mixing(space: Subspace, profiles: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(without(space.line, profiles), space.scores)[0])


def _spectra(space: Subspace, profiles: Floats) -> tuple[Floats, Floats]:
    """The spectra that go with `profiles`, and how far below zero each may stray."""
    inverse = np.linalg.pinv(without(space.line, profiles))
    spectra = inverse @ space.scores @ space.loadings
    noise = 4 * space.noise * np.linalg.norm(inverse, axis=1)
    return spectra, (noise + _SPECTRUM_ZERO * np.abs(spectra).max(axis=1))[:, None]


def _profile_noise(space: Subspace, mixing: Floats) -> Floats:
    return np.asarray(space.noise * np.linalg.norm(np.linalg.pinv(mixing), axis=0))


def _zero_levels(space: Subspace, profiles: Floats) -> Floats:
    noise = _profile_noise(space, _mixing(space, profiles))
    return np.asarray(3 * noise + _PROFILE_ZERO * profiles.max(axis=0))
