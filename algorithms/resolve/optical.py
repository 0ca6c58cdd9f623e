"""Resolving one window of optical spectra."""

from dataclasses import replace

import numpy as np

from chromdecode.algorithms.core.profiles import faults, on_zero
from chromdecode.algorithms.core.rank import ARTEFACT_SHARE, singular_values
from chromdecode.algorithms.core.saturation import is_saturated
from chromdecode.algorithms.core.signals import Floats, Matrix
from chromdecode.algorithms.published import gaganis_2003
from chromdecode.algorithms.resolve.counting import (
    MOST_COMPOUNDS,
    Count,
    baseline_basis,
    count_compounds,
    leading_factors,
    without,
)
from chromdecode.algorithms.resolve.cutoff import is_flattened
from chromdecode.algorithms.resolve.refinement import refine
from chromdecode.algorithms.resolve.solution import (
    SATURATED,
    Component,
    Resolution,
    component,
    components_of,
    cosine,
    largest_first,
)
from chromdecode.algorithms.resolve.subspace import subspace_of

# The minor that a verdict speaks of: one sigma from the apex, its spectrum at this cosine.
_MINOR_COSINE = 0.8
# About half of such a minor passes for distortion or baseline.
_MIMICKED = 0.5
# In percent, beyond what noise explains. Real clusters with the right count stay below 2.
_LARGEST_LACK_OF_FIT = 5
# The largest compound must be this many times the strongest pattern in the residual.
_CLEAR = 4
# Spectra at this cosine differ no more than a detector's distortion makes them.
_TWIN_COSINE = 0.995


def resolve(window: Matrix, count: Count, *, shapes: bool | None = None) -> Resolution:
    """The `count.compounds` profiles and spectra of a window; see `refine` for `shapes`."""
    if not count.compounds:
        return unresolved(window)
    space = subspace_of(window.times_s, count)
    solution, basis = refine(space, shapes=shapes)
    rest = window.values - solution.profiles @ solution.spectra
    components = tuple(
        each
        for each in components_of(solution, window.times_s)
        if each.area > 0 and each.spectrum.any()
    )
    found = Resolution(
        window,
        space.line @ (space.line.T @ rest),
        components,
        basis,
        leftover=count.leftover,
        least_minors=tuple(_least_minor(each, window.times_s, count) for each in components),
    )
    saturated = is_saturated(window.values, spectra=True) or is_flattened(window)
    reasons = [SATURATED] if saturated else []
    if count.compounds >= MOST_COMPOUNDS:
        reasons.append(f"the window may hold more than {MOST_COMPOUNDS} compounds")
    by_noise = 100 * count.white_noise * np.sqrt(rest.size) / np.linalg.norm(found.net)
    percent = 100 * np.linalg.norm(found.residual - count.distortion) / np.linalg.norm(found.net)
    if percent > np.hypot(_LARGEST_LACK_OF_FIT, 2 * by_noise):
        reasons.append(f"{percent:.0f}% of the signal is left unexplained")
    elif (
        components
        and max(map(_size, components)) < _CLEAR * leading_factors(found.residual, 1)[1][0]
    ):
        reasons.append("it hardly stands out from noise and drift, as in a blank")
    return replace(found, faults=tuple(reasons))


def resolve_peaks(window: Matrix, trace_share: float) -> Resolution:
    """Count and resolve single peaks. If that many explain the window badly, others are tried."""
    count = count_compounds(window.values, trace_share=trace_share)
    tries = [resolve(window, count, shapes=True)]
    # Never down to one: a trace that was counted must not end as a verdict of pure.
    if 1 < (real := _real_ones(tries[0], count)) < count.compounds and not tries[0].faults:
        recount = count_compounds(window.values, given=real)
        if not (fewer := resolve(window, recount, shapes=True)).faults:
            return fewer
    # In a chain of peaks no factor has the shape of one, and only their size is left to go by.
    by_size = singular_values(without(count.line, window.values)).rank(ARTEFACT_SHARE)
    more = (
        [min(by_size, MOST_COMPOUNDS - 1)]
        if count.compounds < by_size < len(window.values) / 4
        else []
    )
    for other in (*more, *range(count.compounds - 1, 0, -1)):
        if not set(tries[-1].faults) - {SATURATED}:
            break
        recount = count_compounds(window.values, given=other, broad=other > count.compounds)
        tries.append(resolve(window, recount, shapes=True))
    best = min(tries, key=lambda each: np.linalg.norm(each.residual))
    if best.faults or len(best.components) >= count.compounds:
        return best
    return replace(best, faults=("it holds more compounds than can be resolved",))


