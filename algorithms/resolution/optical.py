"""Resolving one window of optical spectra."""

from dataclasses import replace

import numpy as np

from chromdecode.algorithms.gram.profiles import faults, on_zero
from chromdecode.algorithms.gram.rank import singular_values
from chromdecode.algorithms.gram.saturation import is_saturated
from chromdecode.algorithms.resolution.counting import (
    MOST_COMPOUNDS,
    Count,
    straight_lines,
    without,
)
from chromdecode.algorithms.resolution.jade import (
    independent_spectra,
    integrate_slices,
    rank_from_eigenvalues,
)
from chromdecode.algorithms.resolution.refinement import refine, subspace_of
from chromdecode.algorithms.resolution.solution import (
    SATURATED,
    Component,
    Resolution,
    component,
    components_of,
    largest_first,
)
from chromdecode.algorithms.signals import Floats, Matrix

# The minor that a verdict speaks of: one sigma from the apex, its spectrum at this cosine.
_MINOR_COSINE = 0.9
# In percent, beyond what noise explains. Real clusters with the right count stay below 2.
_LARGEST_LACK_OF_FIT = 5


def resolve(window: Matrix, count: Count, *, shapes: bool | None = None) -> Resolution:
    """The `count.compounds` profiles and spectra of a window; see `refine` for `shapes`."""
    if not count.compounds:
        return unresolved(window)
    space = subspace_of(window.times_s, count)
    solution, basis = refine(space, shapes=shapes)
    rest = window.values - solution.profiles @ solution.spectra
    components = tuple(each for each in components_of(solution, window.times_s) if each.area > 0)
    found = Resolution(
        window,
        space.line @ (space.line.T @ rest),
        components,
        basis,
        leftover=count.leftover,
        least_minors=tuple(_least_minor(each, window.times_s, count) for each in components),
    )
    reasons = [SATURATED] if is_saturated(window.values, spectra=True) else []
    if count.compounds >= MOST_COMPOUNDS:
        reasons.append(f"the window may hold more than {MOST_COMPOUNDS} compounds")
    by_noise = 100 * count.noise * np.sqrt(rest.size) / np.linalg.norm(found.net)
    if found.lack_of_fit_percent > np.hypot(_LARGEST_LACK_OF_FIT, 1.5 * by_noise):
        reasons.append(f"{found.lack_of_fit_percent:.0f}% of the signal is left unexplained")
    return replace(found, faults=tuple(reasons))


def unresolved(window: Matrix, *faults: str) -> Resolution:
    return Resolution(window, window.values - on_zero(window.values), (), "nothing", faults)


def _least_minor(major: Component, times_s: Floats, count: Count) -> float:
    beside = np.interp(times_s - major.sigma_s, times_s, major.profile)
    known = np.linalg.qr(np.column_stack([straight_lines(len(times_s)), major.profile]))[0]
    new = np.linalg.norm(without(known, beside)) * np.linalg.norm(major.spectrum)
    return count.least_factor / (float(new) * (1 - _MINOR_COSINE**2) ** 0.5 or 1e-300)


def resolve_as_published(window: Matrix, slices: int, given: int | None = None) -> Resolution:
    """JADE on time slices, and profiles by least squares. Nothing is constrained."""
    baseline = end_to_end_baseline(window.values)
    net = window.values - baseline
    mixtures = integrate_slices(net, slices)
    count = min(given or rank_from_eigenvalues(singular_values(mixtures)), *mixtures.shape)
    spectra = independent_spectra(mixtures, count)
    inverse = np.linalg.pinv(spectra)
    noises = singular_values(net).noise * np.linalg.norm(inverse, axis=0)
    found = [
        replace(
            component(profile, spectrum, window.times_s),
            doubts=tuple(
                f"its {name} {fault}, so the spectra are not independent"
                for name, values, noise in (("profile", profile, error), ("spectrum", spectrum, 0))
                for fault in faults(values, noise, unimodal=False)
            ),
        )
        for profile, spectrum, error in zip((net @ inverse).T, spectra, noises, strict=True)
    ]
    return Resolution(window, baseline, largest_first(found), "independence")


def end_to_end_baseline(values: Floats) -> Floats:
    """The straight line between the window's ends, or zero if taking it out spares no factor."""
    line = straight_lines(len(values))
    plain, level = singular_values(values), singular_values(values - line @ (line.T @ values))
    spares = np.sum(level.values > plain.edge / 1.1) < plain.rank() or plain.rank() > MOST_COMPOUNDS
    return values - on_zero(values) if spares else np.zeros_like(values)
