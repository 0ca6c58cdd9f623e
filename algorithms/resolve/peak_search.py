"""The search for the peaks that span a window, among starts and families of shapes."""

import numpy as np
from scipy.special import chdtri

from chromdecode.algorithms.core.profiles import apex_and_sigma
from chromdecode.algorithms.core.signals import Floats
from chromdecode.algorithms.resolve.counting import (
    MOST_COMPOUNDS,
    peak_templates,
    without,
)
from chromdecode.algorithms.resolve.shapes import (
    ALIKE,
    FAMILIES,
    SIMILAR,
    Family,
    PeakFit,
    exponential_tail,
    first_guess,
    fit_peaks,
)
from chromdecode.algorithms.resolve.subspace import Subspace

# Shares by which profiles depart from the best shape: a real peak, and a lumpy group.
REAL_MISFIT, CLOSE_MISFIT, LARGEST_MISFIT = 0.01, 0.03, 0.1
# A misfit is no noise: it has only some nine independent wiggles, however many the points.
_ROOT_OF_WIGGLES = 3


def best_fit(space: Subspace, start: Floats) -> PeakFit:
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
    centres = np.asarray(np.interp(apexes, np.arange(len(start)), space.positions))
    guess = first_guess(centres, sigmas)
    fits = [fitted(guess, exponential_tail, REAL_MISFIT * sizes)]
    fits.append(fitted(fits[0].parameters, exponential_tail, misfits_of(fits[0])))
    # A peak under another can be traded for a wrong one with hardly any misfit.
    weak = sizes.min() < sizes.max() / 10 and (space.faultless or len(sizes) == 2)
    hidden = weak or _has_hidden_peak(fits[-1])
    if np.any(misfits_of(fits[-1]) > (0 if hidden else CLOSE_MISFIT) * sizes):
        fits.append(_one_by_one(space, np.hypot(space.noise, REAL_MISFIT * sizes / 30)))
    if hidden:
        fits += [fitted(each, exponential_tail, 0 * sizes) for each in _other_starts(fits)]
    for family in FAMILIES:
        best = min(fits, key=lambda fit: fit.cost)
        # On a real detector, a close fit of open peaks gains nothing from another family.
        tolerated = 0 if hidden or space.faultless else CLOSE_MISFIT
        if np.any(misfits_of(best) > tolerated * sizes):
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


def _has_hidden_peak(fit: PeakFit) -> bool:
    """Whether two peaks are within a width of each other, or a small one nearly so of a large."""
    centres, widths = fit.parameters[:, 0], np.exp(fit.parameters[:, 1])
    gaps = np.abs(centres[:, None] - centres) / widths[:, None]
    np.fill_diagonal(gaps, np.inf)
    return bool(np.any(gaps < np.where(fit.sizes[:, None] > 5 * fit.sizes, 1.5, 1)))


def with_repeats(space: Subspace, fit: PeakFit) -> PeakFit:
    """Further peaks that add no factor, as isomers of one spectrum do. They must stand apart."""
    sizes = np.linalg.norm(without(space.line, space.scores), axis=0)
    errors = np.hypot(space.noise, REAL_MISFIT * sizes / _ROOT_OF_WIGGLES)
    tolerable = np.hypot(2 * space.noise * np.sqrt(len(space.positions)), LARGEST_MISFIT * sizes)
    if np.all(np.linalg.norm(fit.residuals, axis=0) < tolerable):
        return fit
    more = None
    for _ in range(min(2 * MOST_COMPOUNDS, len(space.positions) // 6)):
        more = _with_another(space, more, len(sizes), errors)
        order = np.argsort(more.parameters[:, 0])
        centres, widths = more.parameters[order, 0], np.exp(more.parameters[order, 1])
        close = np.all(np.linalg.norm(more.residuals, axis=0) < tolerable / 2)
        if close and len(centres) >= len(sizes):
            apart = np.sum(np.diff(centres) > 0.7 * (widths[1:] + widths[:-1])) >= len(
                centres
            ) - len(sizes)
            return more if apart else fit
    return fit


def _other_starts(fits: list[PeakFit]) -> list[Floats]:
    """The best fit so far, and the same with its weakest peak narrower and further out."""
    best = min(fits, key=lambda fit: fit.cost)
    weakest, strongest = np.argsort(best.sizes)[[0, -1]]
    centre, width, _ = best.parameters[strongest]
    starts = [best.parameters, best.parameters.copy(), best.parameters.copy()]
    for start, side in zip(starts[1:], (-1, 1), strict=True):
        start[weakest] = centre + 0.7 * side * np.exp(width), width - 0.4, 0
    return starts


def _one_by_one(space: Subspace, errors: Floats) -> PeakFit:
    fit = _with_another(space, None, 1, errors)
    for factors in range(2, len(space.loadings) + 1):
        fit = _with_another(space, fit, factors, errors)
    return fit


def _with_another(space: Subspace, fit: PeakFit | None, factors: int, errors: Floats) -> PeakFit:
    """One more peak, where it explains most of what the others leave of the first `factors`."""
    templates, centres, widths = peak_templates(len(space.positions), space.sigma)
    centres = np.interp(centres, np.arange(len(templates)), space.positions)
    known = np.column_stack([space.line, fit.peaks]) if fit else space.line
    scores, fresh = space.scores[:, :factors], without(np.linalg.qr(known)[0], templates)
    gains = np.sum((fresh.T @ scores / errors[:factors]) ** 2, axis=1)
    best = [np.argmax(gains / (np.sum(fresh**2, axis=0) + 1e-3))]
    start = first_guess(centres[best], widths[best])
    start = np.vstack([fit.parameters, start]) if fit else start
    return fit_peaks(space.positions, scores, space.line, start, exponential_tail, errors[:factors])