def _size(component: Component) -> float:
    return float(np.linalg.norm(component.profile) * np.linalg.norm(component.spectrum))


def _real_ones(found: Resolution, count: Count) -> int:
    """A factor of distortion comes out as next to nothing, or as a twin of a larger compound."""

    def are_twins(one: Component, other: Component) -> bool:
        alike = cosine(one.spectrum, other.spectrum) > _TWIN_COSINE
        return alike and abs(one.rt_s - other.rt_s) < other.sigma_s

    return sum(
        _size(each) > count.least_factor
        and not any(are_twins(each, larger) for larger in found.components[:place])
        for place, each in enumerate(found.components)
    )


def unresolved(window: Matrix, *faults: str) -> Resolution:
    return Resolution(window, window.values - on_zero(window.values), (), "nothing", faults)


def _least_minor(major: Component, times_s: Floats, count: Count) -> float:
    beside = np.interp(times_s - major.sigma_s, times_s, major.profile)
    known = np.linalg.qr(np.column_stack([count.line, major.profile]))[0]
    new = np.linalg.norm(without(known, beside)) * np.linalg.norm(major.spectrum)
    return count.least_factor / _MIMICKED / (float(new) * (1 - _MINOR_COSINE**2) ** 0.5 or 1e-300)


def resolve_as_published(window: Matrix, slices: int, given: int | None = None) -> Resolution:
    """Gaganis et al. and nothing else. The window of the result holds each slice's mean signal."""
    found = gaganis_2003.resolve(window.times_s, window.values, slices=slices, count=given)
    widths = found.widths_s[:, None]
    sliced = Matrix(found.times_s, window.channels, found.mixtures / widths)
    components = _independent(sliced.times_s, sliced.values, found.profiles / widths, found.spectra)
    # Slices may differ by a scan, so their middles do not give their widths.
    summed = [replace(each, area=float(found.widths_s @ each.profile)) for each in components]
    return Resolution(sliced, np.zeros_like(sliced.values), largest_first(summed), "independence")


def resolve_by_jade(window: Matrix, slices: int, given: int | None = None) -> Resolution:
    """The paper's spectra, but above a baseline, and with profiles at every scan."""
    baseline = end_to_end_baseline(window.values)
    net = window.values - baseline
    mixtures = gaganis_2003.integrate_slices(net, slices)
    count = given or gaganis_2003.rank_from_eigenvalues(singular_values(mixtures))
    spectra = gaganis_2003.independent_spectra(mixtures, min(count, *mixtures.shape))
    found = _independent(window.times_s, net, gaganis_2003.elution_profiles(net, spectra), spectra)
    return Resolution(window, baseline, largest_first(found), "independence")


def _independent(
    times_s: Floats, net: Floats, profiles: Floats, spectra: Floats
) -> list[Component]:
    noises = singular_values(net).noise * np.linalg.norm(np.linalg.pinv(spectra), axis=0)
    return [
        replace(
            component(profile, spectrum, times_s),
            doubts=tuple(
                f"its {name} {fault}, so the spectra are not independent"
                for name, values, noise in (("profile", profile, error), ("spectrum", spectrum, 0))
                for fault in faults(values, noise, unimodal=False)
            ),
        )
        for profile, spectrum, error in zip(profiles.T, spectra, noises, strict=True)
    ]


def end_to_end_baseline(values: Floats) -> Floats:
    """The straight line between the window's ends, or zero if taking it out spares no factor."""
    line = baseline_basis(len(values))
    plain, level = singular_values(values), singular_values(values - line @ (line.T @ values))
    spares = np.sum(level.values > plain.edge / 1.1) < plain.rank() or plain.rank() > MOST_COMPOUNDS
    return values - on_zero(values) if spares else np.zeros_like(values)
