"""From JADE's spectra to the solution that chromatography allows.

All mixtures of the true profiles fit the data equally. Two things can single out the right ones:
that each is a peak, or that each is absent while others elute. The firmer one is used.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import chdtri

from chromdecode.algorithms.gram.profiles import apex_and_sigma, on_zero
from chromdecode.algorithms.resolution.counting import (
    Count,
    leading_factors,
    peak_templates,
    straight_lines,
    without,
)
from chromdecode.algorithms.resolution.jade import independent_spectra
from chromdecode.algorithms.resolution.shapes import (
    ALIKE,
    FAMILIES,
    SIMILAR,
    Family,
    PeakFit,
    exponential_tail,
    first_guess,
    fit_peaks,
)
from chromdecode.algorithms.resolution.solution import Solution, room_below
from chromdecode.algorithms.signals import Floats, Mask

BY_SHAPE, BY_ABSENCE = "peak shapes", "zero regions"
# Shares by which profiles depart from the best shape: a real peak, and a lumpy group.
_REAL_MISFIT, _CLOSE_MISFIT, _LARGEST_MISFIT = 0.01, 0.03, 0.1
# A misfit is no noise: it has only some nine independent wiggles, however many the points.
_ROOT_OF_WIGGLES = 3
# Shares of the maximum within which a real profile or spectrum counts as zero.
_PROFILE_ZERO, _SPECTRUM_ZERO = 0.002, 0.01
# Makes a profile rest on its lowest few percent of points.
_NEGATIVE_COST = 30
_SWEEPS = 4
# An area that is open by this share is no estimate.
_LOOSE = 0.5
# Real tails outlast fitted ones, until these are down to this share of their height.
_TAIL_END = 1e-4


@dataclass(frozen=True)
class Subspace:
    """A window as `scores[time, factor] @ loadings[factor, channel]` and a straight baseline."""

    positions: Floats
    """Times, in average rows."""
    scores: Floats
    loadings: Floats
    noise: float
    sigma: float
    line: Floats
    """A basis of the baseline in time; empty if there is none."""

    @cached_property
    def net_scores(self) -> Floats:
        return on_zero(self.scores) if self.line.size else self.scores


def subspace_of(times_s: Floats, count: Count) -> Subspace:
    values, line = count.cleaned, straight_lines(len(times_s))
    loadings = leading_factors(without(line, values), count.compounds)[2]
    # A baseline shows as a line whose spectrum is not that of the compounds.
    foreign = without(loadings.T, values.T @ line)
    scores = values @ loadings.T
    weakest = np.linalg.svd(without(line, scores), compute_uv=False)[-1]
    leakage = np.hypot(1, np.linalg.norm(line.T @ scores) / weakest) if weakest else 1.0
    has_baseline = np.linalg.norm(foreign) > 2 * count.noise * leakage * np.sqrt(foreign.size)
    return Subspace(
        positions=(len(times_s) - 1) * (times_s - times_s[0]) / np.ptp(times_s),
        scores=scores,
        loadings=loadings,
        noise=count.noise,
        sigma=count.sigma,
        line=line if has_baseline or len(loadings) == values.shape[1] else line[:, :0],
    )


def refine(space: Subspace, *, shapes: bool | None = None) -> tuple[Solution, str]:
    """The solution, and what it rests on. `shapes` demands or forbids peak shapes."""
    spectra = independent_spectra(space.loadings, len(space.loadings))
    start = space.net_scores @ np.linalg.pinv(spectra @ space.loadings.T)
    start /= start[np.abs(start).argmax(axis=0), np.arange(len(spectra))]
    if shapes is False:
        return _by_absence(space, start), BY_ABSENCE
    peaks, misfit = _by_shape(space, _best_fit(space, start))
    if shapes or misfit < _CLOSE_MISFIT:
        return peaks, BY_SHAPE
    groups = _by_absence(space, start)
    if misfit < _LARGEST_MISFIT and _looseness(peaks) < _looseness(groups):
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


def _least_profile(profile: Floats, others: Floats, zero: float) -> Floats:
    """The mixture of `profile` with `others` of least area that is nowhere clearly negative."""
    if not others.size:
        return profile
    points = len(profile)
    found = linprog(
        np.concatenate([others.sum(axis=0), np.full(points, _NEGATIVE_COST)]),
        A_ub=sparse.hstack([-others, -sparse.eye(points)]),
        b_ub=profile + zero / 3,
        bounds=[(None, None)] * others.shape[1] + [(0, None)] * points,
    )
    least = profile + others @ found.x[:-points] if found.success else profile
    return np.asarray(least / (least[np.argmax(np.abs(least))] or 1.0))


def _best_fit(space: Subspace, start: Floats) -> PeakFit:
    """The best of two starts and of the families of shapes, since the fit has local minima."""
    at_noise = space.noise * np.sqrt(len(space.positions))
    sizes = np.linalg.norm(space.net_scores, axis=0)

    def fitted(
        parameters: Floats, family: Family, misfits: Floats, scatter: float = SIMILAR
    ) -> PeakFit:
        errors = np.hypot(space.noise, misfits / _ROOT_OF_WIGGLES)
        return fit_peaks(
            space.positions, space.scores, space.line, parameters, family, errors, scatter
        )

    def misfits_of(fit: PeakFit) -> Floats:
        return np.asarray(
            np.sqrt(np.maximum(np.sum(fit.residuals**2, axis=0) - 1.5 * at_noise**2, 0))
        )

    apexes, sigmas = np.array([apex_and_sigma(profile) for profile in start.T]).T
    sigmas = np.full(len(sigmas), np.median(sigmas))
    guess = first_guess(np.interp(apexes, np.arange(len(start)), space.positions), sigmas)
    fits = [fitted(guess, exponential_tail, _REAL_MISFIT * sizes)]
    fits.append(fitted(fits[0].parameters, exponential_tail, misfits_of(fits[0])))
    # A peak under another can be traded for a wrong one with hardly any misfit.
    centres, widths = fits[-1].parameters[:, 0], np.exp(fits[-1].parameters[:, 1])
    hidden = np.any(np.diff(np.sort(centres)) < 1.5 * widths.max())
    if np.any(misfits_of(fits[-1]) > (0 if hidden else _CLOSE_MISFIT) * sizes):
        fits.append(_one_by_one(space, np.hypot(space.noise, _REAL_MISFIT * sizes / 30)))
    for family in FAMILIES:
        best = min(fits, key=lambda fit: fit.cost)
        if misfits_of(best).any() and (hidden or family is not exponential_tail):
            fits.append(fitted(best.parameters, family, misfits_of(best) / 3))
    best = min(fits, key=lambda fit: fit.cost)
    if misfits_of(best).any() or len(sizes) == 1:
        return best
    # One shape for all pins a weak peak far better, where the data allow it.
    shared = best.parameters.copy()
    shared[:, 1:] = np.median(shared[:, 1:], axis=0)
    alike = fitted(shared, best.family, 0 * sizes, ALIKE)
    loss = (np.sum(alike.residuals**2) - np.sum(best.residuals**2)) / space.noise**2
    return alike if loss < chdtri(2 * len(sizes) - 2, 0.01) else best


def _one_by_one(space: Subspace, errors: Floats) -> PeakFit:
    """Add each peak where it explains most of what the earlier ones leave."""
    templates, centres, widths = peak_templates(len(space.positions), space.sigma)
    centres = np.interp(centres, np.arange(len(templates)), space.positions)
    parameters, known = np.zeros((0, 3)), space.line
    for count in range(1, len(space.loadings) + 1):
        basis = np.linalg.qr(known)[0]
        scores, fresh = space.scores[:, :count], without(basis, templates)
        gains = np.sum((fresh.T @ scores / errors[:count]) ** 2, axis=1)
        best = [np.argmax(gains / (np.sum(fresh**2, axis=0) + 1e-3))]
        parameters = np.vstack([parameters, first_guess(centres[best], widths[best])])
        fit = fit_peaks(
            space.positions, scores, space.line, parameters, exponential_tail, errors[:count]
        )
        parameters, known = fit.parameters, np.column_stack([space.line, fit.peaks])
    return fit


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
        if room[i, j] >= 0:
            break
        profiles[:, i] += 1.01 * room[i, j] * profiles[:, j]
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
